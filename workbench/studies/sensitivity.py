"""`sensitivity`: derivatives of a result, and the model that the higher ones give."""

import math
import numbers
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.checks import DesignError, warn
from ..model.design import Design
from ..mom.holding import Unlike
from ..mom.series import Series, Stencil
from ..results.dataset import coordinates, impedances, system_for, variable
from ..results.excitation import radiated_power
from ..results.progress_bar import progress_bar
from ..results.solve import solve_with
from .derivatives import Linearised, released, step_of
from .problem import IMPOSSIBLE, Function, Problem, interval

MAX_ORDER = 12
_MODEL_POINTS = 401
_MODEL_ERROR = 0.01


def sensitivity(
    function: Function, frequency: ArrayLike | None = None, *, order: int = 1, **parameters: Any
) -> xr.Dataset:
    """The result of a design function with its derivatives, on a discretisation that is held fixed.

    Parameters
    ----------
    function
        A plain function that returns a `Design`, an `Array` or a `Periodic`.
    frequency
        Hz; one value or shape (n,). A catalogue design has its own.
    order
        Above 1, the number of derivatives of S for a single parameter of a `Design`.
    **parameters
        The parameters to differentiate for, each with its value in SI units; by default, all that are
        continuous. One may have a range (low, high): the derivatives are then taken in its middle, and a
        model covers it. Other keywords go to `solve`.

    Returns
    -------
    xarray.Dataset
        The result, with `s_gradient`, `z_gradient` and `efficiency_gradient` over `parameter`. A higher
        order adds `s_derivative` over `order`, and `s_model` and `z_model` over the parameter's range.
    """
    if not isinstance(order, numbers.Integral) or not 1 <= order <= MAX_ORDER:
        raise DesignError(f"order is {order!r}. Give a whole number from 1 to {MAX_ORDER}.")
    problem = Problem(function, frequency, parameters)
    ranges = {name: interval(name, given) for name, given in problem.varying.items()}
    problem.values |= {name: (low + high) / 2 for name, (low, high) in ranges.items()}
    asked = [name for name in parameters if name in problem.values]
    names = [name for name in asked or problem.values if problem.is_continuous({}, name)]
    if not names:
        valid = ", ".join(name for name in problem.values if problem.is_continuous({}, name)) or "none"
        raise DesignError(f"No parameter given takes fractions, so none has a derivative. Those that do: {valid}.")
    modelled = list(ranges) or names * (order > 1)
    if len(modelled) > 1:
        raise DesignError(
            f"Higher orders and ranges are for one parameter, not for {', '.join(modelled)}. "
            "Give one a range (low, high), and the others values."
        )
    result = with_gradients(Linearised(problem, {}, names), names, [problem.values[name] for name in names])
    return _with_model(result, problem, modelled[0], ranges.get(modelled[0]), order) if modelled else result


def efficiency(result: xr.Dataset) -> xr.DataArray:
    """Radiated over accepted power, without the rest of the budget."""
    radiated, accepted = radiated_power(result)
    return radiated / accepted


def with_gradients(linear: Linearised, names: list[str], values: list[float]) -> xr.Dataset:
    """The result with the gradient of its ports' variables, of its response to a wave, and of its efficiency."""
    result, added = linear.result, {}
    for name in ("s", "z", "active_reflection", "received", "reflection", "transmission"):
        if name in result:
            own = result[name]
            attrs = {
                "units": f"{own.units} per SI unit of the parameter",
                "long_name": f"derivative of {own.long_name}",
            }
            added[f"{name}_gradient"] = xr.Variable(("parameter", *own.dims), linear.gradient(itemgetter(name)), attrs)
    if result.sizes["port"]:
        own = efficiency(result)
        added["efficiency"] = variable("efficiency", own.dims, own.values)
        added["efficiency_gradient"] = variable(
            "efficiency_gradient", ("parameter", *own.dims), linear.gradient(efficiency)
        )
    coords = coordinates(parameter=names) | {"value": variable("value", "parameter", np.array(values, float))}
    return released(result).assign(added).assign_coords(coords)


