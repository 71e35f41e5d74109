"""What the panels of a whole array share: its solution at one frequency, and its layout to click on."""

from collections.abc import Callable
from typing import Any

import bqplot as bq
import numpy as np
import xarray as xr

from .plotting import Plot, caption, color_bar, palette, refit, update
from .solving import Solver
from .view import View


def solved_whole(view: View, solver: Solver) -> xr.Dataset:
    """The array, or else the design, at the view's frequency. An app's own result is only that of one element."""
    if view.result is not None and view.result.wb.design == (view.array or view.design):
        return view.point
    options: dict[str, Any] = view.options
    solved = solver.solved(view.array or view.design, np.array([view.frequency]), options, hurried=False)
    return solved.result.isel(frequency=0)


class Layout:
    """A coloured square for each element, and its colour `bar`. `clicked` gets an element's number, from 1."""

    def __init__(self, clicked: Callable[[int], None]) -> None:
        self.plot, self.bar = Plot("x (mm)", "y (mm)", shape="square"), caption()
        self._scale, self._half, self._count = bq.ColorScale(colors=palette("viridis")), 0.0, 0
        self._elements = self.plot.add(bq.Scatter, scales={"color": self._scale}, marker="square")
        self._elements.on_element_click(lambda _, event: clicked(event["data"]["index"] + 1))

    def draw(self, at: np.ndarray, values: np.ndarray, low: float, high: float, label: str) -> None:
        """Elements at x + jy in millimetres."""
        if at.size != self._count:
            self.fit(at)
        size = int(np.clip((58 * self.room(at) / self._half) ** 2, 4, 900))
        update(self._scale, min=low, max=high)
        update(self._elements, x=at.real, y=at.imag, color=np.clip(values, low, high), default_size=size)
        self.bar.value = color_bar(palette("viridis"), low, high, label)

    def fit(self, at: np.ndarray) -> None:
        """Refit the axes."""
        centre = complex(at.real.max() + at.real.min(), at.imag.max() + at.imag.min()) / 2
        self._half = refit(self._half, max(np.ptp(at.real), np.ptp(at.imag)) / 2 + 0.7 * _nearest(at), 1.4)
        self._count = at.size
        for axis, middle in (("x", centre.real), ("y", centre.imag)):
            self.plot.span(axis, middle - self._half, middle + self._half, 4)

    def room(self, at: np.ndarray) -> float:
        """The width that one element may take up."""
        return min(_nearest(at), self._half / 2)


def _nearest(at: np.ndarray) -> float:
    """The distance from the first element to the next."""
    return float(abs(at[1:] - at[0]).min()) if at.size > 1 else 10.0
