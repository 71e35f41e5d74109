"""A finite deflector: what its cells transmit, and its beam from unit cells and in full wave."""

from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..model import arrays
from ..model.parts import PlaneWave
from ..model.units import mm
from ..results.charts import COLORS
from ..studies.deflectors import beam
from .panel import Panel
from .plotting import Plot, caption, checkbox, column, controls, legend, row, update
from .solving import abandonable
from .view import View


class Deflector(Panel):
    """An `Array` of cells in a ground, lit from below unless its result says otherwise."""

    takes = arrays.Array
    height = "520px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self.full_wave = checkbox("also in full wave, with all coupling")
        self.watch(self.full_wave)
        self._cells = Plot("x (mm)", "phase (°)"), Plot("x (mm)", "|transmission|")
        self._dots = [plot.add(bq.Scatter, colors=[COLORS[0]], default_size=40) for plot in self._cells]
        self._cells[0].span("y", -380, 20, 4)
        self._cells[1].span("y", 0, 1.05, 3)
        self._pattern, self._keys, self._note = (
            Plot("angle from the normal (°)", "directivity (dBi)"),
            caption(),
            caption(),
        )
        self._pattern.span("x", -90, 90)
        self._curves = [
            self._pattern.add(bq.Lines, colors=[COLORS[0]], line_style="dashed"),
            self._pattern.add(bq.Lines, colors=[COLORS[1]]),
        ]
        self._solved: tuple = ()
        cells = column(caption("The first row's cells, each among its like"), *(plot.figure for plot in self._cells))
        return controls(self.full_wave, self._note), row(cells, column(self._keys, self._pattern.figure, flex="2 1 0"))

    def draw(self, view: View) -> None:
        assert view.array is not None
        self._note.value = "solving the cells…"
        quick, whole = (
            self._beam(view, False),
            self._solved[1] if self._solved[:1] == ((view.array, view.frequency),) else None,
        )
        whole, self._note.value = whole if self.full_wave.value else None, ""
        count = (view.array.shape or (1,))[0]
        x, through = arrays.places(view.array).real[:count] / mm, quick.transmission.values[:count]
        through = through[:, abs(through).sum(axis=0).argmax()]
        lags = (10 - np.angle(through * through[0].conj(), deg=True)) % 360 - 10
        for plot, dots, values in zip(self._cells, self._dots, (-lags, abs(through)), strict=True):
            plot.span("x", 1.1 * x.min() - 1, 1.1 * x.max() + 1, 5)
            update(dots, x=x, y=values)
        top, keys = 5 * np.ceil(quick.directivity.max().item() / 5 + 0.3), []
        self._pattern.span("y", top - 40, top, 4)
        for curve, own, name in zip(
            self._curves, (quick, whole), ("unit cells, an approximation", "full wave"), strict=True
        ):
            if own is None:
                update(curve, x=[], y=[])
                continue
            update(curve, x=own.angle.values, y=np.maximum(own.directivity.values, top - 50))
            words = (
                f"{own.directivity.max():.1f} dBi at {own.direction:.1f}°, side lobes "
                f"{own.side_lobe_level:.1f} dB, {100 * own.transmitted:.0f} % transmitted"
            )
            keys.append(legend([(f"{name}:", curve.colors[0], curve.line_style)]) + words.replace("-", "−"))
        self._keys.value = "<br>".join([*keys, "&nbsp;"][:2])

    def settle(self, view: View) -> Iterator[None]:
        if self.full_wave.value and self._solved[:1] != ((view.array, view.frequency),):
            self._note.value = "solving in full wave…"
            self._solved = (view.array, view.frequency), self._beam(view, True)
            self.draw(view)
        yield

    def _beam(self, view: View, full_wave: bool) -> xr.Dataset:
        assert view.array is not None
        wave, accuracy = view.options.get("incident", PlaneWave(180)), view.options.get("accuracy", "standard")
        with abandonable(self.host.worker.superseded):
            return beam(view.array, view.frequency, wave, full_wave=full_wave, accuracy=accuracy).isel(frequency=0)
