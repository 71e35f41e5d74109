"""Fields and power of a result, or of any selection from one, as labelled datasets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..fields import far, near, plane_wave, power
from ..fields.radiators import ArrayRadiator, Radiator
from ..model import limits
from ..model.arrays import Array, Periodic, amplitudes, places
from ..model.checks import DesignError, finite, vector, warn
from ..model.design import Design, design_bounds, pieces, radiates_below
from ..model.stack import snap
from ..model.units import C0, length_text, wavenumber
from ..mom.layout import layout_of
from .dataset import STATES, design_of, element_of, labelled, settings_of, system_of, variable, wave_of

Coordinate = ArrayLike | xr.DataArray


def angles(design: Design, theta: ArrayLike | None, phi: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Checked angles in degrees. One that is not given covers all that the design radiates into."""
    return (
        np.arange(0.0, 181 if radiates_below(design) else 91, 2) if theta is None else vector("theta", theta),
        np.linspace(0, 360, 91) if phi is None else vector("phi", phi),
    )


def port_weights(weights: ArrayLike, count: int, frequency: np.ndarray) -> np.ndarray:
    """Checked incident waves (frequency, port), scaled to one watt in all. A DataArray may vary with frequency."""
    rows: Any = [weights]
    if isinstance(weights, xr.DataArray) and weights.ndim > 1:
        if set(weights.dims) != {"frequency", "port"} or not np.isin(frequency, weights.frequency).all():
            raise DesignError(
                "weights must be for one direction, at the result's frequencies. Select the scan angle first."
            )
        rows = weights.drop_duplicates("frequency").sel(frequency=frequency).transpose("frequency", "port").values
    values = np.array([amplitudes("weights", row, (count,)) for row in rows])
    return np.broadcast_to(values / np.linalg.norm(values, axis=1, keepdims=True), (frequency.size, count))


