"""Deflectors, or passive transmitarrays, for 60 GHz, and their cells. Lengths are in metres.

The stacks and `patch_slot_patch` are from a thesis on a 60 GHz deflector, chapters 5 to 7. It describes a
delay-line cell but gives no dimensions, so `delay_line_cell` is our own design on its stack.
"""

import math
from functools import reduce
from itertools import pairwise

from ..model.arrays import Array
from ..model.checks import DesignError
from ..model.design import Design
from ..model.parts import Metal, PlaneWave, Slot
from ..model.phasing import ramp
from ..model.shapes import Rect, Shape
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry

_BOARD = Layer(0.254 * mm, 2.17)
_FROM_BELOW = PlaneWave(180, 0, "theta")
_LONGEST = 1.62 * mm
_DEGREES = 134 / mm
"""The lag of `delay_line_cell` for each unit of its delay, as solved at 60 GHz on the deflector's lattice."""


@entry(
    "Patch–slot–patch element",
    (50 * GHz, 70 * GHz),
    incident=PlaneWave(0, 0, "phi"),
    spacing=(1.2 * mm, 2.9 * mm),
    patch=(1.2 * mm, 2.1 * mm),
    slot=(1.2 * mm, 2.1 * mm),
)
def patch_slot_patch(spacing: float = 2.3 * mm, patch: float = 1.7 * mm, slot: float = 1.7 * mm) -> Design:
    """Two patches back to back, `patch` long in y, coupled by two slots that are `spacing` apart. Section 5.5."""
    stack = Stack([_BOARD, Ground(), _BOARD])
    bottom, ground, top = stack.interfaces
    slots = [Slot(Rect(slot, 0.23 * mm, (0, side * spacing / 2)), ground) for side in (-1, 1)]
    return Design(stack, [*(Metal(Rect(1.7 * mm, patch), z) for z in (top, bottom)), *slots])


@entry("Delay-line cell", (55 * GHz, 65 * GHz), points=21, incident=_FROM_BELOW, delay=(0, _LONGEST))
def delay_line_cell(delay: float = 0.8 * mm, flipped: bool = False) -> Design:
    """A cell for a lattice of 3.2 × 3 mm, which takes an x-polarised wave from below and sends a y-polarised one up.

    Two lines, each lengthened by `delay`, lead from one pair of slots to the other.
    `flipped` mirrors them, which adds 180°.
    """
    if not -1e-3 * _LONGEST <= delay <= 1.001 * _LONGEST:
        raise DesignError(f"delay is {delay:g}, but the cell has room for 0 to 1.62 * mm. For 180° more, flip it.")
    stack = Stack([_BOARD, Layer(0.112 * mm, 2.6), Ground(), _BOARD])
    _, feed, ground, top = stack.interfaces
    parts: list[Metal | Slot] = [Metal(Rect(1.9 * mm, 1.41 * mm), top), Metal(Rect(1.345 * mm, 1.9 * mm), 0)]
    share, line = delay / _LONGEST, 0.2 * mm
    right, back, crossing = 1.12 + 0.33 * share, 1.12 + 0.23 * share, 0.125 - 0.25 * share
    path = [(0.68, crossing), (right, crossing), (right, back), (crossing, back), (crossing, 0.71)]
    for side in (mm, -mm):
        parts.append(Slot(Rect(0.18 * mm, 1.16 * mm, (0.9 * side, 0)), ground))
        parts.append(Slot(Rect(1.525 * mm, 0.18 * mm, (0, 0.9 * side)), ground))
        points = [(side * x, (-side if flipped else side) * y) for x, y in path]
        runs: list[Shape] = [
            Rect(abs(x1 - x0) + line, abs(y1 - y0) + line, ((x0 + x1) / 2, (y0 + y1) / 2))
            for (x0, y0), (x1, y1) in pairwise(points)
        ]
        parts.append(Metal(reduce(Shape.__or__, runs), feed))
    return Design(stack, parts)


@entry(
    "Deflector",
    (57 * GHz, 63 * GHz),
    points=7,
    incident=_FROM_BELOW,
    angle=(-45.0, 45.0),
    count=(3, 15),
    rows=(1, 9),
    states=(2, 8),
)
def deflector(angle: float = 31.4, count: int = 9, rows: int = 5, states: int = 3) -> Array:
    """`count` by `rows` of `delay_line_cell`, in so many `states`, that turn a wave by `angle` degrees toward +x."""
    lags = -ramp(60 * GHz, angle, count, 3.2 * mm, states) % 360
    cells = {lag: delay_line_cell(0.14 * mm + math.fmod(lag, 180) / _DEGREES, lag >= 180) for lag in set(lags.tolist())}
    row = [cells[lag] for lag in lags.tolist()]
    return Array(row[0], (count, rows), (3.2 * mm, 3 * mm), cells=row)
