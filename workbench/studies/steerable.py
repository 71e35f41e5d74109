"""A tilted deflector over a steerable source, in one plane: an aperture model for choosing its size and its phases.

The source stands at the origin, and its beam is cosⁿ. The deflector passes above it, and falls away by the tilt toward
+x. Angles count from the vertical toward +x. Cells receive and send as cos² of the angle from their normal, and
the source keeps cos of its steering angle. Each source angle lights another stretch, whose phase slope sets the
beam. The slope changes most slowly where that stretch is longest, which keeps the beam's width even.
"""

import math
from typing import Any

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from ..model import limits
from ..model.checks import DesignError, finite, positive, vector
from ..model.units import C0
from ..results.dataset import coordinates, decibels, variable

_LEAST = 0.5
"""The source is steered only where this share of its power gets into the deflector."""
_BEAMS = 21


def steering_profile(
    frequency: float,
    size: float,
    steering: float,
    *,
    centre: float = 90.0,
    tilt: float = 45.0,
    source_gain: float = 16.0,
) -> xr.Dataset:
    """The phases of a deflector, `size` metres long, whose beam covers `steering` degrees about `centre`.

    `tilt` is the deflector's in degrees, and `source_gain` is in dBi. Cells are about half a wavelength wide.

    Returns
    -------
    xarray.Dataset
        `phase`, the shift of each cell over `x` along the deflector; `pattern` over (source_angle, angle), with
        its `direction` and `beam_width`; and the deflector's `height` above the source.
    """
    wavelength = C0 / limits.frequencies(positive("frequency", frequency))[0]
    if not 2 <= positive("size", size) / wavelength <= 500:
        raise DesignError(f"size is {size / wavelength:.3g} wavelengths. Give from 2 to 500, in metres.")
    outer = finite("centre", centre) - finite("tilt", tilt) + np.array([-0.5, 0.5]) * finite("steering", steering)
    if (
        steering < 0
        or abs(outer).max() >= 90
        or not 0 <= tilt <= 60
        or not 8 <= finite("source_gain", source_gain) <= 40
    ):
        raise DesignError(
            "The beams have to leave within 90° of the deflector's normal, which points to the angle `tilt`. Give "
            "a tilt from 0 to 60, a narrower steering or another centre, and a source_gain from 8 to 40 dBi."
        )
    beta, power, k = math.radians(tilt), 10 ** (source_gain / 10) / 2 - 1, 2 * np.pi / wavelength
    half, tenth = (math.acos(level ** (1 / power)) for level in (0.5, 0.1))
    every = np.radians(np.arange(-90, 90, 0.05))
    usable = every[np.cos(every) * np.maximum(np.cos(every - beta), 0) ** 2 >= _LEAST]
    aims = np.linspace(usable[0], usable[-1], _BEAMS)

    def along(angle: Any) -> Any:
        """Where a ray meets a deflector at unit height. Rays that all but miss it are taken at 80° from its normal."""
        return math.cos(beta) * np.tan(np.clip(angle - beta, -1.4, 1.4)) + math.sin(beta)

    ends, count = along(aims[[0, -1]] + [-half, half]), round(2 * size / wavelength)
    height = size / np.ptp(ends)
    x = height * ends[0] + size * (np.arange(count) + 0.5) / count
    rays = x * math.cos(beta) + 1j * (height - x * math.sin(beta))
    seen = np.pi / 2 - np.angle(rays)
    lit = np.minimum(along(seen + tenth), ends[1]) - np.maximum(along(seen - tenth), ends[0])
    share = scipy.integrate.cumulative_trapezoid(((aims[0] <= seen) & (seen <= aims[-1])) / lit, x, initial=0)
    slope = np.interp(share, (0, share[-1]), np.sin(np.radians(outer)))
    leaving = -k * scipy.integrate.cumulative_trapezoid(slope, x, initial=0)

    angles = np.linspace(-90, 90, max(721, 18 * count + 1))
    fed = (
        np.maximum(np.cos(seen - aims[:, None]), 0) ** (power / 2)
        * np.cos(seen - beta)
        * np.sqrt(np.cos(aims))[:, None]
    )
    field = (
        (fed * np.exp(1j * leaving))
        @ np.exp(1j * k * np.outer(x, np.sin(np.radians(angles))))
        * np.cos(np.radians(angles))
    )
    pattern = decibels(abs(field / abs(field).max()) ** 2)
    values = {
        "phase": ("x", np.degrees(leaving + k * abs(rays)) % 360 - 360),
        "pattern": (("source_angle", "angle"), pattern),
        "direction": ("source_angle", tilt + angles[pattern.argmax(axis=1)]),
        "beam_width": ("source_angle", [_width(angles, row) for row in pattern]),
        "height": ((), height),
    }
    coords = coordinates(x=x, source_angle=np.degrees(aims), angle=tilt + angles)
    variables = {name: variable(name, dims, own) for name, (dims, own) in values.items()}
    return xr.Dataset(variables, coords, {"method": "an aperture model, with ideal cells"})


def trade_off(frequency: float, size: ArrayLike, steering: ArrayLike, **options: float) -> xr.Dataset:
    """The mean `beam_width` and the `reach` of the beams, over sizes and steering ranges. See `steering_profile`."""
    sizes, ranges = vector("size", size), vector("steering", steering)
    profiles = (steering_profile(frequency, own, wanted, **options) for own in sizes for wanted in ranges)
    figures = np.array([(own.beam_width.mean(), np.ptp(own.direction.values)) for own in profiles]).T
    variables = {
        name: variable(name, ("size", "steering"), own.reshape(sizes.size, -1))
        for name, own in zip(("beam_width", "reach"), figures, strict=True)
    }
    return xr.Dataset(variables, coordinates(size=sizes, steering=ranges))


def _width(angles: np.ndarray, levels: np.ndarray) -> float:
    """Between the outermost points that are 3 dB below the peak."""
    excess = np.pad(levels - levels.max() + 3, 1, constant_values=-1e9)
    first, last = np.flatnonzero(excess > 0)[[0, -1]]
    beyond = excess[first] / (excess[first] - excess[first - 1]) + excess[last] / (excess[last] - excess[last + 1])
    return float((last - first + beyond) * (angles[1] - angles[0]))
