"""Reactions of probes with sheets and with each other. Probes are TM only, so they see only a sheet's divergence."""

import math
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from . import triangles
from .atoms import CHARGE, Atoms, point_atoms, smooth_table
from .axes import Axis
from .grids import ALONG_X, ALONG_Y, CHARGES, Family, Grid
from .kernels import Kernels
from .mesh_blocks import farthest_apart, radial_table
from .meshes import Mesh
from .profiles import convolved, pair_weights
from .separation import GAUSS
from .system import System

_BATCH = 500_000


def post_on_sheet(system: System, post: int, index: int, given: Kernels) -> np.ndarray:
    """Reactions (k₀, function, source) of a post's terms with a sheet's sources."""
    sheet, drives = system.sheets[index], system.post_drives[post][system.bases[post].terms[1]]
    kernels = np.ascontiguousarray(given.tm[:, :, drives, system.sheet_drives[index]]) * (1j if sheet.level.slot else 1)
    if isinstance(sheet, Grid):
        return _on_grid(system, post, sheet, kernels, given.sampling)
    assert isinstance(sheet, Mesh)
    return _on_mesh(system, post, sheet, kernels, given.sampling)


@lru_cache(maxsize=16)
def _grid_atoms(points: tuple[float, ...], axis: Axis, sampling: Sampling, slot: bool, slope: bool) -> Atoms:
    return point_atoms(np.array(points), axis, sampling, slot and not slope, slope)


def _on_grid(system: System, post: int, grid: Grid, kernels: np.ndarray, sampling: Sampling) -> np.ndarray:
    place, basis, (offsets, weights), slot = system.posts[post], system.bases[post], system.grids[post], grid.level.slot
    out = np.empty((kernels.shape[1], len(basis.mix), grid.sources), complex)

    def put(family: Family, sign: float = 1.0, slope: int | None = None) -> None:
        x = _grid_atoms(tuple(place.x + offsets), grid.x, sampling, slot, slope == 0)
        y = _grid_atoms(tuple(place.y + offsets), grid.y, sampling, slot, slope == 1)
        table = smooth_table(sampling, kernels, x, y).reshape(-1, *kernels.shape[1:])
        by_pair = np.concatenate([kernels[: sampling.count], table]).transpose(2, 0, 1).copy().view(float)
        for group in grid.groups[family]:
            left, right = x.blocks[CHARGE, family[0]][..., group.m], y.blocks[CHARGE, family[1]][..., group.n]
            values = _on_products(left, right, sampling.count, weights, basis.terms[0], by_pair).view(complex)
            out[..., group.rows] = sign * basis.factors @ values.transpose(2, 0, 1)

    if slot:  # the divergence of ẑ × F, moved onto the kernel
        put(ALONG_Y, -1.0, slope=0)
        put(ALONG_X, slope=1)
    else:
        put(CHARGES)
    return out


def _on_products(
    x: np.ndarray, y: np.ndarray, count: int, weights: np.ndarray, profiles: np.ndarray, kernels: np.ndarray
) -> np.ndarray:
    """Reactions (probe term, product, column) with the products of two axes' functions.

    `x` and `y` are their atoms (term, point, function), and `weights` are the profiles' on those points. Each probe
    term has one of the `profiles`, and `kernels` (pair of atoms, column). The first `count` atoms are Gaussians, which
    pair with themselves; a polynomial pairs with every polynomial.
    """
    (_, points, m), n = x.shape, y.shape[2]
    if m > 1 and len(weights) * m * n * kernels.shape[1] > _BATCH:
        halves = np.array_split(x, 2, axis=2)
        return np.concatenate([_on_products(half, y, count, weights, profiles, kernels) for half in halves], axis=1)
    spread = (x.swapaxes(1, 2).reshape(-1, points) @ weights).reshape(len(weights), len(x), m, points)
    atoms = np.empty((len(weights), kernels.shape[1], m, n))
    np.matmul(spread[:, :count], y[:count].copy(), out=atoms[:, :count])
    far = spread[:, count:].reshape(-1, points) @ y[count:].swapaxes(0, 1).reshape(points, -1)
    atoms[:, count:] = (
        far.reshape(len(weights), len(x) - count, m, -1, n).swapaxes(2, 3).reshape(len(weights), -1, m, n)
    )
    return np.array([atoms[profile].reshape(-1, m * n).T @ own for profile, own in zip(profiles, kernels, strict=True)])


