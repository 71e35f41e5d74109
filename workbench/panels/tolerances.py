"""The band that errors of manufacture put round the app's match."""

from collections.abc import Iterator
from html import escape
from itertools import product

import ipywidgets as widgets
import numpy as np

from ..model.checks import DesignError
from ..model.manufacture import etched, relaid
from ..model.units import um
from ..results.charts import match_curves
from ..results.solve import solve
from .host import Drawing, Host
from .match import Match
from .plotting import caption, checkbox, controls
from .solving import SLOW, abandonable
from .view import View

_BETWEEN = (0.5, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)
"""Shares of the way to the two farthest corners. A narrow dip moves by more than its width."""


class Tolerances(Drawing):
    """Shades the first curve between the extremes of full solves, in which all layers err together."""

    def __init__(self, host: Host, match: Match) -> None:
        self._host, self._match, self._note = host, match, caption()
        self.shown, style = checkbox("tolerance band"), {"description_width": "auto"}
        self.errors = [
            widgets.BoundedFloatText(
                value,
                min=0,
                max=most,
                step=step,
                description=label,
                style=style,
                layout={"width": f"{80 + 6 * len(label)}px"},
            )
            for label, value, most, step in (
                ("etching ± µm", 15, 1000, 5),
                ("thickness ± %", 5, 50, 1),
                ("εr ± %", 1, 50, 0.5),
            )
        ]
        for control in (self.shown, *self.errors):
            control.observe(host.refresh, "value")
        self._key: tuple = ()
        self._done = False
        super().__init__([controls(self.shown, *self.errors, self._note)], layout={"flex": "0 0 auto"})

    def draw(self, view: View) -> None:
        key = (view.design, view.band.tobytes(), *(error.value for error in self.errors)) if self.shown.value else ()
        if key != self._key:
            self._key, self._done, self._note.value = key, False, ""
            self._match.shade(*np.empty((3, 0)))

    def settle(self, view: View) -> Iterator[None]:
        if self._done or not self._key or not view.design.ports:
            return
        assert view.result is not None
        nominal, layers = match_curves(view.result), len(view.design.stack.layers)
        spread, levels = np.array([error.value for error in self.errors]) * (um, 0.01, 0.01), [nominal.s_db[0]]

        def add(offsets: np.ndarray) -> float:
            """Widen the band by one design, and say how far its reflection has moved."""
            design = relaid(view.design, [1 + offsets[1]] * layers, [1 + offsets[2]] * layers)
            with abandonable(self._host.worker.superseded):
                curves = match_curves(
                    solve(etched(design, offsets[0]) if offsets[0] else design, view.band, **view.options)
                )
            levels.append(curves.s_db[0])
            self._match.shade(nominal.frequency, np.min(levels, axis=0), np.max(levels, axis=0))
            return abs(curves.gamma[0] - nominal.gamma[0]).max()

        moves, self._note.value = {}, "solving the corners…"
        try:
            for corner in dict.fromkeys(product(*zip(-spread, spread, strict=True))):
                moves[corner] = add(np.array(corner))
                yield
            farthest = np.array(max(moves, key=moves.__getitem__))
            for share, side in product(_BETWEEN[: 1 if self._host.solver.seconds > SLOW else None], (-1, 1)):
                add(side * share * farthest)
                yield
            self._note.value = f"the extremes of {len(levels)} solves"
        except DesignError as error:
            self._note.value = f'<span class="wb-error">A corner is impossible. {escape(str(error))}</span>'
        self._done = True
