"""An uploaded layout: its layers are chosen and its ports are clicked, and it then joins the app's menu."""

from html import escape

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..catalog.boards import PORTS, Board
from ..formats.layouts import LENGTHS, Layout, read_layout
from ..model import drawing
from ..model.checks import DesignError
from ..model.laminates import LAMINATES, laminate
from ..model.shapes import extent
from ..model.units import C0, GHz, mm
from ..results.charts import COLORS
from .plotting import Plot, caption, controls, draw_outlines, menu, problem_html, update
from .transfers import Upload
from .workshop import Workshop


def _number(description: str, value: float, width: int) -> widgets.FloatText:
    return widgets.FloatText(
        value, description=description, step=0.1, style={"description_width": "auto"}, layout={"width": f"{width}px"}
    )


class Imported(widgets.VBox):
    """Metal over a ground, slots in it, and metal under it, on one laminate."""

    def __init__(self, host: Workshop) -> None:
        self._host, self.upload = host, Upload("Layout")
        self.unit, self.kind = (
            menu("unit", [("as stated", None), *((name, name) for name in LENGTHS)]),
            menu("port", PORTS),
        )
        self.layers = [menu(name, [("none", None)], "32%") for name in ("top", "slots", "bottom")]
        self.laminate, self.thickness = menu("on", list(LAMINATES)), _number("h (mm)", 1.6, 112)
        self.laminate.value, self.band = "FR-4", (_number("from (GHz)", 1, 135), _number("to", 3, 80))
        self._plot, self._note = Plot("x (mm)", "y (mm)", shape="square"), caption("Upload DXF, GDSII, CIF or Gerber.")
        self._outlines, self._dots = self._plot.outlines(), self._plot.add(bq.Scatter, colors=[COLORS[5]])
        self._screen, self._note.layout.min_height = self._plot.on_click(self.place), "52px"
        self._layout: Layout | None = None
        self._ports: list[tuple[str, float, float]] = []
        clear, accept = (
            widgets.Button(description=text, layout={"width": "auto"}) for text in ("Clear ports", "Solve")
        )
        clear.on_click(self._choose)
        accept.on_click(self._open)
        for control in (self.upload, self.unit):
            control.observe(self._read, "value")
        for control in self.layers:
            control.observe(self._choose, "value")
        rows = controls(self.upload, self.unit, self.kind, clear), controls(*self.layers)
        last = controls(self.laminate, self.thickness, *self.band, accept)
        super().__init__([*rows, self._plot.figure, last, self._note], layout={"flex": "1 1 0", "min_width": "0"})

    def place(self, x: float, y: float) -> None:
        """Add a port at a point in millimetres, or a line port at the nearest end."""
        if self._layout is None:
            return
        try:
            digits = 2 - int(np.floor(np.log10(self._half)))
            at = (
                self._board.nearest_end(x * mm, y * mm)
                if self.kind.value == "line"
                else (round(x, digits) * mm, round(y, digits) * mm)
            )
            ports = [*self._ports, (self.kind.value, *at)]
            self._board.design(laminate(self.laminate.value, self.thickness.value * mm), ports)
        except DesignError as error:
            self._note.value = problem_html(error)
            return
        self._ports, self._note.value = ports, f"Port {len(ports)} is placed. Click for another, or press Solve."
        update(self._dots, x=[port[1] / mm for port in ports], y=[port[2] / mm for port in ports])

    @property
    def _board(self) -> Board:
        assert self._layout is not None
        return Board(*(self._layout.get(control.value) for control in self.layers))

    def _read(self, _change: object) -> None:
        if not self.upload.value:
            return
        try:
            layout = self.upload.read(read_layout, unit=self.unit.value)
        except DesignError as error:
            self._note.value = problem_html(error)
            return
        self._layout = None
        for control in self.layers:
            control.options = [("none", None), *((name if len(layout) > 1 else "the file's", name) for name in layout)]
            control.value = None
        self._layout, self.layers[0].value = layout, next(iter(layout))

    def _choose(self, _change: object) -> None:
        if self._layout is None:
            return
        self._ports = []
        update(self._dots, x=[], y=[])
        try:
            design = self._board.design(layer := laminate(self.laminate.value, self.thickness.value * mm))
        except DesignError as error:
            self._note.value = problem_html(error)
            draw_outlines(self._outlines, [])
            return
        x, y, self._half = (length / mm for length in drawing.frame(design, 0.1))
        for axis, middle in (("x", x), ("y", y)):
            self._plot.span(axis, middle - self._half, middle + self._half, 5)
            update(self._screen, **{axis: [middle - self._half, middle + self._half]})
        draw_outlines(self._outlines, drawing.top_view(design))
        half_wave = C0 / (2 * max(extent(shape.bounds) for shape in self._board if shape) * layer.eps_r**0.5 * GHz)
        self.band[0].value, self.band[1].value = (float(f"{share * half_wave:.2g}") for share in (0.8, 1.6))
        skipped = f'<div class="wb-warning">Skipped {escape("; ".join(self._layout.skipped[:4]))}</div>'
        self._note.value = "Choose the layers, click to place a port, and set the band." + skipped * bool(
            self._layout.skipped
        )

    def _open(self, _button: object) -> None:
        try:
            if self._layout is None:
                raise DesignError("Upload a layout first.")
            band, layer = (
                (self.band[0].value * GHz, self.band[1].value * GHz),
                laminate(self.laminate.value, self.thickness.value * mm),
            )
            self._host.open(self._board.entry(self.upload.name, band, layer, self._ports))
        except DesignError as error:
            self._note.value = problem_html(error)
