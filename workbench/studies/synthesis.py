"""`synthesize`: the dimensions of a catalogue antenna for a frequency, a laminate and an impedance."""

from typing import Any

import numpy as np
import xarray as xr

from ..model import limits
from ..model.checks import DesignError, instance, positive
from ..model.stack import Layer
from ..model.units import C0
from ..results.dataset import coordinates, decibels, variable
from .goals import Goal, worst_match
from .optimize import optimized
from .problem import Function, Problem, is_real

_STEPS = 40
_LINE = 3.0
"""The weight of a feed line's own reflection against the antenna's."""


def synthesize(
    entry: Function,
    frequency: float,
    laminate: Layer,
    impedance: float = 50.0,
    *,
    target: float | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Match a patch, dipole or slot of the catalogue with the full-wave solver.

    Parameters
    ----------
    entry
        A function of `wb.catalog`. docs/studies.md lists those that have starting rules.
    frequency
        Hz; one value.
    laminate
        A `Layer`, such as `wb.laminate("FR-4", 1.6 * mm)`.
    impedance
        Ω; real. A feed line is given this impedance too.
    target
        The match in dB that meets the goal: by default −25. The truncated-corner patch has too few
        dimensions for that, and gets −14, for its match and its cross-polar level alike.
    **parameters
        Values to hold in place of the rules', or bounds (low, high). Other keywords go to `solve`.

    Returns
    -------
    xarray.Dataset
        As from `optimize`. `entry(**result.wb.parameters)` is the antenna.
    """
    rule = getattr(entry, "_rule", None)
    if rule is None:
        raise DesignError(
            f"{getattr(entry, '__name__', type(entry).__name__)} has no starting rules. Pass one of the single-layer "
            "patches, the dipole or the slots of wb.catalog, without calling it; for any other design, use optimize."
        )
    instance("laminate", laminate, Layer, 'wb.laminate("FR-4", 1.6 * mm), or Layer(thickness, eps_r, tan_delta)')
    wavelength, impedance = (
        C0 / limits.frequencies(positive("frequency", frequency))[0],
        positive("impedance", impedance),
    )
    if not 2e-5 < laminate.thickness / wavelength < 0.5:
        raise DesignError(
            f"The laminate is {laminate.thickness / wavelength:.2g} wavelengths thick, which suits no printed antenna. "
            "Give its thickness in metres and the frequency in Hz."
        )
    own = Problem(entry, frequency, parameters)
    for name in {"h", "eps_r", "tan_delta", "z0"} & parameters.keys():
        raise DesignError(f"{name} is set by the laminate or the impedance. Leave it out.")
    held = {
        name: value if name == "count" else positive(name, value)
        for name, value in own.given.items()
        if name in ("width", "count")
    }
    ruled = rule(wavelength, laminate, impedance, held)
    start = {name: given[1] if isinstance(given, tuple) else given for name, given in ruled.items()}
    given = {name: own[::2] if isinstance(own, tuple) else own for name, own in ruled.items()}
    given |= {"h": laminate.thickness, "eps_r": laminate.eps_r, "tan_delta": laminate.tan_delta, "z0": impedance}
    problem = Problem(entry, frequency, given | parameters)
    start = {
        name: float(np.clip(start.get(name, problem.values[name]), min(bounds), max(bounds)))
        for name, bounds in problem.varying.items()
    }
    result = optimized(problem, _goal(target, impedance, vars(entry)["_circular"]), start, _STEPS, None)

    values = {name: value for name, value in (problem.values | result.wb.parameters).items() if is_real(value)}
    history = result.history.reindex(parameter=list(values)).fillna(
        xr.DataArray(list(values.values()), dims="parameter")
    )
    result = result.drop_dims("parameter").assign_coords(coordinates(parameter=list(values)))
    return result.assign(
        optimum=variable("optimum", "parameter", np.array(list(values.values()), float)), history=history.variable
    )


def _goal(target: float | None, impedance: float, circular: bool) -> Goal:
    """The match; and as if they were reflections too, the line's own mismatch and the wrong hand's share."""
    target = (-14.0 if circular else -25.0) if target is None else target
    match = worst_match(target)

    def others(result: xr.Dataset) -> list[complex]:
        found = []
        if "z_line" in result:
            line = result.z_line.item().real
            found.append(_LINE * (line - impedance) / (line + impedance))
        if circular:
            field = result.wb.far_field(0, 0)
            along, across = field.e_theta.item(), field.e_phi.item()
            found.append((along - 1j * across) / (along + 1j * across))
        return found

    def guide(result: xr.Dataset) -> np.ndarray:
        assert match.guide is not None
        return np.append(match.guide(result), others(result))

    def costs(result: xr.Dataset) -> np.ndarray:
        return np.append(match.costs(result), np.abs(others(result)) ** 2)

    name = "worst of the match and the cross-polar level" if circular else "match"
    return Goal(name, "dB", costs, lambda cost: float(decibels(cost)), target, guide, min(1e-4, 10 ** (target / 10)))
