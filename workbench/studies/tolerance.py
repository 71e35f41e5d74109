"""`tolerance`: what errors of manufacture do to a design, at their corners and at random."""

import numbers
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Array
from ..model.checks import DesignError, choice, finite, warn
from ..model.design import Design
from ..model.limits import check_memory
from ..model.manufacture import etched, relaid
from ..results.dataset import Solvable, coordinates, element_of, variable
from .batch import Lost, dataset_of
from .derivatives import Linearised
from .goals import Goal, as_goal, worst_match
from .optimize import aim_at
from .problem import IMPOSSIBLE, Function, Problem, interval
from .sensitivity import with_gradients
from .store import Point
from .sweep import built, solved

MAX_ERRORS = 12
_LINEAR = 0.05
"""The error in S up to which first order is good enough."""


def tolerance(
    function: Function,
    frequency: ArrayLike | None = None,
    goal: Goal | Callable[[xr.Dataset], Any] | None = None,
    *,
    etch_error: float = 0.0,
    thickness_error: float = 0.0,
    eps_r_error: float = 0.0,
    samples: int = 100,
    seed: int = 0,
    distribution: str = "uniform",
    target: float | None = None,
    executor: Any = None,
    progress: bool = True,
    **parameters: Any,
) -> xr.Dataset:
    """The corners of a design's tolerances to first order, and its yield from random samples solved in full.

    Parameters
    ----------
    function, frequency
        As for `sweep`.
    goal, target
        What a sample has to meet at all the frequencies, as for `optimize`. By default, a match of −10 dB.
    etch_error
        Metres by which all edges may move together, either way. A strip's width changes by twice that.
    thickness_error, eps_r_error
        The share by which each layer may be off, on its own: 0.05 is ±5 %. Air keeps its permittivity.
    samples, seed
        How many random designs to solve, which may be none, and the seed that fixes them.
    distribution
        "uniform" within the errors, or "normal" with the errors as three standard deviations.
    executor, progress
        As for `sweep`.
    **parameters
        The limits (low, high) of a parameter, whose middle is the nominal value; or one value to hold. Other
        keywords go to `solve`.

    Returns
    -------
    xarray.Dataset
        The nominal result with its gradients; `s_corner` and `efficiency_corner` over `corner`; `s_sample`,
        `goal` and `passed` over `sample`; and `yield_fraction`. The attribute `corner_error` is the error in
        S of first order at the farthest corner.
    """
    aim = as_goal(worst_match() if goal is None else goal, target)
    for name, count in (("samples", samples), ("seed", seed)):
        if not isinstance(count, numbers.Integral) or count < 0:
            raise DesignError(f"{name} is {count!r}. Give a whole number, 0 or more.")
    if samples and aim.target is None:
        raise DesignError("A yield needs a goal with a target. Give the goal one, or ask for samples=0.")
    choice("distribution", distribution, ("uniform", "normal"))
    problem, spreads = with_errors(Problem(function, frequency, parameters), etch_error, thickness_error, eps_r_error)
    aim_at(problem, aim)
    names, spread = list(spreads), np.array(list(spreads.values()))
    result = with_gradients(Linearised(problem, {}, names), names, [0.0] * len(names))
    if "s" not in result or not result.s.size:
        raise DesignError("tolerance needs an S matrix. Give the design a port, and leave out scan.")
    result = _with_corners(result.drop_vars("value").assign(spread=variable("spread", "parameter", spread)), problem)
    if not samples:
        return result
    rng, shape = np.random.default_rng(seed), (samples, spread.size)
    offsets = spread * (rng.uniform(-1, 1, shape) if distribution == "uniform" else rng.normal(0, 1 / 3, shape))
    return _with_samples(result, problem, aim, offsets, executor, progress).assign_attrs(seed=int(seed))


