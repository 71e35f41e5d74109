"""Reactions of a mesh of triangles with another, or with a grid."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from scipy.special import wrightomega

from ..greens.expansion import Sampling
from ..model.shapes import extent
from . import progress, triangles
from .grid_blocks import lumps_near
from .grids import ALONG_X, ALONG_Y, CHARGES, Family, Grid
from .meshes import Mesh
from .separation import GAUSS
from .sheets import Sheet
from .triangles import MOMENT_X, SLOPE_X, SLOPE_Y, VALUE, Table

_RATIO, _STEP = 0.02, 0.03  # between rows of a table: a share of the distance, and radians at k_max
_PAIRS, _BYTES = 50_000, 2**23  # the work of one call, which cannot be interrupted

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


def farthest_apart(a: tuple, b: tuple) -> float:
    """The longest distance between two boxes."""
    return math.hypot(max(a[2] - b[0], b[2] - a[0]), max(a[3] - b[1], b[3] - a[1]))


def mesh_pair(a: Mesh, b: Mesh, kernels: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The vector and the scalar block that `sheet_blocks` describes, for `kernels` (term, kernel, k₀)."""
    mixed, table = a.level.slot != b.level.slot, _table(a, b, kernels, sampling)
    vector = np.zeros((a.unknowns, b.unknowns, kernels.shape[2]), complex)
    scalar = np.zeros((a.charges, b.unknowns if mixed else b.charges, *kernels[0, 1:].shape), complex)
    meshes, step = [(mesh.corners, *mesh.functions) for mesh in (a, b)], max(1, _PAIRS // b.charges)
    blocks = vector.view(float), scalar.reshape(*scalar.shape[:2], -1).view(float)
    for start in progress.over(range(0, a.charges, step)):
        rows = start, min(start + step, a.charges)
        triangles.add_pairs(rows, meshes[0], meshes[1], a is b, mixed, table, GAUSS, *blocks)
    if a is b:  # `sheet_pair` averages the block, but probes use this part as it is
        scalar[:, :, 1:] = (scalar[:, :, 1:] + scalar[:, :, 1:].swapaxes(0, 1)) / 2
    return vector, scalar


def grid_and_mesh(a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The same blocks where one sheet is a grid: the triangles' potentials are tested at the grid's lumps."""
    grid, mesh = (a, b) if isinstance(a, Grid) else (b, a)
    assert isinstance(grid, Grid)
    assert isinstance(mesh, Mesh)
    mixed, table, count = a.level.slot != b.level.slot, _table(a, b, kernels, sampling), kernels.shape[2]
    outline = shapely.multilinestrings(mesh.segments())
    floor = max(table.rise, min(grid.finest, mesh.finest) / 4 if grid.ends else extent(grid.bounds) / 100)

    def distance(box: tuple) -> float:
        return max(math.hypot(outline.distance(shapely.box(*box)), table.rise), floor)

    x, y = lumps_near(grid, distance, 5, 4.0, sampling)
    points = np.stack(np.broadcast_arrays(x.x[:, None], y.x), axis=-1).reshape(-1, 2)

    def tested(family: Family, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        """From (triangle, point, column) to (triangle, column, function)."""
        u, v = x[1 + family[0]], y[1 + family[1]]
        half = v.T @ np.ascontiguousarray(values).view(float).reshape(len(values), len(u), len(v), -1)
        both = (u.T @ half.reshape(len(values), len(u), -1)).view(complex)
        return grid.gather(family, both.reshape(len(values), u.shape[1], v.shape[1], -1).transpose(0, 3, 1, 2), out)

    def against(fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
        """A vector field tested with the grid's functions: F·f, or F·(ẑ × f) if the grid is metal and f a slot's."""
        if mixed:
            fx, fy = (fy, -fx) if grid.level.slot else (-fy, fx)
        out = np.empty((len(fx), fx.shape[2], grid.unknowns), complex)
        return tested(ALONG_Y, fy, tested(ALONG_X, fx, out))

    def on_charges(values: np.ndarray) -> np.ndarray:
        return tested(CHARGES, values, np.empty((len(values), values.shape[2], grid.charges), complex))

    vectors, scalars, step = [], [], max(1, _BYTES // (40 * len(points) * table.values.shape[2]))
    for start in progress.over(range(0, mesh.charges, step)):
        corners = mesh.corners[start : start + step]
        means = triangles.at_points(points, corners, table, mixed, GAUSS).view(complex)
        # (r′ − v)/2A gives ½[K·R + (r − centroid)K] + ½(centroid − v)K.
        centroids = corners.mean(axis=1, keepdims=True)
        offsets, arms, value = (points - centroids)[..., None], (centroids - corners) / 2, means[:, :, VALUE, :count]
        radial = against(*((means[:, :, MOMENT_X + i, :count] + offsets[:, :, i] * value) / 2 for i in (0, 1)))
        if mixed:
            along = against(value, 0 * value), against(0 * value, value)
        else:
            along = tuple(tested(f, value, np.zeros_like(radial)) for f in (ALONG_X, ALONG_Y))
        vectors.append(radial[:, None] + sum(arms[:, :, i, None, None] * along[i][:, None] for i in (0, 1)))
        if not mixed:
            scalars.append(on_charges(means[:, :, VALUE, count:]))
            continue
        by_x, by_y = means[:, :, SLOPE_X, count:], means[:, :, SLOPE_Y, count:]
        if grid.level.slot:
            scalars.append(against(-by_x, -by_y))
        else:  # −∇K × (r − v)/2
            turn = on_charges((by_y * offsets[:, :, 0] - by_x * offsets[:, :, 1]) / 2)[:, None]
            by_x, by_y = on_charges(by_x)[:, None], on_charges(by_y)[:, None]
            scalars.append(turn + by_y * arms[:, :, 0, None, None] - by_x * arms[:, :, 1, None, None])
    vector, scalar = mesh.summed(np.concatenate(vectors)), np.concatenate(scalars)
    scalar = mesh.summed(scalar) if mixed and mesh.level.slot else scalar
    order = (2, 0, 1) if grid is a else (0, 2, 1)
    vector, scalar = vector.transpose(order), scalar.transpose(order)
    return vector, scalar.reshape(*scalar.shape[:2], -1, count)


def _table(a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling) -> Table:
    rise, mixed = abs(a.z - b.z), a.level.slot != b.level.slot
    reach = farthest_apart(a.bounds, b.bounds)
    return radial_table(radial_of(sampling, kernels, rise), sampling, reach, rise, kernels.shape[2], mixed)
