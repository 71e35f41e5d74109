"""Textbook rules that give `synthesize` its start. Only the solver decides where it ends.

A rule takes the free-space wavelength, the layer, the impedance and the values that the user holds. It returns the
parameters to hold, and (low, start, high) for those to vary. The formulas for patches and microstrip are Hammerstad's.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import scipy
from scipy.special import ellipk

from ..model.stack import Layer
from .apertures import aperture_coupled_patch
from .patches import SMA, covered_patch, probe_fed_patch
from .shaped import circular_patch, inset_fed_patch, shorted_patch, truncated_corner_patch
from .slots import folded_slot, multi_slot, slot_antenna
from .wires import printed_dipole

Start = dict[str, Any]
Rule = Callable[[float, Layer, float, Mapping[str, Any]], Start]


def _for(*entries: Callable, circular: bool = False) -> Callable[[Rule], Rule]:
    def attach(rule: Rule) -> Rule:
        for entry in entries:
            vars(entry).update(_rule=rule, _circular=circular)
        return rule

    return attach


def _about(value: float, factor: float = 1.3) -> tuple[float, float, float]:
    return value / factor, value, value * factor


def _effective(layer: Layer, width: float) -> float:
    return (layer.eps_r + 1) / 2 + (layer.eps_r - 1) / 2 / math.sqrt(1 + 12 * layer.thickness / width)


def _resonant(wavelength: float, layer: Layer, width: float) -> float:
    """The length of a half-wave patch."""
    eps, u = _effective(layer, width), width / layer.thickness
    fringe = 0.412 * layer.thickness * (eps + 0.3) * (u + 0.264) / ((eps - 0.258) * (u + 0.8))
    half = wavelength / 2 / math.sqrt(eps)
    return max(half - 2 * fringe, half / 2)


def _width(wavelength: float, layer: Layer, held: Mapping[str, Any]) -> float:
    """Wide enough to radiate well, and short of the next resonance across."""
    return held.get("width", wavelength / 2 * min(math.sqrt(2 / (layer.eps_r + 1)), 1.35 / math.sqrt(layer.eps_r), 0.9))


def _from_centre(wavelength: float, layer: Layer, length: float, width: float, impedance: float) -> float:
    """Where a patch has the impedance, from the radiation and the loss at its edge."""
    loss = layer.tan_delta * layer.eps_r * length * width / (120 * wavelength * layer.thickness)
    edge = 1 / (2 * (width / wavelength) ** 2 / 90 * 1.4 + loss)
    return length / math.pi * math.asin(math.sqrt(min(impedance / edge, 0.75)))


def _microstrip(layer: Layer, impedance: float) -> float:
    def excess(width: float) -> float:
        u = width / layer.thickness
        air = 60 * math.log(8 / u + u / 4) if u < 1 else 377 / (u + 1.393 + 0.667 * math.log(u + 1.444))
        return air / math.sqrt(_effective(layer, width)) - impedance

    low, high = layer.thickness / 50, 30 * layer.thickness
    return (
        low
        if excess(low) < 0
        else high
        if excess(high) > 0
        else scipy.optimize.brentq(excess, low, high, xtol=1e-4 * low)
    )


@_for(probe_fed_patch, covered_patch)
def _patch(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width = _width(wavelength, layer, held)
    length = _resonant(wavelength, layer, width)
    feed = (0.01 * length, _from_centre(wavelength, layer, length, width, impedance), 0.48 * length)
    return {"length": _about(length), "feed": feed, "width": width, "probe": min(SMA, length / 40)}


@_for(circular_patch)
def _disc(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    ideal, h = 1.8412 * wavelength / (2 * math.pi * math.sqrt(layer.eps_r)), layer.thickness
    radius = ideal / math.sqrt(
        1 + 2 * h / (math.pi * layer.eps_r * ideal) * (math.log(1 + math.pi * ideal / (2 * h)) + 1.7726)
    )
    feed = _from_centre(wavelength, layer, 1.9 * radius, 1.6 * radius, impedance)
    return {"radius": _about(radius, 1.2), "feed": (0.02 * radius, feed, 0.92 * radius), "probe": min(SMA, radius / 22)}


@_for(truncated_corner_patch, circular=True)
def _truncated(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    side = _resonant(wavelength, layer, wavelength / 2 / math.sqrt(layer.eps_r))
    # The two corners take away 1/2Q of the area.
    cut = side * math.sqrt((layer.tan_delta + 3.5 * layer.thickness / (wavelength * layer.eps_r)) / 2)
    feed = (0.02 * side, _from_centre(wavelength, layer, side, side, impedance), 0.47 * side)
    return {"side": _about(side, 1.15), "cut": _about(cut, 2), "feed": feed, "probe": min(SMA, side / 40)}


@_for(shorted_patch)
def _shorted(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width = held.get("width", wavelength / 3 / math.sqrt(layer.eps_r))
    length = 0.93 * _resonant(wavelength, layer, width) / 2
    feed = (0.055 * length, 0.2 * length, 0.8 * length)
    return {"length": _about(length, 1.4), "feed": feed, "width": width, "probe": length / 90}


@_for(inset_fed_patch)
def _inset(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width, line = _width(wavelength, layer, held), _microstrip(layer, impedance)
    length = _resonant(wavelength, layer, width)
    inset = (0.02 * length, length / 2 - _from_centre(wavelength, layer, length, width, impedance), 0.47 * length)
    sizes = {"width": width, "notch": min(layer.thickness, width / 15), "lead": length / 3}
    return {"length": _about(length, 1.2), "inset": inset, "line": _about(line)} | sizes


@_for(aperture_coupled_patch)
def _aperture(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width, line = held.get("width", 0.35 * wavelength / math.sqrt(layer.eps_r)), _microstrip(layer, impedance)
    length, guided = 0.96 * _resonant(wavelength, layer, width), wavelength / math.sqrt(_effective(layer, line))
    slot = 0.125 * guided * (impedance / 50) ** 0.15
    sizes = {"width": width, "slot_width": slot / 7, "lead": 0.27 * guided}
    return {
        "length": _about(length),
        "slot": _about(slot, 2),
        "stub": _about(0.21 * guided, 1.6),
        "line": _about(line),
    } | sizes


@_for(printed_dipole)
def _dipole(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width = held.get("width", wavelength / 25 / math.sqrt(layer.eps_r))
    length = 0.95 * wavelength / 2 / math.sqrt(_effective(layer, width))
    # Close to its ground a dipole has a few ohms at its centre, and more toward its ends.
    centre = 2 + 2500 * (layer.thickness / wavelength) ** 2
    feed = length / math.pi * math.acos(math.sqrt(min(centre / impedance, 0.9)))
    return {
        "length": _about(length),
        "feed": (0, min(feed, 0.42 * length), 0.55 * length),
        "width": width,
        "gap": length / 30,
    }


def _coplanar(layer: Layer, impedance: float, across: float) -> Start:
    """A line that is `across` wide with its gaps, by conformal mapping."""

    def ratio(k: float) -> float:
        return ellipk(k * k) / ellipk(1 - k * k)

    def excess(k: float) -> float:
        x = min(math.pi * across / (4 * layer.thickness), 10)
        eps = 1 + (layer.eps_r - 1) / 2 * ratio(math.sinh(k * x) / math.sinh(x)) / ratio(k)
        return 30 * math.pi / math.sqrt(eps) / ratio(k) - impedance

    k = 0.1 if excess(0.1) < 0 else 0.98 if excess(0.98) > 0 else scipy.optimize.brentq(excess, 0.1, 0.98)
    return {"centre": k * across, "gap": _about((1 - k) * across / 2, 1.5)}


def _slot_wavelength(wavelength: float, layer: Layer, width: float) -> float:
    """The layer fills a share of a slot's field that grows with its thickness."""
    share = 0.5 * math.tanh(0.3 * math.log1p(3 * layer.thickness / width))
    return wavelength / math.sqrt(1 + (layer.eps_r - 1) * share)


@_for(slot_antenna)
def _slot(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width = wavelength / 17 * (impedance / 50) ** 0.5
    length = 0.85 * _slot_wavelength(wavelength, layer, width)
    return {"length": _about(length, 1.4), "width": (width / 8, width, 3 * width)} | _coplanar(
        layer, impedance, length / 14
    )


@_for(folded_slot)
def _folded(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    width = wavelength / 32
    length = 0.55 * _slot_wavelength(wavelength, layer, 3 * width)
    return {"length": _about(length, 1.4), "width": (width / 8, width, 3 * width)} | _coplanar(
        layer, impedance, length / 25
    )


@_for(multi_slot)
def _slots(wavelength: float, layer: Layer, impedance: float, held: Mapping[str, Any]) -> Start:
    count, width = held.get("count", min(max(round(math.sqrt(560 / impedance)), 1), 5)), wavelength / 50
    length = 0.5 * _slot_wavelength(wavelength, layer, (2 * count - 1) * width / 2)
    sizes = {"count": count, "length": _about(length, 1.4), "width": (width / 8, width, 3 * width)}
    return sizes | _coplanar(layer, impedance, length / 14)
