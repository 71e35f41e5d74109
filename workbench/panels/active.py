"""An amplifier in every element, under a plane wave: failures, spreads, and the beam that forms with distance."""

from collections.abc import Iterator
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model import arrays
from ..model.checks import DesignError
from ..model.design import design_heights, design_span, radiates_below
from ..model.devices import Amplifier
from ..model.units import C0, mm
from ..results.charts import COLORS
from ..studies.connect import connect
from .host import Host
from .panel import Panel, Source
from .plotting import GREY, Plot, caption, color_bar, column, controls, legend, menu, palette, row, slider, update
from .solving import Solver, abandonable
from .view import View
from .whole import Layout, solved_whole

_ANGLES = np.linspace(-89, 89, 179)
_NEAREST, _FARTHEST = 0.25, 10.0  # wavelengths
_CUTS = {"x–z": "x", "y–z": "y", "x–y": "xy"}


class Active(Panel):
    """A lit result with two ports an element, and a `device` from each port 1 to its port 2. A click fails one.

    The device is any two-port that `connect` takes; by default a gain block of 10 dB.
    """

    shows_arrays = True
    period = 0.2
    height = "580px"
    _seed: int

    def __init__(self, source: Source | Host, frequency: ArrayLike | None = None, *, device: Any = None) -> None:
        self.device = Amplifier(10) if device is None else device
        super().__init__(source, frequency)

    def build(self) -> tuple[widgets.Widget, ...]:
        self.gain, self.ripple = slider("more gain (dB)", 0, -10, 20, 0.5), slider("gain ± dB", 0, 0, 3, 0.1)
        self.jitter, self.cut = slider("phase ± °", 0, 0, 60, 1), menu("cut", _CUTS)
        self.distance = slider("distance (λ)", 1, _NEAREST, _FARTHEST, 0.05)
        self.watch(self.gain, self.ripple, self.jitter, self.cut, self.distance)
        again = widgets.Button(description="New spread", layout={"width": "auto"})
        again.on_click(lambda _: self._change(seed=self._seed + 1))
        self._solver, self._layout = Solver(self.host.worker.superseded), Layout(self.toggle)
        self._crosses = self._layout.plot.text(colors=[COLORS[5]], default_size=18, align="middle")
        self._far, self._near = Plot("angle from the normal (°)", "EIPG (dB)"), Plot("x (mm)", "y (mm)")
        self._far.span("x", -90, 90)
        self._ideal, self._curves = self._far.guide(line_style="dashed"), self._far.add(bq.Lines, colors=list(COLORS))
        scale, blank = bq.ColorScale(colors=palette("viridis"), min=0, max=1), {"x": [0, 1], "y": [0, 1]}
        self._image = self._near.add(bq.HeatMap, scales={"color": scale}, color=np.zeros((2, 2)), **blank)
        self._figures, self._failed, self._seed = caption(), frozenset[int](), 0
        self._state: tuple = ()
        self._mapped: tuple = ()
        keys = legend([("x–z", COLORS[0], "solid"), ("y–z", COLORS[1], "solid"), ("x–z, all alike", GREY, "dashed")])
        left = column(self._layout.plot.figure, self._layout.bar, caption(keys), self._far.figure)
        bar = caption(color_bar(palette("viridis"), 0, 1, "|E| over its peak at the same distance"))
        right = column(controls(self.cut, self.distance), self._near.figure, bar)
        return controls(self.gain, self.ripple, self.jitter, again), self._solver.bar, self._figures, row(left, right)

    def toggle(self, element: int) -> None:
        """Fail the amplifier of this element, numbered from 1, or mend it."""
        self._change(failed=self._failed ^ {element - 1})

    def _change(self, failed: frozenset[int] | None = None, seed: int | None = None) -> None:
        self._failed, self._seed = self._failed if failed is None else failed, self._seed if seed is None else seed
        self.host.refresh()

    def draw(self, view: View) -> None:
        if len(view.design.ports) != 2 or "incident" not in view.options:
            raise DesignError(
                "Active needs two ports in each element, and a result of solve(..., incident=PlaneWave(...))."
            )
        point, wave = solved_whole(view, self._solver), view.options["incident"]
        at = arrays.places(view.array) / mm if view.array else np.zeros(1, complex)
        failed, draws = (
            np.isin(np.arange(at.size), list(self._failed)),
            np.random.default_rng(self._seed).uniform(-1, 1, (2, at.size)),
        )
        levels = self.gain.value + self.ripple.value * draws[0]
        gains = 10 ** (levels / 20) * np.exp(1j * np.radians(self.jitter.value * draws[1])) * ~failed
        with abandonable(lambda: False):
            ideal = connect(point, each={(1, 2): self.device}, gains=np.full(at.size, 10 ** (self.gain.value / 20)))
        self._working = working = connect(point, each={(1, 2): self.device}, gains=gains)
        self._state = (view.array or view.design, view.frequency, self.device, gains.tobytes())
        self._layout.draw(
            at, np.where(failed, -3, levels - self.gain.value), -3, 3, "gain less the nominal (dB); click to fail"
        )
        update(self._crosses, x=at.real[failed], y=at.imag[failed], text=["✕"] * int(failed.sum()))

        self._below = wave.theta < 90 and radiates_below(view.design)
        theta = 180 - _ANGLES if self._below else _ANGLES
        cuts, alike = (own.wb.eipg(theta, phi).values for own, phi in ((working, [0, 90]), (ideal, 0)))
        top = 5 * np.ceil(max(alike.max(), cuts.max()) / 5 + 0.1)
        self._far.span("y", top - 40, top, 4)
        update(self._curves, x=_ANGLES, y=np.maximum(cuts.T, top - 50))
        update(self._ideal, x=_ANGLES, y=np.maximum(alike, top - 50))
        figures = (
            f"EIPG {working.wb.eipg().item():.1f} dB, or {ideal.wb.eipg().item():.1f} dB with all alike; "
            f"loop gain {working.loop_gain.item():.2f} at this frequency"
        )
        self._figures.value = figures.replace("-", "−")
        self.distance.disabled = self.cut.value != "xy"
        if self._mapped[:1] == (self._state,):  # only the cut has moved, so it can follow the hand
            self._draw_near(view, self._working)

    def settle(self, view: View) -> Iterator[None]:
        yield
        self._draw_near(view, self._working)

    def _draw_near(self, view: View, working: xr.Dataset) -> None:
        key, wavelength = (self._state, self.cut.value, self.distance.value), C0 / view.frequency
        if key == self._mapped:
            return
        reach = max(abs(arrays.places(view.array)).max() if view.array else 0, design_span(view.design))
        across, heights = (
            np.linspace(-1, 1, 41 if self.cut.value == "xy" else 81) * (reach + 1.5 * wavelength),
            design_heights(view.design),
        )
        away = wavelength * (self.distance.value if self.cut.value == "xy" else np.linspace(_NEAREST, _FARTHEST, 40))
        where = {axis: across if axis in self.cut.value else 0.0 for axis in "xy"}
        field = working.wb.near_field(
            **where, z=heights[0] - away if self._below else heights[-1] + away, incident=True
        )
        size = np.linalg.norm(field.e.values, axis=0).T
        flat = self.cut.value == "xy"
        upward = across / mm if flat else away / wavelength
        self._near.keep_shape("square" if flat else None)
        self._near.x_axis.label, self._near.y_axis.label = (
            f"{self.cut.value[0]} (mm)",
            "y (mm)" if flat else "distance (λ)",
        )
        self._near.span("x", across[0] / mm, across[-1] / mm)
        self._near.span("y", upward[0], upward[-1])
        peak = size.max(axis=None if flat else 1, keepdims=True) + 1e-300
        update(self._image, x=across / mm, y=upward, color=(size / peak).astype(np.float32))
        self._mapped = key
