"""The design from above, with probes that can be dragged, and its stack from the side."""

from collections.abc import Iterator
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..model import drawing
from ..model.design import Design
from ..model.units import mm
from .panel import Panel
from .plotting import INK, Plot, column, draw_outlines, refit, update
from .view import View


class Geometry(Panel):
    """Top view and stack of a design or a result. Dragging a probe moves it; `design` is the outcome."""

    takes = Design
    height = "380px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self._top, self._side = Plot("x (mm)", "y (mm)", shape="square"), Plot(None, "z (mm)")
        self._shapes, self._layers = (self._top.outlines(), self._side.outlines(stroke_width=2, apply_clip=False))
        self._numbers = self._top.text(x_offset=9, y_offset=-9, colors=[INK])
        self._materials = self._side.text(x_offset=4, colors=[INK])
        self._handles = self._top.add(
            bq.Scatter, colors=[drawing.PROBE], default_size=130, opacities=[0.55], enable_move=True
        )
        self._handles.on_drag(self._dragged)
        self._handles.on_drag_end(self._dropped)
        self._dragging, self._half, self._height = False, 0.0, 0.0
        return column(self._top.figure, flex="3.6 1 0"), column(self._side.figure)

    @property
    def design(self) -> Design:
        """The design as drawn now."""
        return self.host.design()

    def draw(self, view: View) -> None:
        design = view.design
        if not self._half:
            self._fit(design)
        draw_outlines(self._shapes, drawing.top_view(design))
        low, high = self._top.x.min, self._top.x.max
        draw_outlines(self._layers, drawing.side_view(design, low * mm, high * mm))
        faces = np.array(design.stack.interfaces) / mm
        roomy = np.flatnonzero(np.diff(faces) > self._height / 5)
        names = [f"εr {design.stack.layers[index].eps_r:.4g}" for index in roomy]
        update(self._materials, x=np.full(roomy.size, low), y=(faces[roomy] + faces[roomy + 1]) / 2, text=names)
        x, y = np.array([(port.x, port.y) for port in design.ports]).reshape(-1, 2).T / mm
        update(self._numbers, x=x, y=y, text=[str(number + 1) for number in range(x.size)])
        if not self._dragging:
            update(self._handles, x=x, y=y)

    def settle(self, view: View) -> Iterator[None]:
        if not self._dragging:
            self._fit(view.design)
            self.draw(view)
        yield

    def _fit(self, design: Design) -> None:
        x, y, half = (length / mm for length in drawing.frame(design, 0.02))
        top = self._top
        drift = max(abs(x - (top.x.min + self._half)), abs(y - (top.y.min + self._half))) if self._half else 0.0
        if not half + drift <= self._half <= 2 * half:
            self._half = refit(None, 1.2 * half)
            top.span("x", x - self._half, x + self._half, 5)
            top.span("y", y - self._half, y + self._half, 5)
            self._side.span("x", top.x.min, top.x.max)
        self._height = refit(self._height, 1.15 * drawing.total_height(design) / mm)
        self._side.span("y", 0, self._height, 2.5)

    def _dragged(self, _mark: bq.Scatter, event: dict[str, Any]) -> None:
        self._dragging = True
        self.host.move_port(event["index"], event["point"]["x"] * mm, event["point"]["y"] * mm)

    def _dropped(self, mark: bq.Scatter, event: dict[str, Any]) -> None:
        self._dragged(mark, event)
        self._dragging = False
        self.host.refresh()
