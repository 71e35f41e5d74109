"""`fit`: the laminate and the reference planes that bring a design's S nearest to a measurement."""

import numbers
from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from ..model.arrays import port_count
from ..model.checks import DesignError, instance, warn, warning_sink
from ..model.design import Design
from ..model.stack import Layer, Stack
from ..results.dataset import coordinates, variable
from ..results.solve import Options
from .derivatives import Linearised
from .problem import Problem

_POINTS = 201
_SHIFT = 0.15
"""The largest share by which the measured resonances are looked for beside the design's."""
_POOR = 0.05


def fit(design: Design, measurement: xr.Dataset, *, layer: int | None = None, accuracy: str = "standard") -> xr.Dataset:
    """Fit a layer's permittivity and loss tangent, and a delay in front of each port, by least squares in S.

    Parameters
    ----------
    design
        What was built, with the nominal laminate.
    measurement
        From `read_measurement`. Select the band to fit with `.sel(frequency=slice(low, high))`.
    layer
        Its number from the bottom, from 1. By default, all layers of the material that adds most to the stack's delay.

    Returns
    -------
    xarray.Dataset
        The fitted design's result at the measured frequencies. `optimum` holds `eps_r`, `tan_delta`, and `delay_1`, …:
        one way and in seconds, or zero if no phase was measured. `s_fit` is S behind those delays, and the attribute
        `residual` its r.m.s. distance from the measurement. A poor fit is warned of.
    """
    instance("design", design, Design, "fit(patch(), measurement); a result has its own as result.wb.design")
    instance("measurement", measurement, xr.Dataset, "fit(design, wb.read_measurement(path))")
    if "s" not in measurement or measurement.s.dims != ("frequency", "port", "port_in"):
        raise DesignError("The measurement needs an s over frequency, port and port_in. Select only its frequencies.")
    measurement = measurement.isel(frequency=measurement.frequency.values > 0).sortby("frequency")
    if measurement.sizes["frequency"] < 5 or measurement.s.shape[1:] != (port_count(design),) * 2:
        raise DesignError(
            f"The measurement has {measurement.sizes['port']} ports and {measurement.sizes['frequency']} frequencies. "
            f"It needs the design's {port_count(design)} ports, and five frequencies or more."
        )
    chosen, layers = _chosen(design.stack, layer), design.stack.layers

    def built(eps_r: float, tan_delta: float) -> Design:
        own = iter(Layer(o.thickness, eps_r, tan_delta) if n in chosen else o for n, o in enumerate(layers))
        return replace(
            design, stack=Stack([next(own) if isinstance(item, Layer) else item for item in design.stack.items])
        )

    some = measurement.isel(
        frequency=np.unique(np.linspace(0, measurement.sizes["frequency"] - 1, _POINTS).astype(int))
    )
    options, phased = (
        Options(measurement.attrs.get("z0", 50), accuracy=accuracy),
        not measurement.attrs.get("magnitude_only"),
    )
    start = {"eps_r": layers[chosen[0]].eps_r, "tan_delta": layers[chosen[0]].tan_delta}
    token = warning_sink.set([])
    try:
        values, delays = _fitted(Problem.of(built, start, some.frequency.values, options), some.s.values, phased)
    finally:
        warning_sink.reset(token)
    problem = Problem.of(built, values, measurement.frequency.values, options)
    result = problem.solve(problem.design({}))
    s = result.s.values * _delayed(problem.frequencies, delays)
    residual = float(np.sqrt(np.nanmean(abs((s if phased else abs(s)) - measurement.s.values) ** 2)))
    if residual > _POOR:
        warn(
            f"The fit is poor: it is {residual:.2g} from the measurement in S, so its values mean little. "
            "Check the geometry, or fit a narrower band about the resonance."
        )
    names = [*values, *(f"delay_{port + 1}" for port in range(delays.size))]
    added = {
        "optimum": variable("optimum", "parameter", [*values.values(), *delays]),
        "s_fit": variable("s_fit", result.s.dims, s),
    }
    return result.assign(added).assign_coords(coordinates(parameter=names)).assign_attrs(residual=residual)


