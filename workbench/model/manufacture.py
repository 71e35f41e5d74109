"""A design as a board house might make it: etched too far, on layers of another thickness and permittivity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .checks import DesignError
from .design import Design, line_sites, part_heights, pieces
from .parts import Metal, Part, Slot
from .pieces import Piece
from .shapes import Rect, Shape, shape_of
from .stack import Layer, Stack
from .units import length_text


def relaid(design: Design, thickness: Sequence[float], eps_r: Sequence[float]) -> Design:
    """The design with each layer's thickness and permittivity times these factors. Heights follow their layers."""
    factors = iter(zip(thickness, eps_r, strict=True))

    def scaled(layer: Layer) -> Layer:
        thicker, denser = next(factors)
        return Layer(layer.thickness * thicker, max(layer.eps_r * denser, 1.0), layer.tan_delta)

    stack = Stack([scaled(item) if isinstance(item, Layer) else item for item in design.stack.items])
    old, rise = design.stack.interfaces, np.subtract(stack.interfaces, design.stack.interfaces)

    def lifted(part: Part) -> Part:
        heights: dict[str, Any] = {name: z + np.interp(z, old, rise) for name, z in part_heights(part).items()}
        return replace(part, **heights)

    return Design(stack, [lifted(part) for part in design.parts])


def etched(design: Design, depth: float) -> Design:
    """The design with every edge moved by `depth` into its metal, so that slots widen. Reference planes stay."""
    parts: list[Part] = []
    for piece in pieces(design):
        shape, (z, slot, foil) = _grown(piece, depth if piece.level.slot else -depth), piece.level
        parts.append(Slot(shape, z) if slot else Metal(shape, z, *foil or ()))
    moved: dict[Part, Part] = {}
    for number, site in line_sites(design).items():
        inward, port, name = (
            depth * (1 - 2 * pieces(design)[site.strips[0][0]].level.slot),
            design.ports[number],
            "xy"[site.axis],
        )
        moved[port] = replace(port, **{name: getattr(port, name) + site.inward * inward, "shift": site.shift - inward})
    others = (part for part in design.parts if not isinstance(part, Metal | Slot))
    return Design(design.stack, [*parts, *(moved.get(part, part) for part in others)])


def _grown(piece: Piece, by: float) -> Shape:
    shape = piece.shape
    if isinstance(shape, Rect) and min(shape.length, shape.width) > -2 * by:
        return Rect(shape.length + 2 * by, shape.width + 2 * by, shape.center)
    grown = shape.geometry.buffer(by, join_style="mitre", mitre_limit=100) if by else shape.geometry
    if grown.is_empty or grown.geom_type != "Polygon" or len(grown.interiors) != len(shape.geometry.interiors):
        raise DesignError(
            f"Etching by {length_text(abs(by))} breaks {piece.name} or closes a gap in it. "
            "Widen its narrowest parts, or give a smaller error, in metres."
        )
    return shape_of(grown)
