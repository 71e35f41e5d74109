"""Differentiating the moment equation, to any order, with one factorisation a frequency.

With the ports terminated the equation is A(t)·u(t) = e, for a parameter t. If A = Σ Aⱼtʲ and u = Σ uₙtⁿ,

    A₀u₀ = e        A₀uₙ = −(A₁uₙ₋₁ + … + Aₙu₀)

The Aⱼ come from fills of the same functions at a few values of t. Over a band, the uₙ of a few
frequencies span a small subspace for the rest, to which more are added until every residual is small.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ..model.limits import check_memory
from . import progress
from .kernels import sampling_for
from .sweep import Stretch, matrices_of
from .system import System

_RESIDUAL = 1e-4
_FEW = 6
"""So few frequencies are solved one by one."""


class Stencil(NamedTuple):
    """Aⱼ = Σₖ weights[j − 1, k] times the matrix of `systems[k]`."""

    systems: Sequence[System]
    weights: np.ndarray


class Series:
    """Visits the stretches of a sweep of `system`, and gathers the terms uₙ for each stencil."""

    def __init__(self, system: System, stencils: Sequence[Stencil], z0: float) -> None:
        self._system, self._stencils, self._z0 = system, stencils, z0
        self._found: list[list[np.ndarray]] = [[] for _ in stencils]

    def terms(self) -> list[np.ndarray]:
        """For each stencil, the solved vectors (n, k₀, port, :) for one volt behind z0 on each port."""
        return [np.concatenate(parts, axis=1).swapaxes(2, 3) for parts in self._found]

    def __call__(self, stretch: Stretch) -> None:
        size, ports = len(stretch.matrices[0]), self._system.ports
        load = np.diag((np.arange(size) >= size - ports) / self._z0)
        orders = max((len(stencil.weights) for stencil in self._stencils), default=0)
        needed = 16 * size**2 * ((orders + 3) * stretch.nodes.size + 2 * _FEW)
        check_memory(needed, "Differentiating this design", "Ask for a lower order, a narrower band or lower accuracy.")
        factors: dict[int, tuple] = {}

        def factorised(index: int) -> Callable[[np.ndarray], np.ndarray]:
            if index not in factors:
                factors[index] = lu_factor(_mixed(stretch.weights[index], stretch.matrices) - load, True, False)
            return partial(lu_solve, factors[index], check_finite=False)

        for number, (stencil, found) in enumerate(zip(self._stencils, self._found, strict=True)):
            with progress.part(number / len(self._found), (number + 1) / len(self._found)):
                slopes = _slopes(stencil, stretch.nodes)
                found.append(_solved(stretch, slopes, factorised, load.diagonal(), ports))


def _mixed(weights: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    return sum((weight * matrix for weight, matrix in zip(weights, matrices, strict=True) if weight), np.zeros(1))


def _slopes(stencil: Stencil, k0: np.ndarray) -> np.ndarray:
    """Aⱼ (j − 1, k₀, :, :). All systems share one sampling, whose small error then cancels."""
    systems = stencil.systems
    densest = max(systems, key=lambda system: system.network.index).network
    sampling = sampling_for(densest, k0, max(s.span for s in systems), min(s.finest for s in systems))
    size = systems[0].unknowns + systems[0].ports
    out = np.zeros((len(stencil.weights), k0.size, size, size), complex)
    for number, (system, weights) in enumerate(zip(systems, stencil.weights.T, strict=True)):
        with progress.part(number / len(systems), (number + 1) / len(systems)):
            for node, matrix in enumerate(matrices_of(system, k0, sampling)):
                for order, weight in enumerate(weights):
                    out[order, node] += weight * matrix
    return out


def _recurrence(solve: Callable, slopes: Sequence[Callable], drive: np.ndarray) -> np.ndarray:
    """u₀, u₁, …, given what solves with A₀ and what multiplies by each Aⱼ."""
    terms = [solve(drive)]
    for _ in slopes:
        terms.append(-solve(sum(slope(term) for slope, term in zip(slopes, terms[::-1], strict=False))))
    return np.array(terms)


def _solved(
    stretch: Stretch, slopes: np.ndarray, factorised: Callable[[int], Callable], load: np.ndarray, ports: int
) -> np.ndarray:
    """The terms (n, k₀, :, port) over a stretch."""
    weights, count, drive = stretch.weights, stretch.k0.size, -np.diag(load)[:, -ports:] + 0j

    def exact(index: int) -> np.ndarray:
        used = np.flatnonzero(weights[index])
        products = [lambda u, own=own: sum(weights[index, j] * (own[j] @ u) for j in used) for own in slopes]
        return _recurrence(factorised(index), products, drive)

    if count <= _FEW:
        return np.stack([exact(index) for index in range(count)], axis=1)
    scale = np.sqrt(np.max([abs(matrix.diagonal()) for matrix in stretch.matrices], axis=0) + load)[:, None]
    scale[scale == 0] = load[-1] ** -0.5  # the current of a port in a slot
    known = {index: exact(index) for index in (0, count // 2, count - 1)}
    while True:
        progress.report(1.0)
        columns = np.concatenate([term for terms in known.values() for term in terms], axis=1).view(float) * scale
        span = np.linalg.qr(columns)[0] / scale
        images = [np.array([matrix @ span for matrix in own]) for own in (stretch.matrices, *slopes)]
        small = [np.tensordot(weights, span.T @ own, 1) for own in images]
        inverse = np.linalg.inv(small[0] - (span.T * load) @ span)
        terms = _recurrence(partial(np.matmul, inverse), [partial(np.matmul, own) for own in small[1:]], span.T @ drive)
        errors = np.zeros(count)
        for order in range(len(terms)):
            parts = [_applied(own, weights, term) for own, term in zip(images, terms[order::-1], strict=False)]
            residual = sum(parts) - load[:, None] * (span @ terms[order]) - drive * (order == 0)
            left, whole = (
                np.linalg.norm(v / scale, axis=(1, 2)) for v in (residual, parts[-1] if order else drive[None])
            )
            errors = np.maximum(errors, left / (whole + 1e-300))
        errors[list(known)] = 0
        if errors.max() < _RESIDUAL:
            return span @ terms
        known[int(errors.argmax())] = exact(int(errors.argmax()))


def _applied(images: np.ndarray, weights: np.ndarray, small: np.ndarray) -> np.ndarray:
    """The interpolated matrices times the subspace's vectors `small` (k₀, rank, port); shape (k₀, :, port)."""
    mixed = weights[:, :, None, None] * small[:, None]
    return np.tensordot(mixed, images, ((1, 2), (0, 2))).swapaxes(1, 2)
