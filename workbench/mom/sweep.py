"""Solving over a band from a few matrix fills, with both approximations checked.

k₀·M is smooth in frequency, so it is filled at Chebyshev points and interpolated. The solutions
there span a small real subspace, in which the system is solved at every frequency. Solutions are
added until the residual in the full space is small everywhere, and fills are added until the last
Chebyshev coefficient no longer matters to S. A band that resists is split; a short one is solved
point by point.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..greens.expansion import Sampling
from ..model.limits import MAX_BYTES, check_memory
from .fill import fill
from .kernels import kernel_bytes, sampling_for
from .system import System
from .threads import blas_threads

_FILLS = (5, 9, 17)
_MAX_POINTS = 2048
_MAX_RATIO = 8
_MAX_ADDED = 24
_HEADROOM = 1e4
"""The error in Y is rᵀZ⁻¹r. A resonance outside the subspace makes Z⁻¹ larger than 1/diag(Z) by about its Q."""


class Solution(NamedTuple):
    """`states[k₀, port, :]` is the state with one volt on that port and the others shorted.

    `admittance` has shape (k₀, port, port). `error` estimates, on the high side, the largest error in S
    that the sweep adds, and `fills` counts the matrices that were filled.
    """

    states: np.ndarray
    admittance: np.ndarray
    error: float
    fills: int


def scattering(admittance: np.ndarray, z0: float) -> np.ndarray:
    """S matrices from admittance matrices."""
    identity = np.eye(admittance.shape[-1])
    return 2 * np.linalg.inv(identity + z0 * admittance) - identity


def sweep(system: System, k0: np.ndarray, z0: float, tolerance: float) -> Solution:
    """Solve at rising, distinct free-space wavenumbers, with S on `z0` within `tolerance` of direct solves."""
    needed = _bytes(system, 1, _sampling(system, k0[-1:]))
    check_memory(needed, f"A design of {system.unknowns} unknowns", "Use fewer parts, at fewer different heights.")
    check_memory(48 * k0.size * len(system.posts) * system.size, "The result", "Ask for fewer frequencies.")
    with blas_threads(system.size):
        return _band(system, k0, z0, tolerance)


def _sampling(system: System, k0: np.ndarray) -> Sampling:
    return sampling_for(system.network, k0, system.span, system.finest)


def _bytes(system: System, fills: int, sampling: Sampling) -> int:
    """Peak memory of so many fills: matrices, a factorisation, the blocks of a pair of sheets, and kernels."""
    largest = max((sheet.charges for sheet in system.sheets), default=0)
    return 16 * ((fills + 2) * system.size**2 + 4 * fills * largest**2) + 5 * kernel_bytes(system, fills, sampling)


def _band(system: System, k0: np.ndarray, z0: float, tolerance: float) -> Solution:
    sampling = _sampling(system, k0)
    if k0.size <= _FILLS[0] or _bytes(system, _FILLS[0], sampling) > MAX_BYTES:
        return _direct(system, k0, sampling)
    matrices: list[np.ndarray] = []
    if k0.size <= _MAX_POINTS and k0[-1] <= _MAX_RATIO * k0[0]:
        centre, half = (k0[-1] + k0[0]) / 2, (k0[-1] - k0[0]) / 2
        for count in _FILLS:
            if count >= k0.size or _bytes(system, count, sampling) > MAX_BYTES:
                break
            nodes = centre + half * _lobatto(count)[0]
            matrices.extend(fill(system, nodes[len(matrices) :], sampling))
            weights = chebvander((k0 - centre) / half, count - 1) @ _lobatto(count)[1] * nodes / k0[:, None]
            solution = _interpolated(
                matrices, weights, _lobatto(count)[1][-1] * nodes / k0[:, None], system.unknowns, z0, tolerance
            )
            if solution.error <= tolerance:
                return solution
    spent = len(matrices)
    del matrices
    middle = int(np.clip(np.searchsorted(k0, np.sqrt(k0[0] * k0[-1])), 1, k0.size - 1))
    return _joined([_band(system, part, z0, tolerance) for part in (k0[:middle], k0[middle:])], spent)


def _joined(parts: list[Solution], spent: int = 0) -> Solution:
    states, admittances, errors, fills = zip(*parts, strict=True)
    return Solution(np.concatenate(states), np.concatenate(admittances), max(errors), sum(fills) + spent)


@lru_cache
def _lobatto(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev–Lobatto points, those of each smaller set first; and the map from values to coefficients."""
    steps = np.arange(count)
    order = np.argsort(-np.gcd(steps, count - 1), kind="stable")
    points = -np.cos(np.pi * order / (count - 1))
    return points, np.linalg.inv(chebvander(points, count - 1))


