"""The base of all panels, and the host that a panel gets when it stands alone."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model import limits
from ..model.arrays import Array, port_count
from ..model.checks import DesignError
from ..model.design import Design
from ..model.stack import Stack
from ..results.dataset import element_of, settings_of, wave_of
from .host import Drawing, Host
from .plotting import STYLE, column, controls

Source = xr.Dataset | Array | Design | Stack


class Panel(Drawing):
    """A live panel. Give it a result, or a design and its frequencies in Hz."""

    takes: type = xr.Dataset
    """The least that it can draw: a result, an `Array`, a `Design`, or a `Stack`."""
    shows_arrays = False
    """Whether it can draw the result of a whole array."""
    height = "440px"

    def __init__(self, source: Source | Host, frequency: ArrayLike | None = None) -> None:
        super().__init__()
        self.host = source if isinstance(source, Host) else _Solo(self)
        body = self.build()
        if isinstance(source, Host):
            self.children, self.layout = body, widgets.Layout(flex="1 1 0", min_width="0", min_height="0")
        else:
            self.add_class("wb")
            self.layout.max_width = "900px"
            style = widgets.HTML(STYLE, layout={"display": "none"})
            self.host.tuning.layout.flex = "1 1 190px"
            tuning = controls(self.host.tuning, self.host.drive)
            self.children = (
                style,
                column(*body, flex="0 0 auto", height=self.height),
                tuning,
                self.host.solver.bar,
                self.host.message,
            )
            self.show(source, frequency)

    def build(self) -> tuple[widgets.Widget, ...]:
        """Make the widgets, top to bottom."""
        raise NotImplementedError

    def show(self, source: Source, frequency: ArrayLike | None = None) -> None:
        """Draw something else in a panel that stands alone."""
        if not isinstance(self.host, _Solo):
            raise DesignError("This panel belongs to an app. Use the app's sliders, or make a panel of your own.")
        self.host.show(source, frequency)

    def wait(self, timeout: float | None = None) -> None:
        """Block until the panel is drawn, and raise any error that drawing met."""
        self.host.worker.wait(timeout)

    def watch(self, *inputs: widgets.Widget) -> None:
        """Redraw when one of the panel's own controls changes."""
        for control in inputs:
            control.observe(self.host.refresh, "value")


class _Solo(Host):
    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self._panel = panel
        self._whole: Design | Array = Design(Stack([]), [])
        self._parts = self._whole.parts

    def show(self, source: Source, frequency: ArrayLike | None) -> None:
        takes, name, options = self._panel.takes, type(self._panel).__name__, dict[str, Any]()
        result, whole = None, Design(source, []) if isinstance(source, Stack) and takes is Stack else source
        if isinstance(source, xr.Dataset):
            whole, settings = source.wb.design, settings_of(source)
        if not isinstance(whole, Design | Array) or (takes is Array and not isinstance(whole, Array)):
            wanted = "an Array, or its result" if takes is Array else "a Design, or its result"
            raise DesignError(f"{name} cannot draw a {type(whole).__name__}. Give it {wanted}.")
        if isinstance(whole, Array) and takes is xr.Dataset and not self._panel.shows_arrays:
            raise DesignError(f"{name} draws one element. Give it array.element, or use result.wb for the whole array.")
        if isinstance(source, xr.Dataset):
            if (
                source.sizes.get("port") != port_count(whole)
                or source.sizes.get("port_in") != port_count(whole)
                or "antenna_in" in source
            ):
                raise DesignError(
                    f"{name} needs every port of a result of solve: no selected port, no scan, and no circuits."
                )
            result = source if "frequency" in source.dims else source.expand_dims("frequency")
            band = result.frequency.values
            options = {"z0": source.attrs["z0"], "accuracy": settings.accuracy}
            options |= {"basis": settings.basis, "probe_model": settings.probe_model}
            options |= {"incident": wave_of(source)} if wave_of(source) else {}
        else:
            if frequency is None and takes is not Design:
                raise DesignError(f"{name} needs frequencies to go with a {type(source).__name__}. Give them second.")
            band = np.empty(0) if frequency is None else limits.frequencies(frequency)
            if takes is Stack:
                limits.check_stack(element_of(whole).stack, band)
            elif takes is not Design and (takes is not Array or element_of(whole).ports):
                limits.check_design(element_of(whole), band)

        with self.worker.held():
            self._whole, self._parts = whole, element_of(whole).parts
            self.set_band(band[:0] if takes is Design else band, options, port_count(whole))
            if result is not None:
                self.adopt(result)
                if frequency is not None and takes is not Design:
                    self._untuned = False
                    self.tune(limits.frequencies(frequency)[0])

    def design(self) -> Design | Array:
        if self._parts is element_of(self._whole).parts:
            return self._whole
        element = replace(element_of(self._whole), parts=self._parts)
        return replace(self._whole, element=element) if isinstance(self._whole, Array) else element

    def visible(self) -> list[Drawing]:
        return [self._panel]

    def needs_result(self) -> bool:
        return self._panel.takes is xr.Dataset

    def move_port(self, port: int, x: float, y: float) -> None:
        design = element_of(self._whole)
        index = design.parts.index(design.ports[port])
        moved = replace(design.ports[port], x=x, y=y)
        self._parts = (*self._parts[:index], moved, *self._parts[index + 1 :])
        self.refresh()
