"""Ready goals for `optimize` and `tolerance`. Each holds at all the frequencies that are solved.

Calling a goal on a result gives its figure. `port` picks one port by its number; by default all count.
"""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Array, Periodic
from ..model.checks import DesignError, finite, positive
from ..results.dataset import decibels
from ..results.excitation import radiated_power as _radiated_power
from ..results.metrics import partial_gain
from ..results.steering import Scan, scan_angles

__all__ = ["active_match", "axial_ratio", "impedance", "radiated_power", "worst_match"]

Measure = Callable[[xr.Dataset], np.ndarray]


@dataclass(frozen=True)
class Goal:
    """The largest of the smooth `costs` is to be least; below `enough` there is nothing to gain.

    `figure` turns that cost into `units`, and `target` is the figure that meets the goal. Bringing the
    complex `guide` near zero leads toward the optimum from afar. A `Periodic` is solved at `scan`.
    """

    name: str
    units: str
    costs: Measure
    figure: Callable[[float], float] = float
    target: float | None = None
    guide: Measure | None = None
    enough: float = -math.inf
    scan: Scan | None = None

    def __call__(self, result: xr.Dataset) -> float:
        return self.figure(float(self.costs(result).max()))

    def is_met(self, figure: float) -> bool:
        """Whether a figure reaches the target, from whichever side is the good one."""
        assert self.target is not None
        return figure <= self.target if self.figure(0.5) > self.figure(0.25) else figure >= self.target

    def variable(self, dim: str, figures: ArrayLike) -> xr.Variable:
        return xr.Variable(dim, figures, {"units": self.units.replace("Ω", "ohm") or "1", "long_name": self.name})

    def text(self, figure: float) -> str:
        return f"{figure:.4g} {self.units}".replace("-", "−", figure < 0).removesuffix(" 1").rstrip()


def radiated_power(target: float | None = None, *, port: int | None = None) -> Goal:
    """The most power radiated for one watt incident, (1 − |Γ|²) × efficiency, averaged over the band."""
    if target is not None and not 0 < finite("target", target) <= 1:
        raise DesignError(f"target is {target:g}. Give a share of the incident power, from 0 to 1.")

    def costs(result: xr.Dataset) -> np.ndarray:
        return -np.log(np.atleast_1d(_at(_radiated_power(result)[0], port).mean()) + 1e-300)

    return Goal("mean radiated power", "1", costs, lambda cost: math.exp(-cost), target, _guide(port))


def worst_match(target: float = -10.0, *, port: int | None = None) -> Goal:
    """The lowest |Γ| at the worst frequency. The goal is met at `target`, in dB."""
    return _match("worst match", lambda result: _own(result, "s", port), target, _guide(port))


def active_match(theta: ArrayLike, phi: ArrayLike = 0.0, target: float = -10.0, *, port: int | None = None) -> Goal:
    """As `worst_match`, for the active reflection of an `Array` or a `Periodic` at all these scan angles in degrees."""
    scan_angles((theta, phi))

    def reflection(result: xr.Dataset) -> np.ndarray:
        design = result.wb.design
        if not isinstance(design, Array | Periodic):
            raise DesignError("active_match is for an Array or a Periodic. For a lone design, use worst_match.")
        weights = result.wb.steer(theta, phi) if isinstance(design, Array) else np.ones(result.sizes["port"])
        values = _at(result.wb.active_reflection(weights), port)
        return values[~np.isnan(values)]

    return _match("worst active match", reflection, target, reflection, (theta, phi))