def _with_model(
    result: xr.Dataset, problem: Problem, name: str, span: tuple[float, float] | None, order: int
) -> xr.Dataset:
    centre, frequencies, z0 = problem.values[name], problem.frequencies, problem.options.z0
    design = problem.design({})
    if not isinstance(design, Design) or problem.options.incident is not None:
        raise DesignError("Higher orders and ranges are for a Design that is driven at its ports. Use sweep here.")
    half = (
        (span[1] - span[0]) / 2 if span else 100 * step_of(problem, problem.values, name) or 0.01 * (abs(centre) or 1)
    )
    count = 2 * (order // 2) + 5
    nodes = np.sin(np.pi / 2 * np.linspace(-1, 1, count))
    try:
        designs = [problem.design({name: centre + half * t}) for t in nodes.tolist()]
        settings = problem.options.settings(frequencies, [design, *designs])
        systems = [system_for(moved, settings) for moved in designs]
    except IMPOSSIBLE as cause:
        remedy = "Give a narrower range, or use sweep." if isinstance(cause, Unlike) else "Give a narrower range."
        raise DesignError(
            f"{name} from {centre - half:g} to {centre + half:g} has no model. {cause} {remedy}"
        ) from None
    weights = np.linalg.inv(np.vander(nodes, increasing=True))[1 : order + 1]
    series = Series(system_for(design, settings), [Stencil(systems, weights)], z0)
    with progress_bar():
        solve_with(design, frequencies, z0, settings, visit=series)
        checks = {
            t: problem.solve(problem.design({name: centre + half * t}), [design, *designs]).s
            for t in (-1, -0.5, 0.5, 1)
        }
    ports, rows = len(design.ports), np.unique(frequencies, return_inverse=True)[1]
    terms = 2 * series.terms()[0][:, rows, :, -ports:].swapaxes(2, 3)
    terms[0] = result.s.values
    t = np.linspace(-1, 1, _MODEL_POINTS)
    model = _pade(terms, t)
    error = max(abs(model[abs(t - at).argmin()] - s.values).max() for at, s in checks.items())
    error = float(max(error, abs(model).max() - 1))
    if error > _MODEL_ERROR:
        warn(f"The model over {name} is off by up to {error:.2g} in S. Raise the order, or narrow the range.")
    orders, dims = np.arange(order + 1), result.s.dims
    scales = np.array([math.factorial(n) / half**n for n in orders])[:, None, None, None]
    axis = problem.axis(name, centre + half * t, result)
    return (
        result.assign(
            s_derivative=variable("s_derivative", ("order", *dims), terms * scales),
            s_model=variable("s_model", (*axis.dims, *dims), model),
            z_model=variable("z_model", (*axis.dims, *dims), impedances(model, z0)),
        )
        .assign_coords(coordinates(order=orders) | {axis.dims[0]: axis})
        .assign_attrs(model_error=error)
    )


def _pade(terms: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The rational functions with the Taylor coefficients `terms` (n, ...), at `t`; shape (t, ...)."""
    series, poles = terms.reshape(len(terms), -1).T, (len(terms) - 1) // 2
    top = np.arange(len(terms) - poles, len(terms))
    system = series[:, top[:, None] - np.arange(1, poles + 1)]
    below = np.pad(-(np.linalg.pinv(system, 1e-9) @ series[:, top, None])[..., 0], ((0, 0), (1, 0)), constant_values=1)
    above = np.array([np.convolve(a, b)[: len(terms) - poles] for a, b in zip(series, below, strict=True)])
    values = np.polynomial.polynomial.polyval(t, above.T) / np.polynomial.polynomial.polyval(t, below.T)
    return values.T.reshape(t.size, *terms.shape[1:])
