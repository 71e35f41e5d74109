"""The search for the parameters that serve a goal best, on SciPy's optimisers.

A goal's guide is first brought near zero by least squares. Its largest cost is then made least by
sequential quadratic programming. Nearby designs share one discretisation, so that both see a smooth function.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from ..model.checks import DesignError, warning_sink
from ..model.measures import difference
from ..mom.holding import Unlike
from ..results.dataset import Solvable
from .derivatives import Linearised
from .goals import Goal
from .problem import IMPOSSIBLE, Problem

Callback = Callable[[dict[str, float], float], bool | None]

_NEAR = 0.03
"""The `difference` up to which a discretisation is held."""
_GUIDED = 20
_ROUNDS = 3
_BOX = 3.0
_SETTLED = 5e-3
"""The change of S, from a held discretisation to the design's own, that calls for no further round."""


class Trial(NamedTuple):
    """A design that was tried. An impossible one has no result, and an infinite cost."""

    point: np.ndarray
    result: xr.Dataset | None
    costs: np.ndarray
    like: Solvable | None

    @property
    def cost(self) -> float:
        return float(self.costs.max())


class _Ended(Exception):
    """The search, or a round of it, can or may go no further."""


class Search:
    """`history` holds (point, cost) of each design tried, and `ending` says why the search ended before converging."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        bounds: dict[str, tuple[float, float]],
        steps: int,
        callback: Callback | None,
    ) -> None:
        self._problem, self._goal, self._steps, self._callback = problem, goal, steps, callback
        self._names, (self._low, self._high) = list(bounds), np.array(list(bounds.values())).T
        self.history: list[tuple[np.ndarray, float]] = []
        self.ending = self._reason = ""
        self._linear: tuple[Trial, Linearised] | None = None

    def run(self, start: np.ndarray) -> tuple[np.ndarray, xr.Dataset]:
        """The best point, and its result on its own discretisation. Only that result's warnings are raised."""
        token = warning_sink.set([])
        try:
            best = self._fresh(start)
            if best.result is None or not np.isfinite(best.cost):
                raise DesignError(f"The search cannot start. {self._reason or 'The goal is not finite there.'}")
            for number in range(_ROUNDS):
                with suppress(_Ended):
                    if not number:
                        self._record(best)
                    self._round(guided=number == 0 or self._goal.enough > -math.inf)
                found = self._best
                fresh = (
                    found if found.like == self._problem.design(self._values(found.point)) else self._fresh(found.point)
                )
                best = min(best, fresh, key=lambda trial: trial.cost)
                slipped = self._goal.target is not None and self._meets(found) and not self._meets(best)
                if self.ending or (_agree(found.result, fresh.result) and not slipped):
                    break
        finally:
            warning_sink.reset(token)
        return best.point, self._problem.solve(self._problem.design(self._values(best.point)))

    def _meets(self, trial: Trial) -> bool:
        return self._goal.is_met(self._goal.figure(trial.cost))

    def _values(self, point: np.ndarray) -> dict[str, float]:
        return dict(zip(self._names, point.tolist(), strict=True))

    def _fresh(self, point: np.ndarray) -> Trial:
        self._best = self._last = self._tried(point, None)
        return self._best

    def _tried(self, point: np.ndarray, like: Solvable | None) -> Trial:
        try:
            design = self._problem.design(self._values(point))
            like = like if like is not None and difference(like, design) < _NEAR else design
            try:
                result = self._problem.solve(design, [like, design])
            except Unlike:
                like, result = design, self._problem.solve(design, [design])
        except IMPOSSIBLE as error:
            self._reason = str(error)
            return Trial(point, None, np.array([math.inf]), like)
        return Trial(point, result, np.nan_to_num(self._goal.costs(result), nan=math.inf, posinf=math.inf), like)

    def _at(self, point: np.ndarray) -> Trial:
        point = np.clip(point, self._low, self._high)
        for known in (self._last, self._best):
            if np.allclose(point, known.point, rtol=0, atol=1e-9 * (self._high - self._low)):
                return known
        self._last = trial = self._tried(point, self._best.like)
        self._best = min(self._best, trial, key=lambda own: own.cost)
        self._record(trial)
        return trial

    def _record(self, trial: Trial) -> None:
        self.history.append((trial.point, trial.cost))
        if self._callback and self._callback(self._values(self._best.point), self._goal.figure(self._best.cost)):
            self.ending = "It was stopped."
        elif len(self.history) >= self._steps:
            self.ending = f"It used all its {self._steps} steps; raise max_steps."
        if self.ending or self._best.cost <= self._goal.enough:
            raise _Ended

    def _gradient(self, point: np.ndarray, function: Callable[[xr.Dataset], np.ndarray]) -> np.ndarray:
        """Shape (value, parameter)."""
        trial = self._at(point)
        if not np.isfinite(trial.cost):
            raise _Ended
        if self._linear is None or self._linear[0] is not trial:
            try:
                self._linear = trial, Linearised(self._problem, self._values(trial.point), self._names, trial.like)
            except DesignError:
                if len(self.history) == 1:
                    raise
                raise _Ended from None
        return np.nan_to_num(self._linear[1].gradient(function).T)

    def _round(self, guided: bool) -> None:
        if guided and self._goal.guide:
            with suppress(_Ended):
                self._guided(self._goal.guide)
        share = 1.0
        while share > 0.005 and not self.ending and self._best.cost > self._goal.enough:
            before = self._best
            with suppress(_Ended):
                if self._minimax(share):
                    return
            share *= 1 if self._best is not before else 0.2

    def _guided(self, guide: Callable[[xr.Dataset], np.ndarray]) -> None:
        start, scale = self._best, (self._high - self._low) / 8

        def real(result: xr.Dataset) -> np.ndarray:
            return np.ascontiguousarray(guide(result), complex).view(float)

        def residuals(x: np.ndarray) -> np.ndarray:
            result = self._at(start.point + scale * (x - 1)).result
            return np.full(size, math.inf) if result is None else real(result)

        assert start.result is not None
        size = real(start.result).size
        # The optimiser's first trust region is as large as its start, so that is not zero.
        scipy.optimize.least_squares(
            residuals,
            np.ones(scale.size),
            lambda x: self._gradient(start.point + scale * (x - 1), real) * scale,
            tuple(1 + (end - start.point) / scale for end in (self._low, self._high)),
            ftol=0.03,
            xtol=1e-4,
            max_nfev=_GUIDED,
        )

    def _minimax(self, share: float) -> bool:
        """Make t least, with every cost below t, within a few units of the best point. Says whether that converged.

        A unit changes S by about 0.2 times the `share`, and the costs by about 1.
        """
        start, scale = self._best, share * (self._high - self._low) / 8
        assert start.result is not None
        if "s" in start.result and start.result.s.size:
            steepest = abs(self._gradient(start.point, lambda result: result.s.values.ravel())).max(axis=0)
            scale = scale / np.maximum(1, steepest * scale / (0.2 * share))
        unit = np.linalg.norm((self._gradient(start.point, self._goal.costs) * scale)[start.costs.argmax()])
        if not unit:
            return True

        def slack(x: np.ndarray) -> np.ndarray:
            costs = self._at(start.point + scale * x[:-1]).costs
            costs = costs if costs.size == start.costs.size else np.full(start.costs.size, math.inf)
            return x[-1] - np.minimum((costs - start.cost) / unit, 10)

        def slopes(x: np.ndarray) -> np.ndarray:
            gradient = self._gradient(start.point + scale * x[:-1], self._goal.costs)
            return np.pad(-gradient * scale / unit, ((0, 0), (0, 1)), constant_values=1)

        low, high = (np.clip((end - start.point) / scale, -_BOX, _BOX) for end in (self._low, self._high))
        found = scipy.optimize.minimize(
            lambda x: x[-1],
            np.zeros(scale.size + 1),
            jac=lambda x: np.eye(x.size)[-1],
            method="SLSQP",
            bounds=[*zip(low, high, strict=True), (None, None)],
            constraints={"type": "ineq", "fun": slack, "jac": slopes},
            options={"ftol": 1e-3, "maxiter": self._steps},
        )
        reached = (self._best.point - start.point) / scale
        return bool(found.success and abs(reached).max() < 0.99 * _BOX and abs(found.x[:-1] - reached).max() < 0.2)


def _agree(held: xr.Dataset | None, fresh: xr.Dataset | None) -> bool:
    if held is None or fresh is None or "s" not in held:
        return True
    return bool(abs(held.s.values - fresh.s.values).max(initial=0) < _SETTLED)
