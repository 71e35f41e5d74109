"""The match: |S| in dB, resistance and reactance, and the Smith chart."""

from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..model.checks import DesignError
from ..model.devices import renormalised
from ..model.units import frequency_unit
from ..results.charts import COLORS, MatchCurves, first_trace, match_curves, smith_grid
from .panel import Panel
from .plotting import GREY, INK, Plot, caption, column, legend, refit, row, update
from .view import View

_FLOOR = -40.0
_MAX_PINS = 6
_HEAD_START = 0.05
"""Seconds for a browser to paint the first curve. It would otherwise work through all the other updates first."""


class Match(Panel):
    """|S|, R and X, and the Smith chart of a result. Clicking a curve sets the frequency."""

    shows_arrays = True

    def build(self) -> tuple[widgets.Widget, ...]:
        self._level, self._impedance, self._smith = (
            Plot("frequency", "|S| (dB)"),
            Plot("frequency", "R, X (Ω)"),
            Plot(shape="square"),
        )
        self._level.span("y", _FLOOR, 0, 4)
        self._smith.span("x", -1.03, 1.03)
        self._smith.span("y", -1.03, 1.03)
        self._smith.guide(x=smith_grid().real, y=smith_grid().imag, opacities=[0.45] * len(smith_grid()))
        self._smith_labels = self._smith.text(x=[-2 / 3, 0, 2 / 3], y=[0, 0, 0], y_offset=8, x_offset=2)
        plots, colors = (self._level, self._impedance, self._smith), list(COLORS)
        self._shade = self._level.outlines(colors=["transparent"], fill_colors=colors[:1], fill_opacities=[0.2])
        self._wanted = self._level.add(bq.Lines, colors=[COLORS[2]], stroke_width=4, opacities=[0.7])
        self._pinned = [plot.guide(stroke_width=1.5) for plot in (self._level, self._smith)]
        self._measured = [
            plot.guide(colors=[INK], line_style="dashed", stroke_width=2) for plot in (self._level, self._smith)
        ]
        self._overlaid: tuple = ()
        self._db, self._r, self._gamma = (plot.add(bq.Lines, colors=colors) for plot in plots)
        self._x = self._impedance.add(bq.Lines, colors=colors, line_style="dashed")
        self._cursors = [plot.guide(opacities=[0.8], y=[-1e4, 1e4], x=[0, 0]) for plot in plots[:2]]
        self._dots = self._smith.add(bq.Scatter, colors=colors, default_size=50)
        self._screens = [plot.on_click(self._clicked_band) for plot in plots[:2]]
        update(self._smith.on_click(self._clicked_chart), x=[-1.03, 1.03], y=[-1.03, 1.03])
        self._keys = [caption() for _ in plots]
        self._curves: MatchCurves | None = None
        self._pins: list[MatchCurves] = []
        self._drawn: object = None
        self._ohms = 0.0
        level, impedance, smith = (column(key, plot.figure) for key, plot in zip(self._keys, plots, strict=True))
        self.lower_row = row(impedance)
        return row(level, smith), self.lower_row

    def pin(self) -> None:
        """Keep the first curve, in grey, for comparison."""
        if self._curves is not None:
            self._pins = [*self._pins[1 - _MAX_PINS :], self._curves]
            self._draw_pins()

    def unpin(self) -> None:
        """Remove the pinned curves."""
        self._pins = []
        self._draw_pins()

    def overlay(self, measurement: xr.Dataset | None) -> None:
        """Show the first trace of a dataset from `read_measurement`, or with None remove it."""
        if measurement is not None and (
            not isinstance(measurement, xr.Dataset) or measurement.get("s", xr.DataArray()).ndim != 3
        ):
            raise DesignError("overlay needs a dataset whose s runs over frequency and ports. Use wb.read_measurement.")
        self.host.measurement = measurement
        self.host.refresh()

    def _draw_measured(self, measurement: xr.Dataset | None, band: np.ndarray, z0: float) -> None:
        if self._overlaid[:1] and self._overlaid[0] is measurement and self._overlaid[1] is band:
            return
        self._overlaid = measurement, band
        if measurement is not None:
            measurement = measurement.isel(
                frequency=(band.min() <= measurement.frequency) & (measurement.frequency <= band.max())
            )
            if "z" in measurement:
                measurement["s"] = measurement.s.copy(
                    data=renormalised(measurement.s.values, measurement.attrs["z0"], z0)
                )
        frequency, gamma, level = first_trace(measurement)
        update(self._measured[0], x=frequency / frequency_unit(band.max())[0], y=level)
        gamma = gamma[:0] if measurement is None or measurement.attrs.get("magnitude_only") else gamma
        update(self._measured[1], x=gamma.real, y=gamma.imag)

    def shade(self, frequency: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """Fill between two levels in dB, at rising frequencies in Hz; with none, nothing."""
        f = frequency / frequency_unit(frequency.max(initial=0))[0]
        update(self._shade, x=np.append(f, f[::-1]), y=np.maximum(np.append(low, high[::-1]), 2 * _FLOOR))

    def mark_band(self, frequency: np.ndarray, level: float, top: float) -> None:
        """Draw a bar at a level in dB over these frequencies in Hz, on a band that ends at `top`."""
        update(self._wanted, x=frequency / frequency_unit(top)[0], y=np.full(frequency.size, level))

    def draw(self, view: View) -> None:
        assert view.result is not None
        if not view.design.ports:
            self._keys[0].value = "This design has no port to match."
            return
        scale, z0 = frequency_unit(view.band.max())[0], view.result.attrs["z0"]
        if self._drawn is not view.result or self._curves is None:
            last, curves = self._curves, match_curves(view.result)
            self._drawn, self._curves = view.result, curves
            if last is None or not np.array_equal(last.frequency, curves.frequency):
                self._set_band(curves)
            f = curves.frequency / scale
            update(self._db, x=f, y=np.maximum(curves.s_db, 2 * _FLOOR))
            self.host.worker.pause(_HEAD_START)
            update(self._gamma, x=curves.gamma.real, y=curves.gamma.imag)
            update(self._r, x=f, y=np.clip(curves.z.real, -1e5, 1e5))
            update(self._x, x=f, y=np.clip(curves.z.imag, -1e5, 1e5))
            self._smith_labels.text = [f"{z0 * share:g}" for share in (0.2, 1, 5)]
        curves, measurement = self._curves, self.host.measurement
        keys = [(name, color, "solid") for name, color in zip(curves.names, COLORS, strict=False)]
        self._keys[0].value = legend(keys + [("measured", INK, "dashed")] * (measurement is not None))
        self._draw_measured(measurement, view.band, z0)
        at = np.searchsorted(curves.frequency, view.frequency)
        for cursor in self._cursors:
            cursor.x = np.full(2, view.frequency / scale)
        update(self._dots, x=curves.gamma[:, at].real, y=curves.gamma[:, at].imag)
        z = curves.z[0, at]
        self._keys[1].value = legend([("R", GREY, "solid"), ("X", GREY, "dashed")])
        text = f"Z = {z.real:.1f} {'+' if z.imag >= 0 else '−'} j{abs(z.imag):.1f} Ω"
        if "z_line" in view.point and np.isfinite(line := view.point.z_line.values[0].real):
            text += f"; line {line:.1f} Ω, εeff {view.point.eps_eff.values[0]:.3f}"
        self._keys[2].value = f"<center>{text}</center>"

    def settle(self, view: View) -> Iterator[None]:
        if self._curves is not None:
            self._fit(self._curves)
        yield

    def _set_band(self, curves: MatchCurves) -> None:
        f = curves.frequency
        scale, unit = frequency_unit(f[-1])
        low, high = (f[0] / scale, f[-1] / scale) if f[-1] > f[0] else (0.99 * f[0] / scale, 1.01 * f[0] / scale)
        for plot, screen in zip((self._level, self._impedance), self._screens, strict=True):
            plot.span("x", low, high)
            plot.x_axis.label = f"frequency ({unit})"
            update(screen, x=[low, high], y=[-5000, 5000])
        self._ohms = 0.0
        self._fit(curves)
        self.unpin()

    def _fit(self, curves: MatchCurves) -> None:
        wanted = 1.1 * max(curves.z.real.max(), np.median(abs(curves.z.imag)), 20)
        self._ohms = refit(self._ohms, min(wanted, 5000))
        self._impedance.span("y", -self._ohms * (1 if curves.z.imag.min() < -self._ohms / 2 else 0.5), self._ohms)

    def _draw_pins(self) -> None:
        f = np.array([pin.frequency / frequency_unit(pin.frequency[-1])[0] for pin in self._pins])
        gamma = np.array([pin.gamma[0] for pin in self._pins], complex)
        update(self._pinned[0], x=f, y=np.array([pin.s_db[0] for pin in self._pins]))
        update(self._pinned[1], x=gamma.real, y=gamma.imag)

    def _clicked_band(self, x: float, _y: float) -> None:
        if self._curves is not None:
            self.host.tune(x * frequency_unit(self._curves.frequency[-1])[0])

    def _clicked_chart(self, x: float, y: float) -> None:
        if self._curves is not None:
            self.host.tune(self._curves.frequency[abs(self._curves.gamma - complex(x, y)).min(axis=0).argmin()])
