"""Choosing the cells of a shape whose edges run along x and y.

Every edge gives a line across the whole shape. A stretch between two lines that no current crosses
gets modes, as both sides of a lone rectangle do. Any other gets rooftops, enriched by polynomials,
and by the edge singularity next to an edge.
"""

import math
from itertools import pairwise

import numpy as np
import shapely

from ..model.limits import MAX_UNKNOWNS, too_many
from ..model.pieces import Piece
from ..model.shapes import SLIVER, Rect, extent, rings
from .axes import Axis, Cell
from .grids import Grid
from .separation import BOTH, HIGH, LOW, MODES, PLAIN
from .surroundings import Surroundings

MAX_MODES = 24
"""More modes an axis than this, before refinement, cost more than cells do."""
_MAX_PHASE = 10.0  # radians along one cell


def graded(piece: Piece, around: Surroundings, basis: int, order: int | None) -> Grid:
    """The grid of a rectilinear piece. `basis` and `order`, if given, are for a lone rectangle."""
    bounds = piece.shape.bounds
    if isinstance(piece.shape, Rect) and not (around.gaps or around.ends):
        sides = [bounds[0::2], bounds[1::2]]
        needs = [modes_needed(around, axis, *sides[axis], sides[1 - axis][1] - sides[1 - axis][0]) for axis in (0, 1)]
        if order or basis != MODES or max(needs) <= MAX_MODES:
            x, y = (
                Axis.lone(basis, order or _count(basis, need, around), *side)
                for need, side in zip(needs, sides, strict=True)
            )
            return Grid(x, y, piece.level, ((True,) * len(y.cells),) * len(x.cells))

    geometry, tolerance = piece.shape.geometry, SLIVER * extent(bounds)
    corners = np.concatenate(rings(geometry))
    lines = []
    for axis in (0, 1):
        at = np.unique(
            [*corners[:, axis], *(v for g in around.gaps if g.axis == axis for v in g.region.bounds[axis::2])]
        )
        lines.append(at[np.append(True, np.diff(at) > tolerance)])
    if lines[0].size * lines[1].size > 100 * MAX_UNKNOWNS:
        raise too_many(f"The mesh of {piece.name}", 2 * len(corners))
    middles = [(at[1:] + at[:-1]) / 2 for at in lines]
    filled = shapely.contains_xy(geometry, middles[0][:, None], middles[1])
    axes = []
    for axis, own in enumerate((filled, filled.T)):
        padded = np.pad(own, ((1, 1), (0, 0)))
        crossed = padded[:-1] & padded[1:]
        for _, position, low, high in (end for end in around.ends if end[0] == axis):
            crossed[abs(lines[axis] - position).argmin()] |= (middles[1 - axis] > low) & (middles[1 - axis] < high)
        axes.append(_axis(around, axis, lines[axis], own, crossed, np.diff(lines[1 - axis])))
    owners = [np.searchsorted(at, (a.edges[1:] + a.edges[:-1]) / 2) - 1 for at, a in zip(lines, axes, strict=True)]
    if (least := np.diff(axes[0].first) @ filled[owners[0]][:, owners[1]] @ np.diff(axes[1].first)) > MAX_UNKNOWNS:
        raise too_many(f"The mesh of {piece.name}", 1.5 * least)
    ends = []
    for axis, position, low, high in around.ends:
        edges = axes[1 - axis].edges
        members = range(abs(edges - low).argmin(), abs(edges - high).argmin())
        ends.append((axis, int(abs(axes[axis].edges - position).argmin()), tuple(members)))
    return Grid(axes[0], axes[1], piece.level, tuple(map(tuple, filled[owners[0]][:, owners[1]].tolist())), tuple(ends))


def modes_needed(around: Surroundings, axis: int, low: float, high: float, width: float) -> float:
    """Charge modes along a stretch, `width` wide, for about 0.03 % in resonance.

    n modes resolve L/n² at an edge and L/n in the middle. They have to follow the wavelength, the
    fringe at each edge, and the charge that another part's edge or tip induces nearby.
    """
    length = high - low
    phase = around.k * length
    needs = [min(2.2 + 1.3 * phase, 4 + 0.55 * phase), 3]
    needs.append(_at_edges(length, 0.6, min(around.fringe, width / 2)))
    # A dielectric face close by reshapes the fringe too, but the thinner the layer, the less it matters.
    needs.append(min(_at_edges(length, 0.55, around.face), 14))
    for (
        pin
    ) in around.pins:  # it disturbs the nearest edge: less if it is joined, since the junction carries its current
        needs.append(min(3 + (1.4 if pin.joined else 2) * math.sqrt(length / pin.to_edge), 16))
        needs.append(7.0)
    for mark in around.marks:
        if low < mark.at[axis] < high and mark.edge in (axis, None):
            scale = mark.scale if mark.edge == axis else max(mark.scale, length / 40)
            needs.append(3 + math.sqrt((mark.at[axis] - low) * (high - mark.at[axis])) / scale)
    return max(needs)


