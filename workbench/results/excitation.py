"""Fields and power of a result, or of any selection from one, as labelled datasets."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..fields import far, near, plane_wave, power
from ..model import limits
from ..model.checks import DesignError, finite, vector, warn
from ..model.design import Design, design_bounds, pieces, radiates_below
from ..model.stack import snap
from ..model.units import C0, length_text, wavenumber
from .dataset import coordinates, design_of, settings_of, system_of, variable, wave_of

Coordinate = ArrayLike | xr.DataArray


def angles(design: Design, theta: ArrayLike | None, phi: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """Checked angles in degrees. One that is not given covers all that the design radiates into."""
    return (
        np.arange(0.0, 181 if radiates_below(design) else 91, 2) if theta is None else vector("theta", theta),
        np.linspace(0, 360, 91) if phi is None else vector("phi", phi),
    )


def port_weights(weights: ArrayLike, count: int) -> np.ndarray:
    """Checked complex amplitudes of the incident waves, one a port, scaled to one watt in all."""
    try:
        values = np.asarray(weights, complex)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (count,) or not np.isfinite(values).all() or not values.any():
        raise DesignError(f"weights must be {count} finite numbers, one for each port, and not all zero.")
    return values / np.linalg.norm(values)


class Excitation:
    """The states of a result: each port driven in turn with the others matched, or all by `weights`.

    If `incident`, it is the state under the plane wave instead. A dimension that the result has lost
    to `.sel()` is absent from what this returns, too.
    """

    def __init__(self, result: xr.Dataset, weights: ArrayLike | None = None, incident: bool = False) -> None:
        self.design, self.system = design_of(result), system_of(result)
        self.wave, ports = wave_of(result) if incident else None, len(self.design.ports)
        if incident and (self.wave is None or weights is not None):
            raise DesignError("This needs a result of solve(..., incident=PlaneWave(...)), and takes no weights.")
        if not (incident or ports):
            raise DesignError("This design has no port. Use scattered_field(), or incident=True for the near field.")
        name = "currents_incident" if incident else "currents"
        if name not in result or result[name].sizes.get("unknown") != self.system.size:
            raise DesignError(f"This dataset has lost its `{name}`. Keep that variable whole to get fields.")
        currents = result[name].drop_vars("port", errors="ignore") if incident else result[name]
        self._scalars = [name for name in ("frequency", "port") if name not in currents.dims]
        currents = currents.expand_dims(self._scalars).transpose("frequency", "port", "unknown")
        self.frequency, self.states = currents.frequency.values, currents.values
        self.k0, self._k_top = 2 * np.pi / C0 * self.frequency, wavenumber(settings_of(result).top_frequency)
        self._coords, self._volts = coordinates(frequency=self.frequency), math.sqrt(2 * result.attrs["z0"])
        if incident:
            return
        self.incident = np.eye(ports)[currents.port.values - 1]
        if weights is None:
            self._coords |= coordinates(port=currents.port.values)
            return
        if len(self.incident) != ports:
            raise DesignError("weights needs every port. Do not select a port first.")
        mix = self.incident @ port_weights(weights, ports)
        self.states, self.incident = (mix @ self.states)[:, None], (mix @ self.incident)[None]
        self._scalars = list({*self._scalars, "port"})

    def accepted(self) -> xr.DataArray:
        """Incident power less what returns through all the ports."""
        return self._dataset({"p_accepted": self._accepted()}).p_accepted

    def power(self) -> xr.Dataset:
        """The power budget. Dielectric loss is what the other shares leave, and zero in a lossless stack."""
        accepted = self._accepted()
        radiated = self._radiated(True) + self._radiated(False)
        metal = power.conductor_power(self.system, self.k0, self.states, self._k_top)
        guided = power.surface_wave_power(self.system, self.k0, self.states)
        lossy = any(layer.tan_delta for layer in self.design.stack.layers)
        excess = radiated + guided + metal - accepted
        if ((excess if lossy else abs(excess)) > 0.01 * abs(accepted) + 1e-3 * self._passed()).any():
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

    def far_field(self, theta: np.ndarray, phi: np.ndarray) -> xr.Dataset:
        """`e_theta` and `e_phi`, or under a plane wave their scattered namesakes, at angles in degrees."""
        self._check_memory(2 * theta.size * phi.size, "The far field", "angles")
        field = far.far_field(self.system, self.k0, self.states, np.radians(theta), np.radians(phi))
        field, suffix = (field / far.FAR_SCALE, "_scattered") if self.wave else (field, "")
        values = {f"e_theta{suffix}": field[0], f"e_phi{suffix}": field[1]}
        return self._dataset(values, ("theta", "phi"), coordinates(theta=theta, phi=phi))

    def near_field(self, x: Coordinate, y: Coordinate, z: ArrayLike) -> xr.Dataset:
        """`e` and `h` on the grid of the coordinates, or along a path if x and y share a dimension."""
        xs, ys, zs = vector("x", x), vector("y", y), vector("z", z)
        path = x.dims if isinstance(x, xr.DataArray) and isinstance(y, xr.DataArray) and x.dims == y.dims else ()
        if path and xs.size != ys.size:
            raise DesignError(f"x and y share the dimension {path[0]!r} but not its length. Give both the same.")
        reach = near.farthest(self.system, xs, ys, zs)
        limits.check_size(
            "The farthest point's distance", reach, limits.MAX_REACH, self.design.stack, self.frequency.max()
        )
        self._check_memory(6 * xs.size * zs.size * (1 if path else ys.size), "The near field", "points")
        field = self._each(lambda k0, state: near.near_field(self.system, k0, state, xs, ys, zs, bool(path)))
        if self.wave:
            across = xs if path else xs[:, None]
            field[:, 0] += [plane_wave.bare_field(self.design.stack, self.wave, k0, across, ys, zs) for k0 in self.k0]
        coords = coordinates(component=list("xyz")) | {"z": variable("z_height", "z", zs)}
        if path:
            assert isinstance(x, xr.DataArray)
            coords |= {str(name): c.variable for name, c in x.coords.items() if name == path[0]}
            coords |= {"x": variable("x", str(path[0]), xs), "y": variable("y", str(path[0]), ys)}
        else:
            coords |= coordinates(x=xs, y=ys)
        dims = ("component", "z", *map(str, path or ("x", "y")))
        dataset = self._dataset({"e": field[:, :, :3], "h": field[:, :, 3:]}, dims, coords)
        dataset = dataset.transpose(..., "component", *dims[2:], "z")
        return dataset.isel({name: 0 for name, given in zip("xyz", (x, y, z), strict=True) if not np.ndim(given)})

    def surface_current(self, x: ArrayLike | None, y: ArrayLike | None, z: float | None) -> xr.Dataset:
        """`j` on the metal or `m` in the slots at height `z`. The default grid covers the design."""
        levels, grounds = sorted({piece.z for piece in pieces(self.design)}), self.design.stack.grounds
        lowest = min(levels, key=lambda level: (level in grounds, level), default=math.nan)
        height = snap(finite("z", z), levels) if levels and z is not None else lowest
        if height not in levels:
            found = ", ".join(map(length_text, levels)) or "no height"
            raise DesignError(f"There is no Metal or Slot at z = {z}. This design has them at {found}.")
        x0, y0, x1, y1 = design_bounds(self.design)
        centres = (np.arange(80) + 0.5) / 80
        xs = x0 + (x1 - x0) * centres if x is None else vector("x", x)
        ys = y0 + (y1 - y0) * centres if y is None else vector("y", y)
        self._check_memory(2 * xs.size * ys.size, "The surface current", "points")
        current = self._each(lambda k0, state: near.surface_current(self.system, k0, state, xs, ys, height))
        coords = coordinates(component=list("xy"), x=xs, y=ys) | {"z": variable("z_height", (), height)}
        return self._dataset({"m" if height in grounds else "j": current}, ("component", "x", "y"), coords)

    def _returned(self) -> np.ndarray:
        return abs(self.states[..., self.system.functions :] / self._volts - self.incident) ** 2

    def _accepted(self) -> np.ndarray:
        return 1 - self._returned().sum(axis=-1)

    def _passed(self) -> np.ndarray:
        """The power that leaves through the ports that are not driven."""
        return (self._returned() * (self.incident == 0)).sum(axis=-1)

    def _radiated(self, upward: bool) -> np.ndarray:
        if upward or radiates_below(self.design):
            return power.radiated_power(self.system, self.k0, self.states, upward)
        return np.zeros(self.states.shape[:2])

    def _each(self, evaluate: Any) -> np.ndarray:
        return np.array(
            [[evaluate(k0, state) for state in states] for k0, states in zip(self.k0, self.states, strict=True)]
        )

    def _check_memory(self, values: int, what: str, points: str) -> None:
        needed = 32 * values * self.states.shape[0] * self.states.shape[1]
        limits.check_memory(needed, what, f"Ask for fewer {points}, or select a frequency first with .sel().")

    def _dataset(
        self, values: dict[str, np.ndarray], dims: tuple[str, ...] = (), coords: dict[str, xr.Variable] | None = None
    ) -> xr.Dataset:
        variables = {name: variable(name, ("frequency", "port", *dims), value) for name, value in values.items()}
        for own in variables.values() if self.wave else ():
            own.attrs["long_name"] = own.attrs["long_name"].replace("for one watt incident", "under the plane wave")
        return xr.Dataset(variables, self._coords | (coords or {})).isel(dict.fromkeys(self._scalars, 0))