def _solved(matrix: np.ndarray, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
    """Currents (..., unknown, port) and admittances of bordered matrices."""
    currents = -np.linalg.solve(matrix[..., :unknowns, :unknowns], matrix[..., :unknowns, unknowns:])
    return currents, -(matrix[..., unknowns:, unknowns:] + matrix[..., unknowns:, :unknowns] @ currents)


def _with_voltages(currents: np.ndarray) -> np.ndarray:
    """States (k₀, port, :) from currents (k₀, unknown, port)."""
    count, _, ports = currents.shape
    return np.concatenate([currents.transpose(0, 2, 1), np.broadcast_to(np.eye(ports), (count, ports, ports))], axis=-1)


def _direct(system: System, k0: np.ndarray, sampling: Sampling) -> Solution:
    parts, together = [], _bytes(system, k0.size, sampling) <= MAX_BYTES / 8 and k0[-1] <= _MAX_RATIO * k0[0]
    for part in np.split(k0, 1 if together else k0.size):
        currents, admittance = _solved(fill(system, part, _sampling(system, part)), system.unknowns)
        parts.append(Solution(_with_voltages(currents), admittance, 0.0, part.size))
    return _joined(parts)


def _harm(s: np.ndarray, change: np.ndarray) -> float:
    """How much a change of S matters: its size, or if more, a tenth of its relative effect on accepted power.

    Far from a match the accepted power is tiny, yet gain and efficiency are relative to it.
    """
    accepted = np.maximum(1 - (abs(s) ** 2).sum(axis=1), 1e-5)
    return float(max(abs(change).max(), (abs(2 * (s.conj() * change).real.sum(axis=1)) / accepted).max() / 10))


def _interpolated(
    matrices: list[np.ndarray], weights: np.ndarray, last: np.ndarray, unknowns: int, z0: float, tolerance: float
) -> Solution:
    """Solve Σⱼ weights[f, j]·matrices[j] for every f. The weights `last` give the last Chebyshev term."""
    size, count = len(matrices[0]), len(weights)
    ports = size - unknowns
    # Rows are scaled alike before vectors are compared. The largest over the samples cannot vanish at a resonance.
    scale = np.sqrt(np.max([abs(matrix.diagonal()[:unknowns]) for matrix in matrices], axis=0))
    snapshots = [_solved(matrix, unknowns)[0] for matrix in matrices[: len(matrices) // 2 + 2]]
    for _ in range(_MAX_ADDED):
        columns = np.concatenate(snapshots, axis=1).view(float) * scale[:, None]
        span = np.linalg.qr(columns)[0] / scale[:, None]  # a real basis keeps symmetry and passivity
        rank = span.shape[1]
        basis = np.zeros((size, rank + ports))
        basis[:unknowns, :rank], basis[unknowns:, rank:] = span, np.eye(ports)
        images = np.stack([(basis.T @ matrix.view(float)).view(complex) for matrix in matrices])
        reduced = (images.reshape(-1, size) @ basis).reshape(len(matrices), -1)
        small, admittance = _solved((weights @ reduced).reshape(count, rank + ports, -1), rank)
        small = _with_voltages(small)

        # Errors are measured on the states that unit incident waves excite.
        s = scattering(admittance, z0)
        excited = (s + np.eye(ports)) @ small / 2
        mixed = (weights[:, None, :, None] * excited[:, :, None, :]).reshape(count * ports, -1)
        residual = mixed @ (images.reshape(-1, size)[:, :unknowns] / scale)
        projection = 2 * z0 * _HEADROOM * (abs(residual) ** 2).sum(axis=1).reshape(count, ports).max(axis=1)
        change = excited @ (last @ reduced).reshape(count, rank + ports, -1) @ excited.transpose(0, 2, 1)
        interpolation = _harm(s, 2 * z0 * change)
        if projection.max() <= tolerance / 2 or interpolation > 30 * tolerance:
            break
        worst = sum(weight * matrix for weight, matrix in zip(weights[projection.argmax()], matrices, strict=True))
        snapshots.append(_solved(np.asarray(worst), unknowns)[0])
    states = (small.reshape(count * ports, -1) @ basis.T).reshape(count, ports, size)
    return Solution(states, admittance, float(projection.max()) + interpolation, len(matrices))
