"""The result's layout: its variables, and what it carries to be evaluated later."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._version import __version__
from ..model.arrays import Array, Periodic
from ..model.checks import DesignError
from ..model.design import Design
from ..model.parts import PlaneWave
from ..model.text import from_json, to_json
from ..mom.floquet import cell_system
from ..mom.layout import layout_of
from ..mom.resolution import Settings, discretise
from ..mom.system import System
from .descriptions import DESCRIPTIONS

Solvable = Design | Array | Periodic
MATRIX = ("frequency", "port", "port_in")
STATES = ("frequency", "port", "unknown")
CURRENTS = ("currents", "currents_incident", "macros", "isolated")
"""The variables that are amplitudes of basis functions."""


def variable(name: str, dims: str | Sequence[Hashable], values: Any) -> xr.Variable:
    """A variable with the `units` and `long_name` that go with `name`."""
    attrs = dict(zip(("units", "long_name"), DESCRIPTIONS[name], strict=True))
    plain = isinstance(values, np.ndarray) and values.dtype.kind in "ifc"  # xarray's checks would import Dask
    if plain and dims == name and values.ndim == 1:
        return xr.IndexVariable(dims, pd.Index(values), attrs)
    return xr.Variable(dims, values, attrs, fastpath=plain)


def coordinates(**values: Any) -> dict[str, xr.Variable]:
    """Described coordinates, each along the dimension of its own name."""
    return {name: variable(name, name, value) for name, value in values.items()}


def labelled(
    values: Mapping[str, tuple[tuple[str, ...], np.ndarray]], axes: dict[str, np.ndarray], scalars: Sequence[str] = ()
) -> xr.Dataset:
    """Described variables, each given as (dims, values), over described `axes`. `scalars` are dimensions to drop.

    Copying a dataset is far quicker than building its indexes, so a layout that comes again keeps an empty one.
    """

    def built(data: Callable[[np.ndarray], np.ndarray]) -> xr.Dataset:
        variables = {name: variable(name, dims, data(own)) for name, (dims, own) in values.items()}
        coords = {name: variable("z_height" if name == "z" else name, name, own.copy()) for name, own in axes.items()}
        whole = xr.Dataset(variables, coords)
        return whole.isel(dict.fromkeys(scalars, 0)) if scalars else whole

    kept = _kept_for(
        tuple((name, dims, own.shape) for name, (dims, own) in values.items()),
        tuple((name, own.tobytes(), own.dtype.str) for name, own in axes.items()),
        frozenset(scalars),
    )
    if not kept:
        kept["seen"] = None
        return built(np.asarray)
    if (empty := kept.get("empty")) is None:
        empty = kept["empty"] = built(lambda own: np.broadcast_to(0.0, own.shape))
    data = {name: own.reshape(empty.variables[name].shape) for name, (_, own) in values.items()}
    return empty.copy(deep=False, data=data)


@lru_cache(maxsize=24)
def _kept_for(*_layout: Hashable) -> dict[str, xr.Dataset | None]:
    return {}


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
