"""What the panels draw: a stack, perhaps a design and its result, at one frequency and excitation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ..model.design import Design


@dataclass(frozen=True, eq=False)
class View:
    """`frequency` is one of `band`. A bare stack is a design with no parts."""

    design: Design
    result: xr.Dataset | None
    band: np.ndarray
    frequency: float
    weights: tuple[complex, ...]

    @cached_property
    def point(self) -> xr.Dataset:
        """The result at `frequency`."""
        assert self.result is not None
        return self.result.isel(frequency=abs(self.result.frequency.values - self.frequency).argmin())

    @cached_property
    def power(self) -> dict[str, float]:
        """The power budget of the excitation."""
        return {str(name): float(share) for name, share in self.point.wb.power(weights=self.weights).items()}

    def far_field(self, theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """E_θ and E_φ over (theta, phi), scaled so that their squared magnitudes add up to gain."""
        field, scale = self.point.wb.far_field(theta, phi, weights=self.weights), self._gain_scale
        return field.e_theta.values * scale, field.e_phi.values * scale

    @property
    def _gain_scale(self) -> float:
        return max(self.power["p_accepted"], 1e-30) ** -0.5
