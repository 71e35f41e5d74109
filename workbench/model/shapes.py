"""Outlines in the x-y plane."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from .checks import DesignError, finite, members, positive, store
from .units import length_text

SLIVER = 1e-5
"""Gaps and spikes narrower than this share of a shape's size are errors of rounding, and are removed."""
MAX_VERTICES = 20_000
MAX_NESTING = 50
_CIRCLE_SIDES = 192

Bounds = tuple[float, float, float, float]


class Shape:
    """An outline. `a | b` is the union of two shapes, and `a - b` is `a` with `b` cut out."""

    @cached_property
    def geometry(self) -> Any:
        """The shape as a Shapely polygon or multipolygon, in metres."""
        raise NotImplementedError

    @property
    def bounds(self) -> Bounds:
        """(x_min, y_min, x_max, y_max) in metres."""
        return self.geometry.bounds

    def __or__(self, other: "Shape") -> "Shape":
        return self._then("|", other)

    def __sub__(self, other: "Shape") -> "Shape":
        return self._then("-", other)

    def _then(self, operator: str, other: "Shape") -> "Shape":
        if not isinstance(other, Shape):
            raise DesignError(f"A shape cannot be combined with {other!r}. Combine shapes, then put them in a Metal.")
        if isinstance(self, Compound):
            return Compound((*self.shapes, other), self.operators + operator)
        return Compound((self, other), operator)


@dataclass(frozen=True)
class Rect(Shape):
    """A rectangle with `length` along x and `width` along y, about `center` (x, y). All in metres."""

    length: float
    width: float
    center: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        store(
            self,
            center=point("Rect center", self.center),
            length=positive("Rect length", self.length),
            width=positive("Rect width", self.width),
        )

    @property
    def bounds(self) -> Bounds:
        x, y = self.center
        return x - self.length / 2, y - self.width / 2, x + self.length / 2, y + self.width / 2

    @cached_property
    def geometry(self) -> Any:
        return shapely.box(*self.bounds)


