"""Gauss rules on panels, and polynomial interpolation at Chebyshev points."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.special import roots_legendre


@lru_cache(maxsize=256)
def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def panel_rule(corners: ArrayLike, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights along the straight panels between `corners`, which may be complex."""
    points = np.asarray(corners)
    nodes, weights = gauss(count)
    steps = np.diff(points)[:, None]
    return (points[:-1, None] + steps * nodes).ravel(), (steps * weights).ravel()


@lru_cache(maxsize=256)
def chebyshev_points(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Rising Chebyshev points in (−1, 1), and the matrix from values there to series coefficients."""
    points = np.sin(np.pi * (np.arange(count) - (count - 1) / 2) / count)
    to_series = chebyshev.chebvander(points, count - 1).T * (2 / count)
    to_series[0] /= 2
    return points, to_series


def interpolation(count: int, x: np.ndarray) -> np.ndarray:
    """The matrix, shape (len(x), count), from values at the Chebyshev points to values at `x`."""
    x = np.clip(x, -1, 1)
    series = chebyshev.chebvander(x, count - 1) if x.size > 300 else np.cos(np.outer(np.arccos(x), np.arange(count)))
    return series @ chebyshev_points(count)[1]


def points_for(phase: float, digits: int = 7) -> int:
    """Chebyshev points that follow exp(j·phase·x) on [−1, 1] to about so many digits."""
    return int(phase + digits * (0.74 * phase ** (1 / 3) + 0.57))
