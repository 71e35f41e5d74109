"""What makes a design function a catalogue entry."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..model.arrays import Array
from ..model.design import Design
from ..model.devices import Device
from ..model.parts import PlaneWave

Function = TypeVar("Function", bound=Callable[..., Design | Array])


def entry(
    title: str,
    band: tuple[float, float],
    weights: tuple[complex, ...] | None = None,
    z0: float = 50.0,
    points: int = 101,
    incident: PlaneWave | None = None,
    device: Device | None = None,
    **ranges: tuple[float, float],
) -> Callable[[Function], Function]:
    """Give a design function a `title`, a `band` of `points` frequencies, slider `ranges`, port `weights` and `z0`.

    Some are meant to be lit by an `incident` wave, or to have a `device` from their port 1 to their port 2.
    """

    def decorate(function: Function) -> Function:
        frequencies = np.linspace(*band, points)
        frequencies.flags.writeable = False
        vars(function).update(
            title=title, band=frequencies, ranges=ranges, weights=weights, z0=z0, incident=incident, device=device
        )
        return function

    return decorate