@dataclass(frozen=True)
class Circle(Shape):
    """A disc of `radius` about `center` (x, y), in metres."""

    radius: float
    center: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        store(self, center=point("Circle center", self.center), radius=positive("Circle radius", self.radius))

    @cached_property
    def geometry(self) -> Any:
        return shapely.Point(self.center).buffer(self.radius, quad_segs=_CIRCLE_SIDES // 4)


@dataclass(frozen=True)
class Polygon(Shape):
    """The area inside `points`, shape (n, 2) in metres, which run either way round and may repeat."""

    points: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        try:
            given = list(self.points)
        except TypeError:
            given = []
        if not 3 <= len(given) <= MAX_VERTICES:
            raise DesignError(f"Polygon has {len(given)} points. Give a list of 3 to {MAX_VERTICES} pairs (x, y).")
        store(self, points=tuple(point(f"Polygon points[{i}]", at) for i, at in enumerate(given)))
        if self.geometry.is_empty:
            raise DesignError("Polygon encloses no area: its points lie on one line. Check their coordinates.")

    @cached_property
    def geometry(self) -> Any:
        drawn = shapely.Polygon(self.points)
        if drawn.is_valid:
            return cleaned(drawn)
        # An outline that only touches itself, as at a spike or a keyhole, keeps its area when mended.
        mended = shapely.make_valid(drawn)
        if abs(mended.area - drawn.area) > SLIVER * mended.area:
            x, y = map(float, shapely.is_valid_reason(drawn).split("[")[1].rstrip("]").split())
            raise DesignError(
                f"Polygon crosses itself at ({length_text(x)}, {length_text(y)}). List its points in order "
                "round the outline, or join simple polygons with |."
            )
        return cleaned(mended)


@dataclass(frozen=True)
class Compound(Shape):
    """`shapes` combined from left to right by `operators`, a string of "|" and "-"."""

    shapes: Sequence[Shape]
    operators: str

    def __post_init__(self) -> None:
        store(self, shapes=members("Compound shapes", self.shapes, (Shape,)))
        if (
            not isinstance(self.operators, str)
            or self.operators.strip("|-")
            or len(self.operators) != len(self.shapes) - 1
        ):
            raise DesignError('Compound operators must hold one "|" or "-" for each shape after the first.')
        if self.nesting > MAX_NESTING:
            raise DesignError(f"Shapes are nested over {MAX_NESTING} deep. Add to the right: shape = shape | more.")

    @cached_property
    def nesting(self) -> int:
        return 1 + max((shape.nesting for shape in self.shapes if isinstance(shape, Compound)), default=0)

    @cached_property
    def geometry(self) -> Any:
        result = self.shapes[0].geometry
        for operator, run in groupby(zip(self.operators, self.shapes[1:], strict=True), key=lambda pair: pair[0]):
            others = shapely.union_all([shape.geometry for _, shape in run])
            result = result.union(others) if operator == "|" else result.difference(others)
        return cleaned(result, extent(self.shapes[0].bounds) if result.area else 0.0)


def shape_of(geometry: Any) -> Shape:
    """Shapely polygons as a shape. Islands come after the holes that they lie in. Slivers are left out."""
    parts = shapely.get_parts(geometry)
    outer = shapely.polygons(shapely.get_exterior_ring(parts))
    depth = np.bincount(shapely.STRtree(outer).query(outer, "contains_properly")[1], minlength=parts.size)
    outlines = sorted(
        (
            (level, hole > 0, ring)
            for level, part in zip(depth, parts, strict=True)
            for hole, ring in enumerate(shapely.get_rings(part))
        ),
        key=lambda item: (*item[:2], -item[2].length),
    )
    outlines = [own for own in outlines if shapely.Polygon(own[2]).area > SLIVER / 2 * own[2].length ** 2] or outlines[
        :1
    ]
    shapes = [Polygon(shapely.get_coordinates(ring)[:-1].tolist()) for *_, ring in outlines]
    return Compound(shapes, "".join("|-"[hole] for _, hole, _ in outlines[1:])) if len(shapes) > 1 else shapes[0]


def extent(bounds: Bounds) -> float:
    """The longer side of a bounding box."""
    return max(bounds[2] - bounds[0], bounds[3] - bounds[1])


def cleaned(geometry: Any, size: float = 0.0) -> Any:
    """A geometry without slivers, and without repeated or collinear vertices."""
    if not geometry.area:
        return shapely.Polygon()
    half = SLIVER * max(size, extent(geometry.bounds)) / 2
    for distance in (half, -2 * half, half):
        geometry = geometry.buffer(distance, join_style="mitre", mitre_limit=100)
    return geometry.simplify(half / 2)


def is_rectilinear(geometry: Any) -> bool:
    """Whether every edge runs along x or y."""
    tolerance = SLIVER * extent(geometry.bounds)
    return all((abs(np.diff(ring, axis=0)).min(axis=1) <= tolerance).all() for ring in rings(geometry))


def rings(geometry: Any) -> list[np.ndarray]:
    """Closed outlines (n, 2), with the inside on their left."""
    oriented = shapely.get_parts(shapely.orient_polygons(geometry))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(oriented)]


def depth_inside(shape: Shape, x: float, y: float) -> float:
    """Distance from a point to a shape's outline: positive inside, negative outside."""
    if not isinstance(shape, Rect):
        distance = shape.geometry.boundary.distance(shapely.Point(x, y))
        return distance if shapely.contains_xy(shape.geometry, x, y) else -distance
    dx = abs(x - shape.center[0]) - shape.length / 2
    dy = abs(y - shape.center[1]) - shape.width / 2
    return -max(dx, dy) if max(dx, dy) <= 0 else -math.hypot(max(dx, 0), max(dy, 0))


def gap_between(a: Shape, b: Shape) -> float:
    """Shortest distance between two shapes: zero if they touch or overlap."""
    if isinstance(a, Rect) and isinstance(b, Rect):
        return box_gap(a.bounds, b.bounds)
    return a.geometry.distance(b.geometry)


def box_gap(a: Sequence[float], b: Sequence[float]) -> float:
    """Shortest distance between two bounding boxes."""
    return math.hypot(max(a[0] - b[2], b[0] - a[2], 0), max(a[1] - b[3], b[1] - a[3], 0))


def point(name: str, value: Any) -> tuple[float, float]:
    """`value` as a pair of finite floats."""
    try:
        x, y = value
    except (TypeError, ValueError):
        raise DesignError(f"{name} is {value!r}. Give a pair (x, y), in metres.") from None
    return finite(f"{name} x", x), finite(f"{name} y", y)
