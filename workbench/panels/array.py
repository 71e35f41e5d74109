"""An array under scan: its layout, its beam, the active reflection, and the grating-lobe diagram."""

import math
from collections.abc import Iterator
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..model import arrays
from ..model.checks import DesignError
from ..model.design import radiates_below
from ..model.units import mm, wavenumber
from ..results.charts import COLORS
from ..results.dataset import decibels
from ..results.layered import surface_waves
from ..results.metrics import partial_gain
from ..results.solve import solve
from ..results.steering import TAPERS
from .panel import Panel
from .plotting import (
    GREY,
    INK,
    Plot,
    caption,
    column,
    controls,
    legend,
    menu,
    row,
    slider,
    update,
)
from .scene import PHI, RANGE, ROWS, Scene
from .solving import Solver
from .view import View
from .whole import Layout, solved_whole

_ANGLES = np.arange(-84.0, 85, 2)
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 73))
_SHOWN = {
    "active reflection": (0.0, 1.0, "|Γ| under scan"),
    "coupling": (-60.0, 0.0, "|S| from the marked element (dB)"),
}
_CURVES = (("marked", COLORS[0], "solid"), ("corner", COLORS[1], "solid"), ("infinite", GREY, "dashed"))


class Array(Panel):
    """An array at one frequency. The scan sliders need no new solve, and clicking an element marks it."""

    takes = arrays.Array
    period = 0.2
    height = "600px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self.theta, self.phi = slider("scan θ (°)", 0, -84, 84, 1), slider("φ (°)", 0, 0, 180, 5)
        self.taper, self.color = menu("taper", TAPERS), menu("colour", list(_SHOWN))
        self.watch(self.theta, self.phi, self.taper, self.color)
        self._solver, self._scene = Solver(self.host.worker.superseded), Scene(250, 200)
        self._layout, self._lobes = Layout(self.mark), Plot("u", "v", shape="square")
        self._match, self._ring = Plot("scan θ (°)", "active |Γ|"), self._layout.plot.add(bq.Lines, colors=[COLORS[5]])
        self._match.span("x", -90, 90)
        self._match.span("y", 0, 1.05, 5)
        self._cursor = self._match.guide(x=[0, 0], y=[0, 2])
        self._infinite = self._match.guide(line_style="dashed", stroke_width=2)
        self._finite = self._match.add(bq.Lines, colors=list(COLORS))
        for axis in "xy":
            self._lobes.span(axis, -1.5, 1.5, 3)
        self._lobes.add(
            bq.Lines,
            x=_CIRCLE.real,
            y=_CIRCLE.imag,
            colors=[INK],
            fill="inside",
            fill_colors=[GREY],
            fill_opacities=[0.15],
            stroke_width=1,
        )
        self._grating = self._lobes.add(bq.Lines, colors=[COLORS[2]], stroke_width=1.2)
        self._blind = self._lobes.add(bq.Lines, colors=[COLORS[3]], stroke_width=1.5, line_style="dotted")
        self._beam = self._lobes.add(bq.Scatter, colors=[COLORS[5]], default_size=70)
        self._peak, self._verdict, self._keys = caption(), caption(), caption()
        self._marked, self._top = 0, math.nan
        self._array: arrays.Array | None = None
        self._endless: tuple = ()
        keys = legend([("grating lobe", COLORS[2], "solid"), ("surface wave", COLORS[3], "dotted")])
        return (
            controls(self.theta, self.phi, self.taper, self.color),
            self._solver.bar,
            row(
                column(self._layout.plot.figure, self._layout.bar),
                column(self._peak, self._scene.figure, align_items="center"),
                min_height="228px",
            ),
            row(
                column(self._keys, self._match.figure),
                column(caption(f"<center>{keys}</center>"), self._lobes.figure, self._verdict),
            ),
        )

    def mark(self, element: int) -> None:
        """Follow this element, numbered from 1."""
        self._marked = element - 1
        self.host.refresh()

    def draw(self, view: View) -> None:
        if view.array is None or not view.design.ports:
            raise DesignError("This design is not an array with ports. Choose one, or return wb.Array(design, ...).")
        array, point = view.array, solved_whole(view, self._solver)
        at, ports, theta, phi = arrays.places(array) / mm, len(array.element.ports), self.theta.value, self.phi.value
        if self._array is None or arrays.places(self._array).size != at.size:
            self._marked = int(abs(at - at.mean()).argmin())
        self._array, self._marked = array, min(max(self._marked, 0), at.size - 1)
        self.taper.disabled = array.shape is None
        taper = "uniform" if self.taper.disabled else self.taper.value
        weights, first = point.wb.steer(theta, phi, taper=taper), ports * self._marked + 1

        low, high, label = _SHOWN[self.color.value]
        if self.color.value == "coupling":
            values = decibels(abs(point.s.sel(port_in=first).values[::ports]) ** 2)
        else:
            values = np.nan_to_num(abs(point.wb.active_reflection(weights).values[::ports]))
        self._layout.draw(at, values, low, high, label)
        ring = at[self._marked] + 0.6 * self._layout.room(at) * _CIRCLE
        update(self._ring, x=ring.real, y=ring.imag)

        corner = 0 if self._marked else at.size - 1
        watched = point.sel(port=[first, ports * corner + 1])
        scanned = abs(watched.wb.active_reflection(point.wb.steer(_ANGLES, phi, taper=taper)))
        update(self._finite, x=_ANGLES, y=np.nan_to_num(scanned.transpose("port", ...).values))
        self._cursor.x = np.full(2, theta)
        self._draw_lobes(view, math.sin(math.radians(theta)) * np.exp(1j * math.radians(phi)))
        if self._endless != self._endless_key(view):
            update(self._infinite, x=[], y=[])
        self._keys.value = legend(
            [
                (f"element {self._marked + 1}", *_CURVES[0][1:]),
                (f"element {corner + 1}", *_CURVES[1][1:]),
                *_CURVES[2:] * _repeats(array),
            ]
        )

        limit = 180 if radiates_below(view.design) else 90
        field = point.wb.far_field(np.append(limit * ROWS, theta), np.append(PHI, phi), weights=weights)
        gain = decibels(partial_gain(field.e_theta.values, field.e_phi.values, 0.0, "total"))
        self._highest = float(gain.max())
        self._top = 5.0 * math.ceil(self._highest / 5) if math.isnan(self._top) else self._top
        self._scene.draw(gain[:-1, :-1], self._top, limit)
        null = gain[-1, -1] < self._highest - 50
        words = "a null at the scan angle" if null else f"realised gain {gain[-1, -1]:.1f} dBi"
        words += f"; scale {self._top - RANGE:g} to {self._top:g}"
        self._peak.value = f"<center>{words.replace('-', '−')}</center>"

    def settle(self, view: View) -> Iterator[None]:
        assert view.array is not None
        self._layout.fit(arrays.places(view.array) / mm)
        if not self._top - 15 < self._highest <= self._top:
            self._top = math.nan
        self.draw(view)
        # An element can return more than it is given, since it also receives from the others.
        self._match.span("y", 0, 1.05 if self._finite.y.max() <= 1.05 else 1.55, 5)
        yield
        if _repeats(view.array) and self._endless != self._endless_key(view) and view.array.spacing:
            endless = arrays.Periodic(arrays.kinds(view.array)[0], view.array.spacing, lattice=view.array.lattice)
            parts, own = [], np.array(view.array.weights or (1,) * len(view.design.ports))
            options: dict[str, Any] = view.options | {"incident": None}
            for angles in np.array_split(_ANGLES, 5):
                parts.append(
                    solve(endless, view.frequency, scan=(angles, self.phi.value), **options).wb.active_reflection(own)
                )
                yield
            update(self._infinite, x=_ANGLES, y=np.nan_to_num(abs(xr.concat(parts, "scan_theta")).values[0, :, 0]))
            self._endless = self._endless_key(view)

    def _endless_key(self, view: View) -> tuple:
        assert view.array is not None
        return view.design, view.array.spacing, view.array.lattice, view.frequency, self.phi.value

    def _draw_lobes(self, view: View, beam: complex) -> None:
        """About each point of the reciprocal lattice: where a grating lobe enters, and where a surface wave is met."""
        assert view.array is not None
        update(self._beam, x=[beam.real], y=[beam.imag])
        if view.array.spacing is None:
            for mark in (self._grating, self._blind):
                update(mark, x=[], y=[])
            self._verdict.value = "<center>Free positions have no grating lobes to draw.</center>"
            return
        betas = surface_waves(view.design.stack, view.frequency).beta.values[0].real
        vectors = arrays.reciprocal_vectors(arrays.lattice_vectors(view.array)) / wavenumber(view.frequency)
        centres = arrays.lattice_points(vectors, 1.5 + betas.max(initial=1))
        centres = centres[np.argsort(abs(centres))[1:61]]
        for mark, radii in ((self._grating, np.ones(1)), (self._blind, betas)):
            circles = (centres[:, None, None] + radii[:, None] * _CIRCLE).reshape(-1, _CIRCLE.size)
            update(mark, x=circles.real, y=circles.imag)
        apart = abs(centres - beam)
        words = "The beam is clear of both."
        if (abs(apart[:, None] - betas) < 0.03).any():
            words = "The scan meets a surface wave: a large array is blind here."
        elif (apart < 1).any():
            words = "A grating lobe radiates."
        self._verdict.value = f"<center>{words}</center>"


def _repeats(array: arrays.Array) -> bool:
    """Whether an infinite array of the same lattice and drive exists."""
    alike = len(arrays.kinds(array)) == 1 and len(array.weights or ()) <= len(array.element.ports)
    return array.shape is not None and min(array.shape) > 1 and alike
