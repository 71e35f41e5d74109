"""Finite and infinite arrays of one design."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely

from .checks import DesignError, choice, instance, members, positive, store, vector
from .design import Design, design_bounds, footprints, part_name
from .parts import GapPort, LinePort, Metal, Part, Slot, millimetre_hint
from .shapes import Circle, Compound, Polygon, Rect, Shape, point
from .units import length_text

MAX_ELEMENTS = 250_000
LATTICES = ("rectangular", "triangular")


class Neighbour(NamedTuple):
    """An element of the kind `other`, at `offset` (x + jy) from one of the kind `own`."""

    own: int
    other: int
    offset: complex


@dataclass(frozen=True)
class Array:
    """Copies of the design `element`, counted along x first. Their ports are numbered element by element.

    Give `shape` (nx, ny) and `spacing` (dx, dy) in metres for a lattice about the origin; on a
    "triangular" `lattice` every second row is shifted by dx/2. Or give `positions`, shape (n, 2).
    `rotations` turns each element about its own origin, in degrees anticlockwise. `weights` drive
    the array toward broadside: one for each port of the element, or of the whole array.

    `cells` are designs on the same stack that take the element's place in turn, over and over. A list
    given as `element` is taken for them.
    """

    element: Design
    shape: tuple[int, int] | None = None
    spacing: tuple[float, float] | None = None
    positions: Sequence[tuple[float, float]] | None = field(default=None, kw_only=True)
    rotations: Sequence[float] | None = field(default=None, kw_only=True)
    lattice: str = field(default="rectangular", kw_only=True)
    weights: Sequence[complex] | None = field(default=None, kw_only=True)
    cells: Sequence[Design] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.element, list | tuple) and self.element:
            store(self, cells=self.element, element=self.element[0])
        _check_element("Array", self.element, self.lattice)
        if self.cells is not None:
            store(self, cells=members("Array cells", self.cells, (Design,)))
            if any(
                (cell.stack, len(cell.ports)) != (self.element.stack, len(self.element.ports)) or not cell.parts
                for cell in self.cells
            ):
                raise DesignError(
                    "The Array's cells differ in stack or number of ports, or one is empty. Give all the same."
                )
        if (self.positions is None) == (self.shape is None) or (self.shape is None) != (self.spacing is None):
            raise DesignError("Array needs either shape=(nx, ny) with spacing=(dx, dy), or positions=[(x, y), ...].")
        if self.shape is not None:
            store(self, shape=_counts(self.shape), spacing=_spacing("Array", self.spacing))
        else:
            given = list(self.positions) if isinstance(self.positions, Iterable) else []
            _counts((len(given), 1))
            store(self, positions=tuple(point(f"Array positions[{i}]", at) for i, at in enumerate(given)))
        count, ports = self._places.size, len(self.element.ports)
        if self.rotations is not None:
            turns = vector("Array rotations", np.ravel(self.rotations))
            if turns.size not in (1, count):
                raise DesignError(
                    f"Array has {turns.size} rotations for {count} elements. Give one each, or one for all."
                )
            store(self, rotations=tuple(turns.tolist()))
        if self.weights is not None:
            store(self, weights=tuple(amplitudes("Array weights", self.weights, (ports, count * ports)).tolist()))
        reach = 2 * max(
            math.hypot(x, y)
            for kind in kinds(self)
            for x in design_bounds(kind)[::2]
            for y in design_bounds(kind)[1::2]
        )
        pairs = scipy.spatial.KDTree(np.column_stack([self._places.real, self._places.imag]))
        if pairs.count_neighbors(pairs, reach) > 400 * count:
            raise DesignError("The Array's elements lie on top of each other. Space them farther apart, in metres.")
        for (i, j), neighbour in distinct_pairs(self, pairs.query_pairs(reach, output_type="ndarray")):
            check_clear(kinds(self), neighbour, f"Elements {i + 1} and {j + 1} of the Array")

    @cached_property
    def _places(self) -> np.ndarray:
        if self.shape is None or self.spacing is None:
            return np.array(self.positions) @ [1, 1j]
        row, column = np.divmod(np.arange(math.prod(self.shape)), self.shape[0])
        x = (column + (self.lattice == "triangular") * (row % 2) / 2) * self.spacing[0]
        return x - x.max() / 2 + 1j * (row - row.max() / 2) * self.spacing[1]

    @cached_property
    def _turns(self) -> tuple[np.ndarray, np.ndarray]:
        """Each kind as its angle + j times its place among the cells, and each element's kind."""
        turns = np.round(np.array(self.rotations or (0.0,)) % 360, 9) % 360
        firsts: dict[Design, int] = {}
        cells = np.resize(
            [firsts.setdefault(cell, n) for n, cell in enumerate(self.cells or (self.element,))], self._places.size
        )
        return np.unique(turns + 1j * cells, return_inverse=True)

    @cached_property
    def _kinds(self) -> tuple[Design, ...]:
        return tuple(
            turned((self.cells or (self.element,))[round(kind.imag)], kind.real) for kind in self._turns[0].tolist()
        )

    def _repr_svg_(self) -> str:
        from .drawing import array_svg

        return array_svg(self)


