"""Reactions of a mesh of triangles with another, or with a grid."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise

import numpy as np
import shapely
from scipy.special import wrightomega

from ..greens.expansion import Sampling
from ..model.shapes import Bounds, extent
from . import progress, triangles
from .grid_blocks import panels_near
from .grids import ALONG_X, ALONG_Y, CHARGES, Family, Grid
from .meshes import Mesh
from .separation import GAUSS
from .sheets import Sheet
from .threads import side_by_side
from .triangles import MOMENT_X, SLOPE_X, SLOPE_Y, VALUE, Table

_RATIO, _STEP = 0.02, 0.03  # between rows of a table: a share of the distance, and radians at k_max
_PAIRS, _BYTES = 50_000, 2**23  # the work of one call, which cannot be interrupted
_CLUSTER, _POINTS = 80, 5  # triangles that share a grid's lumps, and lumps along a panel

Radial = Callable[[np.ndarray, bool], np.ndarray]
"""From distances, and whether the derivative is meant, to complex kernels (distance, column)."""


def radial_table(
    radial: Radial, sampling: Sampling, reach: float, rise: float, vectors: int, slopes: bool, margin: float = 0.0
) -> Table:
    """Kernels out to `reach`. They are smooth over `rise`, and the first `vectors` act on vector functions."""
    first, step = max(0.05 / math.sqrt(sampling.rates[-1]), 1e-3 * rise), _STEP / sampling.k_max
    rows, knee = np.arange(math.log(max(reach / first, 2)) / _RATIO + reach / step + 2), step / _RATIO
    radii = knee * wrightomega(_RATIO * rows + math.log(first / knee) + first / knee)
    kernel, middle = radial(radii, False), radial((radii[1:] + radii[:-1]) / 2, False)
    low, high = radii[:-1, None], radii[1:, None]
    shells = (high - low) / 6 * (low * kernel[:-1] + 2 * (low + high) * middle + high * kernel[1:])
    mean = np.cumsum(np.concatenate([kernel[:1] * first**2 / 2, shells]), axis=0) / radii[:, None]
    values = np.stack([kernel, mean, *([radial(radii, True)] if slopes else [])]).view(float)
    return Table(values, radii, _RATIO, step, float(rise), float(margin), 2 * vectors)


def radial_of(sampling: Sampling, terms: np.ndarray, rise: float) -> Radial:
    """Kernels (term, ...) as functions of distance, without the Gaussians far narrower than `rise`."""
    flat = np.ascontiguousarray(terms).reshape(len(terms), -1)
    rates = sampling.rates[sampling.rates * rise**2 < 64]

    def radial(rho: np.ndarray, slope: bool) -> np.ndarray:
        gaussians = np.exp(np.maximum(-np.outer(rho**2, rates), -100))
        if slope:
            gaussians *= -2 * np.outer(rho, rates)
        near = (gaussians @ flat[: rates.size].view(float)).view(complex)
        return near + sampling.smooth(flat[sampling.count :], rho, slope)

    return radial


def farthest_apart(a: Sequence[float], b: Sequence[float]) -> float:
    """The longest distance between two boxes."""
    return math.hypot(max(a[2] - b[0], b[2] - a[0]), max(a[3] - b[1], b[3] - a[1]))


def mesh_pair(a: Mesh, b: Mesh, kernels: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The vector and the scalar block that `sheet_blocks` describes, for `kernels` (term, kernel, k₀)."""
    mixed, table = a.level.slot != b.level.slot, _table(a, b, kernels, sampling)
    vector = np.zeros((a.unknowns, b.unknowns, kernels.shape[2]), complex)
    scalar = np.zeros((a.charges, b.unknowns if mixed else b.charges, *kernels[0, 1:].shape), complex)
    meshes, step = [(mesh.corners, *mesh.functions) for mesh in (a, b)], max(1, _PAIRS // b.charges)
    blocks = vector.view(float), scalar.reshape(*scalar.shape[:2], -1).view(float)

    def add(rows: np.ndarray) -> None:
        triangles.add_pairs(rows, meshes[0], meshes[1], a is b, mixed, table, GAUSS, *blocks)

    left, right, between = _halves(a)
    for start in progress.over(range(0, max(left.size, right.size), step)):
        side_by_side(add, left[start : start + step], right[start : start + step])
    for start in range(0, between.size, step):
        add(between[start : start + step])
    if a is b:  # `sheet_pair` averages the block, but probes use this part as it is
        scalar[:, :, 1:] = (scalar[:, :, 1:] + scalar[:, :, 1:].swapaxes(0, 1)) / 2
    return vector, scalar


def _halves(mesh: Mesh) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two sets of triangles that share no function, so that two threads never write one row; and those between."""
    centres, functions = mesh.corners.mean(axis=1), mesh.functions[0]
    along = centres[:, np.ptp(centres, axis=0).argmax()]
    right = along > np.median(along)
    between = ~right & np.isin(functions, functions[right]).any(axis=1)
    return np.flatnonzero(~right & ~between), np.flatnonzero(right), np.flatnonzero(between)


def grid_and_mesh(a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The same blocks where one sheet is a grid: the triangles' potentials are tested at the grid's lumps."""
    grid, mesh = (a, b) if isinstance(a, Grid) else (b, a)
    assert isinstance(grid, Grid)
    assert isinstance(mesh, Mesh)
    table, outlines = _table(a, b, kernels, sampling), [shapely.multilinestrings(s.segments()) for s in (a, b)]
    # A line touches the mesh that it feeds, whose edge cells are about this thin.
    floor = table.rise or max(shapely.distance(*outlines), min(grid.x.length, grid.y.length) / 30)
    floor = max(floor, min(extent(grid.bounds), extent(mesh.bounds)) / 300)  # closer than this is warned of
    clusters, vectors, scalars = _clusters(mesh.corners, np.arange(mesh.charges)), [], []
    for cluster in progress.over(clusters):
        corners = mesh.corners[cluster]
        lumps = _Lumps(grid, (*corners.min(axis=(0, 1)), *corners.max(axis=(0, 1))), floor, sampling)
        step = max(1, _BYTES // (40 * len(lumps.points) * table.values.shape[2]))
        for start in range(0, len(corners), step):
            vector, scalar = _tested(lumps, corners[start : start + step], mesh.level.slot, table)
            vectors.append(vector)
            scalars.append(scalar)
    order = np.argsort(np.concatenate(clusters))
    vector, scalar = mesh.summed(np.concatenate(vectors)[order]), np.concatenate(scalars)[order]
    scalar = mesh.summed(scalar) if mesh.level.slot and not grid.level.slot else scalar
    vector, scalar = (block.transpose((2, 0, 1) if grid is a else (0, 2, 1)) for block in (vector, scalar))
    return vector, scalar.reshape(*scalar.shape[:2], -1, kernels.shape[2])


def _clusters(corners: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    """The triangles `members` in compact groups."""
    if members.size <= _CLUSTER:
        return [members]
    centres = corners[members].mean(axis=1)
    halves = np.array_split(members[centres[:, np.ptp(centres, axis=0).argmax()].argsort()], 2)
    return [cluster for half in halves for cluster in _clusters(corners, half)]


class _Lumps:
    """`points` that stand in for a grid against triangles within `box`, in bands across its longer side."""

    def __init__(self, grid: Grid, box: Bounds, floor: float, sampling: Sampling) -> None:
        axis, limits = int(grid.y.length > grid.x.length), (box, floor, 3.0, 6 / sampling.bandwidth)
        along, across = (grid.x, grid.y)[:: -1 if axis else 1]
        panels = pairwise(panels_near(grid, axis, (across.low, across.high), *limits))
        self.grid, self._bands = grid, []
        for corners, band in groupby(panels, key=lambda ends: panels_near(grid, 1 - axis, ends, *limits)):
            ends = sorted({end for panel in band for end in panel})
            self._bands.append((along.lumped(_POINTS, ends), across.lumped(_POINTS, corners))[:: -1 if axis else 1])
        self.points = np.concatenate(
            [np.stack(np.broadcast_arrays(x.x[:, None], y.x), axis=-1).reshape(-1, 2) for x, y in self._bands]
        )

    def tested(self, family: Family, values: np.ndarray) -> np.ndarray:
        """From values (..., point, column) to (..., column, charge or unknown), zero outside the family."""
        total, start, lead = np.zeros(1), 0, values.shape[:-2]
        for x, y in self._bands:
            u, v = x[1 + family[0]], y[1 + family[1]]
            own = values[..., start : (start := start + len(u) * len(v)), :]
            half = v.T @ np.ascontiguousarray(own).view(float).reshape(*lead, len(u), len(v), -1)
            total = total + u.T @ half.reshape(*lead, len(u), -1)
        products = total.view(complex).reshape(*lead, *self.grid.places[family].shape, -1)
        out = np.zeros(
            (*lead, values.shape[-1], self.grid.charges if family == CHARGES else self.grid.unknowns), complex
        )
        return self.grid.gather(family, np.moveaxis(products, -1, -3), out)


def _tested(lumps: _Lumps, corners: np.ndarray, slot: bool, table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The vector and scalar blocks of some triangles: (triangle, corner if a function is meant, column, grid's)."""
    grid, count = lumps.grid, table.vectors // 2
    mixed = slot != grid.level.slot
    means = triangles.at_points(lumps.points, corners, table, mixed, GAUSS).view(complex)
    arms = (corners.mean(axis=1, keepdims=True) - corners)[..., None, None] / 2

    def against(axis: int, values: np.ndarray) -> np.ndarray:
        """One component of a field, tested with F: as it is, or turned so that the slot's function is ẑ × F."""
        sign = (1 if grid.level.slot == bool(axis) else -1) if mixed else 1
        return sign * lumps.tested((ALONG_X, ALONG_Y)[axis ^ mixed], values)

    # The function (r′ − v)/2A is ½(r′ − centroid) + ½(centroid − v), over the area.
    vector = np.zeros(1, complex)
    for axis in (0, 1):
        value, moment = against(axis, means[[VALUE, MOMENT_X + axis], ..., :count])
        vector = vector + moment[:, None] / 2 + arms[:, :, axis] * value[:, None]
    if not mixed:
        return vector, lumps.tested(CHARGES, means[VALUE, ..., count:])
    by_x, by_y = means[SLOPE_X, ..., count:], means[SLOPE_Y, ..., count:]
    if grid.level.slot:
        return vector, -against(0, by_x) - against(1, by_y)
    offsets = (lumps.points - corners.mean(axis=1, keepdims=True))[..., None] / 2  # −∇K × (r − v)/2
    turn, by_x, by_y = lumps.tested(CHARGES, np.stack([by_y * offsets[:, :, 0] - by_x * offsets[:, :, 1], by_x, by_y]))[
        :, :, None
    ]
    return vector, turn + by_y * arms[:, :, 0] - by_x * arms[:, :, 1]


def _table(a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling) -> Table:
    rise, mixed = abs(a.z - b.z), a.level.slot != b.level.slot
    reach = farthest_apart(a.bounds, b.bounds)
    return radial_table(radial_of(sampling, kernels, rise), sampling, reach, rise, kernels.shape[2], mixed)
