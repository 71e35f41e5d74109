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
        along_x, along_y = x.blocks[CHARGE, family[0]], y.blocks[CHARGE, family[1]]
        spread, table = along_x.transpose(0, 2, 1) @ weights[:, None], smooth_table(sampling, kernels, x, y)
        values = (
            sign * basis.factors @ _terms_on_charges(spread, along_y, kernels[: sampling.count], table, basis.terms[0])
        )
        grid.gather(family, values.reshape(*out.shape[:2], *grid.places[family].shape), out)

    if slot:  # the divergence of ẑ × F, moved onto the kernel
        put(ALONG_Y, -1.0, slope=0)
        put(ALONG_X, slope=1)
    else:
        put(CHARGES)
    return out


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


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _terms_on_charges(
    spread: np.ndarray, y: np.ndarray, gaussians: np.ndarray, table: np.ndarray, profiles: np.ndarray
) -> np.ndarray:
    """Reactions (k₀, probe term, charge function) from the probe terms' kernels and `profiles`.

    `spread` (profile, atom, m, point) holds the atoms along x, summed over each profile's grid, and
    `y` (atom, point, n) those along y. A Gaussian pairs with itself, a polynomial with every polynomial.
    """
    count, frequencies, terms = gaussians.shape
    rows, points, columns = spread.shape[2], y.shape[1], y.shape[2]
    pairs = [(p, p) for p in range(count)]
    pairs += [(p, q) for p in range(count, spread.shape[1]) for q in range(count, len(y))]
    out = np.empty((frequencies, terms, rows * columns), np.complex128)
    # Pairs run along the last axis, so that the innermost loops are long.
    left, right = np.empty((points, rows, len(pairs))), np.empty((points, columns, len(pairs)))
    real, imag = np.empty((frequencies, terms, len(pairs))), np.empty((frequencies, terms, len(pairs)))
    for k, (p, q) in enumerate(pairs):
        for point in range(points):
            for n in range(columns):
                right[point, n, k] = y[q, point, n]
        for f in range(frequencies):
            for term in range(terms):
                value = gaussians[p, f, term] if p < count else table[p - count, q - count, f, term]
                real[f, term, k], imag[f, term, k] = value.real, value.imag
    atom = np.empty(len(pairs))
    for profile in range(len(spread)):
        for k, (p, _) in enumerate(pairs):
            for m in range(rows):
                for point in range(points):
                    left[point, m, k] = spread[profile, p, m, point]
        for charge in range(rows * columns):
            m, n = divmod(charge, columns)
            atom[:] = 0
            for point in range(points):
                for k in range(atom.size):
                    atom[k] += left[point, m, k] * right[point, n, k]
            for term in range(terms):
                for f in range(frequencies if profiles[term] == profile else 0):
                    re = im = 0.0
                    for k in range(atom.size):
                        re, im = re + real[f, term, k] * atom[k], im + imag[f, term, k] * atom[k]
                    out[f, term, charge] = complex(re, im)
    return out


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
