"""Files on their way from the browser and to it."""

import base64
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..formats.saving import save
from ..model.arrays import port_count
from ..model.checks import DesignError, warning_sink
from ..results.solve import solve
from .plotting import caption, controls, menu, problem_html
from .solving import abandonable
from .view import View
from .worker import Worker
from .workshop import Workshop

MAX_DOWNLOAD = 30 * 2**20
_FORMATS = {
    "Touchstone": ".ts",
    "netCDF": ".nc",
    "CSV": ".csv",
    "design as JSON": ".json",
    "DXF": ".dxf",
    "GDSII": ".gds",
}


class Upload(widgets.FileUpload):
    """A button for one file."""

    def __init__(self, description: str) -> None:
        super().__init__(description=description, layout={"width": "auto"})

    @property
    def name(self) -> str:
        return self.value[0]["name"]

    def read(self, reader: Callable[..., Any], **options: Any) -> Any:
        """What a reader makes of the file. Its errors name the file as the user knows it."""
        with tempfile.TemporaryDirectory(prefix="workbench-") as folder:
            path, token = (
                Path(folder, "upload" + re.sub(r"[^.\w]", "", Path(self.name).suffix)[:12]),
                warning_sink.set([]),
            )
            path.write_bytes(self.value[0]["content"])
            try:
                return reader(path, **options)
            except DesignError as error:
                raise DesignError(str(error).replace(str(path), self.name)) from None
            finally:
                warning_sink.reset(token)


class Downloads(widgets.VBox):
    """Makes a link to the app's result or design in a format. The link goes when the design changes."""

    def __init__(self, host: Workshop) -> None:
        self._host, self.worker, self._link = host, Worker(self._prepare), caption()
        self.format, button = (
            menu("Download", _FORMATS),
            widgets.Button(description="Make the file", layout={"width": "auto"}),
        )
        button.on_click(lambda _: self.worker.request())
        self.format.observe(lambda _: setattr(self._link, "value", ""), "value")
        self._linked: object = None
        super().__init__([controls(self.format, button, self._link)], layout={"flex": "0 0 auto"})

    def follow(self, view: View) -> None:
        if (view.array or view.design) != self._linked:
            self._link.value = ""

    def _prepare(self) -> None:
        try:
            design, suffix = self._host.design(), self.format.value
            self._linked, self._link.value, problem = design, "writing…", self._host.parameters.problem
            with abandonable(lambda: False):
                item = (
                    solve(design, problem.frequencies, **problem.options._asdict())
                    if suffix in (".ts", ".nc", ".csv")
                    else design
                )
            name = "antenna" + suffix.replace(".ts", f".s{port_count(design)}p")
            with tempfile.TemporaryDirectory(prefix="workbench-") as folder:
                save(item, Path(folder, name))
                data = Path(folder, name).read_bytes()
            if len(data) > MAX_DOWNLOAD:
                raise DesignError("The file is too large for a link. Use wb.save(app.result, path) in a notebook.")
            address = f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
            if self._host.design() == design:
                label = f"{name}, {len(data) / 1000:.0f} kB"
                self._link.value = f'<a class="wb-link" download="{name}" href="{address}">{label}</a>'
        except DesignError as error:
            self._link.value = problem_html(error)