class Excitation:
    """The states of a result: each port driven in turn with the others matched, or all by `weights`.

    If `incident`, it is the state under the plane wave instead. The result of one scan has only that
    state. A dimension that the result has lost to `.sel()` is absent from what this returns, too.
    """

    def __init__(self, result: xr.Dataset, weights: ArrayLike | None = None, incident: bool = False) -> None:
        whole = design_of(result)
        if isinstance(whole, Periodic):
            raise DesignError(
                "An infinite array has no pattern or near field of its own. Use its element_gain, p_radiated, "
                "reflection and transmission, or solve a finite Array."
            )
        self.design, self.wave = element_of(whole), wave_of(result) if incident else None
        if incident and (self.wave is None or weights is not None):
            raise DesignError("This needs a result of solve(..., incident=PlaneWave(...)), and takes no weights.")
        if not (incident or result.sizes.get("port", 1)):
            raise DesignError(
                "This result has no port to drive. Use scattered_field(), or incident=True for the near field."
            )
        if "weights" in result and weights is not None:
            raise DesignError(
                "This result holds one scan, so it takes no weights. Solve without scan= to steer afterwards."
            )
        kept = _kept(result, "currents_incident" if incident else "currents")
        self._scalars = [name for name in ("frequency", "port") if name not in kept.dims]
        _kept(result, "currents", "unknown" in kept.dims)
        currents = kept.set_dims(STATES).values
        self.frequency = np.atleast_1d(_kept(result, "frequency").values)
        self.radiator = _radiator(result, 2 * np.pi / C0 * self.frequency, currents)
        self._k_top = wavenumber(settings_of(result).top_frequency)
        self._axes, self._volts = {"frequency": self.frequency}, math.sqrt(2 * result.attrs["z0"])
        self._coupled, ports = "uncoupled" not in result.attrs, self.radiator.voltages.shape[-1]
        if incident:
            return
        if "weights" in result:
            if result.sizes.get("port") != ports:
                raise DesignError("The fields of a scan need every port. Do not select a port first.")
            self.incident = port_weights(result.weights, ports, self.frequency)[:, None]
            return
        # The waves (frequency, excitation, port) that reach the antenna, through circuits if there are any.
        numbers = np.atleast_1d(_kept(result, "port").values)
        self.incident, count = numbers[:, None] == np.arange(1, ports + 1), ports
        if "antenna_in" in result:
            waves = result.antenna_in.expand_dims(self._scalars).transpose("frequency", "port", "antenna_port")
            self.incident, count = waves.values, result.attrs["ports"]
        if weights is None:
            self._axes["port"] = numbers
            return
        if numbers.size != count:
            raise DesignError("weights needs every port. Do not select a port first.")
        drive = port_weights(weights, count, self.frequency)[:, None, numbers - 1]
        self.incident, self.radiator = drive @ self.incident, replace(self.radiator, states=drive @ currents)
        self._scalars = list({*self._scalars, "port"})

    def accepted(self) -> xr.DataArray:
        """The power that reaches the antenna, less what returns through all its ports."""
        return self._dataset({"p_accepted": self._accepted()}).p_accepted

    def power(self) -> xr.Dataset:
        """The power budget. Dielectric loss is what the other shares leave, and zero in a lossless stack."""
        accepted = self._accepted()
        radiated = self._radiated(True) + self._radiated(False)
        metal = power.conductor_power(self.radiator, self._k_top)
        guided = power.surface_wave_power(self.radiator)
        lossy = any(layer.tan_delta for layer in self.design.stack.layers)
        excess = radiated + guided + metal - accepted
        if self._coupled and ((excess if lossy else abs(excess)) > 0.01 * abs(accepted) + 1e-3 * self._passed()).any():
            warn(
                "The power budget misses by over 1 % where the antenna accepts almost nothing, or its layers are "
                "very lossy. Gain and efficiency are unreliable there; use a frequency nearer to a match."
            )
        shares = {"p_accepted": accepted, "p_radiated": radiated, "p_surface_wave": guided}
        shares["p_dielectric"] = np.maximum(-excess, 0) * lossy
        return self._dataset(shares | {"p_conductor": metal})

    def half_spaces(self) -> tuple[xr.DataArray, xr.DataArray]:
        """The power radiated upward, and downward."""
        up, down = (self._dataset({"p_radiated": self._radiated(upward)}).p_radiated for upward in (True, False))
        return up, down

    def far_field(self, theta: np.ndarray, phi: np.ndarray, scalars: Sequence[str] = ()) -> xr.Dataset:
        """`e_theta` and `e_phi`, or under a plane wave their scattered namesakes, at angles in degrees.

        The angles named in `scalars` have one value, and get no dimension.
        """
        self._check_memory(2 * theta.size * phi.size, "The far field", "angles")
        field = far.far_field(self.radiator, np.radians(theta), np.radians(phi))
        field, suffix = (field / far.FAR_SCALE, "_scattered") if self.wave else (field, "")
        values = {f"e_theta{suffix}": field[0], f"e_phi{suffix}": field[1]}
        return self._dataset(values, ("theta", "phi"), {"theta": theta, "phi": phi}, scalars)

    def near_field(self, x: Coordinate, y: Coordinate, z: ArrayLike) -> xr.Dataset:
        """`e` and `h` on the grid of the coordinates, or along a path if x and y share a dimension."""
        xs, ys, zs = vector("x", x), vector("y", y), vector("z", z)
        path = x.dims if isinstance(x, xr.DataArray) and isinstance(y, xr.DataArray) and x.dims == y.dims else ()
        if path and xs.size != ys.size:
            raise DesignError(f"x and y share the dimension {path[0]!r} but not its length. Give both the same.")
        reach = near.farthest(self.radiator.bounds, xs, ys, zs)
        limits.check_size(
            "The farthest point's distance", reach, limits.MAX_REACH, self.design.stack, self.frequency.max()
        )
        self._check_memory(6 * xs.size * zs.size * (1 if path else ys.size), "The near field", "points")
        field = reduce(
            np.add,
            (
                np.array(
                    [
                        [near.near_field(system, k0, own, at, xs, ys, zs, bool(path)) for own in row]
                        for k0, row in zip(self.radiator.k0, states, strict=True)
                    ]
                )
                for system, at, states in self.radiator.kinds()
            ),
        )
        if self.wave:
            across = xs if path else xs[:, None]
            field[:, 0] += [
                plane_wave.bare_field(self.design.stack, self.wave, k0, across, ys, zs) for k0 in self.radiator.k0
            ]
        field, axes = np.moveaxis(field, 3, -1), {"component": np.array(list("xyz")), "z": zs}
        values, dims = {"e": field[:, :, :3], "h": field[:, :, 3:]}, ("component", *map(str, path or "xy"), "z")
        scalars = [name for name, given in zip("xyz", (x, y, z), strict=True) if not np.ndim(given)]
        if not path:
            return self._dataset(values, dims, axes | {"x": xs, "y": ys}, scalars)
        assert isinstance(x, xr.DataArray)
        coords = {str(name): c.variable for name, c in x.coords.items() if name == path[0]}
        coords |= {"x": variable("x", dims[1], xs), "y": variable("y", dims[1], ys)}
        return self._dataset(values, dims, axes, scalars).assign_coords(coords)

    def surface_current(self, x: ArrayLike | None, y: ArrayLike | None, z: float | None) -> xr.Dataset:
        """`j` on the metal or `m` in the slots at height `z`. The default grid covers the design."""
        levels, grounds = sorted({piece.z for piece in pieces(self.design)}), self.design.stack.grounds
        lowest = min(levels, key=lambda level: (level in grounds, level), default=math.nan)
        height = snap(finite("z", z), levels) if levels and z is not None else lowest
        if height not in levels:
            found = ", ".join(map(length_text, levels)) or "no height"
            raise DesignError(f"There is no Metal or Slot at z = {z}. This design has them at {found}.")
        x0, y0, x1, y1 = (
            self.radiator.bounds if isinstance(self.radiator, ArrayRadiator) else design_bounds(self.design)
        )
        centres = (np.arange(80) + 0.5) / 80
        xs = x0 + (x1 - x0) * centres if x is None else vector("x", x)
        ys = y0 + (y1 - y0) * centres if y is None else vector("y", y)
        self._check_memory(2 * xs.size * ys.size, "The surface current", "points")
        current = reduce(lambda a, b: np.where(np.isnan(a), b, a), self._currents(xs, ys, height))
        axes = {"component": np.array(list("xy")), "x": xs, "y": ys, "z": np.array([height])}
        return self._dataset({"m" if height in grounds else "j": current[..., None]}, tuple(axes), axes, ["z"])

    def _returned(self) -> np.ndarray:
        return abs(self.radiator.voltages / self._volts - self.incident) ** 2

    def _accepted(self) -> np.ndarray:
        return (abs(self.incident) ** 2).sum(axis=-1) - self._returned().sum(axis=-1)

    def _passed(self) -> np.ndarray:
        """The power that leaves through the ports that are not driven."""
        return (self._returned() * (self.incident == 0)).sum(axis=-1)

    def _radiated(self, upward: bool) -> np.ndarray:
        if upward or radiates_below(self.design):
            return power.radiated_power(self.radiator, upward)
        return np.zeros(self.radiator.states.shape[:2])

    def _currents(self, x: np.ndarray, y: np.ndarray, z: float) -> Iterator[np.ndarray]:
        """Each element's surface current, at every frequency and excitation."""
        for system, spots, states in self.radiator.kinds():
            for index, at in enumerate(spots):
                rows = zip(self.radiator.k0, states[:, :, index], strict=True)
                yield np.array(
                    [
                        [near.surface_current(system, k0, state, x - at.real, y - at.imag, z) for state in own]
                        for k0, own in rows
                    ]
                )

    def _check_memory(self, values: int, what: str, points: str) -> None:
        needed = 32 * values * math.prod(self.radiator.states.shape[:2])
        limits.check_memory(
            needed, what, f"Ask for fewer {points}, select a frequency or a port first with .sel(), or give weights."
        )

    def _dataset(
        self,
        values: dict[str, np.ndarray],
        dims: tuple[str, ...] = (),
        axes: dict[str, np.ndarray] | None = None,
        scalars: Sequence[str] = (),
    ) -> xr.Dataset:
        variables = {name: (("frequency", "port", *dims), value) for name, value in values.items()}
        dataset = labelled(variables, self._axes | (axes or {}), [*self._scalars, *scalars])
        for own in (dataset.variables[name] for name in values if self.wave):
            own.attrs["long_name"] = own.attrs["long_name"].replace("for one watt incident", "under the plane wave")
        return dataset


