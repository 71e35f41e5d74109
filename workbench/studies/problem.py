"""A design function with its frequencies, solver options and parameter values, all checked."""

import inspect
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model import limits
from ..model.arrays import Array, Periodic
from ..model.checks import DesignError, finite, positive
from ..model.design import Design
from ..model.measures import lengths
from ..results.dataset import Solvable
from ..results.solve import Options, solve_as

Function = Callable[..., Solvable]
Values = Mapping[str, Any]
NO_DEFAULT = inspect.Parameter.empty
IMPOSSIBLE = (ValueError, ArithmeticError)
"""What a design function raises for values that make no design. `DesignError` is among them."""


def defaults(function: Function) -> dict[str, Any]:
    """The function's named parameters with their defaults, or `NO_DEFAULT`."""
    if not callable(function):
        raise DesignError(
            f"This needs a function that returns a Design, not a {type(function).__name__}. "
            "Pass the function itself, without calling it: patch, not patch()."
        )
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: p.default for name, p in inspect.signature(function).parameters.items() if p.kind in named}


def is_real(value: Any) -> bool:
    """Whether a value is one real number."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_many(value: Any) -> bool:
    """Whether a keyword gives a range or values, and not one value."""
    return isinstance(value, tuple | list | range) or getattr(value, "ndim", 0) > 0


def interval(name: str, given: Any) -> tuple[float, float]:
    """A checked range."""
    if len(given) != 2 or finite(f"The low end of {name}", given[0]) >= finite(f"The high end of {name}", given[1]):
        raise DesignError(f"{name}={given!r} is not a range. Give (low, high), with low below high.")
    return float(given[0]), float(given[1])


class Problem:
    """`values` holds every parameter's default or given value, and `varying` the ranges and lists that were given.

    Keywords that the function does not name are options of `solve`. A catalogue entry brings its band, z0 and wave.
    """

    def __init__(self, function: Function, frequency: ArrayLike | None, given: Values) -> None:
        self.function, self.values = function, defaults(function)
        own = {name: value for name, value in given.items() if name in self.values or name not in Options._fields}
        self.check_names(own)
        own = {name: v.item() if getattr(v, "shape", None) == () else v for name, v in own.items()}
        self.varying = {name: value for name, value in own.items() if is_many(value)}
        self.given = {name: value for name, value in own.items() if name not in self.varying}
        self.values |= self.given
        for name in (n for n, value in self.values.items() if value is NO_DEFAULT and n not in self.varying):
            raise DesignError(f"The parameter {name!r} has no default. Give it a value or a range: {name}=(low, high).")
        chosen = {name: value for name, value in given.items() if name not in own and value is not None}
        self.options = Options(getattr(function, "z0", 50), incident=getattr(function, "incident", None))._replace(
            **chosen
        )
        frequency = getattr(function, "band", None) if frequency is None else frequency
        if frequency is None:
            raise DesignError("This needs frequencies. Give them second: (patch, np.linspace(1, 2, 101) * GHz, ...).")
        self.frequencies = limits.frequencies(frequency)
        positive("z0", self.options.z0)
        self.options.settings(self.frequencies)

    @classmethod
    def of(cls, function: Function, values: Values, frequencies: np.ndarray, options: Options) -> "Problem":
        """The problem of a function that takes `values` as keywords, whatever its signature says."""
        problem = cls(lambda **given: function(**given), frequencies, {})
        problem.values, problem.options = dict(values), options
        return problem

    def check_names(self, given: Values) -> None:
        """Refuse a name that is not a parameter."""
        for name in (name for name in given if name not in self.values):
            raise DesignError(
                f"The design function has no parameter {name!r}. It takes {', '.join(self.values) or 'none'}."
            )

    def design(self, values: Values) -> Solvable:
        """The design, with `values` in place of the problem's own."""
        design = self.function(**{**self.values, **values})
        if not isinstance(design, Design | Array | Periodic):
            raise DesignError(
                f"The design function returned a {type(design).__name__}. End it with `return Design(...)`."
            )
        return design

    def solve(self, design: Solvable, alike: Sequence[Solvable] = ()) -> xr.Dataset:
        """The result; with designs that are `alike`, on the discretisation of the first."""
        return solve_as(design, self.frequencies, self.options, self.options.settings(self.frequencies, alike))

    def nudged(self, values: Values, name: str, size: float) -> tuple[float, Solvable | None]:
        """A change of one parameter by ±`size` that gives a valid design, and that design."""
        for step in (size, -size):
            try:
                return step, self.design({**values, name: {**self.values, **values}[name] + step})
            except IMPOSSIBLE:
                continue
        return size, None

    def is_continuous(self, values: Values, name: str) -> bool:
        """Whether a parameter takes fractions. It may be written with a whole number, as in eps_r=2."""
        value = {**self.values, **values}[name]
        if not is_real(value) or not isinstance(value, numbers.Integral):
            return is_real(value)
        try:
            return self.design({**values, name: int(value) + 1e-5}) != self.design(values)
        except Exception:  # a count: whatever the function does with it fails on a fraction
            return False

    def unit(self, values: Values, name: str, largest: float) -> str:
        """The unit of a parameter of about this size: "m" if the design's lengths move about as far as it does."""
        if largest >= 1e6:
            return "Hz"
        step, moved = self.nudged(values, name, 1e-6 * largest)
        before = lengths(self.design(values))
        if moved == self.design(values):  # so small a step may have been snapped back onto an interface
            step, moved = self.nudged(values, name, 1e-2 * largest)
        if moved is None or largest >= 0.9 or len(lengths(moved)) != len(before):
            return "1"
        return "m" if abs(np.subtract(lengths(moved), before)).max() > 0.3 * abs(step) else "1"

    def axis(
        self, name: str, values: Sequence | np.ndarray, result: xr.Dataset, point: Values | None = None
    ) -> xr.Variable:
        """A coordinate for a parameter's values, whose name is not taken in `result`. `point` makes a valid design."""
        real, plain = all(map(is_real, values)), all(isinstance(v, numbers.Number | str | np.bool_) for v in values)
        point = self.values | dict(point or {})
        unit = self.unit(point, name, max(map(abs, values))) if real and self.is_continuous(point, name) else "1"
        dim = f"{name}_parameter" if name in {*result.variables, *result.dims, "design", "reason", "warning"} else name
        return xr.Variable(
            dim, np.array(values if plain else list(map(repr, values))), {"units": unit, "long_name": name}
        )
