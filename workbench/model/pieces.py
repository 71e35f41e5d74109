"""Metals and slots as the solver sees them: those that touch are one piece, and one that falls apart is several."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import shapely

from .checks import DesignError
from .parts import Metal, Part, Sheetlike, Slot
from .shapes import SLIVER, Rect, Shape, cleaned, extent, gap_between, is_rectilinear
from .stack import Foil, Stack, foil_of
from .units import length_text


@dataclass(frozen=True)
class Outline(Shape):
    """One connected Shapely polygon, which may have holes."""

    polygon: Any

    @cached_property
    def geometry(self) -> Any:
        return self.polygon


class Level(NamedTuple):
    """All that a piece's kernels depend on: its height, whether it is a slot, and its metal's loss."""

    z: float
    slot: bool
    foil: Foil | None


@dataclass(frozen=True)
class Piece:
    """A connected conductor or opening. An upright rectangle has a `Rect` for its shape, however it was drawn."""

    shape: Shape
    level: Level
    name: str

    @property
    def z(self) -> float:
        return self.level.z

    @cached_property
    def rectilinear(self) -> bool:
        return isinstance(self.shape, Rect) or is_rectilinear(self.shape.geometry)


def numbered(part: Part, index: int) -> str:
    """How messages refer to a part."""
    return f"{type(part).__name__} (parts[{index}])"


def pieces_of(stack: Stack, parts: Sequence[Part]) -> tuple[Piece, ...]:
    """The pieces of the metals and slots, in the order of their first parts."""
    by_height: dict[float, list[tuple[int, Sheetlike]]] = {}
    for index, part in enumerate(parts):
        if isinstance(part, Metal | Slot):
            _check_height(stack, part, numbered(part, index))
            by_height.setdefault(part.z, []).append((index, part))
    found = [piece for members in by_height.values() for piece in _joined(stack, members)]
    return tuple(piece for _, piece in sorted(found, key=lambda item: item[0]))


def _check_height(stack: Stack, part: Sheetlike, name: str) -> None:
    if isinstance(part, Metal) and part.z in stack.grounds:
        raise DesignError(
            f"{name} lies in the ground plane at z = {length_text(part.z)}. Move it off the ground; z counts from "
            "the bottom of the stack. For an island in a Slot, cut it out of the slot's shape: outer - island."
        )
    if isinstance(part, Slot) and part.z not in stack.grounds:
        grounds = ", ".join(map(length_text, stack.grounds))
        remedy = f"The Stack has grounds at z = {grounds}." if grounds else "Add Ground() to the Stack."
        raise DesignError(f"{name} at z = {length_text(part.z)} lies in no ground plane. {remedy}")
    if not isinstance(part.shape, Rect) and part.shape.geometry.is_empty:
        raise DesignError(f"{name} has no area left after its cuts. Check the shapes that are subtracted.")


def _level(stack: Stack, part: Sheetlike) -> Level:
    if isinstance(part, Slot):
        return Level(part.z, True, stack.foils[stack.grounds.index(part.z)])
    return Level(part.z, False, foil_of(part))


def _joined(stack: Stack, members: list[tuple[int, Sheetlike]]) -> list[tuple[int, Piece]]:
    """The pieces at one height, each with the index of its first part."""
    shapes = [part.shape for _, part in members]
    near = 2 * SLIVER * max(extent(shape.bounds) for shape in shapes)
    if all(isinstance(s, Rect) for s in shapes) and all(gap_between(a, b) > near for a, b in combinations(shapes, 2)):
        return [(i, Piece(part.shape, _level(stack, part), numbered(part, i))) for i, part in members]
    geometries = [shape.geometry for shape in shapes]
    whole = geometries[0] if len(shapes) == 1 else cleaned(shapely.union_all(geometries))
    pieces, polygons = [], shapely.get_parts(whole)
    for polygon in polygons:
        own = [members[i] for i in np.flatnonzero(shapely.area(shapely.intersection(geometries, polygon)))]
        (index, first), name = own[0], numbered(*own[0][::-1])
        for other_index, other in own:
            if _level(stack, other) != _level(stack, first):
                raise DesignError(
                    f"{name} and {numbered(other, other_index)} overlap or touch at z = {length_text(first.z)}, and "
                    "cannot be joined, because their conductivity or thickness differs. Give both the same."
                )
        pieces.append((index, Piece(_simplest(polygon), _level(stack, first), name)))
    for i, j in shapely.STRtree(polygons).query(polygons, "dwithin", near / 4).T:
        if i < j:
            x, y = shapely.shortest_line(polygons[i], polygons[j]).coords[0]
            raise DesignError(
                f"{pieces[i][1].name} and {pieces[j][1].name} touch only at the point ({length_text(x)}, "
                f"{length_text(y)}), and cannot be joined there. Let them overlap, or leave a gap."
            )
    for index, part in members:
        if whole.intersection(part.shape.geometry).area < 0.5 * part.shape.geometry.area:
            raise DesignError(f"{numbered(part, index)} is a sliver beside the other shapes at its height. Widen it.")
    return pieces


def _simplest(polygon: Any) -> Shape:
    x0, y0, x1, y1 = polygon.bounds
    if len(polygon.exterior.coords) == 5 and not polygon.interiors and is_rectilinear(polygon):
        return Rect(x1 - x0, y1 - y0, ((x0 + x1) / 2, (y0 + y1) / 2))
    return Outline(polygon)
