"""The result's layout: its variables, their units, and what it carries to be evaluated later."""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._version import __version__
from ..model.arrays import Array, Periodic
from ..model.checks import DesignError
from ..model.design import Design
from ..model.parts import PlaneWave
from ..model.text import from_json, to_json
from ..mom.floquet import cell_system
from ..mom.macros import layout_of
from ..mom.resolution import Settings, discretise
from ..mom.system import System

Solvable = Design | Array | Periodic

_DESCRIPTIONS = {
    "frequency": ("Hz", "frequency"),
    "port": ("1", "port"),
    "port_in": ("1", "driven port"),
    "theta": ("degree", "angle from +z"),
    "phi": ("degree", "azimuth from +x"),
    "x": ("m", "x"),
    "y": ("m", "y"),
    "z_height": ("m", "z"),
    "rho": ("m", "horizontal distance"),
    "mode": ("1", "guided mode"),
    "component": ("1", "Cartesian component"),
    "s": ("1", "scattering matrix"),
    "z": ("ohm", "impedance matrix"),
    "currents": ("A, V", "basis-function currents, then port voltages, for one watt incident"),
    "macros": ("1", "macro functions of each kind of element, over its basis functions and port voltages"),
    "isolated": ("A, V", "macro coefficients of an element that stands alone, for one watt incident"),
    "weights": ("W^0.5", "incident wave"),
    "active_reflection": ("1", "active reflection"),
    "active_impedance": ("ohm", "active impedance"),
    "scan_theta": ("degree", "scan angle from +z"),
    "scan_phi": ("degree", "scan azimuth from +x"),
    "element_gain": ("1", "realised gain of one cell in the scan direction"),
    "polarization": ("1", "polarisation"),
    "reflection": ("1", "specular reflection, referred to the lit face"),
    "transmission": ("1", "specular transmission, from the lit face to the other"),
    "z_line": ("ohm", "impedance of a line port's line"),
    "eps_eff": ("1", "effective permittivity of a line port's line"),
    "attenuation": ("dB/m", "attenuation of a line port's line"),
    "received": ("W^0.5", "wave received at a matched port; squared magnitude is power"),
    "currents_incident": ("A, V", "basis-function currents, then port voltages, under the plane wave"),
    "e_theta_scattered": ("V", "θ scattered far field times distance"),
    "e_phi_scattered": ("V", "φ scattered far field times distance"),
    "e_theta": ("1", "θ far field; squared magnitude is realised gain"),
    "e_phi": ("1", "φ far field; squared magnitude is realised gain"),
    "p_accepted": ("W/W", "accepted power"),
    "p_radiated": ("W/W", "radiated power"),
    "p_surface_wave": ("W/W", "power launched into surface waves"),
    "p_dielectric": ("W/W", "dielectric loss"),
    "p_conductor": ("W/W", "conductor loss"),
    "e": ("V/m", "electric field, peak, for one watt incident"),
    "h": ("A/m", "magnetic field, peak, for one watt incident"),
    "j": ("A/m", "surface current, peak, for one watt incident"),
    "m": ("V/m", "magnetic current E × z, peak, for one watt incident"),
    "g_a": ("1/m", "vector-potential Green's function"),
    "g_phi": ("1/m", "scalar-potential Green's function"),
    "beta": ("1", "propagation constant over k₀"),
    "parameter": ("1", "parameter of the design function"),
    "value": ("SI", "value of the parameter"),
    "efficiency": ("1", "radiation efficiency"),
    "efficiency_gradient": ("1 per SI unit of the parameter", "derivative of the radiation efficiency"),
    "order": ("1", "order of the derivative"),
    "s_derivative": ("1 per SI unit of the parameter to the order", "derivative of the scattering matrix"),
    "s_model": ("1", "rational model of the scattering matrix"),
    "z_model": ("ohm", "rational model of the impedance matrix"),
    "step": ("1", "design tried"),
    "optimum": ("SI", "best value of the parameter"),
    "history": ("SI", "value of the parameter in each design tried"),
    "corner": ("1", "corner of the tolerances"),
    "sample": ("1", "random sample"),
    "spread": ("SI", "largest deviation of the parameter"),
    "corner_offset": ("SI", "deviation of the parameter at the corner"),
    "sample_offset": ("SI", "deviation of the parameter in the sample"),
    "s_corner": ("1", "scattering matrix at the corner, to first order"),
    "efficiency_corner": ("1", "radiation efficiency at the corner, to first order"),
    "s_sample": ("1", "scattering matrix of the sample"),
    "passed": ("1", "whether the sample meets the goal"),
    "yield_fraction": ("1", "share of the samples that meet the goal"),
    "yield_error": ("1", "half the width of the yield's 95 % confidence interval"),
    "design": ("1", "the design, as JSON"),
    "reason": ("1", "why there is no result"),
    "warning": ("1", "the solver's warnings"),
    "cutoff": ("Hz", "cut-off frequency without loss"),
}


