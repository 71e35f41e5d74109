"""Reactions between two grids, as sums of products of one-axis atoms."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..greens.expansion import Sampling
from ..model.shapes import Bounds, box_gap
from ..model.sites import box_along
from .atoms import CHARGE, SLOPE, Atoms, axis_atoms, graded_corners, lumped_atoms, smooth_table
from .axes import Lumps
from .grids import ALONG_X, ALONG_Y, CHARGES, Family, Grid

_MAX_PAIRS = 20_000
"""Past so many pairs of lumps, the exact rule is the quicker."""


def grid_pair(a: Grid, b: Grid, kernels: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """The vector and the scalar block that `sheet_blocks` describes, for `kernels` (term, kernel, k₀)."""
    mixed = a.level.slot != b.level.slot
    x, y = _atoms(a, b, sampling, mixed)
    table = smooth_table(sampling, kernels, x, y)
    vector = np.zeros((a.unknowns, b.unknowns, 1, kernels.shape[2]), complex)
    scalar = np.empty((a.charges, b.unknowns if mixed else b.charges, *kernels[0, 1:].shape), complex)

    def put(first: Family, second: Family, sign: float = 1.0, slope: int | None = None) -> None:
        """Σ over terms of X ⊗ (kernel · Y), for each pair of groups of two families."""
        out, which = (scalar, slice(1, None)) if first == CHARGES else (vector, slice(0, 1))
        along_x, along_y = (
            atoms.blocks[(SLOPE, CHARGE) if slope == axis else (first[axis], second[axis])]
            for axis, atoms in enumerate((x, y))
        )
        count = min(len(along_x) - x.delta.size, len(along_y) - y.delta.size)
        gaussians = kernels[:count, which].view(float).reshape(count, 1, 2 * out[0, 0].size)
        smooth = table[:, :, which].view(float).reshape(*table.shape[:2], -1)
        if count < len(along_x) - x.delta.size or sign < 0:
            along_x = sign * np.concatenate([along_x[:count], along_x[-x.delta.size :]])
        for i, one in enumerate(a.groups[first]):
            rows_x, rows_y = along_x[:, one.m], along_y[:, one.n]
            for j, other in enumerate(b.groups[second]):
                if a is b and j < i:
                    out[one.rows, other.rows] = out[other.rows, one.rows].swapaxes(0, 1)
                    continue
                left, right = rows_x[:, :, other.m], rows_y[:, :, other.n]
                flat = right.reshape(len(right), -1)
                weighted = np.empty((len(left), flat.shape[1], smooth.shape[2]))
                np.multiply(flat[:count, :, None], gaussians, out=weighted[:count])
                np.matmul(flat[-y.delta.size :].T, smooth, out=weighted[count:])
                product = (left.reshape(len(left), -1).T @ weighted.reshape(len(left), -1)).view(complex)
                product = product.reshape(*left.shape[1:], *right.shape[1:], -1).swapaxes(1, 2)
                out[one.rows, other.rows].reshape(product.shape)[...] = product

    if mixed:  # ẑ × F = (−Fy, Fx), and its divergence is moved onto the kernel
        put(ALONG_X, ALONG_Y, -1.0)
        put(ALONG_Y, ALONG_X)
        put(CHARGES, ALONG_Y, -1.0, slope=0)
        put(CHARGES, ALONG_X, slope=1)
    else:
        for family in (ALONG_X, ALONG_Y, CHARGES):
            put(family, family)
    return vector[:, :, 0], scalar


def panels_near(
    grid: Grid, axis: int, across: Sequence[float], other: Bounds, floor: float, reach: float, widest: float
) -> tuple[float, ...]:
    """Corners of panels along an axis of a grid, for the strip `across` it.

    None is longer than `widest`, nor than `reach` times its distance from the box `other`, which is at least `floor`.
    """

    def longest(low: float, high: float) -> float:
        return min(reach * max(box_gap(box_along(axis, (low, high), across), other), floor), widest)

    return graded_corners((grid.x, grid.y)[axis], longest)


@lru_cache(maxsize=24)
def _atoms(a: Grid, b: Grid, sampling: Sampling, mixed: bool) -> list[Atoms]:
    """Along x and y. Sheets that are well apart, as metal and slots always are, need no singular integral."""
    apart = math.hypot(box_gap(a.bounds, b.bounds), a.z - b.z)
    axes = [(a.x, b.x), (a.y, b.y)]
    if not mixed and 400 * apart < max(axis.length for pair in axes for axis in pair):
        return [axis_atoms(*pair, sampling) for pair in axes]

    def lumps(one: Grid, other: Grid) -> list[Lumps]:
        limits = other.bounds, apart, 2.8, 9 / sampling.bandwidth
        return [
            own.lumped(12, panels_near(one, axis, one.bounds[1 - axis :: 2], *limits))
            for axis, own in enumerate((one.x, one.y))
        ]

    return [
        lumped_atoms(left, right, sampling, apart, mixed)
        if mixed or left.x.size * right.x.size < _MAX_PAIRS
        else axis_atoms(*pair, sampling)
        for left, right, pair in zip(lumps(a, b), lumps(b, a), axes, strict=True)
    ]
