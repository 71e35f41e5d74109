"""Deflectors, or passive transmitarrays: their phase profiles, and the beam of a finite one."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..greens.quadrature import gauss
from ..model import limits
from ..model.arrays import Array, Periodic, kind_numbers, kinds, places
from ..model.checks import DesignError, instance, positive
from ..model.design import Design
from ..model.parts import PlaneWave
from ..model.phasing import ramp
from ..model.units import wavenumber
from ..results import metrics
from ..results.dataset import coordinates, decibels, variable
from ..results.solve import solve
from .steerable import steering_profile, trade_off

__all__ = ["beam", "fixed_profile", "steering_profile", "trade_off"]

_ANGLES = np.linspace(-90, 90, 721)
_FROM_BELOW = PlaneWave(180, 0, "theta")
_APPROXIMATE = "unit cells, an approximation: each cell transmits as it does among its like"

Intensity = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From degrees off the far side's normal, and azimuths, to |r·E|² over those two."""


def fixed_profile(frequency: float, angle: float, count: int, pitch: float, states: int | None = None) -> xr.DataArray:
    """The phase shift of `count` cells, `pitch` metres apart, that turns a normal wave by `angle` degrees toward +x.

    It is in degrees over `x`, and is rounded to so many even `states` if they are given.
    """
    phases = ramp(limits.frequencies(positive("frequency", frequency))[0], angle, count, pitch, states)
    x = pitch * (np.arange(count) - (count - 1) / 2)
    return xr.DataArray(variable("phase", "x", phases), coordinates(x=x), name="phase")


def beam(
    array: Array,
    frequency: ArrayLike,
    incident: PlaneWave = _FROM_BELOW,
    *,
    full_wave: bool = False,
    accuracy: str = "standard",
) -> xr.Dataset:
    """The beam that an array of cells in a ground sends to its far side.

    By default each distinct cell is solved once in an infinite array of its like, and the cells then radiate as
    ideal elements. That is quick, and an approximation. With `full_wave`, the array is solved with all coupling.

    Returns
    -------
    xarray.Dataset
        `directivity` over `angle`, from the far side's normal toward +x, relative to the transmitted power; its
        `direction` and `side_lobe_level`; and `transmitted`, the share of the power that falls on the cells. The
        approximation adds each element's `transmission`. The attribute `method` says which it is.
    """
    instance("array", array, Array, "Array([cell, ...], shape, spacing)")
    instance("incident", incident, PlaneWave, "incident=PlaneWave(180, 0)")
    if array.spacing is None or not array.element.stack.grounds:
        raise DesignError("A deflector needs a lattice, and a ground that stops the wave between its cells.")
    frequencies, rows = limits.frequencies(frequency), []
    lit = solve(array, frequencies, accuracy=accuracy, incident=incident) if full_wave else None
    for index, own in enumerate(frequencies.tolist()):
        if lit is not None:
            rows.append(_measured(_solved(lit.isel(frequency=index), incident), array, own, incident))
            continue
        cells = [_transmission(kind, array.spacing, array.lattice, own, incident, accuracy) for kind in kinds(array)]
        through = np.array(cells)[kind_numbers(array)]
        row = _measured(_summed(array, own, incident, through), array, own, incident)
        row["transmitted"] = variable("transmitted", (), (abs(through) ** 2).sum(axis=1).mean())
        rows.append(row.assign(transmission=variable("transmission", ("element", "polarization"), through)))
    labels = {} if full_wave else {"element": np.arange(1, places(array).size + 1), "polarization": ["theta", "phi"]}
    result = xr.concat(rows, "frequency").assign_coords(coordinates(frequency=frequencies, angle=_ANGLES, **labels))
    return result.assign_attrs(method="full wave" if full_wave else _APPROXIMATE)


@lru_cache(maxsize=256)
def _transmission(
    cell: Design, spacing: tuple[float, float], lattice: str, frequency: float, wave: PlaneWave, accuracy: str
) -> np.ndarray:
    return solve(
        Periodic(cell, spacing, lattice=lattice), frequency, accuracy=accuracy, incident=wave
    ).transmission.values[0]


def _solved(result: xr.Dataset, wave: PlaneWave) -> Intensity:
    def intensity(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        field = result.wb.scattered_field(theta if wave.theta > 90 else 180 - theta, phi)
        return abs(field.e_theta_scattered.values) ** 2 + abs(field.e_phi_scattered.values) ** 2

    return intensity


def _summed(array: Array, frequency: float, wave: PlaneWave, through: np.ndarray) -> Intensity:
    """An ideal element has the gain of its cell's area, as that is seen from the direction."""
    assert array.spacing is not None
    k, at, area = wavenumber(frequency), places(array), math.prod(array.spacing)
    tilt, azimuth = math.radians(wave.theta), np.exp(1j * math.radians(wave.phi))
    fed = through * np.exp(1j * k * math.sin(tilt) * (at / azimuth).real)[:, None]

    def intensity(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        headings = np.outer(np.sin(np.radians(theta)), np.exp(-1j * np.radians(phi)))
        sums = np.array([np.exp(1j * k * np.outer(row, at).real) @ fed for row in headings])
        seen = abs(np.cos(np.radians(theta)) * math.cos(tilt))[:, None]
        return (k * area / (2 * np.pi)) ** 2 * seen * (abs(sums) ** 2).sum(axis=-1)

    return intensity


def _measured(intensity: Intensity, array: Array, frequency: float, wave: PlaneWave) -> xr.Dataset:
    assert array.spacing is not None
    at = places(array)
    phase = wavenumber(frequency) * (math.hypot(np.ptp(at.real), np.ptp(at.imag)) + max(array.spacing))
    (nodes, weights), phi = gauss(16 + int(0.6 * phase)), np.linspace(0, 360, 16 + int(1.2 * phase), endpoint=False)
    total = np.pi**2 * (weights * np.sin(np.pi / 2 * nodes)) @ intensity(90 * nodes, phi).mean(axis=1)
    cut = decibels(4 * np.pi * intensity(_ANGLES, np.zeros(1))[:, 0] / (total + 1e-300))
    falling = at.size * math.prod(array.spacing) * abs(math.cos(math.radians(wave.theta)))
    figures = {
        "direction": _ANGLES[cut.argmax()],
        "side_lobe_level": metrics.side_lobe_level(cut),
        "transmitted": total / falling,
    }
    return xr.Dataset(
        {"directivity": variable("directivity", "angle", cut)}
        | {name: variable(name, (), v) for name, v in figures.items()}
    )
