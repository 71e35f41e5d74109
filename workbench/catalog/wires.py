"""A dipole and a monopole. Lengths are in metres."""

from ..model.design import Design
from ..model.parts import GapPort, Metal, Probe
from ..model.shapes import Rect
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry


@entry(
    "Printed dipole",
    (48 * GHz, 72 * GHz),
    length=(1.4 * mm, 2.2 * mm),
    width=(0.08 * mm, 0.4 * mm),
    h=(0.3 * mm, 1.5 * mm),
    eps_r=(1, 4),
)
def printed_dipole(
    length: float = 1.7678 * mm,
    width: float = 0.17678 * mm,
    h: float = 1 * mm,
    eps_r: float = 2.0,
    gap: float = 0.221 * mm,
    feed: float = 0.0,
    tan_delta: float = 0.0,
) -> Design:
    """A strip on a grounded slab, half a wavelength of the dielectric long at 60 GHz. Its port is `feed` off centre."""
    return Design(
        Stack([Ground(), Layer(h, eps_r, tan_delta)]), [Metal(Rect(length, width), h), GapPort(feed, 0, h, "x", gap)]
    )


@entry(
    "Monopole in a slab",
    (3 * GHz, 6.5 * GHz),
    length=(7 * mm, 14 * mm),
    h=(6 * mm, 16 * mm),
    eps_r=(1, 4),
)
def monopole_in_slab(
    length: float = 10 * mm, h: float = 10 * mm, eps_r: float = 2.5, radius: float = 0.565 * mm
) -> Design:
    """A bare probe in a grounded slab, which mostly launches a surface wave. From Smolders (1994), section 4.9."""
    return Design(Stack([Ground(), Layer(h, eps_r)]), [Probe(0, 0, length, radius, 3.3 * radius)])
