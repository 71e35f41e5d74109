"""Cells and arrays of spatial power amplifiers. Port 1 receives, and port 2 sends. Lengths are in metres.

Slots, stacks and devices are from M. N. Abdulla, PhD thesis, North Carolina State University, 1999, chapters 7
and 8. The lines between the slots and the device are left out, and where the slots lie in a cell is ours.
"""

from typing import Any

from ..model.arrays import Array, turned
from ..model.design import Design
from ..model.devices import FET, Amplifier
from ..model.parts import GapPort, Metal, Part, PlaneWave, Slot, Via
from ..model.shapes import Rect, Shape
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry
from .slots import slot_stripline_slot

_FOLDED: dict[str, Any] = {"incident": PlaneWave(0, 0, "phi"), "device": FET(0.033, 125, 125), "z0": 125.0}
_FIVE: dict[str, Any] = {"incident": PlaneWave(0, 0, "phi"), "device": Amplifier(10)}


def _crossed(count: int, length: float, across: float, width: float, layer: Layer, apart: float) -> Design:
    """A T of two antennas, each of `count` joined slots: one along x, and one along y, `apart` from its end."""
    z, step, parts = layer.thickness, (across - width) / (count - 1), list[Part]()
    centres = -(across + apart) / 2, (length + apart) / 2
    for number, centre in enumerate(centres):
        # Both are drawn along x, and the second is then turned into its place.
        x, y = (0.0, -centre) if number else (centre, 0.0)
        shape: Shape = Rect(length, across, (x, y))
        for strip in range(count - 1):
            shape -= Rect(length - 2 * width, step - width, (x, y + (strip + 1 - count / 2) * step))
        port = GapPort(x, y + (across - width) / 2, z, "y", width)
        parts += turned(Design(Stack([layer, Ground()]), [Slot(shape, z), port]), 90 * number).parts
    return Design(Stack([layer, Ground()]), parts)


@entry(
    "Folded-slot amplifier",
    (3.2 * GHz, 5 * GHz),
    points=61,
    length=(15 * mm, 21 * mm),
    apart=(1 * mm, 8 * mm),
    **_FOLDED,
)
def folded_slot_amplifier(length: float = 18 * mm, apart: float = 6 * mm) -> Design:
    """Two folded slots at right angles, for a FET. Section 7.3.5."""
    return _crossed(2, length, 7 * mm, 1 * mm, Layer(0.635 * mm, 10.8), apart)


@entry(
    "Five-slot amplifier",
    (9 * GHz, 12.5 * GHz),
    points=36,
    length=(6.5 * mm, 8 * mm),
    apart=(0.5 * mm, 3 * mm),
    **_FIVE,
)
def five_slot_amplifier(length: float = 7.2 * mm, apart: float = 2 * mm) -> Design:
    """Two five-slot antennas at right angles, for a 50 Ω gain block. Section 7.5.4."""
    return _crossed(5, length, 2.7 * mm, 0.3 * mm, Layer(0.635 * mm, 9.8), apart)


@entry(
    "Folded-slot amplifier array", (3.2 * GHz, 5 * GHz), points=19, length=(15 * mm, 21 * mm), count=(1, 5), **_FOLDED
)
def folded_slot_amplifier_array(length: float = 18 * mm, count: int = 4) -> Array:
    """An array of `folded_slot_amplifier`."""
    return Array(folded_slot_amplifier(length), (count, count), (38.5 * mm, 27.5 * mm))


@entry("Five-slot amplifier array", (9 * GHz, 12.5 * GHz), points=15, pitch=(14 * mm, 24 * mm), count=(1, 5), **_FIVE)
def five_slot_amplifier_array(pitch: float = 20 * mm, count: int = 4) -> Array:
    """An array of `five_slot_amplifier`. The pitch is ours: at 18 mm or less, the loop gain passes 1."""
    return Array(five_slot_amplifier(), (count, count), (pitch, pitch))


@entry(
    "Slot–stripline–slot array",
    (9 * GHz, 11.5 * GHz),
    points=11,
    incident=PlaneWave(),
    device=Amplifier(0),
    slot=(12 * mm, 20 * mm),
    count=(1, 4),
)
def slot_stripline_slot_array(slot: float = 16 * mm, count: int = 3) -> Array:
    """Cells of `slot_stripline_slot`, whose strip is cut in the middle for an amplifier. Section 8.3.

    Each half has its port next to a via that joins it to both grounds.
    """
    cell, h = slot_stripline_slot(slot), 1.57 * mm
    parts: list[Part] = [part for part in cell.parts if isinstance(part, Slot)]
    for side in (-1, 1):
        parts += [
            Metal(Rect(18.875 * mm, 4.5 * mm, (side * 9.9375 * mm, 0)), h),
            Via(side * 1.25 * mm, 0, 0, 2 * h, 0.5 * mm),
            GapPort(side * 2.5 * mm, 0, h, "x", 0.5 * mm),
        ]
    return Array(Design(cell.stack, parts), (count, count), (58.75 * mm, 36 * mm))