@dataclass(frozen=True)
class Periodic:
    """The design `element`, repeated without end at `spacing` (dx, dy) in metres.

    On a "triangular" `lattice`, every second row is shifted by dx/2.
    """

    element: Design
    spacing: tuple[float, float]
    lattice: str = field(default="rectangular", kw_only=True)

    def __post_init__(self) -> None:
        _check_element("Periodic", self.element, self.lattice)
        store(self, spacing=_spacing("Periodic", self.spacing))
        x0, y0, x1, y1 = design_bounds(self.element)
        if (x1 - x0) * (y1 - y0) > 25 * math.prod(self.spacing) or max(
            (x1 - x0) / self.spacing[0], (y1 - y0) / self.spacing[1]
        ) > 25:
            raise DesignError(
                "The cells of the Periodic lie on top of each other. Space them farther apart, in metres."
            )
        for offset in lattice_points(lattice_vectors(self), math.hypot(x1 - x0, y1 - y0)):
            if offset:
                check_clear((self.element,), Neighbour(0, 0, offset), "Neighbouring cells of the Periodic")

    def _repr_svg_(self) -> str:
        return Array(self.element, (3, 3), self.spacing, lattice=self.lattice)._repr_svg_()


def places(array: Array) -> np.ndarray:
    """x + jy of each element."""
    return array._places


def port_count(design: Design | Array | Periodic) -> int:
    """How many ports a design, an array or one periodic cell has."""
    if isinstance(design, Design):
        return len(design.ports)
    return len(design.element.ports) * (places(design).size if isinstance(design, Array) else 1)


def kinds(array: Array) -> tuple[Design, ...]:
    """Each distinct element, in each of its orientations."""
    return array._kinds


def kind_numbers(array: Array) -> np.ndarray:
    """Each element's place among the `kinds`."""
    return array._turns[1]


def polarities(array: Array) -> np.ndarray:
    """Signs (kind, port) that let a gap port's positive terminal turn with its element."""
    axes = np.array([{"x": 1, "y": 1j}[p.direction] if isinstance(p, GapPort) else 0 for p in array.element.ports])
    heading = np.outer(np.exp(1j * np.radians(array._turns[0].real)), axes)
    return np.where(heading.real + heading.imag < -0.5, -1.0, 1.0)


def lattice_vectors(lattice: Array | Periodic) -> np.ndarray:
    """The two vectors x + jy that span the lattice."""
    assert lattice.spacing is not None
    dx, dy = lattice.spacing
    return np.array([dx, (lattice.lattice == "triangular") * dx / 2 + 1j * dy])


def reciprocal_vectors(vectors: np.ndarray) -> np.ndarray:
    """The vectors whose products with a lattice's are 2π or zero."""
    return 2 * np.pi * np.linalg.inv([vectors.real, vectors.imag]) @ [1, 1j]


def lattice_points(vectors: np.ndarray, radius: float) -> np.ndarray:
    """All whole combinations of two vectors x + jy within `radius` of zero."""
    m, n = (
        np.arange(-most, most + 1) for most in (radius * abs(reciprocal_vectors(vectors)) / (2 * np.pi)).astype(int) + 1
    )
    points = (m[:, None] * vectors[0] + n * vectors[1]).ravel()
    return points[abs(points) <= radius * (1 + 1e-12)]


def distinct_pairs(array: Array, pairs: np.ndarray) -> list[tuple[np.ndarray, Neighbour]]:
    """Of pairs (n, 2) of elements, one for each way in which two lie to each other."""
    own, other = kind_numbers(array)[pairs].T
    offsets = rounded(places(array)[pairs[:, 1]] - places(array)[pairs[:, 0]])
    firsts = np.unique(np.column_stack([own, other, offsets.real, offsets.imag]), axis=0, return_index=True)[1]
    return [(pairs[i], Neighbour(int(own[i]), int(other[i]), complex(offsets[i]))) for i in firsts]


