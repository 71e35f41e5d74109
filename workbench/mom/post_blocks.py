"""Reactions of probes with sheets and with each other. Probes are TM only, so they see only a sheet's charge."""

import math
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from .axes import Atoms, Axis, point_atoms, smooth_table
from .kernels import Kernels
from .profiles import pair_weights
from .system import System


@lru_cache(maxsize=16)
def _grid_atoms(points: tuple[float, ...], axis: Axis, sampling: Sampling) -> Atoms:
    return point_atoms(np.array(points), axis, sampling, currents=False)


def post_on_sheet(system: System, post: int, sheet: int, given: Kernels) -> np.ndarray:
    """Reactions (k₀, function, charge) of a post's terms with a sheet's charge functions."""
    place, basis, (offsets, weights) = system.posts[post], system.bases[post], system.grids[post]
    (profiles, drives), tm, sampling = basis.terms, given.tm, given.sampling
    kernels = np.ascontiguousarray(tm[:, :, system.post_drives[post][drives], system.sheet_drives[sheet]])
    x = _grid_atoms(tuple(place.x + offsets), system.sheets[sheet].x, sampling)
    y = _grid_atoms(tuple(place.y + offsets), system.sheets[sheet].y, sampling)
    spread, table = x.charge.transpose(0, 2, 1) @ weights[:, None], smooth_table(sampling, kernels, x, y)
    return basis.factors @ _terms_on_charges(spread, y.charge, kernels[: sampling.count], table, profiles)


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


def post_pairs(system: System, kernels: Kernels) -> np.ndarray:
    """Reactions (k₀, function, function) between the terms of all posts' functions."""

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
        plan = system.posts[a].plan
        if plan not in kernels.own_blocks:
            kernels.own_blocks[plan] = between(a, a)
        block = kernels.own_blocks[plan] if a == b else between(a, b)
        rows, columns = system.post_rows[a][:, None], system.post_rows[b]
        out[:, rows, columns] = out[:, columns, rows] = block
    for post, rows in zip(system.posts, system.post_rows, strict=True):
        if post.plan.constant:  # a voltage gap at the foot takes the place of the frill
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
