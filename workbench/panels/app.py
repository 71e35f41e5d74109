"""`explore`: sliders for a design function, with every panel following them."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import xarray as xr
from numpy.typing import ArrayLike

from .. import catalog
from ..model import limits
from ..model.arrays import Array
from ..model.design import Design
from ..results.dataset import element_of
from ..results.solve import Options, solve
from ..studies.problem import Problem, is_many
from .active import Active
from .array import Array as ArrayPanel
from .code import Code
from .deflector import Deflector
from .design_map import DesignMap
from .files import Files
from .geometry import Geometry
from .green import Green
from .headline import Headline
from .host import Drawing
from .match import Match
from .near_field import NearField
from .optimiser import Optimiser
from .panel import Panel
from .parameters import Parameters, align
from .pattern import Pattern
from .plotting import STYLE, column, controls, menu, row
from .poles import Poles
from .power import Power
from .tolerances import Tolerances
from .view import View
from .workshop import Workshop

_TABS = {
    "Match": Match,
    "Pattern": Pattern,
    "Near field": NearField,
    "Green's function": Green,
    "Poles": Poles,
    "Map": DesignMap,
    "Files": Files,
}
_MORE = {"Array": ArrayPanel, "Active": Active, "Deflector": Deflector}
_OPTIONS = ("z0", "accuracy", "basis", "probe_model", "incident")


def explore(
    function: Callable[..., Design | Array] | None = None, frequency: ArrayLike | None = None, **parameters: Any
) -> "App":
    """Open the workbench on a design function.

    Parameters
    ----------
    function
        A plain function that returns a `Design` or an `Array`. By default, the first of `catalog`.
    frequency
        Hz, shape (n,). A catalogue design has its own.
    **parameters
        For each of the function's parameters, in SI units: a tuple (low, high) for a slider, a list
        for a menu, or one value to hold. With no slider or menu, a catalogue design gets its own
        and any other function ±25 % about each default. `z0`, `accuracy`, `basis`, `probe_model`
        and `incident` go to `solve`, unless the function has a parameter of that name.
    """
    return App(function or getattr(catalog, catalog.__all__[0]), frequency, parameters)


class _Problem:
    """A design function with its band, solver options and controls, all checked."""

    def __init__(
        self, function: Callable[..., Design | Array], frequency: ArrayLike | None, given: dict[str, Any]
    ) -> None:
        if not any(map(is_many, given.values())):
            given = getattr(function, "ranges", {}) | given
        problem = Problem(function, frequency, given)
        problem.check_names({name: None for name in given if name not in _OPTIONS})
        self.band, self.weights = problem.frequencies, getattr(function, "weights", None)
        self.options = {n: v for n in _OPTIONS if (v := getattr(problem.options, n)) != getattr(Options(), n)}
        self.parameters, self.device = Parameters(problem), getattr(function, "device", None)
        limits.check_design(element_of(self.parameters.start), self.band, problem.options.incident)
        start = self.parameters.start
        self.titles = [*_TABS, *(["Array" if element_of(start).ports else "Deflector"] * isinstance(start, Array))]
        self.titles += ["Active"] * (self.device is not None)
        self.first = len(self.titles) - 1 if len(self.titles) > len(_TABS) else 0 if element_of(start).ports else 1


class _Session(Workshop):
    """The host of an app: its design comes from the sliders, and its panels are those on screen."""

    def __init__(self, app: "App") -> None:
        super().__init__()
        self._app = app

    @property
    def parameters(self) -> Parameters:
        return self._app._problem.parameters

    def open(self, function: Callable[..., Design]) -> None:
        app = self._app
        app._problems[function] = _Problem(function, None, {})
        app._menu.options = [(vars(function)["title"], function), *app._menu.options]
        app._menu.value, app._tabs.selected_index = function, 0

    def solved_for(self, whole: Design | Array) -> Design:
        """The sliders follow one element. The array's own tab solves it whole, at one frequency."""
        return element_of(whole)

    def visible(self) -> list[Drawing]:
        return self._app._visible


