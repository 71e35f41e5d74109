"""Convolutions with sheets that lie well above or below the positions, where a few points stand in for each.

Every pair of a point and a position adds to a histogram over distance, which then meets all kernels in one product.
"""

import numpy as np
from numba import njit

from ..greens.expansion import Sampling
from ..greens.quadrature import chebyshev_points, points_for
from ..mom.mesh_blocks import radial_of
from .sources import SheetSource
from .window import Tabulated

_BATCH = 200_000


class Lumped(Tabulated):
    """Copies of a source, with rows for `places`, seen from `positions` x + jy at least `rise` above or below it."""

    def __init__(
        self,
        source: SheetSource,
        places: np.ndarray,
        positions: np.ndarray,
        kernels: np.ndarray,
        sampling: Sampling,
        rise: float,
    ) -> None:
        sheet, (low, high) = source.sheet, np.reshape(source.sheet.bounds, (2, 2))
        nx, ny = (
            max(points_for(sampling.k_max * half, 5), int(9 / np.arcsinh(rise / half)) + 2) for half in (high - low) / 2
        )
        x, y = (low[axis] + (high - low)[axis] * (chebyshev_points(n)[0] + 1) / 2 for axis, n in enumerate((nx, ny)))
        points, at = (places[:, None, None] + x[:, None] + 1j * y).ravel(), positions.ravel()
        own = sheet.on_grid(source.currents, sheet.divergence(source.currents.T).T, (nx, ny))
        weights = (
            np.array([*own, sheet.on_grid(source.currents, source.landed, (nx, ny))[2]], complex)
            .reshape(4, -1)
            .T.copy()
        )

        step = min(0.15 / sampling.k_max, rise / 12)
        corners = np.array(
            [complex(a, b) for a in (at.real.min(), at.real.max()) for b in (at.imag.min(), at.imag.max())]
        )
        rho = step * np.arange(-1, abs(corners[:, None] - points).max() / step + 3)
        radial = radial_of(sampling, kernels, rise / 3)
        values, slopes = radial(abs(rho), False), radial(abs(rho), True) * np.sign(rho)[:, None]
        out = np.empty((9, at.size, values.shape[1]), complex)
        for part in np.array_split(np.arange(at.size), min(at.size, at.size * rho.size // _BATCH + 1)):
            counts = _histogram(at[part] / step, points / step, weights, rho.size).transpose(2, 0, 1)
            for channel, count in enumerate(np.ascontiguousarray(counts)):
                out[channel, part] = count @ (values if channel in (0, 1, 3, 6) else slopes)
        self._all = out.swapaxes(1, 2).reshape(9, *kernels.shape[1:], *positions.shape)


@njit(nogil=True, cache=True, fastmath=True)
def _histogram(positions: np.ndarray, points: np.ndarray, weights: np.ndarray, bins: int) -> np.ndarray:
    """Shape (position, bin, channel), for cubic interpolation in a table whose bin n is at the distance n − 1."""
    out, own = np.zeros((positions.size, bins, 9), np.complex128), np.empty(9, np.complex128)
    for i in range(positions.size):
        for j in range(points.size):
            offset = positions[i] - points[j]
            rho = np.sqrt(offset.real**2 + offset.imag**2)
            u, v = offset.real / (rho + 1e-100), offset.imag / (rho + 1e-100)
            fx, fy, charge, landed = weights[j, 0], weights[j, 1], weights[j, 2], weights[j, 3]
            own[0], own[1], own[2] = fx, fy, u * fy - v * fx
            own[3], own[4], own[5] = charge, u * charge, v * charge
            own[6], own[7], own[8] = landed, u * landed, v * landed
            first = int(rho)
            t = rho - first
            taps = (
                -t * (t - 1) * (t - 2) / 6,
                (t * t - 1) * (t - 2) / 2,
                -t * (t + 1) * (t - 2) / 2,
                t * (t * t - 1) / 6,
            )
            for tap in range(4):
                for channel in range(9):
                    out[i, first + tap, channel] += taps[tap] * own[channel]
    return out
