"""What keeps panels alive: the state they show, the thread that solves and draws, and the messages."""

import time
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..model.arrays import Array, port_count
from ..model.checks import DesignError, warning_sink
from ..model.design import Design
from ..model.units import frequency_unit
from ..mom.threads import blas_threads
from ..results import compiling
from ..results.charts import match_curves
from ..results.dataset import element_of
from .plotting import caption, column, menu, slider, update
from .solving import Solver, Superseded
from .view import View
from .worker import Worker

_REST = 0.5  # seconds without a request after which a drag counts as over


class Drawing(widgets.VBox):
    """What a host asks of a panel."""

    period = 0.06
    """Seconds that a browser needs to repaint it. Faster updates would only queue up."""

    def draw(self, view: View) -> None:
        """Update the marks in place. Axes keep their ranges, once they have any."""
        raise NotImplementedError

    def settle(self, view: View) -> Iterator[None]:
        """When the hand rests: refit axes and do slow work, yielding wherever it may be abandoned."""
        return iter(())


class Host:
    """Solves the current design when it changes, and draws the visible panels, on a worker thread."""

    def __init__(self) -> None:
        self.message = caption("Starting the solver…")
        self.tuner = slider("frequency", 1, 0, 2, 1, layout={"width": "auto"})
        self.tuning = column(self.tuner, flex="0 0 auto")
        self.drive = menu("drive", [("port 1", (1,))])
        self.worker = Worker(self._run)
        self.view: View | None = None
        self.solver = Solver(self.worker.superseded)
        self.error: Exception | None = None
        self.measurement: xr.Dataset | None = None
        self._band, self._options = np.empty(0), dict[str, Any]()
        self._untuned, self._ports = True, 1
        self.drive.observe(self.refresh, "value")

    def design(self) -> Design | Array:
        """The design to show now."""
        raise NotImplementedError

    def visible(self) -> Iterable[Drawing]:
        """The panels on screen, cheapest first."""
        raise NotImplementedError

    def move_port(self, port: int, x: float, y: float) -> None:
        """Bring port number `port` + 1 as near to (x, y) as the design allows."""
        raise NotImplementedError

    def solved_for(self, whole: Design | Array) -> Design | Array:
        """What the panels' result is to be of."""
        return whole

    def needs_result(self) -> bool:
        return True

    def refresh(self, _change: object = None) -> None:
        """Redraw soon, solving first if the design has changed."""
        self.worker.request()

    def tune(self, frequency: float) -> None:
        """Show the solved frequency nearest to this one."""
        self.tuner.value = frequency / frequency_unit(self._band.max())[0]

    def set_band(
        self, band: np.ndarray, options: dict[str, Any], ports: int, weights: tuple[complex, ...] | None = None
    ) -> None:
        """Use these frequencies and solver options from now on, and tune to the best match, or if lit to the middle."""
        self._band, self._options, self._untuned = band, options, True
        if band.size:
            scale, unit = frequency_unit(band.max())
            low, high = band.min() / scale, band.max() / scale
            step = max(np.diff(np.unique(band)).min(initial=band.max()) / scale, (high - low) / 1e5)
            # The slider is a new one, because a browser may still send back a value of the old one, rounded its way.
            old, self.tuner = self.tuner, slider(f"frequency ({unit})", low, low, high, step, readout_format=".4f")
            update(self.tuner, layout=old.layout, style=old.style)
            self.tuner.observe(self.refresh, "value")
            self.tuning.children = (self.tuner,)
            old.close()
        self.tuning.layout.display = None if band.size > 1 else "none"
        self._offer_drives(ports, weights)

    def adopt(self, result: xr.Dataset) -> None:
        """Show a result that is already solved, for as long as the design stays the same."""
        self.solver.adopt(result, self._band, self._options)

    def _offer_drives(self, ports: int, weights: tuple[complex, ...] | None = None) -> None:
        choices: list[tuple[str, tuple[complex, ...]]] = [
            (f"port {port + 1}", tuple(float(port == other) for other in range(ports))) for port in range(ports)
        ]
        if ports == 2:
            choices += [("port 2 lags by 90°", (1, -1j)), ("port 2 leads by 90°", (1, 1j))]
        if ports > 1:
            choices.append(("all ports in phase", (1,) * ports))
        if "incident" in self._options or not ports:
            choices.insert(0, ("plane wave", ()))
        self._ports, self.drive.options = ports, choices
        self.drive.value = (weights if "incident" not in self._options else None) or choices[0][1]
        self.drive.layout.display = None if len(choices) > 1 and self.needs_result() else "none"

    def _look(self, hurried: bool) -> tuple[View, list[str]]:
        """The view of the current state, and the solver's warnings."""
        whole, band, result, notes, coarse = self.design(), self._band, None, list[str](), False
        design, subject, array = element_of(whole), self.solved_for(whole), whole if isinstance(whole, Array) else None
        if self._ports != port_count(subject):
            self._offer_drives(port_count(subject))
        if not self.needs_result():
            result = self.solver.known(subject)
        else:
            _, result, notes, coarse = self.solver.solved(subject, band, self._options, hurried)
            if self._untuned and design.ports and "incident" not in self._options:
                curves = match_curves(result)
                self.tune(curves.frequency[curves.s_db[0].argmin()])
                self._untuned = False
        if self._untuned and band.size:
            self.tune(np.sort(band)[band.size // 2])
        self._untuned = False
        wanted = self.tuner.value * frequency_unit(band.max())[0] if band.size else 0.0
        frequency = float(band[abs(band - wanted).argmin()]) if band.size else 0.0
        last = self.view
        if (
            last
            and last.result is result
            and (last.array or last.design, last.frequency, last.weights) == (whole, frequency, self.drive.value)
        ):
            return last, notes
        return View(design, result, band, frequency, self.drive.value, coarse, array, self._options), notes

    def _draw(self, panels: list[Drawing], hurried: bool) -> View:
        self.view, solver_notes = self._look(hurried)
        warning_sink.set(notes := list(solver_notes))
        with blas_threads():
            for panel in panels:
                panel.draw(self.view)
        self._report(panels, None, notes)
        return self.view

    def _run(self) -> None:
        start, panels = time.monotonic(), list(self.visible())
        compiling.sink.set(lambda notice: setattr(self.message, "value", notice))
        try:
            view = self._draw(panels, hurried=not self._untuned)
            if not self.worker.superseded(_REST):
                view = self._draw(panels, hurried=False) if view.coarse else view
                for panel in panels:
                    for _ in panel.settle(view):
                        if self.worker.superseded():
                            return
        except Superseded:
            pass
        except Exception as error:
            self._report(panels, error, [])
            if not isinstance(error, DesignError):
                raise
        finally:
            if self.worker.superseded():
                time.sleep(max(0.0, start + max(panel.period for panel in panels) - time.monotonic()))

    def _report(self, panels: list[Drawing], error: Exception | None, notes: list[str]) -> None:
        self.error = error
        if error is None:
            self.message.value = "".join(
                f'<div class="wb-warning">{escape(note)}</div>' for note in dict.fromkeys(notes)
            )
        else:
            text = str(error) if isinstance(error, DesignError) else f"{type(error).__name__}: {error}"
            self.message.value = f'<div class="wb-error">{escape(text)}</div>'
        for panel in panels:
            (panel.remove_class if error is None else panel.add_class)("wb-dim")
