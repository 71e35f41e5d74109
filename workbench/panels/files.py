"""The app's tab for files: a measurement and a layout to upload, and results to download."""

import ipywidgets as widgets

from .imported import Imported
from .measured import Measured
from .panel import Panel
from .plotting import row
from .transfers import Downloads
from .view import View
from .workshop import Workshop


class Files(Panel):
    def build(self) -> tuple[widgets.Widget, ...]:
        assert isinstance(self.host, Workshop)
        self.measured, self.imported, self.downloads = Measured(self.host), Imported(self.host), Downloads(self.host)
        return row(self.measured, self.imported, grid_gap="16px"), self.downloads

    def draw(self, view: View) -> None:
        self.measured.draw(view)
        self.downloads.follow(view)

    def wait(self, timeout: float | None = None) -> None:
        for part in (self.measured, self.downloads):
            part.worker.wait(timeout)
        super().wait(timeout)
