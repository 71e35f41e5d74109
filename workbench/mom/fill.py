"""The Galerkin matrix of a system, bordered by its ports.

    M = [[Z, −v], [−vᵀ, −Y_frill]]        M · (currents, port voltages) = (0, −port currents)

M is complex symmetric. Between sheets, Z = Vʰ J·J′ + (Vᵉ − Vʰ)/k² (∇·J)(∇·J′). Probe functions are
TM only, so they meet a sheet through its charge functions alone.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from ..greens.network import Drive, Network, Spectrum, reactions
from .axes import Atoms, Axis, axis_atoms, point_atoms
from .profiles import pair_weights
from .sheets import Sheet
from .system import System


def sampling_for(network: Network, k0: np.ndarray, reach: float, finest: float) -> Sampling:
    """The sampling that serves a network at these free-space wavenumbers."""
    index = max(map(abs, network.permittivity)) ** 0.5
    height = network.heights[-1] - network.heights[0]
    return Sampling.covering(float(k0.min()), float(k0.max()) * index, max(reach, 2 * height), finest)


def fill(system: System, k0: np.ndarray, sampling: Sampling) -> np.ndarray:
    """M at each free-space wavenumber; shape (len(k0), size, size)."""
    levels = max(system.sheet_drives, default=0) + 1
    tm, planar = _kernels(system.network, system.drives, levels, tuple(k0), sampling)
    matrix = np.empty((k0.size, system.size, system.size), complex)
    landings, first = system.landings, system.sheet_unknowns
    # The potential that each post function puts on each charge function: by its terms, and by its landings.
    direct, landed = np.zeros((2, k0.size, *landings.shape), complex)

    for a, b in combinations_with_replacement(range(len(system.sheets)), 2):
        rows, columns = system.charge_rows[a], system.charge_rows[b]
        kernels = planar[system.sheet_drives[a], system.sheet_drives[b]]
        starts = system.sheet_rows[a].start, system.sheet_rows[b].start
        charge = _sheet_pair(system.sheets[a], system.sheets[b], kernels, sampling, matrix, starts)
        landed[:, :, columns] += (landings[:, rows] @ charge.view(float)).view(complex)
        if a != b:
            landed[:, :, rows] += landings[:, columns] @ charge.transpose(0, 2, 1)
    for post, rows in enumerate(system.post_rows):
        for index, drive in enumerate(system.sheet_drives):
            kernels = tm[:, :, system.post_drives[post], drive]
            direct[:, rows, system.charge_rows[index]] = _post_on_sheet(
                system, post, index, kernels, sampling
            )

    total = direct + landed
    for sheet, rows, charges in zip(system.sheets, system.sheet_rows, system.charge_rows, strict=True):
        matrix[:, first:, rows] = sheet.tested(total[:, :, charges])
        matrix[:, rows, first:] = matrix[:, first:, rows].transpose(0, 2, 1)
    half = (direct + landed / 2) @ landings.T + _post_pairs(system, tm, sampling) / 2
    matrix[:, first:, first:] = half + half.transpose(0, 2, 1)
    return matrix


@lru_cache(maxsize=8)
def _kernels(
    network: Network, drives: tuple[Drive, ...], levels: int, k0: tuple[float, ...], sampling: Sampling
) -> tuple[np.ndarray, np.ndarray]:
    """Terms of the TM kernels (term, k₀, drive, drive), and of the sheets' (level, level, term, 3, k₀).

    The first `levels` drives are sheets. Their three kernels are Vʰ, (Vᵉ − Vʰ)/k² and Vᵉ/k².
    """
    k = sampling.nodes
    shape = k.size, len(k0), len(drives), len(drives)
    tm, te = (x.reshape(shape) for x in reactions(network, drives, Spectrum.proper(np.array(k0), k[:, None])))
    ve, vh = tm[..., :levels, :levels], te[..., :levels, :levels]
    planar = sampling.expand(np.stack([vh, ve - vh / (k * k)[:, None, None, None], ve], axis=1))
    return sampling.expand(tm), np.ascontiguousarray(planar.transpose(3, 4, 0, 1, 2))


def smooth_table(sampling: Sampling, terms: np.ndarray, x: Atoms, y: Atoms) -> np.ndarray:
    """The smooth part of kernels (term, ...) at the atoms' separations; shape (x, y, ...)."""
    rest = terms[sampling.count :]
    table = sampling.smooth(rest.reshape(len(rest), -1), np.hypot(x.delta[:, None], y.delta))
    return table.reshape(x.delta.size, y.delta.size, *terms.shape[1:])


