"""Solving over a band from a few matrix fills, with both approximations checked.

k₀·M is smooth in frequency, so it is filled at Chebyshev points and interpolated. The solutions
there span a small real subspace, in which the system is solved at every frequency. Solutions are
added until the residual in the full space is small everywhere, and fills are added until the first
Chebyshev term left out no longer matters to S. A band that resists is split; a short one is solved
point by point.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.polynomial.chebyshev import chebvander

from ..greens.expansion import Sampling
from ..model.limits import MAX_BYTES, check_memory
from ..model.units import ETA0
from . import progress
from .bordered import solved, sums_solved
from .fill import fill
from .kernels import kernel_bytes, kernels_for, sampling_for
from .system import System
from .threads import blas_threads

_FILLS = (5, 9, 17)
_MAX_POINTS = 2048
_MAX_RATIO = 8
_MAX_ADDED = 12
_CHEAP = 150
_HEADROOM = 1e4
"""The error in Y is rᵀZ⁻¹r. A resonance outside the subspace makes Z⁻¹ larger than 1/diag(Z) by about its Q."""

Wave = Callable[[np.ndarray], np.ndarray]
"""From free-space wavenumbers to a plane wave's reactions (k₀, size), as strong as one volt behind z0."""


class Solution(NamedTuple):
    """`states[k₀, input, :]` is the state with one volt on that port, or with the wave, and the other ports shorted.

    A wave's amplitude follows the port voltages. `admittance` has shape (k₀, input, input). `error`
    estimates, on the high side, the largest error in S that the sweep adds, and `fills` counts the
    matrices that were filled.
    """

    states: np.ndarray
    admittance: np.ndarray
    error: float
    fills: int


class Stretch(NamedTuple):
    """Part of a sweep: at the wavenumber `k0[f]` its matrix is Σⱼ weights[f, j]·matrices[j], filled at `nodes`."""

    k0: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray
    matrices: list[np.ndarray]


