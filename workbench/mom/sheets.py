"""A rectangular conductor's basis: products of two families, one along each axis."""

from dataclasses import dataclass

import numpy as np

from .axes import Axis


@dataclass(frozen=True)
class Sheet:
    """Currents Jx = pₘ(x)·cₙ(y), then Jy = cₘ(x)·pₙ(y), in amperes; charge functions cₘ(x)·cₙ(y)."""

    x: Axis
    y: Axis
    z: float

    @property
    def charges(self) -> int:
        return self.x.count * self.y.count

    @property
    def unknowns(self) -> int:
        return 2 * self.charges - self.x.count - self.y.count

    def split(self, currents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients (..., unknown) as two arrays (..., m, n), of Jx and of Jy."""
        nx, ny, lead = self.x.count, self.y.count, currents.shape[:-1]
        jx, jy = currents[..., : (nx - 1) * ny], currents[..., (nx - 1) * ny :]
        return jx.reshape(*lead, nx - 1, ny), jy.reshape(*lead, nx, ny - 1)

    def divergence(self, currents: np.ndarray) -> np.ndarray:
        """Coefficients (..., m, n) of the charge functions in ∇·J."""
        (jx, jy), (own, following) = self.split(currents), self.x.divergence
        out = np.zeros((*currents.shape[:-1], self.x.count, self.y.count), currents.dtype)
        out[..., :-1, :] += own * jx
        out[..., 1:, :] += following * jx
        out[..., :-1] += own * jy
        out[..., 1:] += following * jy
        return out

    def tested(self, potential: np.ndarray) -> np.ndarray:
        """The transpose of `divergence`: from values (..., charge) to values (..., unknown)."""
        lead, (own, following) = potential.shape[:-1], self.x.divergence
        grid = potential.reshape(*lead, self.x.count, self.y.count)
        along_x = own * grid[..., :-1, :] + following * grid[..., 1:, :]
        along_y = own * grid[..., :-1] + following * grid[..., 1:]
        return np.concatenate([along_x.reshape(*lead, -1), along_y.reshape(*lead, -1)], axis=-1)
