"""Maps of E, H and the surface current, at any instant of the cycle."""

from collections.abc import Iterator
from typing import NamedTuple

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..model import drawing
from ..model.checks import DesignError
from ..model.design import Design, pieces, radiates_below
from ..model.units import mm
from .panel import Panel
from .plotting import (
    Plot,
    caption,
    color_bar,
    controls,
    digits,
    draw_outlines,
    menu,
    palette,
    refit,
    round_up,
    set_range,
    slider,
    update,
)
from .view import View

_POINTS = 96
_QUANTITIES = {"E field": ("e", "E", "V/m"), "H field": ("h", "H", "A/m"), "current": ("j", "J", "A/m")}
_CUTS = {"x–y": "z", "x–z": "y", "y–z": "x"}  # each with the coordinate that it holds fixed
_PARTS = ("magnitude", "x", "y", "z", "peak magnitude")


class _Map(NamedTuple):
    """Phasors (component, row, column) for one watt incident, and what they were computed for."""

    key: tuple
    phasors: np.ndarray


class NearField(Panel):
    """E or H on a horizontal or vertical cut, or the current on metal or in a slot, with a phase control."""

    period = 0.14
    height = "500px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self.quantity, self.part, self.cut = (menu("show", _QUANTITIES), menu("part", _PARTS), menu("cut", _CUTS))
        self.part.value = "z"
        self.position, self.phase = slider("z (mm)", 0, 0, 1, 0.1), slider("phase (°)", 0, 0, 360, 5)
        self._play = widgets.Play(min=0, max=345, step=15, interval=160, repeat=True, show_repeat=False)
        self._play.observe(lambda change: setattr(self.phase, "value", change["new"]), "value")
        self.watch(self.quantity, self.part, self.cut, self.position, self.phase)
        self._plot, self._bar = Plot("x (mm)", "y (mm)", shape="square"), caption()
        self._plot.x_axis.grid_lines = self._plot.y_axis.grid_lines = "none"
        self._colors = bq.ColorScale()
        blank = {"x": [0, 1], "y": [0, 1], "color": np.zeros((2, 2))}
        self._image = self._plot.add(bq.HeatMap, scales={"color": self._colors}, **blank)
        self._outlines = self._plot.outlines(stroke_width=1)
        self._map: _Map | None = None
        self._framing: tuple = ()
        self._shown: tuple = ()
        self._limit = 0.0
        selectors = controls(self.quantity, self.part, self.cut)
        return selectors, controls(self.position, self.phase, self._play), self._plot.figure, self._bar

    def draw(self, view: View) -> None:
        name, symbol, unit = self.quantity.value
        self.cut.disabled = name == "j"
        fixed = "z" if name == "j" else self.cut.value
        if self._framing[:2] != (fixed, name == "j"):
            self._frame(view.design, fixed, name == "j")
        key = (view, name, self._framing, self.position.value)
        if self._map is None or self._map.key != key:
            self._map = _Map(key, self._compute(view, name, fixed))
        phasors, part = self._map.phasors, self.part.value
        if self._shown != (name, part, self._framing):
            self._shown, self._limit = (name, part, self._framing), 0.0
            self._fit()
        now, signed = (phasors * np.exp(1j * np.radians(self.phase.value))).real, part in ("x", "y", "z")
        values = now["xyz".index(part)] if signed else np.linalg.norm(now if part == "magnitude" else phasors, axis=0)
        low, colors = (-self._limit, palette("RdBu_r")) if signed else (0.0, palette("viridis"))
        update(self._colors, min=low, max=self._limit, colors=colors)
        self._image.color = np.clip(values, low, self._limit).astype(np.float32)
        if name == "j" and self._level(view.design) in view.design.stack.grounds:
            symbol, unit = "M", "V/m"
        label = f"{symbol}{part}" if signed else f"|{symbol}|" if part == "magnitude" else f"peak |{symbol}|"
        self._bar.value = color_bar(
            colors, low, self._limit, f"{label} ({unit}) for {'1 W' if view.weights else '1 V/m'} incident"
        )

    def settle(self, view: View) -> Iterator[None]:
        framing, limit = self._framing, self._limit
        self._frame(view.design, *framing[:2])
        self._fit()
        if (framing, limit) != (self._framing, self._limit):
            self.draw(view)
        yield

    def _frame(self, design: Design, fixed: str, current: bool) -> None:
        """Choose the window and the range of the position slider. All lengths here are in millimetres."""
        x, y, half = (length / mm for length in drawing.frame(design, 0.08 if current else 0.5))
        same_cut, height = self._framing[:2] == (fixed, current), drawing.height_range(design)[1] / mm
        deepest = drawing.height_range(design)[0] / mm
        old_half, old_top = self._framing[2:4] if same_cut else (None, None)
        half, top = refit(old_half, half, 1.6), refit(old_top, max(3 * height, -3 * deepest, half / 3), 2)
        bottom = -top if radiates_below(design) else 0.0
        step = round_up(half / 10)
        x, y = step * round(x / step), step * round(y / step)
        if self._framing == (framing := (fixed, current, half, top, bottom, x, y)):
            return
        self._framing = framing
        self._spans = spans = {"x": (x - half, x + half), "y": (y - half, y + half), "z": (bottom, top)}
        across, upward = (name for name in "xyz" if name != fixed)
        for axis, name in (("x", across), ("y", upward)):
            self._plot.span(axis, *spans[name])
            getattr(self._plot, f"{axis}_axis").label = f"{name} (mm)"
        self._plot.keep_shape("square" if fixed == "z" else None)
        start = {"x": design.ports[0].x / mm, "y": design.ports[0].y / mm} if design.ports else {"x": x, "y": y}
        start["z"] = _first_height(design, current) / mm
        at, step = self.position.value if same_cut else start[fixed], round_up(np.ptp(spans[fixed]) / 400)
        set_range(self.position, *spans[fixed], at, description=f"{fixed} (mm)", step=step, readout_format=digits(step))

    def _compute(self, view: View, name: str, fixed: str) -> np.ndarray:
        design, (across, upward) = view.design, (axis for axis in "xyz" if axis != fixed)
        centres = (np.arange(_POINTS) + 0.5) / _POINTS
        where = {axis: np.interp(centres, (0, 1), self._spans[axis]) * mm for axis in (across, upward)}
        position = self.position.value * mm
        if name == "j":
            field = view.point.wb.surface_current(**where, z=self._level(design), **view.excitation).values
            field = np.nan_to_num(np.concatenate([field, 0 * field[:1]]))  # HeatMap smears NaN
        else:
            field = view.point.wb.near_field(**where, **{fixed: position}, **view.excitation)[name].values
        low, high = (end * mm for end in self._spans[across])
        outlines = (
            drawing.top_view(design) if fixed == "z" else drawing.side_view(design, low, high, "xy".index(across))
        )
        draw_outlines(self._outlines, outlines, filled=False)
        update(self._image, x=where[across] / mm, y=where[upward] / mm)
        # Phase 0 is the instant at which the field is strongest, so that the first picture is never blank.
        return field.transpose(0, 2, 1) * np.exp(-0.5j * np.angle(np.sum(field**2)))

    def _level(self, design: Design) -> float:
        """The height of the metal or slot nearest to the position slider."""
        if not pieces(design):
            raise DesignError("This design has no Metal or Slot to carry a surface current. Show the E or H field.")
        return min((piece.z for piece in pieces(design)), key=lambda z: abs(z - self.position.value * mm))

    def _fit(self) -> None:
        assert self._map is not None
        size, part = abs(self._map.phasors), self.part.value
        total = np.linalg.norm(size, axis=0)
        # Edges and the probe are singular, so the colours stop short of the highest samples.
        typical, own = (
            np.quantile(v[total > 0], 0.98) if total.any() else 1.0 for v in (total, size["xyz".find(part)])
        )
        self._limit = refit(self._limit, max(own, typical / 50) if part in ("x", "y", "z") else typical)


def _first_height(design: Design, current: bool) -> float:
    """On the first piece, or for a field, halfway from it to the next face: toward a ground, if there is one."""
    z = pieces(design)[0].z if pieces(design) else drawing.height_range(design)[1]
    others = [at for at in design.stack.grounds if at != z] or [at for at in design.stack.interfaces if at != z]
    return z if current else (z + min(others, key=lambda at: abs(at - z), default=z + drawing.frame(design)[2] / 5)) / 2