def _sheet_pair(
    a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling, matrix: np.ndarray, starts: tuple[int, int]
) -> np.ndarray:
    """Write the block of two sheets and its transpose into `matrix`; return Vᵉ/k² between their charges."""
    x, y = axis_atoms(a.x, b.x, sampling), axis_atoms(a.y, b.y, sampling)
    gaussians, table = kernels[: sampling.count], smooth_table(sampling, kernels, x, y)

    def block(kernel: int, along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
        """Σ over terms of X ⊗ (kernel · Y), with shape (m, m′, n, n′, k₀)."""
        flat, count = along_y.reshape(len(along_y), -1), sampling.count
        weighted = np.empty((len(along_x), flat.shape[1], 2 * len(matrix)))
        np.multiply(flat[:count, :, None], gaussians[:, None, kernel].view(float), out=weighted[:count])
        np.matmul(flat[count:].T, table[:, :, kernel].view(float), out=weighted[count:])
        product = along_x.reshape(len(along_x), -1).T @ weighted.reshape(len(weighted), -1)
        return product.view(complex).reshape(*along_x.shape[1:], *along_y.shape[1:], len(matrix))

    xx, yy = block(0, x.current, y.charge), block(0, x.charge, y.current)
    _assemble(matrix, *starts, xx, yy, block(1, x.charge, y.charge), *a.x.divergence)
    return np.ascontiguousarray(block(2, x.charge, y.charge).transpose(4, 0, 2, 1, 3)).reshape(
        -1, a.charges, b.charges
    )


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _assemble(
    matrix: np.ndarray,
    row: int,
    column: int,
    xx: np.ndarray,
    yy: np.ndarray,
    charge: np.ndarray,
    own: float,
    following: float,
) -> None:
    """Add the current blocks to the divergences' share of the charge block, in the order of the unknowns."""
    ma, mb, na, nb, count = charge.shape
    i = row
    for ya in range(2):
        for m in range(ma - 1 + ya):
            for n in range(na - ya):
                m1, n1, j = m + 1 - ya, n + ya, column
                for yb in range(2):
                    for p in range(mb - 1 + yb):
                        for q in range(nb - yb):
                            p1, q1 = p + 1 - yb, q + yb
                            if j >= i:
                                for f in range(count):
                                    value = following * following * charge[m1, p1, n1, q1, f]
                                    if own:
                                        value += own * own * charge[m, p, n, q, f]
                                        value += (
                                            own
                                            * following
                                            * (charge[m1, p, n1, q, f] + charge[m, p1, n, q1, f])
                                        )
                                    if ya == yb:
                                        value += yy[m, p, n, q, f] if ya else xx[m, p, n, q, f]
                                    matrix[f, i, j] = matrix[f, j, i] = value
                            j += 1
                i += 1


@lru_cache(maxsize=16)
def _grid_atoms(points: tuple[float, ...], axis: Axis, sampling: Sampling) -> Atoms:
    return point_atoms(np.array(points), axis, sampling, currents=False)


def _post_on_sheet(
    system: System, post: int, index: int, kernels: np.ndarray, sampling: Sampling
) -> np.ndarray:
    """Reactions (k₀, function, charge) of a post's terms with a sheet's charges; `kernels` is (term, k₀, drive)."""
    sheet, place, mix = system.sheets[index], system.posts[post], system.bases[post].mix
    (offsets, weights), count = system.grids[post], sampling.count
    x = _grid_atoms(tuple(place.x + offsets), sheet.x, sampling)
    y = _grid_atoms(tuple(place.y + offsets), sheet.y, sampling)
    spread = x.charge.transpose(0, 2, 1) @ weights[:, None]  # (profile, term, m, y point)
    table = smooth_table(sampling, kernels, x, y)
    along_y = y.charge[count:].transpose(1, 0, 2).reshape(offsets.size, -1)
    out = np.zeros((kernels.shape[1], len(mix), sheet.charges), complex)
    for profile, own in enumerate(spread):
        used = np.flatnonzero(mix[:, profile].any(axis=0))
        near = (own[:count] @ y.charge[:count]).reshape(count, -1)
        far = (own[count:].reshape(-1, offsets.size) @ along_y).reshape(
            x.delta.size, sheet.x.count, y.delta.size, -1
        )
        atoms = np.concatenate([near, far.transpose(0, 2, 1, 3).reshape(-1, sheet.charges)])
        terms = np.concatenate([kernels[:count, :, used], table[..., used].reshape(-1, len(out), used.size)])
        values = (atoms.T @ np.ascontiguousarray(terms).reshape(len(terms), -1).view(float)).view(complex)
        out += mix[:, profile, used] @ values.reshape(-1, len(out), used.size).transpose(1, 2, 0)
    return out


def _post_pairs(system: System, tm: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Reactions (k₀, function, function) between the terms of all posts' functions."""
    size = system.size - system.sheet_unknowns
    out = np.zeros((tm.shape[1], size, size), complex)
    for a, b in combinations_with_replacement(range(len(system.posts)), 2):
        left, right = system.bases[a], system.bases[b]
        distance = math.hypot(system.posts[a].x - system.posts[b].x, system.posts[a].y - system.posts[b].y)
        weights = pair_weights(left.profiles, right.profiles, distance, sampling)
        # Only some (profile, drive) pairs occur in a probe's functions.
        (pa, da), (pb, db) = np.nonzero(left.mix.any(axis=0)), np.nonzero(right.mix.any(axis=0))
        pairs = _contract(weights, tm, pa, system.post_drives[a][da], pb, system.post_drives[b][db])
        block = left.mix[:, pa, da] @ pairs @ right.mix[:, pb, db].T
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
