"""A tilted deflector over a steerable source: its size and its steering range against its beam width."""

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..model.checks import DesignError
from ..model.units import C0
from ..results.charts import COLORS
from ..studies.steerable import steering_profile, trade_off
from .plotting import STYLE, Plot, caption, column, controls, problem_html, row, slider, update

_SIZES = np.array([5.0, 8, 12, 16, 20, 28, 40, 60])


class Steerable(widgets.VBox):
    """The aperture model of `wb.deflectors.steering_profile`, with sliders. Lengths are in wavelengths."""

    def __init__(self) -> None:
        self.length, self.steering = slider("size (λ)", 20, 5, 60, 1), slider("steering (°)", 15, 0, 70, 1)
        self.source = slider("source gain (dBi)", 16, 12, 28, 0.5)
        self._phases, self._beams = (
            Plot("along the deflector (λ)", "phase shift (°)"),
            Plot("angle from the vertical (°)", "level (dB)"),
        )
        self._widths, self._note = Plot("size (λ)", "beam width (°)"), caption()
        self._profile = self._phases.add(bq.Scatter, colors=[COLORS[0]], default_size=16)
        self._patterns, self._trade = (plot.add(bq.Lines, colors=list(COLORS)) for plot in (self._beams, self._widths))
        self._here = self._widths.add(bq.Scatter, colors=[COLORS[5]])
        for plot, x, y in ((self._beams, (20, 135), (-30, 0)), (self._widths, (0, 60), (0, 35))):
            plot.span("x", *x)
            plot.span("y", *y)
        self._phases.span("y", -360, 0, 4)
        plots = row(
            column(self._phases.figure, self._widths.figure), self._beams.figure, flex="0 0 auto", height="400px"
        )
        style, sliders = widgets.HTML(STYLE, layout={"display": "none"}), (self.length, self.steering, self.source)
        super().__init__([style, controls(*sliders), self._note, plots], layout={"max_width": "900px"})
        self.add_class("wb")
        for control in sliders:
            control.observe(self._draw, "value")
        self._draw()

    def _draw(self, _change: object = None) -> None:
        try:  # at this frequency, a metre is a wavelength
            own = steering_profile(C0, self.length.value, self.steering.value, source_gain=self.source.value)
        except DesignError as error:
            self._note.value = problem_html(error)
            return
        widths = trade_off(C0, _SIZES, self.steering.value, source_gain=self.source.value).beam_width.values[:, 0]
        self._phases.span("x", own.x.values[0] - 0.5, own.x.values[-1] + 0.5)
        update(self._profile, x=own.x.values, y=own.phase.values)
        update(self._patterns, x=own.angle.values, y=np.maximum(own.pattern.values[::5], -40))
        update(self._trade, x=_SIZES, y=widths)
        update(self._here, x=[self.length.value], y=[own.beam_width.mean().item()])
        self._note.value = (
            f"An aperture model with ideal cells. The beams are {own.beam_width.mean():.1f}° wide and reach from "
            f"{own.direction.min():.1f}° to {own.direction.max():.1f}°, with the source {own.height:.1f} λ below."
        )