def impedance(value: complex, within: float | None = None, *, port: int | None = None) -> Goal:
    """Z nearest to `value` in Ω at the worst frequency. The goal is met `within` so many Ω, by default 2 %."""
    if not isinstance(value, numbers.Complex) or not (np.isfinite(value) and value.real > 0):
        raise DesignError(f"The impedance is {value!r}. Give one in Ω with a positive real part, such as 20 + 150j.")

    def guide(result: xr.Dataset) -> np.ndarray:
        z = _own(result, "z", port)
        return _stretched((z - value) / (z + np.conj(value)))

    return Goal(
        f"distance from {value:g} Ω",
        "Ω",
        lambda result: np.log1p(abs(_own(result, "z", port) / value - 1) ** 2),
        lambda cost: abs(value) * math.sqrt(math.expm1(cost)),
        0.02 * abs(value) if within is None else positive("within", within),
        guide,
        1e-6,
    )


def axial_ratio(
    target: float = 3.0, *, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0, weights: ArrayLike | None = None
) -> Goal:
    """The lowest axial ratio at the worst frequency and direction, of either hand. It is met at `target`, in dB.

    `weights` drive the ports together. An array is steered to broadside by default.
    """

    def costs(result: xr.Dataset) -> np.ndarray:
        steered = weights is None and "s" in result and isinstance(result.wb.design, Array)
        field = result.wb.far_field(theta, phi, weights=result.wb.steer() if steered else weights)
        hands = [partial_gain(field.e_theta.values, field.e_phi.values, 0.0, hand) for hand in ("left", "right")]
        return np.ravel(np.minimum(*hands) / (np.maximum(*hands) + 1e-300))

    def figure(cost: float) -> float:
        return 2 * float(decibels((1 + cost**0.5) / max(1 - cost**0.5, 2e-5)))

    return Goal("axial ratio", "dB", costs, figure, positive("target", target), enough=1e-6)


def as_goal(goal: Any, target: float | None) -> Goal:
    """A ready goal, or one that makes a user's function of the result least."""
    if isinstance(goal, Goal):
        if target is not None:
            raise DesignError("A ready goal takes its target itself, as in goals.worst_match(-15).")
        return goal
    if not callable(goal) or getattr(goal, "__module__", None) == __name__:
        ready = ", ".join(f"wb.goals.{name}(...)" for name in __all__)
        raise DesignError(
            f"goal is {getattr(goal, '__name__', goal)!r}. Call one of {ready}, or give a function of the result."
        )

    def costs(result: xr.Dataset) -> np.ndarray:
        values = np.ravel(goal(result))
        if values.dtype.kind not in "fiu" or not values.size:
            raise TypeError("The goal must return real numbers, the largest of which is to be least. Try abs(...).")
        return values.astype(float)

    if target is None:
        return Goal("goal", "", costs)
    return Goal("goal", "", costs, target=finite("target", target), enough=target)


def _match(name: str, reflection: Measure, target: float, guide: Measure, scan: Scan | None = None) -> Goal:
    if finite("target", target) >= 0:
        raise DesignError(f"target is {target:g}. Give |Γ| in dB, below zero, such as −10.")

    def costs(result: xr.Dataset) -> np.ndarray:
        return abs(reflection(result)) ** 2

    return Goal(
        name, "dB", costs, lambda cost: float(decibels(cost)), target, guide, min(1e-5, 10 ** (target / 10)), scan
    )


def _guide(port: int | None) -> Measure:
    return lambda result: _stretched(_own(result, "s", port))


def _stretched(gamma: np.ndarray) -> np.ndarray:
    """Γ/√(1 − |Γ|²), which keeps growing with the distance from a resonance, where |Γ| itself is flat."""
    return gamma / np.sqrt(np.maximum(1 - abs(gamma) ** 2, 1e-12))


def _own(result: xr.Dataset, name: str, port: int | None) -> np.ndarray:
    """The diagonal of S or Z; of one scan, its active values."""
    if port is None and name in result and result[name].size:
        return result[name].values.diagonal(axis1=-2, axis2=-1).ravel()
    return _at(result.wb._diagonal(name), port)


def _at(values: xr.DataArray, port: int | None) -> np.ndarray:
    if port is not None and port not in values.port:
        raise DesignError(f"port is {port!r}. Give a number from 1 to {values.sizes['port']}.")
    return np.ravel(values if port is None else values.sel(port=port))
