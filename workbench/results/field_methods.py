"""The accessor's methods that need the currents."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.checks import DesignError, choice, finite, positive
from ..model.design import radiates_below
from ..model.units import C0
from . import metrics
from .dataset import decibels, described, element_of
from .excitation import Coordinate, Excitation, angles
from .port_methods import PortMethods


class FieldMethods(PortMethods):
    """Power, far field and near field."""

    def power(self, *, weights: ArrayLike | None = None) -> xr.Dataset:
        """`p_accepted`, `p_radiated`, `p_surface_wave`, `p_dielectric` and `p_conductor`, per watt incident."""
        if weights is None and "p_radiated" in self._data:
            return self._data[[name for name in self._data.data_vars if str(name).startswith("p_")]]
        return Excitation(self._solved, weights).power()

    def efficiency(self, *, weights: ArrayLike | None = None) -> xr.DataArray:
        """Radiated over accepted power."""
        budget = self.power(weights=weights)
        return described(budget.p_radiated / budget.p_accepted, "efficiency", "1", "radiation efficiency")

    def far_field(
        self, theta: ArrayLike | None = None, phi: ArrayLike | None = None, *, weights: ArrayLike | None = None
    ) -> xr.Dataset:
        """`e_theta` and `e_phi`, scaled so that their squared magnitudes add up to realised gain."""
        return self._far(("e_theta", "e_phi"), theta, phi, weights, False)

    def scattered_field(self, theta: ArrayLike | None = None, phi: ArrayLike | None = None) -> xr.Dataset:
        """`e_theta_scattered` and `e_phi_scattered`: r·E in volts under the plane wave, less the bare stack's field."""
        return self._far(("e_theta_scattered", "e_phi_scattered"), theta, phi, None, True)

    def eipg(
        self, theta: ArrayLike | None = None, phi: ArrayLike | None = None, *, polarization: str = "total"
    ) -> xr.DataArray:
        """Effective isotropic power gain in dB: the EIRP under the plane wave, over what an isotropic antenna receives.

        The direction is by default that in which the wave travels on; or if a ground stops it, that of its
        reflection. `polarization` is "total", or "co" or "cross" with respect to the wave's electric field.
        """
        ratio = self._cross_section(theta, phi, polarization) * 4 * np.pi * (self._data.frequency / C0) ** 2
        return described(decibels(ratio), "eipg", "dB", f"effective isotropic power gain, {polarization}")

    def eirp(
        self,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        watts: float | None = None,
        flux: float | None = None,
        weights: ArrayLike | None = None,
    ) -> xr.DataArray:
        """Effective isotropic radiated power in dBm, for `watts` at the ports or a plane wave of `flux` W/m²."""
        if (watts is None) == (flux is None) or (flux is not None and weights is not None):
            raise DesignError("eirp needs either watts=, the power at the ports, or flux=, the plane wave's W/m².")
        if flux is None:
            power = positive("watts", watts) * self._realised(theta, phi, "total", 0.0, weights)
        else:
            power = positive("flux", flux) * self._cross_section(theta, phi, "total")
        return described(decibels(1e3 * power), "eirp", "dBm", "effective isotropic radiated power")

    def _cross_section(self, theta: ArrayLike | None, phi: ArrayLike | None, polarization: str) -> xr.DataArray:
        wave = self._wave()
        onward = 180 - wave.theta if wave.theta > 90 or radiates_below(element_of(self.design)) else wave.theta
        field = self.scattered_field(onward if theta is None else theta, (wave.phi + 180) % 360 if phi is None else phi)
        parts = field.e_theta_scattered, field.e_phi_scattered
        if choice("polarization", polarization, ("total", "co", "cross")) == "total":
            return 4 * np.pi * (abs(parts[0]) ** 2 + abs(parts[1]) ** 2)
        a, b = metrics.projection(wave, field.theta, field.phi)
        return (
            4 * np.pi * abs(a * parts[0] + b * parts[1] if polarization == "co" else a * parts[1] - b * parts[0]) ** 2
        )

    def front_to_back(self, *, weights: ArrayLike | None = None) -> xr.DataArray:
        """The power radiated upward over that radiated downward, in dB; infinite if a ground hides the back."""
        up, down = Excitation(self._solved, weights).half_spaces()
        with np.errstate(divide="ignore", invalid="ignore"):
            return described(10 * xr.ufuncs.log10(up / down), "front_to_back", "dB", "front-to-back ratio of power")

    def gain(
        self,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        polarization: str = "total",
        reference: float = 0.0,
        realized: bool = False,
        weights: ArrayLike | None = None,
    ) -> xr.DataArray:
        """Gain in dBi, relative to the accepted power, or if `realized` to the incident power.

        `polarization` is "total", "theta", "phi", "co", "cross", "left" or "right". Co-polar means along
        the azimuth `reference` (degrees) at the zenith, by Ludwig's third definition.
        """
        gain = self._realised(theta, phi, polarization, reference, weights)
        if not realized:
            gain = gain / Excitation(self._solved, weights).accepted()
        return described(decibels(gain), "gain", "dBi", f"{'realised ' * realized}gain, {polarization}")

    def directivity(
        self,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        polarization: str = "total",
        reference: float = 0.0,
        weights: ArrayLike | None = None,
    ) -> xr.DataArray:
        """Directivity in dBi: like `gain`, but relative to the radiated power."""
        ratio = self._realised(theta, phi, polarization, reference, weights) / self.power(weights=weights).p_radiated
        return described(decibels(ratio), "directivity", "dBi", f"directivity, {polarization}")

    def axial_ratio(
        self, theta: ArrayLike | None = None, phi: ArrayLike | None = None, *, weights: ArrayLike | None = None
    ) -> xr.DataArray:
        """Axial ratio in dB: 0 for circular polarisation, and at most 100 for linear."""
        field = self.far_field(theta, phi, weights=weights)
        return described(
            2 * decibels(metrics.axial_ratio(field.e_theta, field.e_phi)), "axial_ratio", "dB", "axial ratio"
        )

    def side_lobe_level(self, phi: float = 0.0, *, weights: ArrayLike | None = None) -> xr.DataArray:
        """The highest side lobe, in dB below the main beam, in the upper half of the cut at the azimuth `phi`."""
        gain = self.gain(np.linspace(-90, 90, 3601), finite("phi", phi), realized=True, weights=weights)
        level = xr.apply_ufunc(metrics.side_lobe_level, gain, input_core_dims=[["theta"]], vectorize=True)
        return described(level, "side_lobe_level", "dB", "highest side lobe")

    def near_field(
        self, x: Coordinate, y: Coordinate, z: ArrayLike, *, weights: ArrayLike | None = None, incident: bool = False
    ) -> xr.Dataset:
        """Peak phasors `e` (V/m) and `h` (A/m) over `component`, on the grid of x, y and z in metres.

        Each coordinate is one value or shape (n,). For a vertical cut at any azimuth, give x and y as
        DataArrays along one shared dimension. On an interface or a metal, values are those just above.
        With `incident`, it is the whole field under the plane wave, the wave itself included.
        """
        return Excitation(self._solved, weights, incident).near_field(x, y, z)

    def surface_current(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: float | None = None,
        *,
        weights: ArrayLike | None = None,
        incident: bool = False,
    ) -> xr.DataArray:
        """Peak surface current in A/m over (component, x, y) on the metal at height `z`; NaN off the metal.

        `z` defaults to the lowest metal, and the grid to 80 × 80 points over the design. At the height
        of a ground it is the magnetic current E × ẑ in its slots, in V/m. `incident` gives that of the plane wave.
        """
        return next(iter(Excitation(self._solved, weights, incident).surface_current(x, y, z).values()))

    def _far(
        self,
        names: tuple[str, str],
        theta: ArrayLike | None,
        phi: ArrayLike | None,
        weights: ArrayLike | None,
        incident: bool,
    ) -> xr.Dataset:
        data = self._data
        if theta is None and phi is None and weights is None and names[0] in data:
            return data[list(names)]
        given = {"theta": theta, "phi": phi}
        given = {
            name: data[name].values if value is None and name in data.coords else value for name, value in given.items()
        }
        excitation = Excitation(self._solved, weights, incident)
        directions = angles(excitation.design, **given)
        scalars = [name for name, value in given.items() if value is not None and not np.ndim(value)]
        return excitation.far_field(*directions, scalars)

    def _realised(
        self,
        theta: ArrayLike | None,
        phi: ArrayLike | None,
        polarization: str,
        reference: float,
        weights: ArrayLike | None,
    ) -> xr.DataArray:
        field = self.far_field(theta, phi, weights=weights)
        return metrics.partial_gain(field.e_theta, field.e_phi, field.phi, polarization, finite("reference", reference))
