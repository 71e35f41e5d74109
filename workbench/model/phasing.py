"""The phases that turn a wave along a row of cells."""

import math
import numbers

import numpy as np

from .checks import DesignError, finite, positive
from .units import wavenumber


def ramp(frequency: float, angle: float, count: int, pitch: float, states: int | None) -> np.ndarray:
    """Degrees from −360 to 0 that turn a normal wave by `angle` toward the last cell, rounded to so many `states`."""
    if not isinstance(count, numbers.Integral) or not 1 <= count <= 10_000:
        raise DesignError(f"count is {count!r}. Give a whole number of cells, from 1 to 10000.")
    if states is not None and (not isinstance(states, numbers.Integral) or states < 2):
        raise DesignError(f"states is {states!r}. Give a whole number of 2 or more, or None for any phase.")
    if abs(finite("angle", angle)) >= 90:
        raise DesignError(f"angle is {angle:g}. Give degrees from the normal, between −90 and 90.")
    turns = (
        wavenumber(frequency)
        * positive("pitch", pitch)
        * math.sin(math.radians(angle))
        * np.arange(count)
        / (2 * np.pi)
    )
    return 0.0 - (360 * (turns % 1) if states is None else 360 * (np.round(turns * states) % states) / states)
