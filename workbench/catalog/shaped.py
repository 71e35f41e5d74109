"""Patches that are more than a rectangle on a probe. Lengths are in metres."""

import numpy as np

from ..model.design import Design
from ..model.laminates import laminate
from ..model.parts import LinePort, Metal, Probe, Via
from ..model.shapes import Circle, Polygon, Rect
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry
from .patches import SMA, coax


@entry(
    "Inset-fed patch",
    (2.3 * GHz, 2.6 * GHz),
    length=(30 * mm, 34 * mm),
    width=(30 * mm, 48 * mm),
    inset=(2 * mm, 14 * mm),
    notch=(0.5 * mm, 4 * mm),
)
def inset_fed_patch(
    length: float = 31.97 * mm,
    width: float = 40 * mm,
    inset: float = 11 * mm,
    notch: float = 1.5 * mm,
    line: float = 3.4 * mm,
    h: float = 1.524 * mm,
    eps_r: float = 3.55,
    tan_delta: float = 0.0027,
    lead: float = 10 * mm,
) -> Design:
    """A patch on RO4003C whose microstrip, `line` wide, enters it by `inset` between two slits `notch` wide."""
    edge = -length / 2
    patch = Rect(length, width) - Rect(2 * inset, line + 2 * notch, (edge, 0))
    feed = Rect(lead + length / 2, line, ((edge - lead) / 2, 0))
    return Design(Stack([Ground(), Layer(h, eps_r, tan_delta)]), [Metal(patch | feed, h), LinePort(edge - lead, 0, h)])


@entry(
    "Circular patch",
    (2.25 * GHz, 2.6 * GHz),
    radius=(22 * mm, 25 * mm),
    feed=(0, 18 * mm),
    h=(0.8 * mm, 4 * mm),
    eps_r=(1.9, 2.5),
)
def circular_patch(
    radius: float = 23.3 * mm,
    feed: float = 6 * mm,
    h: float = 1.575 * mm,
    eps_r: float = 2.2,
    tan_delta: float = 0.0009,
    probe: float = SMA,
) -> Design:
    """A disc with its probe `feed` from the centre."""
    return Design(Stack([Ground(), Layer(h, eps_r, tan_delta)]), [Metal(Circle(radius), h), coax(feed, 0, h, probe)])


@entry(
    "Truncated-corner patch",
    (2.25 * GHz, 2.6 * GHz),
    side=(37 * mm, 41 * mm),
    cut=(0.5 * mm, 9 * mm),
    feed=(3 * mm, 16 * mm),
)
def truncated_corner_patch(
    side: float = 38.83 * mm,
    cut: float = 5.55 * mm,
    feed: float = 8.5 * mm,
    h: float = 3.175 * mm,
    eps_r: float = 2.2,
    tan_delta: float = 0.0009,
    probe: float = SMA,
) -> Design:
    """A square with two corners cut by `cut` along each side, which turns one probe's wave right-handed."""
    a, b = side / 2, side / 2 - cut
    outline = Polygon([(a, a), (-b, a), (-a, b), (-a, -a), (b, -a), (a, -b)])
    return Design(Stack([Ground(), Layer(h, eps_r, tan_delta)]), [Metal(outline, h), coax(feed, 0, h, probe)])


@entry(
    "U-slot patch",
    (3.4 * GHz, 5.6 * GHz),
    arm=(15 * mm, 21 * mm),
    span=(10 * mm, 18 * mm),
    feed=(-3 * mm, 5 * mm),
    h=(3.5 * mm, 6.5 * mm),
)
def u_slot_patch(
    arm: float = 18.85 * mm,
    span: float = 12.8 * mm,
    feed: float = -0.5 * mm,
    h: float = 5 * mm,
    length: float = 26 * mm,
    width: float = 35.5 * mm,
    slit: float = 2.1 * mm,
) -> Design:
    """A patch on foam, whose U-shaped slit adds a second resonance. The U is `arm` long and `span` wide."""
    base = -length / 2 + 3.7 * mm
    u = Rect(arm, span, (base + arm / 2, 0)) - Rect(arm, span - 2 * slit, (base + slit + arm / 2, 0))
    return Design(Stack([Ground(), laminate("foam", h)]), [Metal(Rect(length, width) - u, h), Probe(feed, 0, h)])


@entry(
    "Shorted patch",
    (2.1 * GHz, 2.7 * GHz),
    length=(17 * mm, 23 * mm),
    feed=(1.5 * mm, 12 * mm),
    pins=(2, 7),
)
def shorted_patch(
    length: float = 18.7 * mm,
    feed: float = 2.75 * mm,
    pins: int = 5,
    width: float = 30 * mm,
    h: float = 3.175 * mm,
    eps_r: float = 2.2,
    tan_delta: float = 0.0009,
    probe: float = 0.3 * mm,
) -> Design:
    """A quarter-wave patch with a row of `pins` along one edge, and its probe `feed` from that row.

    The pins' radius and their distance from the edge follow the radius `probe`.
    """
    row = -length / 2 + probe / 0.3
    vias = [Via(row, y, 0, h, probe / 0.75) for y in np.linspace(-width / 2, width / 2, 2 * pins + 1)[1::2]]
    stack = Stack([Ground(), Layer(h, eps_r, tan_delta)])
    return Design(stack, [Metal(Rect(length, width), h), Probe(row + feed, 0, h, probe, probe / 0.3), *vias])