def radiated_power(result: xr.Dataset, weights: ArrayLike | None = None) -> tuple[xr.DataArray, xr.DataArray]:
    """The radiated and the accepted power, without the rest of the budget."""
    if weights is None and "p_radiated" in result:
        return result.p_radiated, result.p_accepted
    excitation = Excitation(result, weights)
    up, down = excitation.half_spaces()
    return up + down, excitation.accepted()


def _kept(result: xr.Dataset, name: str, whole: bool = True) -> xr.Variable:
    if name not in result.variables or not whole:
        raise DesignError(f"This dataset has lost its `{name}`. Keep that variable whole to get fields.")
    return result.variables[name]


def _radiator(result: xr.Dataset, k0: np.ndarray, states: np.ndarray) -> Radiator:
    design, system = design_of(result), system_of(result)
    if not isinstance(design, Array):
        _kept(result, "currents", states.shape[-1] == system.size)
        return Radiator(system, k0, states)
    layout, macros = layout_of(design, settings_of(result)), _kept(result, "macros")
    ends = np.cumsum([own.size for own in layout.systems])
    _kept(result, "macros", macros.sizes.get("function") == ends[-1])
    _kept(result, "currents", states.shape[-1] == places(design).size * macros.sizes["macro"])
    values = macros.transpose(..., "macro", "function").values.reshape(k0.size, -1, ends[-1])
    return ArrayRadiator(system, k0, states, layout, tuple(np.split(values, ends[:-1], axis=-1)))
