"""Slot antennas. Lengths are in metres.

The slots' dimensions are from M. N. Abdulla, PhD thesis, North Carolina State University, 1999.
Those of the coplanar lines, `centre` and `gap`, are not given there, and are ours.
"""

from ..model.design import Design
from ..model.parts import GapPort, LinePort, Metal, Slot
from ..model.shapes import Rect, Shape
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry


def _coplanar_fed(count: int, length: float, width: float, layer: Layer, centre: float, gap: float) -> Design:
    """`count` slots along x, joined at their ends, with strips as wide as they are between them.

    A coplanar line comes from −y, and its centre conductor crosses the first slot. The reference plane is there.
    """
    half, lead = (2 * count - 1) * width / 2, 2 * (centre + 2 * gap)
    shape: Shape = Rect(length, 2 * half) | Rect(centre + 2 * gap, lead, (0, -half - lead / 2))
    for strip in range(1, count):
        shape -= Rect(length - 2 * width, width, (0, (2 * strip - 0.5) * width - half))
    shape -= Rect(centre, lead + 2 * width, (0, -half - lead / 2))
    z = layer.thickness
    return Design(Stack([layer, Ground()]), [Slot(shape, z), LinePort(0, -half - lead, z, shift=lead)])


@entry(
    "Slot with coplanar feed",
    (5.5 * GHz, 8.5 * GHz),
    length=(26 * mm, 38 * mm),
    width=(0.6 * mm, 4 * mm),
    eps_r=(2, 3.5),
)
def slot_antenna(
    length: float = 32 * mm,
    width: float = 2 * mm,
    h: float = 1.57 * mm,
    eps_r: float = 2.2,
    tan_delta: float = 0.0,
    centre: float = 2.4 * mm,
    gap: float = 0.15 * mm,
) -> Design:
    """One slot, matched at its second resonance, where it is about a wavelength long."""
    return _coplanar_fed(1, length, width, Layer(h, eps_r, tan_delta), centre, gap)


@entry("Folded slot", (1.3 * GHz, 2.5 * GHz), length=(65 * mm, 90 * mm), width=(1 * mm, 4 * mm), eps_r=(2, 4.5))
def folded_slot(
    length: float = 78 * mm,
    width: float = 2 * mm,
    h: float = 0.813 * mm,
    eps_r: float = 2.2,
    tan_delta: float = 0.0,
    centre: float = 2.4 * mm,
    gap: float = 0.15 * mm,
) -> Design:
    """Two slots round an island, with about a quarter of one slot's impedance. Section 7.3.1."""
    return _coplanar_fed(2, length, width, Layer(h, eps_r, tan_delta), centre, gap)


@entry("N-slot antenna", (8 * GHz, 13 * GHz), count=(1, 5), length=(6 * mm, 8.5 * mm), width=(0.2 * mm, 0.4 * mm))
def multi_slot(
    count: int = 5,
    length: float = 7.2 * mm,
    width: float = 0.3 * mm,
    h: float = 0.635 * mm,
    eps_r: float = 9.8,
    tan_delta: float = 0.0,
    centre: float = 0.4 * mm,
    gap: float = 0.17 * mm,
) -> Design:
    """`count` slots side by side. Each one more lowers the impedance, and five give about 50 Ω. Section 7.5.1."""
    return _coplanar_fed(count, length, width, Layer(h, eps_r, tan_delta), centre, gap)


@entry(
    "Slot–stripline–slot cell",
    (8.5 * GHz, 12 * GHz),
    slot=(12 * mm, 20 * mm),
    strip=(34 * mm, 44 * mm),
    stub=(3 * mm, 12 * mm),
)
def slot_stripline_slot(
    slot: float = 16 * mm, strip: float = 38.75 * mm, stub: float = 7.5 * mm, h: float = 1.57 * mm, eps_r: float = 2.2
) -> Design:
    """A stripline that carries a wave from a slot in the upper ground to one in the lower. Section 8.2.1.

    Each slot lies `stub` from one end of the strip. The port is in its middle, where an amplifier would go.
    """
    x, stack = strip / 2 - stub, Stack([Ground(), Layer(h, eps_r), Layer(h, eps_r), Ground()])
    slots = [Slot(Rect(1.5 * mm, slot, (-x, 0)), 2 * h), Slot(Rect(1.5 * mm, slot, (x, 0)), 0)]
    return Design(stack, [*slots, Metal(Rect(strip, 4.5 * mm), h), GapPort(0, 0, h, "x", 1 * mm)])
