"""Designs as text: JSON for datasets to carry, and Python for people to read."""

import json
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

from .design import Design
from .parts import Metal, Probe
from .shapes import Rect
from .stack import Ground, Layer, Stack
from .units import frequency_unit, mm

_TYPES = {kind.__name__: kind for kind in (Design, Stack, Ground, Layer, Metal, Probe, Rect)}
_UNITLESS = {"eps_r", "tan_delta"}


def to_json(design: Design) -> str:
    """The design as JSON, in SI units, exact to the last digit."""

    def plain(item: Any) -> dict[str, Any]:
        return {"type": type(item).__name__} | {f.name: getattr(item, f.name) for f in fields(item)}

    return json.dumps(design, default=plain)


@lru_cache(maxsize=16)
def from_json(text: str) -> Design:
    """The design that `to_json` wrote."""
    return json.loads(text, object_hook=lambda item: _TYPES[item.pop("type")](**item))


def to_python(design: Design) -> str:
    """Statements that rebuild the design as `design`, given the names `wb` and `mm`."""
    layers = "".join(f"    {_expression(item)},\n" for item in design.stack.items)
    parts = "".join(f"    {_expression(part)},\n" for part in design.parts)
    return f"stack = wb.Stack([\n{layers}])\ndesign = wb.Design(stack, [\n{parts}])\n"


def frequency_python(frequency: float) -> str:
    """An expression for a frequency, given the names `GHz` and `MHz`."""
    scale, unit = frequency_unit(frequency)
    return f"{frequency / scale:.12g} * {unit}" if unit in ("GHz", "MHz") else f"{frequency:.12g}"


def _expression(value: Any, name: str = "") -> str:
    if is_dataclass(value):
        given = (f.name for f in fields(value) if f.name != "center" or any(getattr(value, f.name)))
        arguments = ", ".join(
            ("" if key == "shape" else f"{key}=") + _expression(getattr(value, key), key) for key in given
        )
        return f"wb.{type(value).__name__}({arguments})"
    if isinstance(value, tuple):
        return f"({', '.join(map(_expression, value))})"
    return f"{value:.12g}" if name in _UNITLESS or not value else f"{value / mm:.12g} * mm"
