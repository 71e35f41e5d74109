"""What the panels draw: a stack, perhaps a design and its result, at one frequency and excitation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ..model.arrays import Array
from ..model.design import Design


@dataclass(frozen=True, eq=False)
class View:
    """`frequency` is one of `band`. A bare stack is a design with no parts.

    The ports are driven by `weights`; with none, the plane wave lights the design. A `coarse` result
    stands in until the hand rests. Of an `array`, `design` is the element. `options` are the solver's.
    """

    design: Design
    result: xr.Dataset | None
    band: np.ndarray
    frequency: float
    weights: tuple[complex, ...]
    coarse: bool
    array: Array | None
    options: dict[str, Any]

    @cached_property
    def point(self) -> xr.Dataset:
        """The result at `frequency`."""
        assert self.result is not None
        return self.result.isel(frequency=abs(self.result.frequency.values - self.frequency).argmin())

    @property
    def excitation(self) -> dict[str, Any]:
        """The accessor's keywords for this excitation."""
        return {"weights": self.weights} if self.weights else {"incident": True}

    @cached_property
    def power(self) -> dict[str, float]:
        """The power budget of the ports' excitation."""
        return {str(name): float(share) for name, share in self.point.wb.power(weights=self.weights).items()}

    @property
    def far_quantity(self) -> tuple[str, str]:
        """The name and the unit of what `far_field` is scaled to."""
        return ("gain", "dBi") if self.weights else ("radar cross-section", "dBsm")

    def far_field(self, theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """E_θ and E_φ over (theta, phi), scaled so that their squared magnitudes add up to `far_quantity`."""
        if self.weights:
            field, scale = (
                self.point.wb.far_field(theta, phi, weights=self.weights),
                max(self.power["p_accepted"], 1e-30) ** -0.5,
            )
        else:
            field, scale = self.point.wb.scattered_field(theta, phi), math.sqrt(4 * math.pi)
        e_theta, e_phi = (part.values * scale for part in field.values())
        return e_theta, e_phi