def _chosen(stack: Stack, layer: int | None) -> list[int]:
    if not stack.layers or not (
        layer is None or (isinstance(layer, numbers.Integral) and 1 <= layer <= len(stack.layers))
    ):
        raise DesignError(f"layer is {layer!r}, and the stack has {len(stack.layers)} layers. Give a number from 1.")
    main = max(stack.layers, key=lambda own: own.thickness * (own.eps_r**0.5 - 1)).permittivity
    return [n for n, own in enumerate(stack.layers) if (own.permittivity == main if layer is None else n + 1 == layer)]


def _delayed(frequency: np.ndarray, delays: np.ndarray) -> np.ndarray:
    return np.exp(-2j * np.pi * frequency[:, None, None] * (delays[:, None] + delays))


def _aligned(problem: Problem, measured: np.ndarray) -> None:
    """Move the permittivity until the magnitudes line up. Least squares alone would not find a distant resonance."""
    f, shifts = problem.frequencies, 1 + np.linspace(-_SHIFT, _SHIFT, 601)
    wide = Problem.of(
        problem.function, problem.values, np.linspace(shifts[0] * f[0], shifts[-1] * f[-1], 1501), problem.options
    )
    taken, known = 1 - abs(measured.reshape(f.size, -1)) ** 2, ~np.isnan(measured).any(axis=0).ravel()
    taken = (taken - taken.mean(axis=0))[:, known]
    for _ in range(5):
        model = 1 - abs(wide.solve(problem.design({})).s.values.reshape(wide.frequencies.size, -1)[:, known]) ** 2
        moved = np.stack([np.interp(np.outer(shifts, f), wide.frequencies, own) for own in model.T], axis=-1)
        shift = shifts[((moved - moved.mean(axis=1, keepdims=True) - taken) ** 2).sum(axis=(1, 2)).argmin()]
        problem.values["eps_r"] = max(problem.values["eps_r"] * shift**2, 1.0)
        if abs(shift - 1) < 2e-3:
            return


def _fitted(problem: Problem, measured: np.ndarray, phased: bool) -> tuple[dict[str, float], np.ndarray]:
    _aligned(problem, measured)
    f, like, known, ports = problem.frequencies, problem.design({}), ~np.isnan(measured), measured.shape[1]
    # Each port's delay starts where its reflection correlates best, of all that the steps in frequency can tell apart.
    longest = min(0.25 / np.median(np.diff(np.unique(f))), 500 / f[-1])
    trials, products = (
        np.arange(-longest, longest, 0.01 / f[-1]),
        np.nan_to_num(measured * problem.solve(like).s.values.conj()),
    )
    scores = np.concatenate(
        [
            (np.exp(4j * np.pi * np.outer(own, f)) @ products.diagonal(axis1=1, axis2=2)).real
            for own in np.array_split(trials, 50)
        ]
    )
    start = trials[(scores - 1e-9 * abs(trials * f[-1])[:, None]).argmax(axis=0)] * phased

    def split(x: np.ndarray) -> tuple[dict[str, float], np.ndarray]:
        return {"eps_r": float(x[0]), "tan_delta": float(x[1]) - 1}, start + (x[2:] / f[-1] if phased else 0)

    def flat(s: np.ndarray, delays: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((s * _delayed(f, delays) if phased else abs(s) + 0j)[known]).view(float)

    def residuals(x: np.ndarray) -> np.ndarray:
        values, delays = split(x)
        return flat(problem.solve(problem.design(values), [like]).s.values, delays) - measured[known].view(float)

    def slopes(x: np.ndarray) -> np.ndarray:
        values, delays = split(x)
        linear = Linearised(problem, values, list(values), like)
        turns = [
            -2j * np.pi * f[:, None, None] / f[-1] * (own[:, None] + own) for own in np.eye(ports)[: ports * phased]
        ]
        by_delay = [flat(linear.result.s.values * turn, delays) for turn in turns]
        return np.array([*linear.gradient(lambda result: flat(result.s.values, delays)), *by_delay]).T

    # The loss tangent is offset by 1, which keeps the first trust region from collapsing at its bound.
    first, free = (
        [problem.values["eps_r"], 1 + problem.values["tan_delta"], *[0] * ports * phased],
        [np.inf] * ports * phased,
    )
    bounds = [1, 1, *np.negative(free)], [1.5 * first[0], 1.5 + first[1] / 4, *free]
    return split(scipy.optimize.least_squares(residuals, first, slopes, bounds, ftol=1e-5, xtol=1e-7, max_nfev=30).x)