def _on_mesh(system: System, post: int, mesh: Mesh, kernels: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Each function's potential is a radial kernel about the post, and is integrated over the triangles as one."""
    place, basis, slot = system.posts[post], system.bases[post], mesh.level.slot
    owners = np.eye(len(basis.profiles))[basis.terms[0]]
    by_profile = np.einsum("tfk,kp,nk->tpfn", kernels, owners, basis.factors, optimize=True)
    flat, at = by_profile.reshape(*by_profile.shape[:2], -1), np.array([[place.x, place.y]])
    table = radial_table(
        lambda rho, slope: convolved(basis.profiles, sampling, flat, rho, slope),
        *(sampling, farthest_apart(mesh.bounds, (place.x, place.y) * 2), 0.0, 0, slot, place.plan.reach),
    )
    means = triangles.at_points(at, mesh.corners, table, slot, GAUSS).view(complex)[:, :, 0]
    values = means[triangles.VALUE]
    if slot:
        arms, (by_x, by_y) = (
            (at - mesh.corners) / 2,
            (means[i, :, None] for i in (triangles.SLOPE_X, triangles.SLOPE_Y)),
        )
        values = mesh.summed(by_y * arms[..., :1] - by_x * arms[..., 1:])
    return values.T.reshape(*by_profile.shape[2:], -1)


def post_pairs(system: System, kernels: Kernels, split: int | None) -> np.ndarray:
    """Reactions (k₀, function, function) between the terms of all posts' functions; with `split`, across it."""

    def between(a: int, b: int) -> np.ndarray:
        left, right = system.bases[a], system.bases[b]
        distance = math.hypot(system.posts[a].x - system.posts[b].x, system.posts[a].y - system.posts[b].y)
        weights = pair_weights(left.profiles, right.profiles, distance, kernels.sampling)
        (pa, da), (pb, db) = left.terms, right.terms
        pairs = _contract(weights, kernels.tm, pa, system.post_drives[a][da], pb, system.post_drives[b][db])
        return left.factors @ pairs @ right.factors.T

    size = system.size - system.sheet_unknowns
    out = np.zeros((kernels.tm.shape[1], size, size), complex)
    for a, b in combinations_with_replacement(range(len(system.posts)), 2):
        if split is not None and (a < split) == (b < split):
            continue
        plan = system.posts[a].plan
        if a == b and plan not in kernels.own_blocks:
            kernels.own_blocks[plan] = between(a, a)
        block = kernels.own_blocks[plan] if a == b else between(a, b)
        rows, columns = system.post_rows[a][:, None], system.post_rows[b]
        out[:, rows, columns] = out[:, columns, rows] = block
    for post, rows in zip(system.posts, system.post_rows, strict=True):
        if post.plan.constant and split is None:  # a voltage gap at the foot takes the place of the frill
            out[:, rows[0], rows[-1]] = out[:, rows[-1], rows[0]] = -1
    return out


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _contract(
    weights: np.ndarray, tm: np.ndarray, pa: np.ndarray, da: np.ndarray, pb: np.ndarray, db: np.ndarray
) -> np.ndarray:
    """Σ over terms of weights[term, pa, pb] · tm[term, k₀, da, db]."""
    out = np.zeros((tm.shape[1], pa.size, pb.size), np.complex128)
    for term in range(len(tm)):
        for f in range(tm.shape[1]):
            for i in range(pa.size):
                for j in range(pb.size):
                    out[f, i, j] += weights[term, pa[i], pb[j]] * tm[term, f, da[i], db[j]]
    return out
