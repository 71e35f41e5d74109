"""Axisymmetric horizontal profiles of unit charge: the rings and discs that probes are made of."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gamma, i0e, jv

from ..greens.expansion import Sampling
from ..greens.quadrature import chebyshev_points, gauss, interpolation
from ..greens.splines import Spline


@dataclass(frozen=True)
class Profile:
    """A density ∝ (1 − r²/radius²)^power on a disc. The power −1, the default, is the limit of a ring."""

    radius: float
    power: float = -1.0

    @property
    def is_ring(self) -> bool:
        return self.power == -1

    def spectrum(self, k: np.ndarray) -> np.ndarray:
        """The two-dimensional Fourier transform, at k ≠ 0."""
        order, x = self.power + 1, k * self.radius
        return gamma(order + 1) * (2 / x) ** order * jv(order, x)

    def rings(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Radii and weights of rings that stand in for the profile."""
        if self.is_ring:
            return np.array([self.radius]), np.ones(1)
        radii, weights = self._rings_between(np.array(0.0), np.array(self.radius), count)
        return radii, weights / weights.sum()

    def points(self, rings: int, angles: int) -> tuple[np.ndarray, np.ndarray]:
        """Positions x + jy and weights of points that stand in for the profile."""
        radii, weights = self.rings(rings)
        turns = np.exp(2j * np.pi * (np.arange(angles) + 0.5) / angles)
        return np.outer(radii, turns).ravel(), np.repeat(weights / angles, angles)

    def blurred(self, rho: np.ndarray, sampling: Sampling) -> np.ndarray:
        """The profile convolved with each Gaussian; shape (len(rho), term)."""
        if self.is_ring:
            return _blurred_ring(self.radius, rho[:, None], sampling.rates)
        table, terms = _blur_table(self, sampling)
        return table(rho)[:, terms]

    def smoothed(self, rho: np.ndarray, sampling: Sampling, factors: np.ndarray, slope: bool) -> np.ndarray:
        """`blurred(rho) @ factors`, or its ρ derivative, through a table that makes many radii cheap."""
        table, terms = _blur_table(self, sampling)
        mixed = table.cubics[..., terms] @ np.ascontiguousarray(factors).view(float)
        return Spline(table.knots, mixed)(rho, slope).view(complex)

    def _rings_between(self, low: np.ndarray, high: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        nodes, weights = gauss(count)
        start, end = (np.arcsin(np.clip(r / self.radius, 0, 1))[..., None] for r in (low, high))
        angle = start + (end - start) * nodes
        density = 2 * (self.power + 1) * np.sin(angle) * np.cos(angle) ** (2 * self.power + 1)
        return self.radius * np.sin(angle), density * (end - start) * weights


@lru_cache(maxsize=256)
def on_grid(profile: Profile, half: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev points on [−half, half], and weights on their square grid that stand in for the profile."""
    points, weights = profile.points(count + 4, 2 * count)
    x, y = interpolation(count, points.real / half), interpolation(count, points.imag / half)
    return half * chebyshev_points(count)[0], (x.T * weights) @ y


@lru_cache(maxsize=64)
def pair_weights(a: tuple[Profile, ...], b: tuple[Profile, ...], distance: float, sampling: Sampling) -> np.ndarray:
    """What each term of a kernel gives between profiles whose centres are `distance` apart; (term, a, b)."""
    weights = np.empty((sampling.count, len(a), len(b)))
    for i, j in np.ndindex(len(a), len(b)):
        # Average the blur of one profile over the other, which is a ring if either is, or else the smaller.
        over, blurred = sorted((a[i], b[j]), key=lambda profile: (not profile.is_ring, profile.radius))
        if distance:
            points, share = over.points(5, 12)
            weights[:, i, j] = share @ blurred.blurred(abs(points + distance), sampling)
        else:
            radii, share = over.rings(32)
            weights[:, i, j] = share @ blurred.blurred(radii, sampling)
    left, right = (np.stack([arch_spectrum(p, sampling) for p in side], axis=-1) for side in (a, b))
    shift = jv(0, sampling.contour[0] * distance)
    return np.concatenate([weights, shift[:, None, None] * left[:, :, None] * right[:, None, :]])


def convolved(
    profiles: tuple[Profile, ...], sampling: Sampling, kernels: np.ndarray, rho: np.ndarray, slope: bool
) -> np.ndarray:
    """The sum of the profiles convolved with `kernels` (term, profile, column), or its derivative; (rho, column)."""
    count = sampling.count
    rest = sum(arch_spectrum(profile, sampling)[:, None] * kernels[count:, i] for i, profile in enumerate(profiles))
    field = sampling.smooth(np.asarray(rest), rho, slope)
    for index, profile in enumerate(profiles):
        field += profile.smoothed(rho, sampling, kernels[:count, index], slope)
    return field


def convolved_widely(
    profiles: tuple[Profile, ...], sampling: Sampling, kernels: np.ndarray, rho: np.ndarray
) -> list[np.ndarray]:
    """`convolved` and its derivative. If the radii are many, they come from one table."""
    step = 0.1 / sampling.k_max
    own = [_blur_table(profile, sampling)[0].knots for profile in profiles]
    knots = np.sort(np.concatenate([np.arange(0, rho.max() + 2 * step, step), *own]))
    knots = knots[(np.diff(knots, prepend=-np.inf) > 1e-7 * profiles[0].radius) & (knots < rho.max() + 2 * step)]
    if rho.size < 3 * knots.size:
        return [convolved(profiles, sampling, kernels, rho, slope) for slope in (False, True)]
    table = Spline.along(knots, *(convolved(profiles, sampling, kernels, knots, s).view(float) for s in (False, True)))
    return np.split(table.with_slopes()(rho).view(complex), 2, axis=1)


@lru_cache(maxsize=64)
def arch_spectrum(profile: Profile, sampling: Sampling) -> np.ndarray:
    """The profile's spectrum at the nodes of the arch."""
    return profile.spectrum(sampling.contour[0])


def _blurred_ring(radius: np.ndarray | float, rho: np.ndarray, rate: np.ndarray) -> np.ndarray:
    return np.exp(-rate * (rho - radius) ** 2) * i0e(2 * rate * rho * radius)


def _blur_table(profile: Profile, sampling: Sampling) -> tuple[Spline, slice]:
    """`Profile.blurred` as a spline, and which of its columns are the sampling's Gaussians.

    Every sampling's rates are powers of two, so one table with some to spare serves many.
    """
    first = round(math.log2(sampling.rates[0]))
    low, high = first // 6 * 6, (first + sampling.count + 5) // 6 * 6
    return _blur_spline(profile, low, high), slice(first - low, first - low + sampling.count)


@lru_cache(maxsize=48)
def _blur_spline(profile: Profile, low: int, high: int) -> Spline:
    """The blurs for rates 2^low to 2^high, on radii that crowd toward the rim."""
    rates, radius = 2.0 ** np.arange(low, high), profile.radius
    closest, farthest = (min(max(1e-4 * radius, 0.1 / math.sqrt(rates[-1])), 1e-2 * radius), 6 / math.sqrt(rates[0]))
    inward = 1 - np.geomspace(closest / radius, 0.3, 32)
    outward = np.geomspace(closest, max(farthest, radius), 400 if profile.is_ring else 160)
    rho = np.concatenate([radius * np.linspace(0, 0.63, 10), radius * inward[::-1], [radius], radius + outward])
    if profile.is_ring:
        table = _blurred_ring(radius, rho[:, None], rates)
    else:
        table, reach = np.zeros((rho.size, rates.size)), 4.5 / np.sqrt(rates)
        wide = reach > 4 * radius  # a few fixed rings serve these; each narrower one takes those within its reach
        radii, weights = profile.rings(10)
        table[:, wide] = _blurred_ring(radii, rho[:, None, None], rates[wide, None]) @ weights
        row, term = np.nonzero((rho[:, None] - reach < radius) & ~wide)
        radii, weights = profile._rings_between(rho[row] - reach[term], rho[row] + reach[term], 24)
        table[row, term] = (weights * _blurred_ring(radii, rho[row, None], rates[term, None])).sum(axis=-1)
    return Spline.through(rho, table)