def variable(name: str, dims: str | Sequence[Hashable], values: Any) -> xr.Variable:
    """A variable with the `units` and `long_name` that go with `name`."""
    units, long_name = _DESCRIPTIONS[name]
    return xr.Variable(dims, values, {"units": units, "long_name": long_name})


def coordinates(**values: Any) -> dict[str, xr.Variable]:
    """Described coordinates, each along the dimension of its own name."""
    return {name: variable(name, name, value) for name, value in values.items()}


def described(array: xr.DataArray, name: str, units: str, long_name: str) -> xr.DataArray:
    """A derived quantity with its own name and attributes."""
    array = array.rename(name)
    array.attrs = {"units": units, "long_name": long_name}
    return array


def carried(design: Solvable, settings: Settings, z0: float) -> dict[str, Any]:
    """The attributes from which `design_of` and `system_of` rebuild the problem. netCDF can hold them."""
    return {"design": to_json(design), "settings": json.dumps(vars(settings)), "z0": z0, "workbench": __version__}


def design_of(result: xr.Dataset) -> Solvable:
    """The design or array that a result was solved for."""
    if "design" not in result.coords:
        return from_json(_attribute(result, "design"))
    if result.design.ndim:
        first = result.design.dims[0]
        raise DesignError(f"This sweep holds many designs. Select one first, as in .isel({first}=0).")
    if result.reason.item():
        raise DesignError(f"This point of the sweep has no result. {result.reason.item()}")
    return from_json(result.design.item())


def element_of(design: Solvable) -> Design:
    """The design itself, or an array's element."""
    return design if isinstance(design, Design) else design.element


def settings_of(result: xr.Dataset) -> Settings:
    """The settings that a result was solved with."""
    return Settings(**json.loads(_attribute(result, "settings")))


def wave_of(result: xr.Dataset) -> PlaneWave | None:
    """The plane wave that a result was solved under, if any."""
    return from_json(result.attrs["incident"]) if "incident" in result.attrs else None


def system_of(result: xr.Dataset) -> System:
    """The basis functions of a result."""
    return system_for(design_of(result), settings_of(result))


def system_for(design: Solvable, settings: Settings) -> System:
    """The basis functions of a design, or of the first kind of its elements."""
    if isinstance(design, Array):
        return layout_of(design, settings).systems[0]
    return cell_system(design, settings) if isinstance(design, Periodic) else discretise(design, settings)


def impedances(s: np.ndarray, z0: float) -> np.ndarray:
    """Z matrices from S matrices."""
    return z0 * np.linalg.solve(np.eye(s.shape[-1]) - s, np.eye(s.shape[-1]) + s)


def decibels(power_ratio: Any) -> Any:
    """10·log₁₀, with a floor of −300 dB so that a null stays finite."""
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))


def _attribute(result: xr.Dataset, name: str) -> str:
    if name not in result.attrs:
        raise DesignError(
            "This dataset does not carry a design. Use a result of wb.solve; .sel() and .isel() keep the design."
        )
    return result.attrs[name]
