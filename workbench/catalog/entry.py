"""What makes a design function a catalogue entry."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..model.design import Design

Function = TypeVar("Function", bound=Callable[..., Design])


def entry(
    title: str, band: tuple[float, float], weights: tuple[complex, ...] | None = None, **ranges: tuple[float, float]
) -> Callable[[Function], Function]:
    """Give a design function a `title`, a `band` of 101 frequencies, slider `ranges`, and port `weights`."""

    def decorate(function: Function) -> Function:
        frequencies = np.linspace(*band, 101)
        frequencies.flags.writeable = False
        vars(function).update(title=title, band=frequencies, ranges=ranges, weights=weights)
        return function

    return decorate