def with_errors(nominal: Problem, etch: float, thickness: float, eps_r: float) -> tuple[Problem, dict[str, float]]:
    """A problem whose parameters are the deviations from the nominal design, and the largest of each."""
    limits = {name: interval(name, given) for name, given in nominal.varying.items()}
    middles = {name: (low + high) / 2 for name, (low, high) in limits.items()}
    spreads = {name: (high - low) / 2 for name, (low, high) in limits.items()}
    layers = element_of(nominal.design(middles)).stack.layers
    for name, share in (("thickness_error", thickness), ("eps_r_error", eps_r)):
        if not 0 <= finite(name, share) <= 0.5:
            raise DesignError(f"{name} is {share:g}. Give a share from 0 to 0.5; 0.05 means ±5 %.")
    if not 0 <= finite("etch_error", etch) < 0.005:
        raise DesignError(f"etch_error is {etch:g}. Give a small distance in metres, such as 15 * um.")
    errors = {"etch_error": etch} | {f"thickness_error_{n}": thickness for n in range(1, len(layers) + 1)}
    errors |= {f"eps_r_error_{n}": eps_r for n, layer in enumerate(layers, 1) if layer.eps_r > 1}
    spreads |= {name: error for name, error in errors.items() if error}
    if not 0 < len(spreads) <= MAX_ERRORS:
        raise DesignError(
            f"There are {len(spreads)} errors, and 1 to {MAX_ERRORS} are needed. Give etch_error, thickness_error, "
            f"eps_r_error, or limits (low, high) for some of {', '.join(nominal.values)}."
        )

    def made(**off: float) -> Solvable:
        whole = nominal.design({name: middle + off[name] for name, middle in middles.items()})
        factors = [
            [1 + off.get(f"{kind}_error_{n + 1}", 0) for n in range(len(layers))] for kind in ("thickness", "eps_r")
        ]

        def one(design: Design) -> Design:
            return etched(relaid(design, *factors), off["etch_error"]) if etch else relaid(design, *factors)

        if isinstance(whole, Array) and whole.cells:
            return replace(whole, element=one(whole.element), cells=list(map(one, whole.cells)))
        return one(whole) if isinstance(whole, Design) else replace(whole, element=one(whole.element))

    return Problem.of(made, dict.fromkeys(spreads, 0.0), nominal.frequencies, nominal.options), spreads


def _with_corners(result: xr.Dataset, problem: Problem) -> xr.Dataset:
    count = result.sizes["parameter"]
    check_memory(48 * 2**count * result.s.size, f"A set of {2**count} corners", "Ask for fewer errors or frequencies.")
    offsets = np.array(list(product((-1, 1), repeat=count))) * result.spread.values
    added = {"corner_offset": variable("corner_offset", ("corner", "parameter"), offsets)}
    for name in ("s", "efficiency"):
        values = result[name].values + np.tensordot(offsets, result[f"{name}_gradient"].values, 1)
        added[f"{name}_corner"] = variable(f"{name}_corner", ("corner", *result[name].dims), values)
    corners = added["s_corner"].values
    farthest = abs(corners - result.s.values).reshape(len(offsets), -1).max(axis=1).argmax()
    try:
        designs = [
            problem.design(dict(zip(result.parameter.values.tolist(), row, strict=True))) for row in offsets.tolist()
        ]
        error = float(abs(problem.solve(designs[farthest]).s.values - corners[farthest]).max())
    except IMPOSSIBLE as reason:
        raise DesignError(f"A corner of the tolerances is impossible. {reason}") from None
    if error > _LINEAR:
        warn(f"The tolerances are too wide for first order: a corner is off by {error:.2g} in S. Trust the samples.")
    return (
        result.assign(added).assign_coords(coordinates(corner=np.arange(len(offsets)))).assign_attrs(corner_error=error)
    )


def _with_samples(
    result: xr.Dataset, problem: Problem, goal: Goal, offsets: np.ndarray, executor: Any, bar: bool
) -> xr.Dataset:
    names = result.parameter.values.tolist()
    designs, reasons = zip(
        *(built(problem, dict(zip(names, row, strict=True))) for row in offsets.tolist()), strict=True
    )
    outcomes = solved(problem, designs, reasons, executor, None, bar, currents=True)
    attrs = {key: value for key, value in result.attrs.items() if key in ("settings", "z0", "incident")}
    figures = np.array(
        [
            goal(dataset_of(outcome).assign_attrs(attrs, design=design)) if isinstance(outcome, Point) else np.nan
            for design, outcome in zip(designs, outcomes, strict=True)
        ]
    )
    passed, dims = np.array([goal.is_met(figure) for figure in figures]), ("sample", *result.s.dims)
    known = sum(not isinstance(outcome, Lost) for outcome in outcomes)
    from scipy.stats import binomtest  # slow to load

    bounds = binomtest(int(passed.sum()), known).proportion_ci(method="wilson")
    s = [o.arrays["s"] if isinstance(o, Point) else np.full(result.s.shape, np.nan) for o in outcomes]
    return result.assign(
        sample_offset=variable("sample_offset", ("sample", "parameter"), offsets),
        s_sample=variable("s_sample", dims, np.array(s)),
        goal=goal.variable("sample", figures),
        passed=variable("passed", "sample", passed),
        reason=variable("reason", "sample", np.array([o if isinstance(o, str) else "" for o in outcomes], object)),
        yield_fraction=variable("yield_fraction", (), passed.sum() / known),
        yield_error=variable("yield_error", (), (bounds.high - bounds.low) / 2),
    ).assign_coords(coordinates(sample=np.arange(len(offsets))))
