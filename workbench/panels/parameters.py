"""Sliders for the parameters of a plain design function."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np

from ..model.arrays import Array
from ..model.checks import DesignError, finite
from ..model.design import Design, pieces
from ..model.measures import lengths
from ..model.units import frequency_unit, mm
from ..results.dataset import element_of
from .plotting import menu, slider


def align(control: widgets.Widget) -> widgets.Widget:
    """Lay a control out as one row of the app's column of sliders."""
    control.style.description_width, control.tooltip = "104px", control.description
    control.layout = {"width": "auto", "flex": "0 0 auto", "margin": "0 2px"}
    return control


def defaults(function: Callable[..., Design | Array]) -> dict[str, Any]:
    """The function's named parameters with their defaults; `inspect.Parameter.empty` where there is none."""
    if not callable(function):
        raise DesignError(
            f"explore needs a function that returns a Design, not a {type(function).__name__}. "
            "Pass the function itself, without calling it: explore(patch, band)."
        )
    named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {name: p.default for name, p in inspect.signature(function).parameters.items() if p.kind in named}


class Parameters:
    """One control for each parameter given as a range (a tuple) or as values (a list or array).

    Anything else is held fixed. If nothing varies, every real default gets a slider of ±25 %.
    """

    def __init__(self, function: Callable[..., Design | Array], given: Mapping[str, Any]) -> None:
        self.function, self._fixed = function, defaults(function)
        for name in given.keys() - self._fixed.keys():
            valid = ", ".join(self._fixed) or "no parameters"
            raise DesignError(f"The design function has no parameter {name!r}. It takes {valid}.")
        varying = {name: v for name, v in given.items() if isinstance(v, tuple | list | range) or np.ndim(v) == 1}
        self._fixed |= {name: value for name, value in given.items() if name not in varying}
        if not varying:
            free = {n: v for n, v in self._fixed.items() if n not in given and isinstance(v, float) and v}
            varying = {name: tuple(sorted((0.75 * value, 1.25 * value))) for name, value in free.items()}
        for name, choices in varying.items():
            self._fixed[name] = _start(name, choices, self._fixed[name])
        for name in (name for name, value in self._fixed.items() if value is inspect.Parameter.empty):
            raise DesignError(f"The parameter {name!r} has no default. Give it a value or a range: {name}=(low, high).")
        self.start = self._build(self._fixed)
        self._scales: dict[str, float] = {}
        self.controls = {name: self._control(name, choices) for name, choices in varying.items()}
        self._initial = {name: control.value for name, control in self.controls.items()}

    def values(self) -> dict[str, Any]:
        """Every parameter's present value, in SI units."""
        shown = {name: control.value for name, control in self.controls.items()}
        moved = {name: value for name, value in shown.items() if value != self._initial[name]}
        return self._fixed | {n: v * self._scales[n] if n in self._scales else v for n, v in moved.items()}

    def design(self) -> Design | Array:
        """The design at the present values."""
        return self._build(self.values())

    def reset(self) -> None:
        """Return every control to its start."""
        for name, value in self._initial.items():
            self.controls[name].value = value

    def move_port(self, port: int, x: float, y: float) -> None:
        """Set the sliders that move this port and no metal, to bring it as near as they can to (x, y)."""
        values = self._fixed
        try:
            base = element_of(self._build(self.values()))
            values = self.values()
        except DesignError:  # the port has been dragged somewhere impossible, and has to be able to come back
            base = element_of(self.start)
        if port >= len(base.ports):
            return
        names, slopes, here = [], [], base.ports[port]
        for name in self._scales:
            step, nudged = self._nudged(values, name)
            moved = nudged and element_of(nudged)
            if moved and pieces(moved) == pieces(base) and len(moved.ports) == len(base.ports):
                slope = np.array([moved.ports[port].x - here.x, moved.ports[port].y - here.y]) / step
                if slope.any():
                    names.append(name)
                    slopes.append(slope)
        if names:
            changes = np.linalg.lstsq(np.transpose(slopes), [x - here.x, y - here.y], rcond=None)[0]
            for name, change in zip(names, changes, strict=True):
                control = self.controls[name]
                control.value = control.step * round((values[name] + change) / self._scales[name] / control.step)

    def _build(self, values: Mapping[str, Any]) -> Design | Array:
        design = self.function(**values)
        if not isinstance(design, Design | Array):
            raise DesignError(
                f"The design function returned a {type(design).__name__}. "
                "End it with `return Design(...)` or `return Array(...)`."
            )
        return design

    def _nudged(self, values: Mapping[str, Any], name: str, size: float = 0.0) -> tuple[float, Design | Array | None]:
        """A small change of one parameter that gives a valid design, and that design."""
        size = size or 1e-3 * self.controls[name].step * self._scales[name]
        for step in (size, -size):
            try:
                return step, self._build({**values, name: values[name] + step})
            except (ValueError, ArithmeticError):
                continue
        return size, None

    def _unit(self, name: str, largest: float) -> tuple[float, str]:
        """A parameter is a length if the design's lengths move about as far as it does."""
        if largest >= 1e6:
            return frequency_unit(largest)
        step, moved = self._nudged(self._fixed, name, 1e-6 * largest)
        if moved is None or largest >= 0.9 or len(lengths(moved)) != len(lengths(self.start)):
            return 1.0, ""
        return (
            (mm, "mm") if abs(np.subtract(lengths(moved), lengths(self.start))).max() > 0.3 * abs(step) else (1.0, "")
        )

    def _control(self, name: str, choices: Any) -> widgets.Widget:
        value = self._fixed[name]
        real = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in choices)
        whole = real and all(isinstance(v, numbers.Integral) for v in (value, *choices))
        scale, unit = self._unit(name, max(map(abs, choices))) if real and not whole else (1.0, "")
        label = f"{name} ({unit})" if unit else name
        if not isinstance(choices, tuple):
            control = menu(label, [(f"{v / scale:.6g}" if real else str(v), v) for v in choices])
            control.value = value
        elif whole and not self._takes_fractions(name):
            control = widgets.IntSlider(value, min=choices[0], max=choices[1], description=label)
        else:
            low, high = choices[0] / scale, choices[1] / scale
            control = slider(label, value / scale, low, high, _step(value / scale, low, high))
            self._scales[name] = scale
        return align(control)

    def _takes_fractions(self, name: str) -> bool:
        """Whether a parameter written with whole numbers, such as eps_r=2, is in fact continuous."""
        try:
            return self._build(self._fixed | {name: self._fixed[name] + 1e-3}) != self.start
        except Exception:  # a count: whatever the function does with it fails on a fraction
            return False


def _start(name: str, choices: Any, default: Any) -> Any:
    """Where a control starts: at the default, if that is among the choices."""
    if not isinstance(choices, tuple):
        if not len(choices):
            raise DesignError(f"{name} has no values to choose from. Give a list of values, or a range (low, high).")
        return next((value for value in choices if value == default), choices[0])
    if len(choices) != 2 or finite(f"The low end of {name}", choices[0]) >= finite(
        f"The high end of {name}", choices[1]
    ):
        raise DesignError(
            f"{name}={choices!r} is not a range. Give (low, high) with low below high, or a list of values."
        )
    return min(max(default, choices[0]), choices[1]) if isinstance(default, numbers.Real) else sum(choices) / 2


def _step(value: float, low: float, high: float) -> float:
    """A power of ten that divides the range finely. The browser rounds to steps, so `value` has to be on one."""
    coarsest = math.floor(math.log10((high - low) / 500))
    for step in (10.0**power for power in range(coarsest, coarsest - 3, -1)):
        if abs(math.remainder(value - low, step)) < 1e-6 * step:
            break
    return step
