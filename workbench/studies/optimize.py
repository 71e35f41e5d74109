"""`optimize`: from a goal and bounds to the best design and the way there."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Periodic
from ..model.checks import DesignError, finite, warn
from ..results.dataset import coordinates, variable
from .goals import Goal, as_goal, worst_match
from .problem import Function, Problem, interval, is_real
from .search import Callback, Search


def optimize(
    function: Function,
    frequency: ArrayLike | None = None,
    goal: Goal | Callable[[xr.Dataset], Any] | None = None,
    *,
    target: float | None = None,
    start: Mapping[str, float] | None = None,
    max_steps: int = 100,
    callback: Callback | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Find the local optimum of a goal, with the gradients of `sensitivity`.

    Parameters
    ----------
    function
        A plain function that returns a `Design`, an `Array` or a `Periodic`.
    frequency
        Hz; one value or shape (n,). The goal holds at all of them.
    goal
        One of `wb.goals`, by default `worst_match()`; or a smooth function of a result, which returns one
        or many real numbers. The largest of them is made least, or lowered until it reaches `target`.
    start
        Values to start from, in place of the function's defaults.
    max_steps
        The most designs to try.
    callback
        Called after each with the best values so far and their figure. Returning True stops the search.
    **parameters
        Bounds (low, high) in SI units for each parameter to vary, or one value to hold. Other keywords go to `solve`.

    Returns
    -------
    xarray.Dataset
        The best design's result, with `optimum` over `parameter`, and `history` and `goal` over `step`. The
        attributes `met`, `figure` and `message` say how it ended. A goal that is not met also raises a warning.
    """
    problem = Problem(function, frequency, parameters)
    aim = as_goal(worst_match() if goal is None else goal, target)
    return optimized(problem, aim, dict(start or {}), max_steps, callback)


def optimized(
    problem: Problem, goal: Goal, start: dict[str, float], steps: int, callback: Callback | None
) -> xr.Dataset:
    """`optimize`, for a problem whose varying parameters are the bounds."""
    if not isinstance(steps, numbers.Integral) or steps < 1:
        raise DesignError(f"max_steps is {steps!r}. Give a whole number of 1 or more.")
    bounds = {name: interval(name, given) for name, given in problem.varying.items()}
    problem.values |= _start(problem, bounds, start)
    for name in bounds:
        if not problem.is_continuous({}, name):
            raise DesignError(
                f"{name} takes no fractions, so it has no gradient. Hold it, or compare its values with sweep."
            )
    aim_at(problem, goal)
    search = Search(problem, goal, bounds, steps, callback)
    best, result = search.run(np.array([problem.values[name] for name in bounds], float))

    figure = goal(result)
    met = not search.ending if goal.target is None else goal.is_met(figure)
    message = f"The {goal.name} is {goal.text(figure)}"
    if goal.target is not None:
        message += f", which {'meets' if met else 'misses'} the target of {goal.text(goal.target)}"
    ends = [
        name
        for (name, (low, high)), value in zip(bounds.items(), best, strict=True)
        if min(value - low, high - value) < 1e-3 * (high - low)
    ]
    remedy = (
        f"Widen the bounds of {', '.join(ends)}."
        if ends
        else "This is a local optimum: free more parameters, or try another start."
    )
    message = f"{message}. {search.ending or ('' if met else remedy)}".strip()
    if not met:
        warn(f"The goal was not met. {message}")
    points, costs = zip(*search.history, strict=True)
    figures = [goal.figure(cost) if math.isfinite(cost) else math.nan for cost in costs]
    result = result.assign(
        optimum=variable("optimum", "parameter", best),
        history=variable("history", ("step", "parameter"), np.array(points)),
        goal=goal.variable("step", figures),
    )
    result = result.assign_coords(coordinates(parameter=list(bounds), step=np.arange(len(costs))))
    return result.assign_attrs(met=int(met), figure=figure, message=message)


def aim_at(problem: Problem, goal: Goal) -> None:
    """Have an infinite array solved at the goal's scan angles."""
    if goal.scan is not None and isinstance(problem.design({}), Periodic):
        problem.options = problem.options._replace(scan=goal.scan)


def _start(problem: Problem, bounds: dict[str, tuple[float, float]], given: dict[str, float]) -> dict[str, float]:
    if not bounds:
        raise DesignError(f"Nothing varies. Give bounds, name=(low, high), for some of {', '.join(problem.values)}.")
    problem.check_names(given)
    valid = ", ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in bounds.items())
    for name in given.keys() - bounds.keys():
        raise DesignError(f"start names {name}, which has no bounds. The bounds are {valid}.")
    start = {}
    for name, (low, high) in bounds.items():
        value = given.get(name, problem.values[name] if is_real(problem.values[name]) else (low + high) / 2)
        if not low <= finite(f"The start of {name}", value) <= high:
            raise DesignError(
                f"{name} starts at {value:g}, outside its bounds. The bounds are {valid}. "
                f"Widen them, or give start={{{name!r}: ...}}."
            )
        start[name] = value
    return start