class App(widgets.VBox):
    """The workbench that `explore` returns.

    `result` is the dataset on screen, `design` its design and `code` the Python that rebuilds both.
    `sliders` maps parameter names to their widgets, whose values are in the units shown.
    """

    _loading: bool
    _match: Match
    _optimiser: Optimiser

    def __init__(
        self, function: Callable[..., Design | Array], frequency: ArrayLike | None, given: dict[str, Any]
    ) -> None:
        first = _Problem(function, frequency, given)
        super().__init__(layout={"width": "100%", "max_width": "1340px"})
        self.add_class("wb").add_class("wb-app")
        self._host = host = _Session(self)
        self._problems = {function: first}
        entries = dict.fromkeys([function, *(getattr(catalog, name) for name in catalog.__all__)])
        self._menu = menu("", [(getattr(f, "title", getattr(f, "__name__", "design")), f) for f in entries], "300px")
        self._headline, self._code = Headline(host), Code()
        self._menu.layout.min_width, self._headline.layout.flex = "120px", "0 0 auto"
        self._controls = column(flex="0 1 auto", overflow="hidden auto !important")
        self._drawing = column(flex="1 1 0", min_height="200px", max_height="340px")
        self._pages = {title: column(height="100%") for title in _TABS | _MORE}
        self._tabs = widgets.Tab(layout={"flex": "1 1 0", "min_height": "0", "min_width": "0"})
        self._panels: dict[type, Panel] = {}
        pin, reset = (
            widgets.Button(description=text, layout={"width": "auto", "flex": "1"}) for text in ("Pin", "Reset")
        )
        self._show_code = widgets.ToggleButton(description="Code", layout={"width": "auto", "flex": "1"})
        pin.tooltip, reset.tooltip = ("Keep this curve for comparison", "Restore the sliders and drop pinned curves")
        self._show_code.tooltip = "Python that rebuilds this design"
        align(host.tuner)
        align(host.drive)
        host.message.layout.min_height = "70px"
        left = column(
            self._drawing,
            self._controls,
            host.tuning,
            host.drive,
            controls(pin, reset, self._show_code),
            host.solver.bar,
            host.message,
            flex="0 0 304px",
        )
        self.children = (
            widgets.HTML(STYLE, layout={"display": "none"}),
            row(self._menu, self._headline, flex="0 0 auto"),
            row(left, column(self._tabs, self._code)),
        )
        pin.on_click(lambda _: self._match.pin())
        reset.on_click(lambda _: self._reset())
        self._menu.observe(lambda _: self._load(), "value")
        self._tabs.observe(lambda _: self._show(), "selected_index")
        self._show_code.observe(lambda _: self._show(), "value")
        self._load()

    @property
    def result(self) -> xr.Dataset:
        """The dataset for the sliders as they stand. It raises the error shown, if they are impossible.

        An array is solved over the whole band when this is asked for.
        """
        view = self._view()
        assert view.result is not None
        return solve(view.array, view.band, **view.options) if view.array else view.result

    @property
    def design(self) -> Design | Array:
        """The design for the sliders as they stand."""
        return self._problem.parameters.design()

    @property
    def code(self) -> str:
        """Python that rebuilds `design` and `result`."""
        self._code.draw(self._view())
        return self._code.text.value

    @property
    def sliders(self) -> dict[str, widgets.Widget]:
        """The controls by parameter name."""
        return dict(self._problem.parameters.controls)

    def wait(self, timeout: float | None = None) -> None:
        """Block until the screen has caught up with the sliders and the optimiser, and raise any unexpected error."""
        self._optimiser.wait(timeout)
        if Files in self._panels:
            self._panels[Files].wait(timeout)
        self._host.worker.wait(timeout)

    def _view(self) -> View:
        self.wait()
        if self._host.error is not None:
            raise self._host.error
        assert self._host.view is not None
        return self._host.view

    def _load(self) -> None:
        """Switch to the design chosen in the menu."""
        function, host = self._menu.value, self._host
        if self._panels:
            self._optimiser.stop()
        with host.worker.held():
            if function not in self._problems:
                self._problems[function] = _Problem(function, None, {})
            self._problem = problem = self._problems[function]
            for control in problem.parameters.controls.values():
                control.observe(host.refresh, "value")
            self._controls.children = tuple(problem.parameters.controls.values())
            self._loading, other = True, list(self._tabs.titles) != problem.titles
            if other:  # the browser answers the loss of its open tab by choosing another
                self._tabs.selected_index = 0 if self._tabs.children else None
            self._tabs.children = [self._pages[title] for title in problem.titles]
            self._tabs.titles = problem.titles
            if other or problem.first == 1:
                self._tabs.selected_index = problem.first
            host.set_band(
                problem.band, problem.options, len(element_of(problem.parameters.start).ports), problem.weights
            )
            if not self._panels:
                self._match, self._power, self._geometry = Match(host), Power(host), Geometry(host)
                self._match.lower_row.children += (self._power,)
                self._optimiser, self._tolerances = Optimiser(host, self._match), Tolerances(host, self._match)
                self._panels[Match] = self._match
                self._pages["Match"].children = (self._optimiser, self._tolerances, self._match)
                self._drawing.children = (self._geometry,)
            self._optimiser.offer()
            self._loading = False
            self._show()

    def _show(self) -> None:
        """Draw what is on screen, and nothing else. A tab's panel is made when it is first opened."""
        if self._loading:
            return
        title, code = self._tabs.titles[self._tabs.selected_index or 0], self._show_code.value
        kind = (_TABS | _MORE)[title]
        if kind not in self._panels:
            self._panels[kind] = kind(self._host)
            self._pages[title].children = (self._panels[kind],)
        if isinstance(panel := self._panels[kind], Active):
            panel.device = self._problem.device
        self._tabs.layout.display, self._code.layout.display = ("none", None) if code else (None, "none")
        if code:
            self._visible = [self._geometry, self._code, self._headline]
        elif kind is Match:
            self._visible = [
                self._match,
                self._geometry,
                self._power,
                self._headline,
                self._optimiser,
                self._tolerances,
            ]
        else:
            self._visible = [self._geometry, self._headline, self._panels[kind]]
        self._host.refresh()

    def _reset(self) -> None:
        self._optimiser.stop()
        with self._host.worker.held():
            self._problem.parameters.reset()
            self._match.unpin()
