"""The design from above, with ports that can be dragged, and its stack from the side."""

from collections.abc import Iterator
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..model import drawing
from ..model.arrays import Array
from ..model.design import Design
from ..model.units import mm
from ..results.dataset import system_of
from .panel import Panel
from .plotting import INK, Plot, column, draw_outlines, refit, update
from .view import View


class Geometry(Panel):
    """Top view and stack of a design or a result. Dragging a port moves it; `design` is the outcome.

    Given a result, it can show the mesh.
    """

    takes = Design
    height = "380px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self._top, self._side = Plot("x (mm)", "y (mm)", shape="square"), Plot(None, "z (mm)")
        self._cells = self._top.guide(stroke_width=0.6, colors=[INK])
        self.mesh = widgets.Checkbox(description="mesh", indent=False, layout={"width": "auto"})
        self.mesh.add_class("wb-corner")
        self.watch(self.mesh)
        self._shapes, self._layers = (self._top.outlines(), self._side.outlines(stroke_width=2, apply_clip=False))
        self._numbers = self._top.text(x_offset=9, y_offset=-9, colors=[INK])
        self._materials = self._side.text(x_offset=4, colors=[INK])
        self._handles = self._top.add(
            bq.Scatter, colors=[drawing.PORT], default_size=130, opacities=[0.55], enable_move=True
        )
        self._handles.on_drag(self._dragged)
        self._handles.on_drag_end(self._dropped)
        self._dragging, self._half, self._height = False, 0.0, 0.0
        self._bottom = 0.0
        above = column(self.mesh, self._top.figure, flex="3.6 1 0")
        above.add_class("wb-anchor")
        return above, column(self._side.figure)

    @property
    def design(self) -> Design | Array:
        """The design as drawn now."""
        return self.host.design()

    def draw(self, view: View) -> None:
        design = view.design
        if not self._half:
            self._fit(design)
        draw_outlines(self._shapes, drawing.top_view(design))
        self._draw_mesh(view)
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
        bottom, height = drawing.height_range(design)
        self._bottom = -refit(-self._bottom, -1.15 * bottom / mm) if bottom < 0 else 0.0
        self._height = refit(self._height, 1.15 * height / mm) if height > 0 else -self._bottom / 10
        self._side.span("y", self._bottom, self._height, 2.5)

    def _draw_mesh(self, view: View) -> None:
        """The cells of the result on screen, as one line with breaks."""
        self.mesh.layout.display = "none" if view.result is None else None
        edges = np.empty((0, 2, 2))
        if self.mesh.value and view.result is not None:
            edges = np.concatenate([edges, *(sheet.segments() for sheet in system_of(view.result).own_sheets)]) / mm
        x, y = np.pad(edges, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T.astype(np.float32)
        update(self._cells, x=x, y=y)

    def _dragged(self, _mark: bq.Scatter, event: dict[str, Any]) -> None:
        self._dragging = True
        self.host.move_port(event["index"], event["point"]["x"] * mm, event["point"]["y"] * mm)

    def _dropped(self, mark: bq.Scatter, event: dict[str, Any]) -> None:
        self._dragged(mark, event)
        self._dragging = False
        self.host.refresh()
