"""A figure of merit over two of the app's sliders. Clicking the map sets them."""

import math
from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..model.units import frequency_text, frequency_unit
from ..results import metrics
from ..results.charts import COLORS, MatchCurves, match_curves
from ..results.dataset import element_of
from ..results.solve import solve
from ..studies.problem import IMPOSSIBLE
from .panel import Panel
from .parameters import Parameters
from .plotting import GREY, Plot, caption, color_bar, controls, menu, palette, update
from .solving import SLOW, abandonable
from .view import View
from .workshop import Workshop

_FINE, _COARSE = 17, 9
_FLOOR = -30.0
_QUANTITIES = ("bandwidth", "match", "resonance")


class DesignMap(Panel):
    """Solved from coarse to fine while the hand rests, and kept for as long as the other sliders stay."""

    def build(self) -> tuple[widgets.Widget, ...]:
        self.quantity, self.across, self.up = menu("", _QUANTITIES), menu("against", ()), menu("and", ())
        self.watch(self.quantity, self.across, self.up)
        self._plot, self._bar, self._note = Plot("x", "y"), caption(), caption()
        self._cells = self._plot.outlines(stroke_width=0.6)
        self._here = self._plot.add(bq.Scatter, colors=[COLORS[5]], stroke="white", default_size=110)
        self._screen = self._plot.on_click(self._clicked)
        self._offered: Parameters | None = None
        self._key: tuple = ()
        self._found: dict[tuple[int, int], MatchCurves | None] = {}
        self._axes, self._painted, self._count = dict[str, np.ndarray](), tuple[object, ...](), _FINE
        return controls(self.quantity, self.across, self.up, self._note), self._plot.figure, self._bar

    @property
    def _parameters(self) -> Parameters:
        assert isinstance(self.host, Workshop)
        return self.host.parameters

    def draw(self, view: View) -> None:
        parameters, ranges = self._parameters, self._parameters.ranges()
        if parameters is not self._offered:
            self._offered, self.across.options, self.up.options = parameters, list(ranges), list(ranges)
            self.across.value, self.up.value = list(ranges)[:2] if len(ranges) > 1 else (None, None)
        names, values = (self.across.value, self.up.value), parameters.values()
        if names[0] == names[1] or not view.design.ports:
            self._key, self._axes, self._note.value = (), {}, "A map needs a port and two different sliders."
            for mark in (self._cells, self._here):
                update(mark, x=[], y=[])
            return
        key = (parameters, names, [value for name, value in values.items() if name not in names], self._port(view))
        if key != self._key:
            self._count = _COARSE if self.host.solver.seconds > SLOW / 3 else _FINE
            self._key, self._found = key, {}
            self._axes = {name: np.linspace(*ranges[name], self._count) / parameters.scale(name) for name in names}
            for letter, (name, axis) in zip("xy", self._axes.items(), strict=True):
                ends = axis[[0, -1]] + (axis[1] - axis[0]) * np.array([-0.5, 0.5])
                self._plot.span(letter, ends[0], ends[1], 8)
                getattr(self._plot, f"{letter}_axis").label = parameters.controls[name].description
                update(self._screen, **{letter: ends})
        update(
            self._here, **{letter: [parameters.controls[name].value] for letter, name in zip("xy", names, strict=True)}
        )
        self._paint(view)

    def settle(self, view: View) -> Iterator[None]:
        parameters, cells = self._parameters, list(np.ndindex(self._count, self._count)) if self._key else []
        values, port = parameters.values(), [self._port(view)]
        for i, j in sorted(cells, key=lambda cell: -math.gcd(*cell, self._count - 1)):
            if (i, j) in self._found:
                continue
            moved = {
                name: axis[n] * parameters.scale(name)
                for (name, axis), n in zip(self._axes.items(), (i, j), strict=True)
            }
            try:
                with abandonable(self.host.worker.superseded):
                    result = solve(element_of(parameters.build(values | moved)), view.band, **view.options)
                self._found[i, j] = match_curves(result.isel(port=port, port_in=port))
            except IMPOSSIBLE:
                self._found[i, j] = None
            if len(self._found) % self._count == 0:
                self._paint(view)
            yield

    @staticmethod
    def _port(view: View) -> int:
        return int(np.argmax(np.abs(view.weights or (1,))))

    def _figure(self, curves: MatchCurves | None, view: View) -> float:
        if curves is None:
            return math.nan
        if self.quantity.value == "bandwidth":
            return 100 * metrics.matched_band(curves.frequency, curves.gamma[0], 2.0).fraction
        if self.quantity.value == "match":
            return max(float(np.interp(view.frequency, curves.frequency, curves.s_db[0])), _FLOOR)
        return metrics.resonance(curves.frequency, curves.z[0])[0] / frequency_unit(view.band.max())[0]

    def _paint(self, view: View) -> None:
        quantity = self.quantity.value
        state = (self._key, len(self._found), quantity, quantity == "match" and view.frequency)
        if state == self._painted:
            return
        self._painted, (x, y), total = state, self._axes.values(), self._count**2
        self._note.value = (
            f"solving, {len(self._found)} of {total}…"
            if len(self._found) < total
            else "Click to set both sliders. Grey has no value."
        )
        if not self._found:
            update(self._cells, x=[], y=[])
            return
        cells, known = np.array(list(np.ndindex(x.size, y.size))), np.array(list(self._found))
        figures = np.array([self._figure(curves, view) for curves in self._found.values()])
        figures = figures[np.linalg.norm(cells[:, None] - known, axis=-1).argmin(axis=1)]
        valid = figures[~np.isnan(figures)]
        low, high = (float(f"{end:.4g}") for end in ((valid.min(), valid.max()) if valid.size else (0, 1)))
        name, low, high = ("viridis_r", _FLOOR, 0) if quantity == "match" else ("viridis", low, high)
        colors = [GREY if np.isnan(v) else to_hex(colormaps[name]((v - low) / (high - low or 1.0))) for v in figures]
        corners = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / 2
        xs, ys = (axis[cells[:, n], None] + (axis[1] - axis[0]) * corners[n] for n, axis in enumerate((x, y)))
        update(self._cells, x=xs, y=ys, colors=colors, fill_colors=colors)
        labels = {
            "bandwidth": "band at VSWR ≤ 2, within the sweep (%)",
            "match": f"|Γ| at {frequency_text(view.frequency)} (dB)",
            "resonance": f"peak of R ({frequency_unit(view.band.max())[1]})",
        }
        self._bar.value = color_bar(palette(name), low, high, labels[quantity])

    def _clicked(self, x: float, y: float) -> None:
        with self.host.worker.held():
            self._parameters.set(
                {name: at * self._parameters.scale(name) for name, at in zip(self._axes, (x, y), strict=False)}
            )
