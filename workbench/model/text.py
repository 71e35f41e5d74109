"""Designs as text: JSON for datasets to carry, and Python for people to read."""

import json
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any, get_args

from .arrays import Array, Periodic
from .checks import DesignError
from .design import Design
from .measures import NOT_LENGTHS
from .parts import Part, PlaneWave
from .shapes import Circle, Compound, Polygon, Rect
from .stack import Ground, Layer, Stack
from .units import frequency_unit, mm

_KINDS = (Array, Periodic, Design, Stack, Ground, Layer, Rect, Circle, Polygon, Compound, PlaneWave, *get_args(Part))
_TYPES = {kind.__name__: kind for kind in (*_KINDS, complex)}


def to_json(design: Design | Array | Periodic | PlaneWave) -> str:
    """A design or a wave as JSON, in SI units, exact to the last digit."""

    def plain(item: Any) -> dict[str, Any]:
        if isinstance(item, complex):
            return {"type": "complex", "real": item.real, "imag": item.imag}
        return {"type": type(item).__name__} | {name: getattr(item, name) for name in item.__dataclass_fields__}

    return json.dumps(design, default=plain)


@lru_cache(maxsize=16)
def from_json(text: str) -> Any:
    """What `to_json` wrote."""
    return json.loads(text, object_hook=_built)


def _built(item: dict[str, Any]) -> Any:
    name = item.pop("type", None)
    if not isinstance(name, str) or name not in _TYPES:
        raise DesignError(f"An object has the type {name!r}. Give it one of {', '.join(_TYPES)}.")
    try:
        return _TYPES[name](**item)
    except TypeError as error:
        raise DesignError(f"A {name} has the wrong fields: {error}.") from None


def to_python(design: Design | Array) -> str:
    """Statements that rebuild the design as `design`, given the names `wb` and `mm`."""
    if isinstance(design, Array):
        given = (
            (f.name, getattr(design, f.name)) for f in fields(design)[1:-1] if getattr(design, f.name) != f.default
        )
        arguments = "".join(
            f", {name}={value if name == 'shape' else expression(value, name)}" for name, value in given
        )
        if design.cells is None:
            return f"{to_python(design.element)}design = wb.Array(design{arguments})\n"
        names = {cell: f"cell_{number}" for number, cell in enumerate(dict.fromkeys(design.cells), 1)}
        cells = "".join(f"{to_python(cell)}{name} = design\n" for cell, name in names.items())
        return f"{cells}design = wb.Array([{', '.join(names[cell] for cell in design.cells)}]{arguments})\n"
    layers = "".join(f"    {expression(item)},\n" for item in design.stack.items)
    parts = "".join(f"    {expression(part)},\n" for part in design.parts)
    return f"stack = wb.Stack([\n{layers}])\ndesign = wb.Design(stack, [\n{parts}])\n"


def frequency_python(frequency: float) -> str:
    """An expression for a frequency, given the names `GHz` and `MHz`."""
    scale, unit = frequency_unit(frequency)
    return f"{frequency / scale:.12g} * {unit}" if unit in ("GHz", "MHz") else f"{frequency:.12g}"


def expression(value: Any, name: str = "") -> str:
    """Python for a model object, or for the value of its field `name`."""
    if isinstance(value, Compound):
        text = expression(value.shapes[0])
        for operator, shape in zip(value.operators, value.shapes[1:], strict=True):
            text = f"({text})" if operator == "-" and "|" in text else text  # "-" binds more tightly than "|"
            text += f" {operator} " + (f"({expression(shape)})" if isinstance(shape, Compound) else expression(shape))
        return text
    if is_dataclass(value):
        given = ((f.name, getattr(value, f.name)) for f in fields(value) if getattr(value, f.name) != f.default)
        arguments = ", ".join(("" if key == "shape" else f"{key}=") + expression(item, key) for key, item in given)
        return f"wb.{type(value).__name__}({arguments})"
    if isinstance(value, tuple):
        return f"({', '.join(expression(item, name) for item in value)}{',' * (len(value) == 1)})"
    if isinstance(value, str):
        return repr(str(value))
    return f"{value:.12g}" if name in NOT_LENGTHS or not value else f"{value / mm:.12g} * mm"
