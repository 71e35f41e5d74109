"""The derivative of any function of a result, for the parameters of a design function."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..model.checks import DesignError
from ..model.design import Design
from ..model.measures import difference
from ..model.units import C0
from ..mom import progress
from ..mom.holding import Unlike
from ..mom.resolution import Settings, discretise
from ..mom.series import Series, Stencil
from ..results.dataset import Solvable, carried, impedances, settings_of, system_for
from ..results.progress_bar import progress_bar
from ..results.solve import line_variables, solve_with, with_fields
from .problem import IMPOSSIBLE, Problem, Values

_STEP = 1e-4
"""The `difference` over which a matrix is differentiated. It is well above what counts as a sliver."""
_SHORT = 0.01
"""The share of that step over which a function of the result is."""


class Nudge(NamedTuple):
    """The designs at `offsets` from a parameter's value: one to each side, or one and the design itself."""

    offsets: tuple[float, float]
    designs: tuple[Solvable, Solvable]


def step_of(problem: Problem, values: Values, name: str) -> float:
    """A change of a parameter that changes the design by `_STEP`; zero if it has no effect."""
    base, value = problem.design(values), values[name]
    size, moves = max(_STEP * abs(value), 1e-9), False
    for _ in range(8):
        moved = problem.nudged(values, name, size)[1]
        change = math.inf if moved is None else difference(base, moved)
        if 0.5 < change / _STEP < 2:
            return size
        if not change and (moves or size > 1e-2 * max(abs(value), 1e-2)):
            break
        size, moves = size * (_STEP / change if 0 < change < math.inf else 0.01 if change else 100), moves or change > 0
    if moves:
        raise DesignError(
            f"The design jumps as {name} moves from {value:g}, so it has no derivative there. Hold {name} fixed, "
            "and compare its values with sweep."
        )
    return 0.0


class Linearised:
    """`result` at the parameter `values`, with what `gradient` needs for those called `names`.

    The discretisation is that of the design `like`, by default the design itself.
    """

    def __init__(
        self, problem: Problem, values: Values, names: Sequence[str], like: Solvable | None = None, aside: bool = False
    ) -> None:
        self._problem, self._values, self._names = problem, {**problem.values, **values}, list(names)
        self._design = design = problem.design(values)
        self._like = like or design
        # For each parameter, weights and results such that Σ weight·g(result) is the derivative of any g.
        self._terms: dict[str, list[tuple[float, xr.Dataset]]] = {name: [] for name in names}
        nudges = {}
        for name in names:
            step = step_of(problem, self._values, name)
            if step and (nudge := self._nudge(name, step)):
                nudges[name] = nudge
            elif step:
                self._terms[name] = self._beside(name, 0.0 if aside else step)
        alike = [self._like, design, *(moved for nudge in nudges.values() for moved in nudge.designs)]
        with progress_bar():
            if isinstance(design, Design) and problem.options.incident is None and problem.options.scan is None:
                self.result = self._direct(design, nudges, problem.options.settings(problem.frequencies, alike))
            else:
                self.result = self._by_differences(nudges, alike)

    def gradient(self, function: Callable[[xr.Dataset], Any]) -> np.ndarray:
        """The derivatives (parameter, ...) of a function of the result."""
        own = np.asarray(function(self.result))
        return np.array(
            [
                sum((w * (own if r is self.result else np.asarray(function(r))) for w, r in self._terms[name]), 0 * own)
                for name in self._names
            ]
        ).reshape(len(self._names), *own.shape)

    def _moved(self, name: str, offset: float) -> Solvable:
        return self._problem.design({**self._values, name: self._values[name] + offset})

    def _nudge(self, name: str, step: float) -> Nudge | None:
        """None if no side of the point has the design's kind, or if one has another."""
        problem, sides = self._problem, []
        for offset in (-step, step):
            try:
                moved = self._moved(name, offset)
            except IMPOSSIBLE:  # the end of the parameter's range, such as eps_r = 1
                sides.append((0.0, self._design))
                continue
            try:
                system_for(moved, problem.options.settings(problem.frequencies, [self._like, self._design, moved]))
            except Unlike:
                return None
            sides.append((offset, moved))
        (low, below), (high, above) = sides
        return Nudge((low, high), (below, above)) if low != high else None

    def _beside(self, name: str, step: float) -> list[tuple[float, xr.Dataset]]:
        """Where the design changes its kind, as when two edges line up: the mean of the derivatives on either side."""
        sides = []
        for offset in (-3 * step, 3 * step) if step else ():
            try:
                there = {**self._values, name: self._values[name] + offset}
                sides.append(Linearised(self._problem, there, [name], aside=True)._terms[name])
            except IMPOSSIBLE:
                continue
        if not sides:
            raise DesignError(
                f"The design changes its kind as {name} moves from {self._values[name]:g}, so it has no derivative "
                f"there. Move {name} a little, or hold it fixed."
            )
        return [(weight / len(sides), result) for side in sides for weight, result in side]

    def _by_differences(self, nudges: dict[str, Nudge], alike: list[Solvable]) -> xr.Dataset:
        """Arrays and lit designs are solved again, on the same functions."""
        designs, results = list(dict.fromkeys(alike[1:])), {}
        for number, design in enumerate(designs):
            with progress.part(number / len(designs), (number + 1) / len(designs)):
                results[design] = self._problem.solve(design, alike)
        for name, ((low, high), (below, above)) in nudges.items():
            self._terms[name] = [(-1 / (high - low), results[below]), (1 / (high - low), results[above])]
        return results[self._design]

    def _direct(self, design: Design, nudges: dict[str, Nudge], settings: Settings) -> xr.Dataset:
        frequencies, options, system = self._problem.frequencies, self._problem.options, discretise(design, settings)
        stencils = [
            Stencil([system_for(moved, settings) for moved in designs], np.array([[-1, 1]]) / (high - low))
            for (low, high), designs in nudges.values()
        ]
        series = Series(system, stencils, options.z0)
        bare = solve_with(design, frequencies, options.z0, settings, visit=series)
        result, (distinct, order) = with_fields(bare, design, options), np.unique(frequencies, return_inverse=True)
        k0 = 2 * np.pi / C0 * distinct

        def predicted(name: str, offset: float, value: np.ndarray, slope: np.ndarray) -> xr.Dataset:
            if not offset:
                return result
            moved = self._moved(name, offset)
            assert isinstance(moved, Design)
            there = discretise(moved, settings)
            change = (there.border.expanded(value + offset * slope, k0) - system.border.expanded(value, k0))[order]
            s = bare.s.values + 2 * change[..., system.functions :].swapaxes(1, 2)
            currents = bare.currents.values + math.sqrt(8 * options.z0) * change
            data = {key: own.values for key, own in bare.data_vars.items()}
            own = bare.copy(deep=False, data=data | {"s": s, "z": impedances(s, options.z0), "currents": currents})
            own.attrs = bare.attrs | carried(moved, settings, options.z0)
            return with_fields(
                own.assign(line_variables(moved, there, k0, order)) if there.lines else own, moved, options
            )

        for (name, ((low, high), _)), terms in zip(nudges.items(), series.terms(), strict=True):
            weight = 1 / (_SHORT * (high - low))
            self._terms[name] = [
                (w, predicted(name, _SHORT * at, *terms)) for w, at in ((-weight, low), (weight, high))
            ]
        return result


def released(result: xr.Dataset) -> xr.Dataset:
    """A result that was solved on its own design's discretisation, without the note that this is held."""
    return result.assign_attrs(settings=json.dumps(vars(replace(settings_of(result), like=None))))
