"""The accessor's methods that need only what the ports see."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Array, port_count
from ..model.checks import DesignError, finite, warn
from ..model.parts import PlaneWave
from . import metrics, steering
from .arrays import uncoupled
from .dataset import Solvable, described, design_of, wave_of
from .solve import with_currents

if TYPE_CHECKING:
    import skrf


class PortMethods:
    """Match, band, steering and networks."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._data = dataset

    @property
    def design(self) -> Solvable:
        """The design or array that was solved."""
        return design_of(self._data)

    @property
    def parameters(self) -> dict[str, float]:
        """The values that `optimize`, `synthesize` or `fit` found, by name."""
        if "optimum" not in self._data:
            raise DesignError(
                "Only a result of optimize, synthesize or fit has parameters. Use design for the geometry."
            )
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

    def to_network(self) -> "skrf.Network":
        """The S matrix as a scikit-rf network."""
        import skrf

        s = self._matrix("s")
        s = s.expand_dims([name for name in ("frequency", "port", "port_in") if name not in s.dims])
        if extra := [name for name in s.dims if name not in ("frequency", "port", "port_in")]:
            raise DesignError(
                f"A network is one S matrix over frequency. Select one point first, as in .isel({extra[0]}=0)."
            )
        if not np.array_equal(s.port, s.port_in):
            raise DesignError("A network needs a square S. Select the same ports for port and port_in.")
        s = s.drop_duplicates("frequency").sortby("frequency").transpose("frequency", "port", "port_in")
        frequency = skrf.Frequency.from_f(s.frequency.values, unit="Hz")
        return skrf.Network(frequency=frequency, s=s.values, z0=self._data.attrs["z0"])

    def open_circuit_voltages(self) -> xr.DataArray:
        """Peak volts across the ports under the plane wave, when all are open. With `z`, a Thévenin source."""
        self._wave()
        z, z0, matched = (
            self._matrix("z"),
            self._data.attrs["z0"],
            self._data.received * math.sqrt(2 * self._data.attrs["z0"]),
        )
        if not self._data.sizes.get("port") == self._data.sizes.get("port_in") == port_count(self.design):
            raise DesignError("Open-circuit voltages need every port of a result of solve. Do not select a port first.")
        volts = matched + xr.dot(z, matched.rename(port="port_in"), dim="port_in") / z0
        return described(volts, "open_circuit_voltage", "V", "open-circuit voltage under the plane wave")

    def _wave(self) -> PlaneWave:
        if (wave := wave_of(self._data)) is None:
            raise DesignError("This needs a result of solve(..., incident=PlaneWave(...)).")
        return wave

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