def cells_between(
    around: Surroundings, axis: int, low: float, high: float, kind: int, scales: tuple[float, float]
) -> list[Cell]:
    """Cells for a stretch whose charge changes over `scales` at its two ends, with more lines at the marks in it."""
    stops = {low: scales[0], high: scales[1]}
    for mark in sorted(around.marks, key=lambda mark: mark.scale):
        at, scale = mark.at[axis], max(mark.scale, (high - low) / 100)
        wanted = low < at < high and mark.edge in (axis, None) and scale < min((high - low) / 3, 1 / around.k)
        if wanted and all(abs(at - other) > 0.5 * scale for other in stops):
            stops[at] = scale
        elif wanted:
            nearest = min(stops, key=lambda other: abs(at - other))
            stops[nearest] = min(stops[nearest], scale)
    return [
        cell
        for a, b in pairwise(sorted(stops))
        for cell in _cells(around, axis, a, b, kind & (LOW * (a == low) + HIGH * (b == high)), stops[a], stops[b])
    ]


def _at_edges(length: float, factor: float, scale: float) -> float:
    """Modes that follow a fringe of width `scale`. A strip that is not much wider needs few."""
    ratio = math.sqrt(length / scale)
    return min(2.5 + factor * ratio, 1 + 1.1 * ratio)


def _count(basis: int, needed: float, around: Surroundings) -> int:
    count = min(needed, MAX_MODES) * around.refinement
    if basis != MODES:  # with no edge singularity built in, they converge far more slowly
        count = min(2.3 * count, max(count, 30 * around.refinement**0.5))
    return max(3, math.ceil(count - 1e-9))


def _axis(
    around: Surroundings, axis: int, lines: np.ndarray, filled: np.ndarray, crossed: np.ndarray, widths: np.ndarray
) -> Axis:
    """`filled` has a row for each stretch between `lines`, and `crossed` says where current crosses each line."""
    lengths, cells = np.concatenate([[math.inf], np.diff(lines), [math.inf]]), []
    for index, (low, high) in enumerate(pairwise(lines.tolist()), start=1):
        before, own, after = crossed[index - 1], filled[index - 1], crossed[index]
        width = float(widths[own].sum())
        needed = modes_needed(around, axis, low, high, width)
        if not (own & (before | after)).any() and needed <= MAX_MODES:
            cells.append(Cell(MODES, _count(MODES, needed, around), low, high))
            continue
        kind = LOW * bool((own & ~before).any()) + HIGH * bool((own & ~after).any())
        near = min(around.fringe, 4 * around.face, width / 2)
        first, last = (max(min(near, lengths[index + side]), (high - low) / 200) for side in (-1, 1))
        cells += cells_between(around, axis, low, high, kind, (first, last))
    return Axis(tuple(cells))


def _cells(
    around: Surroundings, axis: int, low: float, high: float, kind: int, first: float, last: float
) -> list[Cell]:
    length = high - low
    phase = around.k * length
    # An end gets a cell of its own if its charge changes fast, or if it is singular and the stretch is long.
    cuts = [
        min(0.6 * math.sqrt(scale * length), length / 3, 1 / around.k)
        if length > (6 if kind & bit else 12) * scale or (kind & bit and phase > 1.5)
        else 0.0
        for scale, bit in ((first, LOW), (last, HIGH))
    ]
    if any(cuts):
        a, b = low + cuts[0], high - cuts[1]
        inner = kind & (LOW * (not cuts[0]) + HIGH * (not cuts[1]))
        return [
            *(_cells(around, axis, low, a, kind & LOW, first, length) if cuts[0] else []),
            *_cells(around, axis, a, b, inner, 2 * cuts[0] or first, 2 * cuts[1] or last),
            *(_cells(around, axis, b, high, kind & HIGH, length, last) if cuts[1] else []),
        ]
    count = math.ceil(phase / _MAX_PHASE)
    grading = math.sqrt(length / count / min(first, last))
    # The wavelength has to be followed even when the rest is coarse.
    wave = (0.62 if kind == PLAIN else 1.0) * phase / count * max(around.refinement, 1) ** 0.5
    detail = {PLAIN: 1.0, BOTH: 2.2}.get(kind, 1.3) + 0.45 * grading
    if any(pin.joined and low - pin.radius < pin[axis] < high + pin.radius for pin in around.pins):
        detail = max(detail, 2 + min(length / min(pin.to_edge for pin in around.pins), 2) - wave)
    order = max(1 + (kind != PLAIN), round(wave + detail * around.refinement + 0.2))
    return [Cell(kind, order, a, b) for a, b in pairwise(np.linspace(low, high, count + 1).tolist())]
