"""Sliders for the parameters of a plain design function."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np

from ..model.arrays import Array, Periodic
from ..model.checks import DesignError
from ..model.design import Design, pieces
from ..model.units import frequency_unit, mm
from ..results.dataset import element_of
from ..studies.problem import Problem, interval, is_real
from .plotting import menu, slider


def align(control: widgets.Widget) -> widgets.Widget:
    """Lay a control out as one row of the app's column of sliders."""
    control.style.description_width, control.tooltip = "104px", control.description
    control.layout = {"width": "auto", "flex": "0 0 auto", "margin": "0 2px"}
    return control


class Parameters:
    """One control for each parameter given as a range (a tuple) or as values (a list or array).

    Anything else is held fixed. If nothing varies, every real default gets a slider of ±25 %.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._fixed, varying = problem, problem.values, problem.varying
        if not varying:
            free = {n: v for n, v in self._fixed.items() if n not in problem.given and isinstance(v, float) and v}
            varying = {name: tuple(sorted((0.75 * value, 1.25 * value))) for name, value in free.items()}
        for name, choices in varying.items():
            self._fixed[name] = _start(name, choices, self._fixed[name])
        self.start = self.build({})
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
        return self.build(self.values())

    def reset(self) -> None:
        """Return every control to its start."""
        for name, value in self._initial.items():
            self.controls[name].value = value

    def move_port(self, port: int, x: float, y: float) -> None:
        """Set the sliders that move this port and no metal, to bring it as near as they can to (x, y)."""
        values = self._fixed
        try:
            base = element_of(self.build(self.values()))
            values = self.values()
        except DesignError:  # the port has been dragged somewhere impossible, and has to be able to come back
            base = element_of(self.start)
        if port >= len(base.ports):
            return
        names, slopes, here = [], [], base.ports[port]
        for name in self._scales:
            step, nudged = self.problem.nudged(values, name, 1e-3 * self.controls[name].step * self._scales[name])
            moved = nudged and element_of(nudged)
            if moved and pieces(moved) == pieces(base) and len(moved.ports) == len(base.ports):
                slope = np.array([moved.ports[port].x - here.x, moved.ports[port].y - here.y]) / step
                if slope.any():
                    names.append(name)
                    slopes.append(slope)
        if names:
            changes = np.linalg.lstsq(np.transpose(slopes), [x - here.x, y - here.y], rcond=None)[0]
            self.set({name: values[name] + change for name, change in zip(names, changes, strict=True)})

    def build(self, values: Mapping[str, Any]) -> Design | Array:
        """The design with these values, and the rest as they started."""
        design = self.problem.design(values)
        if isinstance(design, Periodic):
            raise DesignError("explore cannot draw a Periodic. Return an Array, whose tab shows the infinite one too.")
        return design

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The ends, in SI units, of the sliders that take fractions."""
        return {name: (self.controls[name].min * s, self.controls[name].max * s) for name, s in self._scales.items()}

    def scale(self, name: str) -> float:
        """SI units in one unit of a slider."""
        return self._scales[name]

    def set(self, values: Mapping[str, float]) -> None:
        """Move sliders to their steps nearest to these values in SI units."""
        for name, value in values.items():
            control = self.controls[name]
            control.value = control.min + control.step * round(
                (value / self._scales[name] - control.min) / control.step
            )

    def _control(self, name: str, choices: Any) -> widgets.Widget:
        value = self._fixed[name]
        real = all(map(is_real, choices))
        whole = real and all(isinstance(v, numbers.Integral) for v in (value, *choices))
        largest = max(map(abs, choices)) if real and not whole else 0
        kind = self.problem.unit({}, name, largest) if largest else "1"
        scale, unit = frequency_unit(largest) if kind == "Hz" else (mm, "mm") if kind == "m" else (1.0, "")
        label = f"{name} ({unit})" if unit else name
        if not isinstance(choices, tuple):
            control = menu(label, [(f"{v / scale:.6g}" if real else str(v), v) for v in choices])
            control.value = value
        elif whole and not self.problem.is_continuous({}, name):
            control = widgets.IntSlider(value, min=choices[0], max=choices[1], description=label)
        else:
            low, high = choices[0] / scale, choices[1] / scale
            control = slider(label, value / scale, low, high, _step(value / scale, low, high))
            self._scales[name] = scale
        return align(control)


def _start(name: str, choices: Any, default: Any) -> Any:
    """Where a control starts: at the default, if that is among the choices."""
    if not isinstance(choices, tuple):
        if not len(choices):
            raise DesignError(f"{name} has no values to choose from. Give a list of values, or a range (low, high).")
        return next((value for value in choices if value == default), choices[0])
    interval(name, choices)
    low, high = choices
    return min(max(default, low), high) if is_real(default) else (low + high) / 2


def _step(value: float, low: float, high: float) -> float:
    """A power of ten that divides the range finely. The browser rounds to steps, so `value` has to be on one."""
    coarsest = math.floor(math.log10((high - low) / 500))
    for step in (10.0**power for power in range(coarsest, coarsest - 3, -1)):
        if abs(math.remainder(value - low, step)) < 1e-6 * step:
            break
    return step
