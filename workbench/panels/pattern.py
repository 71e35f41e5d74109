"""The radiation pattern in three dimensions, with two polar cuts."""

import math
from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..model.design import radiates_below
from ..results.charts import COLORS
from ..results.dataset import decibels
from ..results.metrics import axial_ratio, partial_gain
from .panel import Panel
from .plotting import Plot, caption, color_bar, column, controls, legend, menu, palette, row, slider, update
from .scene import PHI, RANGE, ROWS, Scene, radius_of
from .view import View

_CUT = np.linspace(-1, 1, 181)
_PAIRS = {"co and cross": ("co", "cross"), "right and left": ("right", "left"), "θ and φ": ("theta", "phi")}


class Pattern(Panel):
    """Gain, or under a plane wave the radar cross-section, and two perpendicular cuts split by polarisation."""

    period = 0.25
    shows_arrays = True

    def build(self) -> tuple[widgets.Widget, ...]:
        self._pair, self._azimuth = menu("polarisation", _PAIRS), slider("cut at φ (°)", 0, 0, 180, 5)
        self.watch(self._pair, self._azimuth)
        self._cuts = [_Polar(), _Polar()]
        self._bar, self._peak, self._top = caption(), caption(), math.nan
        self._shown: tuple = ()
        self._scene = Scene(330, 310)
        left = column(self._peak, self._scene.figure, self._bar, flex="0 0 340px", justify_content="center")
        return controls(self._pair, self._azimuth), row(
            left, column(*(w for c in self._cuts for w in (c.key, c.plot.figure)))
        )

    def draw(self, view: View) -> None:
        limit, unit = 180 if radiates_below(view.design) else 90, view.far_quantity[1]
        e_theta, e_phi = view.far_field(limit * ROWS, PHI)
        gain = decibels(partial_gain(e_theta, e_phi, PHI, "total"))
        self._highest = float(gain.max())
        if self._shown != (limit, unit):
            self._shown = limit, unit
            for cut in self._cuts:
                cut.lay_out(limit)
            self._fit(view)
        # Co-polar is along x or y, whichever carries more.
        reference = max(
            (0.0, 90.0), key=lambda angle: partial_gain(e_theta, e_phi, PHI, "co", angle)[limit * ROWS <= 90].sum()
        )
        azimuths = self._azimuth.value + np.array([0.0, 90.0])
        in_cuts = view.far_field(limit * _CUT, azimuths)
        for cut, phi, a, b in zip(self._cuts, azimuths, in_cuts[0].T, in_cuts[1].T, strict=True):
            parts = [decibels(partial_gain(a, b, phi, name, reference)) for name in self._pair.value]
            cut.draw(radius_of(np.array(parts), self._top), self._top, f"φ = {phi:g}°, in {unit}", self._pair.value)
        i, j = np.unravel_index(gain.argmax(), gain.shape)
        ratio = 2 * decibels(axial_ratio(e_theta[i, j], e_phi[i, j]))
        self._peak.value = (
            f"<center>peak {self._highest:.1f} {unit} at θ = {limit * ROWS[i]:g}°, φ = {PHI[j] if i else 0:g}°<br>"
            f"{f'axial ratio {ratio:.1f} dB' if ratio < 40 else 'linearly polarised'} there</center>"
        ).replace("-", "−")
        self._scene.draw(gain, self._top, limit)

    def settle(self, view: View) -> Iterator[None]:
        if not self._top - 10 < self._highest <= self._top:
            self._fit(view)
            self.draw(view)
        yield

    def _fit(self, view: View) -> None:
        self._top, (name, unit) = 5.0 * math.ceil(self._highest / 5), view.far_quantity
        self._bar.value = color_bar(palette("viridis"), self._top - RANGE, self._top, f"{name} ({unit})")


class _Polar:
    """A polar plot, or the upper half of one."""

    def __init__(self) -> None:
        self.key, self.plot = caption(), Plot(shape="wide")
        self._grid, self._angles = self.plot.guide(), self.plot.text(align="middle")
        self._levels, self._curves = self.plot.text(align="middle"), self.plot.add(bq.Lines, colors=list(COLORS))

    def lay_out(self, limit: int) -> None:
        """Draw the grid for θ from −`limit` to `limit`."""
        half = limit == 90
        self.plot.span("x", *((-1.25, 1.25) if half else (-2.47, 2.47)))
        self.plot.span("y", *((-0.15, 1.15) if half else (-1.3, 1.3)))
        self._unit = np.exp(1j * np.radians(90 - limit * _CUT))
        spokes, rings = np.arange(-90 if half else -150, limit + 1, 30), np.array([1, 2, 3]) / 3
        directions = np.exp(1j * np.radians(90 - spokes))
        grid = np.concatenate([np.outer(rings, self._unit), np.outer(directions, np.linspace(0, 1, _CUT.size))])
        update(self._grid, x=grid.real, y=grid.imag, opacities=[0.45] * len(grid))
        names, (wide, high) = (
            [f"{angle}°".replace("-", "−") for angle in spokes],
            (1.13, 1.08) if half else (1.27, 1.14),
        )
        update(self._angles, x=wide * directions.real, y=high * directions.imag, text=names)
        update(self._levels, x=np.append(0, rings) * (1 if half else 0.93), y=np.full(4, -0.09))

    def draw(self, radius: np.ndarray, top: float, title: str, names: tuple[str, str]) -> None:
        update(self._curves, x=radius * self._unit.real, y=radius * self._unit.imag)
        self._levels.text = [f"{top - RANGE * n / 3:g}".replace("-", "−") for n in (3, 2, 1, 0)]
        self.key.value = f"<center>{legend(zip(names, COLORS, ('solid', 'solid'), strict=False), title)}</center>"
