"""Solving complex symmetric matrices whose last rows and columns belong to the inputs."""

import numpy as np
from numba import njit

_SMALL = 48
"""Up to this size, one elimination for many frequencies at once is quicker than LAPACK on each."""
_RUN = 128
_MAX_GROWTH = 1e5


def solved(matrices: np.ndarray, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
    """Solved vectors (k₀, input, :) for each input alone, and the admittances, of bordered matrices."""
    currents = -np.linalg.solve(matrices[:, :unknowns, :unknowns], matrices[:, :unknowns, unknowns:])
    admittance = -(matrices[:, unknowns:, unknowns:] + matrices[:, unknowns:, :unknowns] @ currents)
    return _with_inputs(currents.swapaxes(1, 2)), admittance


def sums_solved(weights: np.ndarray, matrices: np.ndarray, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
    """`solved` for Σⱼ weights[f, j]·matrices[j] at every f. The matrices are scaled to entries of about one."""
    size = matrices.shape[1]
    if size <= _SMALL:
        parts = np.ascontiguousarray(matrices).view(float).reshape(len(matrices), -1).T
        found = np.empty((len(weights), size - unknowns, size), complex)
        for run in (slice(start, start + _RUN) for start in range(0, len(weights), _RUN)):
            work = (parts @ weights[run].T).reshape(size, size, 2, -1)
            if not _eliminate(work, unknowns) < _MAX_GROWTH:  # a small pivot would cost digits
                break
            found[run].view(float)[...] = work[unknowns:].transpose(3, 0, 1, 2).reshape(work.shape[3], -1, 2 * size)
        else:
            return _with_inputs(found[..., :unknowns]), -found[..., unknowns:]
    return solved(np.tensordot(weights, matrices, 1), unknowns)


def _with_inputs(currents: np.ndarray) -> np.ndarray:
    count, inputs, unknowns = currents.shape
    vectors = np.empty((count, inputs, unknowns + inputs), complex)
    vectors[..., :unknowns], vectors[..., unknowns:] = currents, np.eye(inputs)
    return vectors


@njit(nogil=True, cache=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _eliminate(work: np.ndarray, unknowns: int) -> float:
    """L·D·Lᵀ without pivoting of `work` (row, column, real or imaginary, k₀), which reads its lower triangle.

    Each input's row is left holding its currents, then the Schur complement. The result is the norm of all the
    multipliers between unknowns, which is large or NaN if a pivot was small.
    """
    size, count, growth = len(work), work.shape[3], 0.0
    for i in range(size):
        for j in range(i + 1):
            for k in range(min(j, unknowns)):
                _subtract(work, i, j, k)
            for f in range(count):
                work[j, i, 0, f], work[j, i, 1, f] = work[i, j, 0, f], work[i, j, 1, f]
            if j < min(i, unknowns):
                for f in range(count):
                    a, b, c, d = work[i, j, 0, f], work[i, j, 1, f], work[j, j, 0, f], work[j, j, 1, f]
                    over = 1 / (c * c + d * d)
                    work[i, j, 0, f], work[i, j, 1, f] = (a * c + b * d) * over, (b * c - a * d) * over
                    growth += (a * a + b * b) * over * (i < unknowns)
    for i in range(unknowns, size):
        for j in range(unknowns - 1, -1, -1):
            for f in range(count):
                work[i, j, 0, f], work[i, j, 1, f] = -work[i, j, 0, f], -work[i, j, 1, f]
            for k in range(j + 1, unknowns):
                _subtract(work, i, j, k)
    return growth**0.5


@njit(nogil=True, cache=True, fastmath={"contract"}, error_model="numpy", forceinline=True)
def _subtract(work: np.ndarray, i: int, j: int, k: int) -> None:
    """work[i, j] −= work[i, k]·work[k, j]."""
    for f in range(work.shape[3]):
        a, b, c, d = work[i, k, 0, f], work[i, k, 1, f], work[k, j, 0, f], work[k, j, 1, f]
        work[i, j, 0, f] -= a * c - b * d
        work[i, j, 1, f] -= a * d + b * c
