"""Surface-wave poles in the complex plane, and their dispersion."""

import math
from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..greens.expansion import SPLIT
from ..greens.sommerfeld import arch
from ..model.design import design_span
from ..model.limits import MAX_HEIGHT
from ..model.stack import Stack, densest_index
from ..model.units import C0, frequency_text, frequency_unit, wavenumber
from ..results.charts import COLORS
from ..results.layered import surface_waves
from .panel import Panel
from .plotting import GREY, Plot, caption, column, legend, refit, row, update
from .view import View

_TM, _TE, _CONTOUR = COLORS[:3]
_MAX_LISTED = 5


class Poles(Panel):
    """The poles of a stack with the branch point and the contour, and β against frequency with the cut-offs.

    It takes a stack and a frequency too.
    """

    takes = Stack
    period = 0.1

    def build(self) -> tuple[widgets.Widget, ...]:
        plane, curves = self._plane, self._curves = (
            Plot("Re k / k₀", "Im k / k₀"),
            Plot("frequency", "Re β = Re k / k₀"),
        )
        plane.guide(x=[1, 0, 0], y=[0, 0, -100], stroke_width=3, opacities=[0.7])
        plane.add(bq.Scatter, x=[1.0], y=[0.0], colors=[GREY], default_size=330, opacities=[0.45])
        self._contour = plane.add(bq.Lines, colors=[_CONTOUR])
        self._poles = plane.add(bq.Scatter, marker="cross", default_size=70)
        self._pole_names = plane.text(align="middle")
        self._band = curves.outlines(stroke_width=0, fill_colors=[GREY], fill_opacities=[0.15])
        self._cursor = curves.guide(y=[0, 100], x=[0, 0])
        self._dispersion = curves.add(bq.Lines)
        self._cutoffs = curves.add(bq.Scatter, marker="triangle-up", default_size=160)
        self._curve_names = curves.text(x_offset=4)
        curves.figure.fig_margin = curves.figure.fig_margin | {"right": 42}
        self._table = caption()
        self._table.layout.height = "112px"
        self._index = self._top = 0.0
        self._swept: tuple = ()
        keys = [("contour", _CONTOUR, "solid"), ("branch point and cut", GREY, "solid")]
        left = column(caption(legend(keys, "Poles ✚")), plane.figure)
        right = column(
            caption(legend([("TM", _TM, "solid"), ("TE", _TE, "solid")], "Dispersion") + "▲ cut-off"), curves.figure
        )
        return row(left, right), self._table

    def draw(self, view: View) -> None:
        stack, k0 = view.design.stack, wavenumber(view.frequency)
        if not self._index:
            self._fit(view)
        k_max, reach = k0 * densest_index(stack), design_span(view.design) if view.design.parts else 1 / k0
        contour = arch(k0, k_max, reach, SPLIT * k_max) / k0
        update(self._contour, x=contour.real, y=contour.imag)
        modes = surface_waves(stack, view.frequency)
        names, beta = modes.mode.values.tolist(), modes.beta.values[0]
        update(self._poles, x=beta.real, y=beta.imag, colors=_colors(names))
        side = np.array([-1 if name.startswith("TM") else 1 for name in names])  # TM names below, TE above
        clear = _spaced(beta.real + 10 * self._index * side, self._index / 4)
        heights = beta.imag + 0.045 * self._index * side
        update(self._pole_names, x=beta.real[clear], y=heights[clear], **_labels(names, clear))
        self._table.value = _table(names, beta, modes.cutoff.values, view.frequency)
        scale = frequency_unit(self._top)[0]
        self._cursor.x = np.full(2, view.frequency / scale)
        update(self._band, x=np.array([view.band.min(), view.band.max()])[[0, 1, 1, 0]] / scale, y=[0, 0, 100, 100])
        if self._swept != (stack, self._top):
            self._swept = stack, self._top
            self._draw_dispersion(stack, scale)

    def settle(self, view: View) -> Iterator[None]:
        self._fit(view)
        self.draw(view)
        yield

    def _fit(self, view: View) -> None:
        stack = view.design.stack
        index, thickness = densest_index(stack), stack.interfaces[-1]
        # Far enough for the first few cut-offs, which lie a quarter of a transverse wavelength apart.
        transverse = sum(layer.thickness * math.sqrt(layer.eps_r - 1) for layer in stack.layers)
        useful = 0.8 * C0 / max(transverse, thickness * index / 4) if transverse else 0.0
        self._top = refit(self._top, max(useful, 1.02 * view.band.max()), 1.8)
        self._index = 1 + refit(self._index and self._index - 1, max(index - 1, 0.02), 1.8)
        self._plane.span("x", -0.05 * self._index, SPLIT * self._index)
        self._plane.span("y", -0.3 * self._index, 0.45 * self._index)
        scale, unit = frequency_unit(self._top)
        self._curves.span("x", 0, self._top / scale)
        self._curves.span("y", 1, self._index)
        self._curves.x_axis.label = f"frequency ({unit})"

    def _draw_dispersion(self, stack: Stack, scale: float) -> None:
        top = min(self._top, 0.999 * MAX_HEIGHT * C0 / max(stack.interfaces[-1] * densest_index(stack), 1e-30))
        modes = surface_waves(stack, np.linspace(0, top, 121)[1:])
        names, beta, cutoff = (modes.mode.values.tolist(), modes.beta.values.real.T, modes.cutoff.values / scale)
        colors = _colors(names)
        update(
            self._dispersion, x=modes.frequency.values / scale if names else [], y=beta if names else [], colors=colors
        )
        update(self._cutoffs, x=np.nan_to_num(cutoff), y=np.ones(len(names)), colors=colors)
        clear = _spaced(beta[:, -1], (self._index - 1) / 28)
        update(self._curve_names, x=np.full(len(clear), top / scale), y=beta[clear, -1], **_labels(names, clear))


def _colors(names: list[str]) -> list[str]:
    return [_TM if name.startswith("TM") else _TE for name in names] or [GREY]


def _labels(names: list[str], chosen: list[int]) -> dict[str, list[str]]:
    return {"text": [names[i] for i in chosen], "colors": _colors([names[i] for i in chosen])}


def _spaced(positions: np.ndarray, gap: float) -> list[int]:
    """Indices of those positions, earliest first, whose labels would not run into each other."""
    chosen: list[int] = []
    for index, position in enumerate(positions):
        if np.isfinite(position) and all(abs(position - positions[other]) > gap for other in chosen):
            chosen.append(index)
    return chosen


def _table(names: list[str], beta: np.ndarray, cutoff: np.ndarray, frequency: float) -> str:
    if not names:
        return f"This stack guides no mode at {frequency_text(frequency)}."
    rows = [("mode", f"β at {frequency_text(frequency)}", "cut-off")] + [
        (
            name,
            f"{b.real:.7f} − j{abs(b.imag):.2e}" if b.imag else f"{b.real:.7f}",
            frequency_text(f) if f > 0 else "none",
        )
        for name, b, f in zip(names, beta, cutoff, strict=True)
    ]
    if len(names) > _MAX_LISTED:
        rows[_MAX_LISTED:] = [(f"and {len(names) - _MAX_LISTED + 1} more", "", "")]
    cells = "".join(f"<span>{cell}</span>" if n else f"<b>{cell}</b>" for n, cells in enumerate(rows) for cell in cells)
    style = "display:grid;grid-template-columns:repeat(3,max-content);column-gap:24px;margin-left:48px"
    return f'<div style="{style}">{cells}</div>'
