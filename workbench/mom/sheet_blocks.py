"""Reactions between two sheets: Z = Vʰ J·J′ + (Vᵉ − Vʰ)/k² (∇·J)(∇·J′), as products of one-axis atoms."""

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from .axes import axis_atoms, smooth_table
from .sheets import Sheet


def sheet_pair(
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
    return np.ascontiguousarray(block(2, x.charge, y.charge).transpose(4, 0, 2, 1, 3)).reshape(-1, a.charges, b.charges)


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
                                        value += own * following * (charge[m1, p, n1, q, f] + charge[m, p1, n, q1, f])
                                    if ya == yb:
                                        value += yy[m, p, n, q, f] if ya else xx[m, p, n, q, f]
                                    matrix[f, i, j] = matrix[f, j, i] = value
                            j += 1
                i += 1
