"""The block of two sheets of any kind.

Between like sheets it is ∫∫ K₀ F·F′ + K₁ (∇·F)(∇·F′). Between a metal and a slot, ẑ × F′ takes the
place of F′. The first integral is the *vector* block, over (unknown, unknown, k₀). The *scalar* block
is over (charge, charge or the slot's unknown, kernel, k₀); its kernels are K₁, and perhaps K₂ for the
charges that probes land.
"""

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from .grid_blocks import grid_pair
from .grids import Grid
from .mesh_blocks import grid_and_mesh, mesh_pair
from .meshes import Mesh
from .sheets import Sheet


def sheet_pair(
    a: Sheet, b: Sheet, kernels: np.ndarray, sampling: Sampling, matrix: np.ndarray, starts: tuple[int, int]
) -> np.ndarray:
    """Write the block and its transpose into `matrix`, and return the scalar block. `a` is a slot only if `b` is."""
    if isinstance(a, Grid) and isinstance(b, Grid):
        vector, scalar = grid_pair(a, b, kernels, sampling)
    elif isinstance(a, Mesh) and isinstance(b, Mesh):
        vector, scalar = mesh_pair(a, b, kernels, sampling)
    else:
        vector, scalar = grid_and_mesh(a, b, kernels, sampling)
    links = b.links
    if a.level.slot != b.level.slot:
        links = np.repeat(np.arange(b.unknowns), 2).reshape(-1, 2), np.tile([1.0, 0.0], (b.unknowns, 1))
    _assemble(matrix, *starts, np.ascontiguousarray(vector), np.ascontiguousarray(scalar), *a.links, *links)
    return scalar


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _assemble(
    matrix: np.ndarray,
    row: int,
    column: int,
    vector: np.ndarray,
    scalar: np.ndarray,
    index_a: np.ndarray,
    factor_a: np.ndarray,
    index_b: np.ndarray,
    factor_b: np.ndarray,
) -> None:
    rows, columns, count = vector.shape
    own = np.empty((scalar.shape[1], count), np.complex128)
    for i in range(rows):
        p, q, u, v = index_a[i, 0], index_a[i, 1], factor_a[i, 0], factor_a[i, 1]
        for c in range(len(own)):
            for f in range(count):
                own[c, f] = u * scalar[p, c, 0, f] + v * scalar[q, c, 0, f]
        for f in range(count):
            for j in range(columns):
                charge = factor_b[j, 0] * own[index_b[j, 0], f] + factor_b[j, 1] * own[index_b[j, 1], f]
                matrix[f, row + i, column + j] = vector[i, j, f] + charge
    # The transpose goes by tiles, to stay in the cache. A sheet's own block is averaged with it.
    for f in range(count):
        for top in range(0, rows, 16):
            for j in range(top if row == column else 0, columns):
                for i in range(top, min(top + 16, rows)):
                    value = matrix[f, row + i, column + j]
                    if row == column:
                        value = matrix[f, row + i, column + j] = 0.5 * (value + matrix[f, column + j, row + i])
                    matrix[f, column + j, row + i] = value
