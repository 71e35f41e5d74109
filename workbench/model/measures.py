"""The numbers that a design is made from, and how far those of two designs are apart."""

import math
from dataclasses import fields, is_dataclass
from typing import Any

from .arrays import Array, Periodic
from .design import Design, design_span

NOT_LENGTHS = {"eps_r", "tan_delta", "conductivity", "theta", "phi", "rotations", "weights"}
_SIZES = {"length", "width", "radius", "outer_radius", "thickness", "gap"}


def lengths(value: Any) -> list[float]:
    """Every length that a model object is made from."""
    if is_dataclass(value):
        return lengths(tuple(getattr(value, f.name) for f in fields(value) if f.name not in NOT_LENGTHS))
    if isinstance(value, tuple):
        return [length for item in value for length in lengths(item)]
    return [value] if isinstance(value, float) else []


def difference(a: Design | Array | Periodic, b: Design | Array | Periodic) -> float:
    """The largest relative change of any number from one design to another; infinite if more than numbers differ.

    Lengths count against the design's span, and a size also against thirty times itself.
    """
    span = design_span(a if isinstance(a, Design) else a.element)

    def between(x: Any, y: Any, name: str) -> float:
        if type(x) is not type(y) or (isinstance(x, tuple) and len(x) != len(y)):
            return math.inf
        if is_dataclass(x):
            return max(between(getattr(x, f.name), getattr(y, f.name), f.name) for f in fields(x))
        if isinstance(x, tuple):
            return max((between(u, v, name) for u, v in zip(x, y, strict=True)), default=0.0)
        if not isinstance(x, float | complex):
            return 0.0 if x == y else math.inf
        scales = {"eps_r": abs(x), "conductivity": abs(x), "tan_delta": 1, "weights": 1, "rotations": math.degrees(1)}
        return abs(y - x) / scales.get(name, min(span, 30 * abs(x)) if name in _SIZES else span)

    return between(a, b, "")
