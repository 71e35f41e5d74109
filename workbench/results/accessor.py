"""`result.wb`: everything that follows from a result."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Array
from ..model.checks import DesignError, choice, finite, warn
from ..model.design import radiates_below
from . import metrics, steering
from .arrays import uncoupled
from .dataset import Solvable, decibels, described, design_of, element_of, system_of
from .excitation import Coordinate, Excitation, angles
from .solve import with_currents

if TYPE_CHECKING:
    import skrf
    from matplotlib.figure import Figure

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


@xr.register_dataset_accessor("wb")
class Accessor:
    """Derived quantities. They work on any selection of frequencies and ports made with `.sel()`.

    Each port is driven in turn with one watt while the others are matched. Where a method takes
    `weights`, those complex amplitudes, one a port, drive all ports at once with one watt in all.
    `theta` and `phi` are in degrees; they default to the dataset's own, or else to all that the design radiates into.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._data = dataset

    @property
    def design(self) -> Solvable:
        """The design or array that was solved."""
        return design_of(self._data)

    @property
    def parameters(self) -> dict[str, float]:
        """The values that `optimize` or `synthesize` found, as keywords for the design function."""
        if "optimum" not in self._data:
            raise DesignError("Only a result of optimize or synthesize has parameters. Use design for the geometry.")
        values = (int(value) if value.is_integer() else value for value in self._data.optimum.values.tolist())
        return dict(zip(self._data.parameter.values.tolist(), values, strict=True))

    @cached_property
    def _solved(self) -> xr.Dataset:
        return with_currents(self._data)

    def resonance(self) -> xr.DataArray:
        """Frequency in Hz of the highest peak of Re Z at each port, with `impedance` there. NaN if none."""
        frequency, impedance = xr.apply_ufunc(
            metrics.resonance,
            *self._over_band("z"),
            input_core_dims=[["frequency"]] * 2,
            output_core_dims=[[], []],
            vectorize=True,
        )
        impedance = described(impedance, "impedance", "ohm", "impedance at resonance")
        return described(frequency.assign_coords(impedance=impedance), "resonance", "Hz", "resonant frequency")

    def bandwidth(self, vswr: float = 2.0, *, weights: ArrayLike | None = None) -> xr.DataArray:
        """Fractional width of the band around each port's best match, with its edges `low` and `high` in Hz.

        With `weights`, the match is the active one. If they come from `steer` with many angles, it has to hold at all.
        """
        if finite("vswr", vswr) <= 1:
            raise DesignError(f"vswr is {vswr}, but must be above 1. A VSWR of 2 is a return loss of 9.5 dB.")

        def measure(frequency: np.ndarray, reflection: np.ndarray) -> tuple[float, float, float]:
            if np.isnan(reflection).any():  # a port that is not driven
                return (math.nan,) * 3
            band = metrics.matched_band(frequency, reflection, vswr)
            if band.clipped:
                warn("The matched band runs past the end of the sweep, so it is wider than stated. Sweep further.")
            return band.fraction, band.low, band.high

        frequency, reflection = self._over_band("s")
        reflection = reflection if weights is None else self.active_reflection(weights)
        scans = [name for name in ("scan_theta", "scan_phi") if name in reflection.dims and name not in self._data.dims]
        fraction, low, high = xr.apply_ufunc(
            measure,
            frequency,
            reflection,
            input_core_dims=[["frequency"], ["frequency", *scans]],
            output_core_dims=[[]] * 3,
            vectorize=True,
        )
        edges = {
            name: described(edge, name, "Hz", f"{name} band edge") for name, edge in (("low", low), ("high", high))
        }
        return described(fraction.assign_coords(edges), "bandwidth", "1", f"fractional bandwidth at VSWR {vswr:g}")

    def steer(
        self,
        theta: ArrayLike = 0.0,
        phi: ArrayLike = 0.0,
        *,
        taper: steering.Taper = "uniform",
        dummies: Sequence[int] = (),
        failed: Sequence[int] = (),
    ) -> xr.DataArray:
        """The `weights` that point an array's beam to (`theta`, `phi`), in degrees, at each frequency.

        Angles of shape (n,) add the dimensions `scan_theta` and `scan_phi`. `taper` is "uniform", "cosine",
        "taylor" or "chebyshev"; the last two have side lobes of −30 dB, or as in ("taylor", −25).
        `dummies` and `failed` number elements, from 1, that are matched and not driven. The taper is
        fitted to what the dummies leave, but knows nothing of failures.
        """
        array = self.design
        if not isinstance(array, Array):
            raise DesignError("steer needs the result of an Array. For a Periodic, solve with scan=(theta, phi).")
        return steering.steered(array, self._data.frequency, (theta, phi), taper, dummies, failed)

    def active_reflection(self, weights: ArrayLike | None = None, *, scan: steering.Scan | None = None) -> xr.DataArray:
        """Reflection at each port when all are driven by `weights`; NaN at a port that is not driven.

        For an array, `scan=(theta, phi)` stands for `steer(theta, phi)`, and broadside is the default.
        """
        if "active_reflection" in self._data and weights is None and scan is None:
            return self._data.active_reflection
        if weights is None and (scan is not None or isinstance(self.design, Array)):
            weights = self.steer(*steering.scan_pair(scan or (0.0, 0.0)))
        elif scan is not None:
            raise DesignError("Give weights or scan, not both.")
        return described(
            steering.active_reflection(self._matrix("s"), weights), "active_reflection", "1", "active reflection"
        )

    def active_impedance(self, weights: ArrayLike | None = None, *, scan: steering.Scan | None = None) -> xr.DataArray:
        """The impedance in Ω that goes with `active_reflection`."""
        gamma = self.active_reflection(weights, scan=scan)
        with np.errstate(invalid="ignore"):
            return described(
                self._data.attrs["z0"] * (1 + gamma) / (1 - gamma), "active_impedance", "ohm", "active impedance"
            )

    def uncoupled(self) -> xr.Dataset:
        """The result that an array would have if each element behaved as it does alone, for comparison."""
        return uncoupled(self._solved)

    def side_lobe_level(self, phi: float = 0.0, *, weights: ArrayLike | None = None) -> xr.DataArray:
        """The highest side lobe, in dB below the main beam, in the upper half of the cut at the azimuth `phi`."""
        gain = self.gain(np.linspace(-90, 90, 3601), finite("phi", phi), realized=True, weights=weights)
        level = xr.apply_ufunc(metrics.side_lobe_level, gain, input_core_dims=[["theta"]], vectorize=True)
        return described(level, "side_lobe_level", "dB", "highest side lobe")

    def to_network(self) -> "skrf.Network":
        """The S matrix as a scikit-rf network."""
        import skrf

        s = self._matrix("s")
        s = s.expand_dims([name for name in ("frequency", "port", "port_in") if name not in s.dims])
        if not np.array_equal(s.port, s.port_in):
            raise DesignError("A network needs a square S. Select the same ports for port and port_in.")
        s = s.drop_duplicates("frequency").sortby("frequency").transpose("frequency", "port", "port_in")
        frequency = skrf.Frequency.from_f(s.frequency.values, unit="Hz")
        return skrf.Network(frequency=frequency, s=s.values, z0=self._data.attrs["z0"])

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

    def plot_match(self) -> "Figure":
        """A static figure of |S| in dB, R and X, and the Smith chart."""
        from . import figures

        self._over_band("s")
        self._matrix("s")
        return figures.match(self._data)

    def plot_power(self, *, weights: ArrayLike | None = None) -> "Figure":
        """A static figure of the power budget against frequency, for `weights` or the first port."""
        from . import figures

        self._over_band("s")
        return figures.power(_first_port(self.power(weights=weights)))

    def plot_pattern(self, phi: ArrayLike = (0, 90), *, weights: ArrayLike | None = None) -> "Figure":
        """A static figure of gain in cuts at the azimuths `phi`, at the best-matched frequency."""
        from . import figures

        best = self._best_match().wb
        limit = 180 if radiates_below(element_of(self.design)) else 90
        field = best.far_field(np.arange(-limit, limit + 1.0), np.atleast_1d(phi), weights=weights)
        return figures.pattern(_first_port(field / np.sqrt(best.power(weights=weights).p_accepted)))

    def plot_near_field(
        self, x: Coordinate, y: Coordinate, z: ArrayLike, field: str = "e", *, weights: ArrayLike | None = None
    ) -> "Figure":
        """A static map of |E| or |H| (`field` "e" or "h") on a cut, at the best-matched frequency."""
        from . import figures

        name = choice("field", field, ("e", "h"))
        return figures.field_map(_first_port(self._best_match().wb.near_field(x, y, z, weights=weights))[name])

    def plot_current(self, z: float | None = None, *, weights: ArrayLike | None = None) -> "Figure":
        """A static map of the surface current at height `z`, at the best-matched frequency."""
        from . import figures

        return figures.field_map(_first_port(self._best_match().wb.surface_current(z=z, weights=weights)))

    def plot_mesh(self) -> "Figure":
        """A static figure of the cells that the solver chose, a panel for each height."""
        from . import figures

        return figures.mesh(system_of(self._data))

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
        field = Excitation(self._solved, weights, incident).far_field(*angles(element_of(self.design), **given))
        return field.isel({name: 0 for name, value in given.items() if value is not None and not np.ndim(value)})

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

    def _matrix(self, name: str) -> xr.DataArray:
        if name not in self._data:
            raise DesignError("This result holds one scan, and no S matrix. Solve without scan= to steer afterwards.")
        if not self._data[name].size:
            raise DesignError("This design has no port, so it has no match. Use scattered_field().")
        return self._data[name]

    def _diagonal(self, name: str) -> xr.DataArray:
        if "active_reflection" in self._data:
            return self._data[{"s": "active_reflection", "z": "active_impedance"}[name]]
        matrix = self._matrix(name)
        if "port_in" in matrix.dims:
            return matrix.sel(port_in=matrix.port).drop_vars("port_in")
        return matrix.sel(port=matrix.port_in) if "port" in matrix.dims else matrix

    def _over_band(self, name: str) -> tuple[xr.DataArray, xr.DataArray]:
        if self._data.sizes.get("frequency", 0) < 3:
            raise DesignError("This needs a sweep. Solve at three or more frequencies, and do not select one.")
        return self._data.frequency, self._diagonal(name)

    def _best_match(self) -> xr.Dataset:
        if "frequency" not in self._data.dims:
            return self._data
        return self._data.isel(frequency=int(abs(_first_port(self._diagonal("s"))).values.argmin()))


def _first_port(data: Labelled) -> Labelled:
    return data.isel(port=0, missing_dims="ignore")
