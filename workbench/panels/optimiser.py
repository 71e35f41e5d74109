"""The app's Optimise button, with its goal, its band and the sliders that it may move."""

import threading
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from ..model.arrays import Array
from ..model.checks import DesignError
from ..results.dataset import Solvable, element_of
from ..studies import goals
from ..studies.optimize import optimized
from ..studies.problem import Problem
from .host import Drawing
from .match import Match
from .plotting import caption, checkbox, controls, menu, problem_html, slider
from .solving import Superseded, abandonable
from .view import View
from .worker import Worker
from .workshop import Workshop

_TARGET = -10.0
_STEPS = 60
_HINT = "Click a frequency. Optimise moves the ticked sliders to get under the green bar."
_GOALS = ("match", "radiated power", "axial ratio")
_SCANNED = "active match to 45°"


class Optimiser(Drawing):
    """Optimises over a band about the app's frequency, on a thread of its own, and moves the sliders as it goes."""

    def __init__(self, host: Workshop, match: Match) -> None:
        self._host, self._match, self._worker, self._stopped = host, match, Worker(self._run), threading.Event()
        self._stopped.set()
        self.button = widgets.Button(description="Optimise", layout={"width": "78px"})
        self.button.tooltip = "Move the ticked sliders until the goal holds about the frequency that is set"
        self.goal, self.width = menu("for", _GOALS), slider("over (%)", 1, 0, 40, 0.1)
        self.width.layout.flex, self._vary, self._status = "0 1 240px", controls(), caption()
        self._vary.layout.flex, self._status.layout.min_height = "0 1 auto", "18px"
        self.button.on_click(lambda _: self._start() if self._stopped.is_set() else self._stopped.set())
        for control in (self.goal, self.width):
            control.observe(host.refresh, "value")
        super().__init__(
            [controls(self.button, self.goal, self.width, self._vary), self._status], layout={"flex": "0 0 auto"}
        )

    def offer(self) -> None:
        """Follow a change of the design function. Sliders that change the stack, or are zero, start unticked."""
        parameters = self._host.parameters
        stack, boxes = element_of(parameters.start).stack, []
        for name, (low, high) in parameters.ranges().items():
            moved = parameters.problem.nudged({}, name, 1e-4 * (high - low))[1]
            free = moved is not None and element_of(moved).stack == stack
            boxes.append(checkbox(name, free and parameters.problem.values[name] != 0))
        self._vary.children, self._status.value = boxes, _HINT
        self.goal.options = _GOALS + (_SCANNED,) * isinstance(parameters.start, Array)
        self.button.disabled = not (boxes and element_of(parameters.start).ports)

    def stop(self) -> None:
        """End the search, and return once it moves no more sliders."""
        self._stopped.set()
        self.wait()
        self._status.value = _HINT

    def wait(self, timeout: float | None = None) -> None:
        self._worker.wait(timeout)

    def draw(self, view: View) -> None:
        shown = self.goal.value == "match" and view.design.ports
        self._match.mark_band(self._frequencies(view)[[0, -1] if shown else []], _TARGET, view.band.max())

    def _frequencies(self, view: View) -> np.ndarray:
        count = 1 if not self.width.value else 3 if self.width.value <= 2 or self.goal.value == _SCANNED else 11
        return view.frequency * (1 + self.width.value / 200 * np.linspace(-1, 1, count) * (count > 1))

    def _aim(self, view: View) -> goals.Goal:
        driven = np.flatnonzero(view.weights)
        port = int(driven[0]) + 1 if driven.size == 1 else None
        if self.goal.value == _SCANNED:
            return goals.active_match([0, 25, 45], [0, 90], _TARGET)
        if self.goal.value == "axial ratio":
            return goals.axial_ratio(weights=view.weights or None)
        return goals.worst_match(_TARGET, port=port) if self.goal.value == "match" else goals.radiated_power(port=port)

    def _start(self) -> None:
        self._worker.wait()
        self._stopped.clear()
        self.button.description, self._status.value = "Stop", "Starting…"
        self._worker.request()

    def _run(self) -> None:
        try:
            with abandonable(self._stopped.is_set):
                self._status.value = escape(self._optimised())
        except Superseded:
            self._status.value = "Stopped, at the best design so far."
        except Exception as error:
            self._status.value = problem_html(error)
            if not isinstance(error, DesignError):
                raise
        finally:
            self._stopped.set()
            self.button.description = "Optimise"

    def _optimised(self) -> str:
        parameters, view, whole = self._host.parameters, self._host.view, self.goal.value == _SCANNED
        bounds = {box.description: parameters.ranges()[box.description] for box in self._vary.children if box.value}
        if view is None or not bounds:
            raise DesignError("Tick the sliders that may move." if view else "Wait for the first solution.")
        values, goal = parameters.values(), self._aim(view)

        def built(**moved: Any) -> Solvable:
            return parameters.build(moved) if whole else element_of(parameters.build(moved))

        def follow(best: dict[str, float], figure: float) -> bool:
            if not self._stopped.is_set():
                with self._host.worker.held():
                    parameters.set(best)
                self._status.value = escape(f"The {goal.name} is {goal.text(figure)}…")
            return self._stopped.is_set()

        problem = Problem.of(built, values, self._frequencies(view), parameters.problem.options._replace(incident=None))
        problem.varying = dict(bounds)
        start = {name: float(np.clip(values[name], *ends)) for name, ends in bounds.items()}
        result = optimized(problem, goal, start, _STEPS, follow)
        follow(result.wb.parameters, result.attrs["figure"])
        return result.attrs["message"].replace("; raise max_steps", "; press again to go on")
