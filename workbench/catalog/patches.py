"""Probe-fed patches. Lengths are in metres.

Antenna numbers are those of A. B. Smolders, "Microstrip phased-array antennas: a finite-array
approach", PhD thesis, TU Eindhoven, 1994, from which the default dimensions come.
"""

from ..model.design import Design
from ..model.parts import Metal, Probe
from ..model.shapes import Rect
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry

SMA = Probe.radius


def coax(x: float, y: float, top: float, radius: float) -> Probe:
    """A probe with the proportions of an SMA connector."""
    return Probe(x, y, top, radius, radius / SMA * Probe.outer_radius)


@entry(
    "Probe-fed patch",
    (1.6 * GHz, 2.2 * GHz),
    length=(42 * mm, 58 * mm),
    width=(30 * mm, 70 * mm),
    feed=(0, 20 * mm),
    feed_y=(-14 * mm, 14 * mm),
    h=(0.8 * mm, 8 * mm),
    eps_r=(1, 4.5),
)
def probe_fed_patch(
    length: float = 49.6 * mm,
    width: float = 49.6 * mm,
    feed: float = 7.25 * mm,
    feed_y: float = 0.0,
    h: float = 3.175 * mm,
    eps_r: float = 2.33,
    tan_delta: float = 0.0012,
    probe: float = SMA,
) -> Design:
    """One patch on one layer, with its probe at (`feed`, `feed_y`) from the centre, of radius `probe`. Antenna 2."""
    stack = Stack([Ground(), Layer(h, eps_r, tan_delta)])
    return Design(stack, [Metal(Rect(length, width), h), coax(feed, feed_y, h, probe)])


@entry(
    "Covered patch",
    (2.2 * GHz, 2.6 * GHz),
    length=(34 * mm, 44 * mm),
    feed=(0, 16 * mm),
    cover=(0.5 * mm, 12 * mm),
    cover_eps_r=(1, 10),
)
def covered_patch(
    length: float = 38.5 * mm,
    width: float = 48 * mm,
    feed: float = 7 * mm,
    h: float = 1.575 * mm,
    eps_r: float = 2.2,
    cover: float = 2 * mm,
    cover_eps_r: float = 3.0,
    tan_delta: float = 0.0009,
    probe: float = SMA,
) -> Design:
    """A patch under a dielectric cover of thickness `cover`, such as a radome."""
    stack = Stack([Ground(), Layer(h, eps_r, tan_delta), Layer(cover, cover_eps_r, 0.002)])
    return Design(stack, [Metal(Rect(length, width), h), coax(feed, 0, h, probe)])


@entry(
    "Stacked patches",
    (2.6 * GHz, 3.6 * GHz),
    lower=(23 * mm, 28 * mm),
    upper=(20 * mm, 30 * mm),
    spacer=(1.5 * mm, 6 * mm),
    feed=(0, 10.5 * mm),
)
def stacked_patch(
    lower: float = 25.3 * mm,
    upper: float = 25 * mm,
    spacer: float = 3.04 * mm,
    feed: float = 8.5 * mm,
    h: float = 3.04 * mm,
    eps_r: float = 2.94,
) -> Design:
    """A fed square of side `lower` under a parasitic one of side `upper`. Antenna 12."""
    stack = Stack([Ground(), Layer(h, eps_r, 0.0012), Layer(spacer, eps_r, 0.0012)])
    metals = [Metal(Rect(lower, lower), h), Metal(Rect(upper, upper), h + spacer)]
    return Design(stack, [*metals, Probe(feed, 0, h)])


@entry(
    "Capacitively fed patch",
    (4 * GHz, 10 * GHz),
    side=(11 * mm, 15 * mm),
    feed=(0, 4.8 * mm),
    gap=(0.05 * mm, 1.5 * mm),
    h=(4 * mm, 8 * mm),
)
def capacitive_patch(
    side: float = 11.5 * mm, feed: float = 4.6 * mm, gap: float = 0.25 * mm, h: float = 6.61 * mm, eps_r: float = 2.33
) -> Design:
    """A square on a thick layer. The probe stops `gap` short, which cancels its inductance. Antenna 15."""
    stack = Stack([Ground(), Layer(h, eps_r, 0.0012)])
    return Design(stack, [Metal(Rect(side, side), h), Probe(feed, 0, h - gap)])


@entry(
    "Dual-frequency patch",
    (3.5 * GHz, 6.6 * GHz),
    length=(20 * mm, 26 * mm),
    width=(13.5 * mm, 17 * mm),
    feed_x=(2 * mm, 9 * mm),
    feed_y=(3.75 * mm, 6 * mm),
)
def dual_frequency_patch(
    length: float = 23.2 * mm,
    width: float = 14.65 * mm,
    feed_x: float = 2.5 * mm,
    feed_y: float = 5.25 * mm,
    h: float = 2.36 * mm,
    eps_r: float = 2.33,
) -> Design:
    """Port 1 drives the resonance along x, and port 2 the higher one along y. Antenna 14."""
    stack = Stack([Ground(), Layer(h, eps_r, 0.0012)])
    return Design(stack, [Metal(Rect(length, width), h), Probe(feed_x, 0, h), Probe(0, feed_y, h)])


@entry(
    "Circularly polarised patch",
    (2.6 * GHz, 3.6 * GHz),
    weights=(1, -1j),
    lower=(23 * mm, 28 * mm),
    upper=(20 * mm, 30 * mm),
    feed_x=(3 * mm, 10.5 * mm),
    feed_y=(3 * mm, 10.5 * mm),
)
def two_probe_patch(
    lower: float = 25.3 * mm, upper: float = 25 * mm, feed_x: float = 8.5 * mm, feed_y: float = 8.5 * mm
) -> Design:
    """`stacked_patch` with a second probe on the y axis. The weights (1, −j) give right-hand waves. Antenna 16."""
    single = stacked_patch(lower, upper, feed=feed_x)
    return Design(single.stack, [*single.parts, Probe(0, feed_y, single.stack.interfaces[1])])
