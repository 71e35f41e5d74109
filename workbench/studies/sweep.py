"""`sweep`: a design function solved over a grid of its parameters."""

import math
import os
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import port_count
from ..model.checks import DesignError, warn
from ..model.limits import check_memory
from ..model.text import from_json, to_json
from ..results.dataset import carried, variable
from .batch import Lost, dataset_of, solve_all
from .problem import IMPOSSIBLE, Function, Problem, interval, is_real
from .store import Point, Store

RANGE_POINTS = 11
MAX_POINTS = 200_000


def sweep(
    function: Function,
    frequency: ArrayLike | None = None,
    *,
    store: str | os.PathLike | None = None,
    executor: Any = None,
    progress: bool = True,
    **parameters: Any,
) -> xr.Dataset:
    """Solve a design function at every combination of its parameters' values.

    Parameters
    ----------
    function
        A plain function that returns a `Design`, an `Array` or a `Periodic`. It runs in this process.
    frequency
        Hz; one value or shape (n,). A catalogue design has its own.
    store
        A folder that keeps each point as it ends. A later sweep solves only the points that are not there.
    executor
        A `concurrent.futures` executor or a Dask `Client`. By default, the points are solved here in turn.
    progress
        Whether to show a bar.
    **parameters
        In SI units: a list or array of values, a tuple (low, high) for 11 even steps, or one value to
        hold. Other keywords go to `solve`.

    Returns
    -------
    xarray.Dataset
        The variables of `solve` but for the currents, with a dimension for each parameter. An impossible
        point is NaN, and `reason` says why. Asking one selected point for its fields solves it again.
    """
    problem = Problem(function, frequency, parameters)
    axes = {name: _values(problem, name, given) for name, given in problem.varying.items()}
    if not axes:
        raise DesignError(f"Nothing varies. Give a list of values for some of {', '.join(problem.values)}.")
    shape = tuple(map(len, axes.values()))
    if math.prod(shape) > MAX_POINTS:
        raise DesignError(
            f"The sweep has {math.prod(shape)} points, past the limit of {MAX_POINTS}. Use a coarser grid."
        )
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    designs, reasons = zip(*(built(problem, values) for values in grid), strict=True)
    outcomes = solved(problem, designs, reasons, executor, None if store is None else Store(store), progress)

    first = next(index for index, outcome in enumerate(outcomes) if isinstance(outcome, Point))
    points = [outcome for outcome in outcomes if isinstance(outcome, Point)]
    taken = dataset_of(points[0])
    coords = {a.dims[0]: a for name, values in axes.items() for a in [problem.axis(name, values, taken, grid[first])]}
    dims, texts = tuple(coords), {"design": designs, "reason": [o if isinstance(o, str) else "" for o in outcomes]}
    texts["warning"] = [" ".join(o.warnings) if isinstance(o, Point) else "" for o in outcomes]
    coords |= {name: variable(name, dims, np.array(own, object).reshape(shape)) for name, own in texts.items()}
    result = _stacked(outcomes, dims, shape).assign_coords(coords)
    options = problem.options
    result.attrs = carried(from_json(designs[first]), options.settings(problem.frequencies), float(options.z0))
    del result.attrs["design"]
    result.attrs["drive"] = options.drive
    return result.assign_attrs({"incident": to_json(options.incident)} if options.incident else {})


def solved(
    problem: Problem,
    designs: Sequence[str],
    reasons: Sequence[str],
    executor: Any,
    store: Store | None,
    bar: bool,
    currents: bool = False,
) -> list[Point | str]:
    """The outcome of each design, or the reason why there is none. At least one has a result."""
    valid = [design for design in designs if design]
    if valid:
        ports, options = port_count(from_json(valid[0])), problem.options
        angles = [91 if a is None else np.size(a) for a in (options.theta, options.phi)]
        pattern = math.prod(angles) * (options.theta is not None or options.phi is not None)
        needed = (
            64
            * len(designs)
            * problem.frequencies.size
            * ports
            * (pattern + (1 if options.scan else ports) + 100 * currents)
        )
        check_memory(needed, f"A set of {len(designs)} results", "Ask for fewer designs, frequencies or angles.")
    found = solve_all(problem, valid, executor, store, bar, currents)
    outcomes = [reason or found[design] for design, reason in zip(designs, reasons, strict=True)]
    if not any(isinstance(outcome, Point) for outcome in outcomes):
        raise DesignError(f"No design could be solved. The first: {outcomes[0]}")
    if lost := [outcome for outcome in outcomes if isinstance(outcome, Lost)]:
        warn(f"{len(lost)} of {len(outcomes)} designs have no result. {lost[0]}")
    if noted := [outcome.warnings[0] for outcome in outcomes if isinstance(outcome, Point) and outcome.warnings]:
        warn(f"The solver warned of {len(noted)} of {len(outcomes)} designs. The first: {noted[0]}")
    return outcomes


def _stacked(outcomes: Sequence[Point | str], dims: tuple, shape: tuple[int, ...]) -> xr.Dataset:
    """The points' variables over a grid; NaN where a point has no result, or fewer ports or angles than another."""
    points = {index: outcome for index, outcome in enumerate(outcomes) if isinstance(outcome, Point)}
    layout = {name: own for point in points.values() for name, own in point.layout.items()}
    shared, variables = {name for point in points.values() for name in point.coords}, {}
    for name, (own_dims, attrs) in layout.items():
        arrays = {index: point.arrays[name] for index, point in points.items() if name in point.arrays}
        if name in shared:
            variables[name] = xr.Variable(own_dims, max(arrays.values(), key=np.size), attrs)
            continue
        sizes = tuple(map(max, zip(*(array.shape for array in arrays.values()), strict=True)))
        values = np.full((len(outcomes), *sizes), math.nan, np.result_type(float, next(iter(arrays.values()))))
        for index, array in arrays.items():
            values[index, ...][tuple(map(slice, array.shape))] = array
        variables[name] = xr.Variable((*dims, *own_dims), values.reshape(*shape, *sizes), attrs)
    return xr.Dataset(variables).set_coords(shared)


def _values(problem: Problem, name: str, given: Any) -> list:
    if isinstance(given, tuple) and len(given) == 2 and all(map(is_real, given)):
        low, high = interval(name, given)
        whole = all(isinstance(end, int) for end in given)
        others = {n: own[0] for n, own in problem.varying.items() if len(own)}
        if whole and not problem.is_continuous(others | {name: given[0]}, name):
            return list(range(given[0], given[1] + 1))
        return np.linspace(low, high, RANGE_POINTS).tolist()
    if not len(given) or getattr(given, "ndim", 1) > 1:
        raise DesignError(f"{name} has no flat list of values. Give a list, or a range (low, high).")
    return np.asarray(given).tolist() if hasattr(given, "ndim") else list(given)


def built(problem: Problem, values: dict[str, Any]) -> tuple[str, str]:
    """A design as JSON, or why there is none."""
    try:
        return to_json(problem.design(values)), ""
    except IMPOSSIBLE as error:
        return "", str(error) if isinstance(error, DesignError) else f"{type(error).__name__}: {error}"
