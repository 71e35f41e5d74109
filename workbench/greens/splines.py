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
        return cls.along(knots, values, np.pad(inner, ((1, 1), (0, 0))))

    @classmethod
    def along(cls, knots: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> "Spline":
        """The cubics with these values and slopes (knot, column)."""
        steps = np.diff(knots)[:, None]
        chords = np.diff(values, axis=0) / steps
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / steps
        return cls(
            knots, np.stack([values[:-1], slopes[:-1], (chords - slopes[:-1]) / steps - bend, bend / steps], axis=1)
        )

    def with_slopes(self) -> "Spline":
        """The same with the derivatives as further columns, so that one search serves both."""
        slopes = np.roll(self.cubics * np.arange(4)[:, None], -1, axis=1)
        return Spline(self.knots, np.concatenate([self.cubics, slopes], axis=2))

    def __call__(self, x: np.ndarray, slope: bool = False) -> np.ndarray:
        """Values or derivatives (x, column). Beyond the last knot they are those at it."""
        return _evaluate(self.knots, np.ascontiguousarray(self.cubics), np.minimum(x, self.knots[-1]), slope)


@njit(nogil=True, cache=True, fastmath=True)
def _evaluate(knots: np.ndarray, cubics: np.ndarray, x: np.ndarray, slope: bool) -> np.ndarray:
    out = np.empty((x.size, cubics.shape[2]))
    for p in range(x.size):
        i, left = 0, len(cubics)
        while left > 1:
            half = left // 2
            i, left = i + half * (knots[i + half] < x[p]), left - half
        t = x[p] - knots[i]
        a, b, c, d = (0.0, 1.0, 2 * t, 3 * t * t) if slope else (1.0, t, t * t, t * t * t)
        for n in range(cubics.shape[2]):
            out[p, n] = a * cubics[i, 0, n] + b * cubics[i, 1, n] + c * cubics[i, 2, n] + d * cubics[i, 3, n]
    return out