class _Job(NamedTuple):
    system: System
    z0: float
    tolerance: float
    wave: Wave | None
    visit: Callable[[Stretch], None] | None = None

    def sampling(self, k0: np.ndarray) -> Sampling:
        return sampling_for(self.system.network, k0, self.system.span, self.system.finest)

    def bytes(self, kept: int, together: int, sampling: Sampling) -> int:
        """Peak memory of `kept` matrices and a factorisation, with the work of filling `together` at once."""
        system = self.system
        largest = max((sheet.unknowns for sheet in system.sheets), default=0)
        copies = 3 * system.size**2 if system.unknowns != system.functions else 0
        work = 16 * together * max(3 * largest**2 + copies // 3, copies)
        return 16 * (kept + 2) * system.unknowns**2 + work + 5 * kernel_bytes(system.medium, together, sampling)

    def matrices(self, k0: np.ndarray, sampling: Sampling, kept: int) -> list[np.ndarray]:
        """The matrices to solve, filled as many at a time as fit in memory beside `kept` others."""
        together = next((n for n in range(k0.size, 1, -1) if self.bytes(kept, n, sampling) <= MAX_BYTES), 1)
        found: list[np.ndarray] = []
        for start in range(0, k0.size, together):
            part = k0[start : start + together]
            with progress.part(start / k0.size, (start + part.size) / k0.size):
                full = fill(self.system, kernels_for(self.system.medium, part, sampling), self.wave is not None)
            if self.wave is not None:
                full[:, -1, :-1] = full[:, :-1, -1] = self.wave(part)
            found.extend(self.system.border.reduced(full, part))
        return found


def terminated(admittance: np.ndarray, z0: float, ports: int) -> np.ndarray:
    """The inputs' amplitudes (k₀, input, source) for one volt behind `z0` on each port in turn, then for the wave."""
    inputs = admittance.shape[-1]
    loaded = np.eye(inputs) + (z0 * (np.arange(inputs) < ports))[:, None] * admittance
    return 1 / loaded if inputs == 1 else np.linalg.inv(loaded)


def wave_strength(k0: Any, z0: float) -> Any:
    """The V/m that bring an isotropic antenna the power that one volt behind `z0` has to give."""
    return k0 * (ETA0 / (4 * np.pi * z0)) ** 0.5


def scattering(admittance: np.ndarray, z0: float) -> np.ndarray:
    """S matrices from admittance matrices."""
    return 2 * terminated(admittance, z0, admittance.shape[-1]) - np.eye(admittance.shape[-1])


def matrices_of(system: System, k0: np.ndarray, sampling: Sampling) -> list[np.ndarray]:
    """The matrices that a sweep would solve at these wavenumbers."""
    return _Job(system, 0.0, 0.0, None).matrices(k0, sampling, k0.size)


def sweep(
    system: System,
    k0: np.ndarray,
    z0: float,
    tolerance: float,
    wave: Wave | None = None,
    visit: Callable[[Stretch], None] | None = None,
) -> Solution:
    """Solve at rising, distinct free-space wavenumbers, with S on `z0` within `tolerance` of direct solves.

    `visit` is given each stretch of the band in turn, once it is solved.
    """
    job = _Job(system, z0, tolerance, wave, visit)
    needed = job.bytes(1, 1, job.sampling(k0[-1:]))
    check_memory(needed, f"A design of {system.unknowns} unknowns", "Use fewer parts, at fewer different heights.")
    check_memory(48 * k0.size * (system.ports + 1) * system.size, "The result", "Ask for fewer frequencies.")
    with blas_threads(system.unknowns):
        solution = _band(job, k0)
        return solution._replace(states=system.border.expanded(solution.states, k0))


def _band(job: _Job, k0: np.ndarray) -> Solution:
    sampling = job.sampling(k0)
    if k0.size <= _FILLS[0] or job.bytes(_FILLS[0], 1, sampling) > MAX_BYTES:
        return _direct(job, k0, sampling)
    matrices: list[np.ndarray] = []
    snapshots: list[np.ndarray] = []
    if k0.size <= _MAX_POINTS and k0[-1] <= _MAX_RATIO * k0[0]:
        centre, half = (k0[-1] + k0[0]) / 2, (k0[-1] - k0[0]) / 2
        for stage, count in enumerate(_FILLS):
            if count >= k0.size or job.bytes(count, 1, sampling) > MAX_BYTES:
                break
            nodes, done = centre + half * _lobatto(count)[0], 1 - 0.5**stage
            with progress.part(done, done + 0.25 * 0.5**stage):
                matrices += job.matrices(nodes[len(matrices) :], sampling, count)
            weights, last = _weights(k0.tobytes(), count)
            with progress.part(done + 0.25 * 0.5**stage, done + 0.5 * 0.5**stage):
                solution = _interpolated(job, matrices, snapshots, weights, last)
            if solution.error <= job.tolerance:
                if job.visit:
                    job.visit(Stretch(k0, nodes, weights, matrices))
                return solution
    spent, parts = len(matrices), []
    del matrices, snapshots
    middle = int(np.clip(np.searchsorted(k0, np.sqrt(k0[0] * k0[-1])), 1, k0.size - 1))
    for start, end in ((0, middle), (middle, k0.size)):
        with progress.part(start / k0.size, end / k0.size):
            parts.append(_band(job, k0[start:end]))
    return _joined(parts, spent)


def _joined(parts: list[Solution], spent: int = 0) -> Solution:
    states, admittances, errors, fills = zip(*parts, strict=True)
    return Solution(np.concatenate(states), np.concatenate(admittances), max(errors), sum(fills) + spent)


@lru_cache(maxsize=len(_FILLS))
def _lobatto(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev–Lobatto points, those of each smaller set first; and the map from values to coefficients."""
    steps = np.arange(count)
    order = np.argsort(-np.gcd(steps, count - 1), kind="stable")
    points = -np.cos(np.pi * order / (count - 1))
    return points, np.linalg.inv(chebvander(points, count - 1))


@lru_cache(maxsize=16)
def _weights(band: bytes, count: int) -> tuple[np.ndarray, np.ndarray]:
    """What interpolates so many fills over a band, and what gives their last two Chebyshev terms."""
    k0 = np.frombuffer(band)
    centre, half = (k0[-1] + k0[0]) / 2, (k0[-1] - k0[0]) / 2
    to_series = _lobatto(count)[1] * (centre + half * _lobatto(count)[0])
    return chebvander((k0 - centre) / half, count - 1) @ to_series / k0[:, None], to_series[-2:] / centre


def _direct(job: _Job, k0: np.ndarray, sampling: Sampling) -> Solution:
    together = job.bytes(k0.size, k0.size, sampling) <= MAX_BYTES / 8 and k0[-1] <= _MAX_RATIO * k0[0]
    groups, parts = np.split(k0, 1 if together else k0.size), []
    for index, group in enumerate(groups):
        with progress.part(index / len(groups), (index + 1) / len(groups)):
            matrices = job.matrices(group, job.sampling(group), group.size)
        for matrix in matrices:
            parts.append(Solution(*solved(matrix[None], job.system.unknowns), 0.0, 1))
        if job.visit:
            job.visit(Stretch(group, group, np.eye(group.size), matrices))
    return _joined(parts)


def _harm(s: np.ndarray, change: np.ndarray) -> float:
    """How much a change of S matters: its size, or if more, a tenth of its relative effect on accepted power.

    Far from a match the accepted power is tiny, yet gain and efficiency are relative to it. That does not
    count where the power passes on to other ports, as in a line or a filter.
    """
    returned, ports = (abs(s) ** 2).sum(axis=1), s.shape[1]
    passed = returned - abs(s.diagonal(axis1=1, axis2=2)) ** 2
    accepted = np.maximum(1 - returned, 1e-5 + 0.1 * passed)
    relative = abs(2 * (s.conj() * change[:, :ports, :ports]).real.sum(axis=1)) / accepted
    return float(max(abs(change).max(), relative.max(initial=0) / 10))


def _interpolated(
    job: _Job, matrices: list[np.ndarray], snapshots: list[np.ndarray], weights: np.ndarray, last: np.ndarray
) -> Solution:
    """Solve Σⱼ weights[f, j]·matrices[j] for every f. The weights `last` give the last two Chebyshev terms.

    The subspace is that of `snapshots`, to which this adds.
    """
    size, count, unknowns, z0, tolerance = len(matrices[0]), len(weights), job.system.unknowns, job.z0, job.tolerance
    ports = size - unknowns
    # Rows are scaled alike before vectors are compared. The largest over the samples cannot vanish at a resonance.
    scale = np.sqrt(np.max([abs(matrix.diagonal()[:unknowns]) for matrix in matrices], axis=0))
    scale[scale == 0] = z0**0.5  # the current of a port in a slot
    if not snapshots:  # a small matrix costs less to solve than a round of checking does
        batches = [np.array(matrices)] if unknowns < _CHEAP else [matrix[None] for matrix in matrices[:3]]
        snapshots += [own.T for batch in progress.over(batches) for own in solved(batch, unknowns)[0][..., :unknowns]]
    images, known = np.empty(0), 0
    for _ in progress.over(range(_MAX_ADDED)):
        columns = np.ascontiguousarray(np.concatenate(snapshots, axis=1)).view(float) * scale[:, None]
        span = np.linalg.qr(columns)[0] / scale[:, None]  # a real basis keeps symmetry and passivity
        rank = span.shape[1]
        basis = np.zeros((size, rank + ports))
        basis[:unknowns, :rank], basis[unknowns:, rank:] = span, np.eye(ports)
        # Adding snapshots leaves the earlier columns as they were, so only the new ones are multiplied.
        new = np.stack([(basis[:, known:].T @ matrix.view(float)).view(complex) for matrix in matrices])
        images, known = np.concatenate([images[:, :known], new], axis=1) if known else new, rank
        reduced = (images.reshape(-1, size) @ basis).reshape(len(matrices), -1)
        small, admittance = sums_solved(weights, reduced.reshape(len(matrices), rank + ports, -1), rank)

        # Errors are measured on the states that unit incident waves excite.
        loaded, own = terminated(admittance, z0, job.system.ports), job.system.ports
        s, excited = 2 * loaded[:, :own, :own] - np.eye(own), loaded.swapaxes(1, 2) @ small
        mixed = (weights[:, None, :, None] * excited[:, :, None, :]).reshape(count * ports, -1)
        residual = (mixed @ images.reshape(-1, size))[:, :unknowns]
        sizes = np.square(residual.view(float)) @ np.repeat(scale**-2, 2)
        projection = 2 * z0 * _HEADROOM * sizes.reshape(count, ports).max(axis=1)
        terms = (last @ reduced).reshape(2, rank + ports, -1)
        before, change = (
            2 * z0 * (excited.reshape(count * ports, -1) @ terms).reshape(2, *excited.shape) @ excited.swapaxes(1, 2)
        )
        # The error is about twice the first term that is left out, and the last two show how fast the terms fall.
        interpolation = _harm(s, change) * min(max(3 * abs(change).max() / (abs(before).max() + 1e-300), 0.15), 1)
        # If more fills are needed anyway, the subspace only has to be good enough to show that.
        if projection.max() <= (
            tolerance - interpolation if interpolation < 0.9 * tolerance else _HEADROOM * tolerance
        ):
            break
        # One factorisation, at the worst frequency, also turns the residuals across the band into corrections.
        worst = np.zeros_like(matrices[0])
        for weight, matrix in zip(weights[projection.argmax()], matrices, strict=True):
            _add_scaled(worst.view(float).ravel(), weight, matrix.view(float).ravel())
        rows = [part[sizes[part].argmax()] for part in np.array_split(np.arange(sizes.size), min(count, 6 + ports))]
        sources = np.hstack([worst[:unknowns, unknowns:], residual[rows].T])
        snapshots.append(np.linalg.solve(worst[:unknowns, :unknowns], sources))
    states = (small.reshape(count * ports, -1) @ basis.T).reshape(count, ports, size)
    return Solution(states, admittance, float(projection.max()) + interpolation, len(matrices))


@njit(nogil=True, cache=True, fastmath=True)
def _add_scaled(total: np.ndarray, weight: float, values: np.ndarray) -> None:
    for i in range(total.size):
        total[i] += weight * values[i]
