"""Solving a reduced array: by its whole matrix, or for one excitation of a lattice by FFTs and GMRES."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from ..model.arrays import Array, kind_numbers, places
from ..model.checks import DesignError
from ..model.limits import check_memory
from . import progress
from .macros import Reduced
from .threads import blas_threads

RESIDUAL = 1e-6
MAX_ITERATIONS = 600
_RESTART = 100


class Tiling(NamedTuple):
    """A lattice as `shape` (rows, columns) of equal tiles, `steps` apart along y and x.

    `members` are the elements of the first tile, and `slots` (3, element) says in which row and column
    each element's tile lies, and which member it is there. Tiles at the edges may lack members.
    """

    shape: tuple[int, int]
    steps: tuple[float, float]
    members: np.ndarray
    slots: np.ndarray


def tiling_of(array: Array) -> Tiling | None:
    """The smallest tile, of up to 4 × 4 elements, with which the array repeats; None if it has none."""
    if array.shape is None or array.spacing is None:
        return None
    (nx, ny), numbers = array.shape, kind_numbers(array)
    row, column = np.divmod(np.arange(nx * ny), nx)
    for px, py in sorted(product(range(1, min(nx, 4) + 1), range(1, min(ny, 4) + 1)), key=np.prod):
        staggered = array.lattice == "triangular" and py % 2 and py < ny
        if not staggered and np.array_equal(numbers, numbers[row % py * nx + column % px]):
            members = np.flatnonzero((row < py) & (column < px))
            slots = np.array([row // py, column // px, row % py * px + column % px])
            return Tiling((-(-ny // py), -(-nx // px)), (py * array.spacing[1], px * array.spacing[0]), members, slots)
    return None


def check_matrix(elements: int, macros: int, sources: int, remedy: str) -> None:
    """Refuse a whole matrix that would not fit in memory."""
    size = elements * macros
    check_memory(16 * size * (2.5 * size + 2 * sources), f"The matrix of {elements} elements", remedy)


def solve_whole(reduced: Reduced, sources: np.ndarray) -> np.ndarray:
    """Coefficients (excitation, element, macro) for right-hand sides of that shape."""
    at, numbers = places(reduced.layout.array), kind_numbers(reduced.layout.array)
    own, other = np.triu_indices(at.size)
    with blas_threads():
        blocks = reduced.blocks(numbers[own], numbers[other], at[other] - at[own])
    matrix = np.empty((at.size, reduced.count, at.size, reduced.count), complex)
    matrix[other, :, own], matrix[own, :, other] = blocks.swapaxes(1, 2), blocks
    del blocks
    size = at.size * reduced.count
    solved = np.linalg.solve(matrix.reshape(size, size), sources.reshape(len(sources), size).T)
    return solved.T.reshape(sources.shape)


def solve_tiled(reduced: Reduced, tiling: Tiling, drive: np.ndarray) -> tuple[np.ndarray, int]:
    """Coefficients (element, macro) for a right-hand side of that shape, and the iterations that they took.

    The matrix is block Toeplitz in two levels, so a product is a convolution. T. Chan's circulant,
    the array closed on itself, is the preconditioner.
    """
    (rows, columns), members, count = tiling.shape, tiling.members, reduced.count
    at, numbers = places(reduced.layout.array)[members], kind_numbers(reduced.layout.array)[members]
    size, padded = members.size * count, tuple(scipy.fft.next_fast_len(2 * n - 1) for n in tiling.shape)
    check_memory(
        16 * (3 * np.prod(padded) * size**2 + _RESTART * rows * columns * size),
        f"One scan of {len(drive)} elements",
        "Use fewer elements or accuracy='coarse', or Periodic for an infinite array.",
    )
    m, n = np.arange(1 - rows, rows), np.arange(1 - columns, columns)  # the test tile's place less the source's
    offsets = (at - at[:, None]) - (1j * tiling.steps[0] * m[:, None] + tiling.steps[1] * n)[..., None, None]
    own, other = (np.broadcast_to(kinds, offsets.shape).ravel() for kinds in (numbers[:, None], numbers))
    blocks = reduced.blocks(own, other, offsets.ravel()).reshape(*offsets.shape, count, count)
    blocks = blocks.swapaxes(3, 4).reshape(m.size, n.size, size, size)
    # Every row is scaled to a diagonal of one, so that the residual weighs them alike.
    scale = np.abs(blocks[rows - 1, columns - 1]).max(axis=1) ** -0.5
    blocks *= scale[:, None] * scale

    closed = np.zeros((rows, columns, size, size), complex)
    for own_m, own_n in product((m >= 0, m < 0), (n >= 0, n < 0)):
        share = np.outer(1 - abs(m[own_m]) / rows, 1 - abs(n[own_n]) / columns)[..., None, None]
        closed[np.ix_(m[own_m], n[own_n])] += share * blocks[np.ix_(own_m, own_n)]
    inverse = np.linalg.inv(scipy.fft.fft2(closed, axes=(0, 1), overwrite_x=True))
    wrapped = np.zeros((*padded, size, size), complex)
    wrapped[np.ix_(m, n)] = blocks
    del blocks, closed
    spectrum, slots = scipy.fft.fft2(wrapped, axes=(0, 1), overwrite_x=True), tuple(tiling.slots)

    def convolved(kernel: np.ndarray, vector: np.ndarray) -> np.ndarray:
        grid = np.zeros((*kernel.shape[:2], members.size, count), complex)
        grid[slots] = vector.reshape(-1, count)
        product = kernel @ scipy.fft.fft2(grid, axes=(0, 1), overwrite_x=True).reshape(*kernel.shape[:3], 1)
        return scipy.fft.ifft2(product, axes=(0, 1), overwrite_x=True).reshape(grid.shape)[slots].ravel()

    residuals: list[float] = []

    def note(residual: float) -> None:
        residuals.append(residual)
        progress.report(min(max(np.log(residual + 1e-300) / np.log(RESIDUAL), 0), 1))

    scales = scale.reshape(-1, count)[slots[2]]
    source = (drive * scales).ravel()
    operator = scipy.sparse.linalg.LinearOperator(
        (source.size,) * 2, lambda v: convolved(spectrum, convolved(inverse, v)), dtype=complex
    )
    restart = min(_RESTART, MAX_ITERATIONS)
    with blas_threads():
        solved, failed = scipy.sparse.linalg.gmres(
            operator,
            source,
            rtol=RESIDUAL,
            restart=restart,
            maxiter=MAX_ITERATIONS // restart,
            callback=note,
            callback_type="pr_norm",
        )
    if failed:
        raise DesignError(
            f"The scan did not converge: after {len(residuals)} iterations its residual is {residuals[-1]:.1e}. "
            "A lossless array near a blind angle can do that. Add a little loss, move the angle, or leave out scan."
        )
    return convolved(inverse, solved).reshape(-1, count) * scales, len(residuals)
