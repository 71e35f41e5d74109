"""Solving for a live panel: coarsely during a drag if need be, with progress shown, and open to being stopped."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..model.arrays import Array
from ..model.checks import DesignError, warning_sink
from ..model.design import Design
from ..mom import progress
from ..results.solve import solve
from .plotting import controls

SLOW = 0.25
"""Seconds of solving past which a design cannot follow the hand."""
PATIENCE = 1.0
"""Seconds of solving before the bar shows."""


class Superseded(Exception):
    """A newer request has made a solve pointless."""


class Solved(NamedTuple):
    """A result, what it was solved for, and the solver's warnings."""

    key: Any
    result: xr.Dataset
    notes: list[str]
    coarse: bool


@contextmanager
def abandonable(superseded: Callable[[], bool]) -> Iterator[None]:
    """Solves within raise `Superseded` once this says so, and keep their warnings to themselves."""

    def listen(_share: float) -> None:
        if superseded():
            raise Superseded

    token = warning_sink.set([])
    try:
        with progress.listening(listen):
            yield
    finally:
        warning_sink.reset(token)


class Solver:
    """Keeps the latest result. `seconds` is what that took, and `bar` is the widget that shows a long solve."""

    def __init__(self, superseded: Callable[[], bool]) -> None:
        self._superseded, self._slow, self._stopped = superseded, False, False
        self._latest: Solved | None = None
        self.seconds = 0.0
        self._share = widgets.FloatProgress(min=0, max=1, description="solving", layout={"flex": "1 1 0"})
        self._share.style.description_width = "auto"
        stop = widgets.Button(description="Stop", layout={"width": "auto"})
        stop.on_click(lambda _: setattr(self, "_stopped", True))
        self.bar = controls(self._share, stop)
        self.bar.layout.display = "none"

    def adopt(self, result: xr.Dataset, band: np.ndarray, options: dict[str, Any]) -> None:
        """Take a result that is already solved."""
        self._latest = Solved((result.wb.design, band.tobytes(), options), result, [], False)

    def known(self, design: Design | Array) -> xr.Dataset | None:
        """The latest result, if it is this design's."""
        return self._latest.result if self._latest and self._latest.key[0] == design else None

    def solved(self, design: Design | Array, band: np.ndarray, options: dict[str, Any], hurried: bool) -> Solved:
        """The solution. If `hurried`, a design that has proved slow gets a coarse one."""
        key, latest = (design, band.tobytes(), options), self._latest
        if latest is not None and latest.key == key and (hurried or not latest.coarse):
            return latest
        coarse, start = hurried and self._slow and options.get("accuracy") != "coarse", time.perf_counter()

        def listen(share: float) -> None:
            elapsed = time.perf_counter() - start
            if self._stopped:
                raise DesignError("The solve was stopped. Move a slider to start again.")
            # A coarse solve is given longer, or nothing would show until the drag ends.
            if self._superseded() and elapsed > (4 * PATIENCE if coarse else SLOW if hurried else 0):
                self._slow = True
                raise Superseded
            if elapsed > PATIENCE:
                self.bar.layout.display, self._share.value = None, max(round(share, 2), self._share.value)

        notes: list[str] = []
        warning_sink.set(notes)
        self._stopped = False
        try:
            with progress.listening(listen):
                used: dict[str, Any] = {**options, "accuracy": "coarse"} if coarse else options
                result = solve(design, band, **used)
        finally:
            self.bar.layout.display, self._share.value = "none", 0
        self.seconds = time.perf_counter() - start
        self._slow, self._latest = coarse or self.seconds > SLOW, Solved(key, result, notes, coarse)
        return self._latest
