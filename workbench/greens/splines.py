"""Cubic splines of many columns. The first result would wait a quarter of a second to import SciPy's."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.linalg import solve_banded


class Spline(NamedTuple):
    """`cubics` (interval, power, column) are in the distance from the interval's first knot."""

    knots: np.ndarray
    cubics: np.ndarray

    @classmethod
    def through(cls, knots: np.ndarray, values: np.ndarray) -> "Spline":
        """The spline through `values` (knot, column) that is flat at both ends."""
        steps = np.diff(knots)[:, None]
        chords, bands = np.diff(values, axis=0) / steps, np.zeros((3, knots.size - 2))
        bands[0, 1:], bands[1], bands[2, :-1] = steps[:-2, 0], 2 * (steps[1:] + steps[:-1])[:, 0], steps[2:, 0]
        inner = solve_banded((1, 1), bands, 3 * (steps[1:] * chords[:-1] + steps[:-1] * chords[1:]))
        slopes = np.pad(inner, ((1, 1), (0, 0)))
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / steps
        return cls(
            knots, np.stack([values[:-1], slopes[:-1], (chords - slopes[:-1]) / steps - bend, bend / steps], axis=1)
        )

    def __call__(self, x: np.ndarray, slope: bool = False) -> np.ndarray:
        """Values or derivatives (x, column). Beyond the last knot they are those at it."""
        x = np.minimum(x, self.knots[-1])
        interval = np.clip(np.searchsorted(self.knots, x) - 1, 0, len(self.cubics) - 1)
        return _evaluate(np.ascontiguousarray(self.cubics), interval, x - self.knots[interval], slope)


@njit(nogil=True, cache=True, fastmath=True)
def _evaluate(cubics: np.ndarray, interval: np.ndarray, offset: np.ndarray, slope: bool) -> np.ndarray:
    out = np.empty((offset.size, cubics.shape[2]))
    for p in range(offset.size):
        i, t = interval[p], offset[p]
        a, b, c, d = (0.0, 1.0, 2 * t, 3 * t * t) if slope else (1.0, t, t * t, t * t * t)
        for n in range(cubics.shape[2]):
            out[p, n] = a * cubics[i, 0, n] + b * cubics[i, 1, n] + c * cubics[i, 2, n] + d * cubics[i, 3, n]
    return out