def rounded(offsets: np.ndarray) -> np.ndarray:
    """Offsets to a tenth of a nanometre, so that equal ones compare equal."""
    return np.round(offsets, 10) + 0j


def check_clear(designs: Sequence[Design], neighbour: Neighbour, who: str) -> None:
    """Refuse two elements that touch or overlap."""
    shift = np.array([neighbour.offset.real, neighbour.offset.imag])
    for other in footprints(designs[neighbour.other]):
        moved = shapely.transform(other.outline, lambda points: points + shift)
        for own in footprints(designs[neighbour.own]):
            if max(own.bottom, other.bottom) <= min(own.top, other.top) and own.outline.distance(moved) <= 1e-5 * abs(
                neighbour.offset
            ):
                raise DesignError(
                    f"{who}, {length_text(abs(neighbour.offset))} apart, collide: {own.name} of one meets "
                    f"{other.name} of the other. Space them farther apart, or make the element smaller."
                    + millimetre_hint(*design_bounds(designs[0]))
                )


def amplitudes(name: str, values: Any, counts: Sequence[int]) -> np.ndarray:
    """Checked complex amplitudes, as many as one of `counts`."""
    try:
        array = np.asarray(values, complex)
    except (TypeError, ValueError):
        array = np.empty((0, 0))
    if array.ndim != 1 or array.size not in counts or not np.isfinite(array).all() or not array.any():
        raise DesignError(
            f"{name} must be {' or '.join(map(str, counts))} finite numbers, one for each port, and not all zero."
        )
    return array


def turned(design: Design, angle: float) -> Design:
    """The design turned about the origin by `angle` degrees."""
    if not angle:
        return design
    quarters = None if angle % 90 else round(angle / 90)
    turn = np.exp(1j * math.radians(angle)) if quarters is None else 1j**quarters

    def at(x: float, y: float) -> tuple[float, float]:
        z = complex(x, y) * turn
        return z.real, z.imag

    def outline(shape: Shape) -> Shape:
        if isinstance(shape, Compound):
            return replace(shape, shapes=[outline(member) for member in shape.shapes])
        if isinstance(shape, Circle):
            return replace(shape, center=at(*shape.center))
        if isinstance(shape, Rect) and quarters is not None:
            length, width = (shape.width, shape.length) if quarters % 2 else (shape.length, shape.width)
            return Rect(length, width, at(*shape.center))
        return Polygon(
            [at(*corner) for corner in (shape.points if isinstance(shape, Polygon) else shape.geometry.exterior.coords)]
        )

    def moved(part: Part) -> Part:
        if isinstance(part, Metal | Slot):
            return replace(part, shape=outline(part.shape))
        if isinstance(part, GapPort | LinePort) and quarters is None:
            raise DesignError(
                f"{part_name(design, part)} has to lie along x or y, so its element cannot turn by {angle:g}°. "
                "Use multiples of 90°, or feed it with a Probe."
            )
        x, y = at(part.x, part.y)
        if isinstance(part, GapPort) and angle % 180:
            return replace(part, x=x, y=y, direction="yx"["xy".index(part.direction)])
        return replace(part, x=x, y=y)

    return Design(design.stack, [moved(part) for part in design.parts])


def _check_element(kind: str, element: Design, lattice: str) -> None:
    instance(f"{kind} element", element, Design, f"{kind}(Design(stack, parts), ...), and call a design function")
    choice(f"{kind} lattice", lattice, LATTICES)
    if not element.parts:
        raise DesignError(f"{kind} element has no parts. Add a Metal or a Slot.")


def _counts(shape: Any) -> tuple[int, int]:
    counts = tuple(shape) if isinstance(shape, Iterable) else ()
    if len(counts) != 2 or not all(isinstance(n, numbers.Integral) and int(n) > 0 for n in counts):
        raise DesignError(
            f"Array has {shape!r} elements. Give two whole numbers above zero, (nx, ny), or some positions."
        )
    if int(counts[0]) * int(counts[1]) > MAX_ELEMENTS:
        raise DesignError(f"Array has over {MAX_ELEMENTS} elements. Use fewer, or Periodic for an infinite array.")
    return int(counts[0]), int(counts[1])


def _spacing(kind: str, spacing: Any) -> tuple[float, float]:
    dx, dy = point(f"{kind} spacing", (spacing, spacing) if isinstance(spacing, numbers.Real) else spacing)
    return positive(f"{kind} spacing x", dx), positive(f"{kind} spacing y", dy)
