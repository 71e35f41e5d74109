"""Where the incident power goes."""

import ipywidgets as widgets
import numpy as np

from ..model.units import frequency_text
from ..results.charts import COLORS, POWER_SHARES
from .panel import Panel
from .plotting import GREY, INK, Plot, caption, update
from .view import View


class Power(Panel):
    """The shares of the incident power that radiate, leave as surface waves, heat layers and metal, and return."""

    height = "230px"
    shows_arrays = True

    def build(self) -> tuple[widgets.Widget, ...]:
        self._plot, self._title = Plot("share of incident power (%)"), caption()
        self._plot.span("x", 0, 100, 5)
        count = len(POWER_SHARES) + 1
        self._plot.span("y", 0.4 - count, 0.6)
        self._rows, colors = -np.arange(float(count)), [*COLORS[: count - 1], GREY]
        self._bars = self._plot.outlines(stroke_width=0, fill_colors=colors, fill_opacities=[0.85] * count)
        self._labels = self._plot.text(x=np.zeros(count), y=self._rows + 0.25, x_offset=2, colors=[INK])
        return self._title, self._plot.figure

    def draw(self, view: View) -> None:
        if not view.weights:
            update(self._bars, x=[], y=[])
            self._labels.text, self._title.value = [], "<center>The power budget is for a driven port.</center>"
            return
        shares = {label: view.power[name] for name, label in POWER_SHARES.items()}
        shares["returned to the ports"] = 1 - view.power["p_accepted"]
        percent = 100 * np.array(list(shares.values()))
        update(self._bars, x=np.outer(percent, [0, 1, 1, 0]), y=self._rows[:, None] - [0.42, 0.42, 0.02, 0.02])
        self._labels.text = [f"{label} {value:z.1f} %" for label, value in zip(shares, percent, strict=True)]
        self._title.value = f"<center>Where the power goes at {frequency_text(view.frequency)}</center>"
