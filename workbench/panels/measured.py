"""A measurement beside the app's match, and the laminate that fits it."""

from html import escape

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..formats.measurements import read_measurement
from ..model.checks import DesignError, warning_sink
from ..model.units import frequency_text, frequency_unit
from ..results.charts import COLORS, first_trace
from ..results.dataset import element_of
from ..studies.fit import fit
from .plotting import INK, Plot, caption, controls, legend, menu, problem_html, update
from .transfers import Upload
from .view import View
from .worker import Worker
from .workshop import Workshop

_KEYS = (("solved", COLORS[0], "solid"), ("measured", INK, "dashed"), ("fitted", COLORS[1], "solid"))


class Measured(widgets.VBox):
    """The upload, what settles an ambiguous table, and the fit. The match panel shows the measurement too."""

    def __init__(self, host: Workshop) -> None:
        self._host, self.worker, self.upload = host, Worker(self._fit), Upload("Measurement")
        self.unit = menu("unit", [("as stated", None), *((name, name) for name in ("Hz", "kHz", "MHz", "GHz"))])
        self.decimal = menu("decimal", [("any", None), (".", "."), (",", ",")])
        self.columns = widgets.Text(
            description="columns",
            placeholder="as stated, or: frequency GHz; S11 dB; S11 deg",
            continuous_update=False,
            style={"description_width": "auto"},
            layout={"flex": "1 1 0", "width": "auto"},
        )
        for control in (self.upload, self.unit, self.decimal, self.columns):
            control.observe(self._read, "value")
        self._button, remove = (
            widgets.Button(description=text, layout={"width": "auto"}) for text in ("Fit", "Remove")
        )
        self._button.tooltip, self._button.disabled = (
            "Fit the permittivity, the loss and the delay, within the app's band",
            True,
        )
        self._button.on_click(lambda _: self.worker.request())
        remove.on_click(lambda _: self._show(None, "Upload a Touchstone or CSV file."))
        self._plot, self._note = Plot("frequency", "|S| (dB)"), caption("Upload a Touchstone or CSV file.")
        self._plot.span("y", -40, 0, 4)
        self._curves = [self._plot.add(bq.Lines, colors=[color], line_style=style) for _, color, style in _KEYS]
        self._note.layout.min_height = "52px"
        rows = controls(self.upload, self.unit, self.decimal), controls(self.columns, self._button, remove)
        super().__init__(
            [*rows, caption(legend(_KEYS)), self._plot.figure, self._note], layout={"flex": "1 1 0", "min_width": "0"}
        )

    def draw(self, view: View) -> None:
        scale, unit = frequency_unit(view.band.max())
        self._plot.span("x", view.band.min() / scale * (1 - 1e-3 * (view.band.size == 1)), view.band.max() / scale)
        self._plot.x_axis.label = f"frequency ({unit})"
        for curve, own in zip(self._curves, (view.result, self._host.measurement), strict=False):
            self._trace(curve, own, scale)

    @staticmethod
    def _trace(curve: bq.Lines, data: xr.Dataset | None, scale: float) -> None:
        frequency, _, level = first_trace(data)
        update(curve, x=frequency / scale, y=level)

    def _show(self, measurement: xr.Dataset | None, note: str) -> None:
        self._host.measurement, self._note.value, self._button.disabled = measurement, note, measurement is None
        self._trace(self._curves[2], None, 1)
        self._host.refresh()

    def _read(self, _change: object) -> None:
        if not self.upload.value:
            return
        names = [name.strip() for name in self.columns.value.split(";")] if self.columns.value.strip() else None
        try:
            z0 = self._host.parameters.problem.options.z0
            found = self.upload.read(
                read_measurement, z0=z0, unit=self.unit.value, columns=names, decimal=self.decimal.value
            )
        except DesignError as error:
            self._note.value = problem_html(error)
            return
        f, notes = found.frequency.values, " It has no phases." * found.attrs["magnitude_only"]
        self._show(
            found,
            escape(
                f"{self.upload.name}: {f.size} points from {frequency_text(f[0])} to {frequency_text(f[-1])}.{notes}"
            ),
        )

    def _fit(self) -> None:
        parameters, measurement = self._host.parameters, self._host.measurement
        band, self._note.value = parameters.problem.frequencies, "fitting…"
        warning_sink.set(notes := list[str]())
        try:
            assert measurement is not None
            design = element_of(parameters.design())
            result = fit(design, measurement.sel(frequency=slice(band.min(), band.max())))
        except DesignError as error:
            self._note.value = problem_html(error)
            return
        found = result.wb.parameters
        delays = ", ".join(f"{1e12 * value:z.1f} ps" for name, value in found.items() if name.startswith("delay"))
        words = f"εr {found['eps_r']:.4f}, tan δ {found['tan_delta']:.4f}, delay {delays}; "
        words += f"{result.attrs['residual']:.3f} from the measurement in S."
        self._trace(self._curves[2], result, frequency_unit(band.max())[0])
        moved: dict[str, float] = {
            name: found[name] for name in ("eps_r", "tan_delta") if name in parameters.ranges() and not notes
        }
        layers = design.stack.layers
        moved = {
            name: value
            for name, value in moved.items()
            if len({getattr(own, name) for own in layers}) == 1
            and np.isclose(parameters.values()[name], getattr(layers[0], name))
        }
        with self._host.worker.held():
            parameters.set(moved)
        words += f" The slider of {' and '.join(moved)} has moved." * bool(moved)
        self._note.value = escape(words.replace("-", "−")) + "".join(
            f'<div class="wb-warning">{escape(note)}</div>' for note in notes
        )
