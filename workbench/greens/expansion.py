"""Kernels as Gaussians plus a smooth rest: K(ρ) = Σ gᵢ exp(−sᵢ²ρ²) + Σ rⱼ J₀(kⱼρ).

Past twice the densest layer's wavenumber a spectrum has no singularity, and Gaussians whose rates
double from one to the next fit it to about 1e-6. They carry the whole singularity at ρ = 0, and they
separate in x and y. What they leave, poles and branch point included, lies below that wavenumber,
so it is smooth in space; it is integrated along the arch of `sommerfeld` and tabulated. The split
holds at any electrical size. Both steps are fixed linear maps of the same spectral samples.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numba import njit
from scipy.special import jv

from .quadrature import panel_rule
from .sommerfeld import arch

SPLIT = 2.0
"""The Gaussians take over at this multiple of `k_max`."""
_TABLE_STEP = 0.35  # in radians at k_max
_TAPS = 8
_CHUNK = 32


@dataclass(frozen=True)
class Sampling:
    """Where spectra are sampled, and how the samples become terms. It does not depend on frequency."""

    k_low: float
    k_max: float
    reach: float
    count: int

    @staticmethod
    def covering(k_low: float, k_max: float, reach: float, finest: float) -> "Sampling":
        """The sampling for singularities from `k_low` to `k_max` and distances from `finest` to `reach`.

        Values are rounded outward to a ladder, so that a moving slider keeps hitting the caches.
        """
        k_max = ladder(k_max)
        reach = ladder(max(reach, 8 / k_max))
        count = 2 * math.ceil(math.log2(max(8**0.5 / (k_max * finest), 256)))
        return _shared(Sampling(1 / ladder(1 / k_low), k_max, reach, count))

    @cached_property
    def rates(self) -> np.ndarray:
        """sᵢ², in 1/m²."""
        return self.k_max**2 / 8 * 2.0 ** np.arange(self.count)

    @property
    def bandwidth(self) -> float:
        """The wavenumber above which the smooth rest has almost no content."""
        return 1.5 * self.k_max

    @cached_property
    def contour(self) -> tuple[np.ndarray, np.ndarray]:
        """Nodes kⱼ and weights on the arch."""
        return panel_rule(arch(self.k_low, self.k_max, self.reach, SPLIT * self.k_max), 12)

    @cached_property
    def nodes(self) -> np.ndarray:
        """Every k at which a spectrum is needed: the arch, then the real axis beyond it."""
        return np.concatenate([self.contour[0], self.tail])

    @property
    def tail(self) -> np.ndarray:
        """The nodes on the real axis."""
        return self.k_max * _fit(self.count)[0]

    def gaussians(self, samples: np.ndarray) -> np.ndarray:
        """Factors of exp(−k²/4sᵢ²) in the spectra sampled at `tail` along the first axis."""
        flat = np.ascontiguousarray(samples).reshape(len(samples), -1)
        return (_fit(self.count)[1] @ flat.view(float)).view(complex).reshape(-1, *samples.shape[1:])

    @cached_property
    def _on_arch(self) -> np.ndarray:
        return np.exp(-np.outer(self.contour[0] ** 2, 0.25 / self.rates))

    def expand(self, samples: np.ndarray) -> np.ndarray:
        """Terms (gᵢ, then rⱼ, along the first axis) of the spectra sampled at `nodes` along that axis."""
        k, weight = self.contour
        flat = np.ascontiguousarray(samples).reshape(len(samples), -1)
        fitted = self.gaussians(flat[k.size :])
        rest = (flat[: k.size] - self._on_arch @ fitted) * (k * weight / (2 * np.pi))[:, None]
        return np.concatenate([fitted * (self.rates / np.pi)[:, None], rest]).reshape(-1, *samples.shape[1:])

    def smooth(self, rest: np.ndarray, rho: np.ndarray, slope: bool = False) -> np.ndarray:
        """Σ rⱼ J₀(kⱼρ), or its ρ derivative, for `rest` of shape (j, column); shape (*rho.shape, column)."""
        position = rho.ravel() * (self.k_max / _TABLE_STEP) + _TAPS / 2 - 1
        first, last = int(position.min() - _TAPS / 2 + 1) // _CHUNK, int(position.max() + _TAPS / 2) // _CHUNK
        table = np.concatenate([_bessel(self, chunk, slope) @ rest for chunk in range(first, last + 1)])
        values = _interpolate(table.view(float), position - first * _CHUNK)
        return values.view(complex).reshape(*rho.shape, -1)


def ladder(value: float) -> float:
    """The next power of √2. What is rounded so stays in the caches while a slider moves."""
    return 2 ** (math.ceil(2 * math.log2(value)) / 2)


@lru_cache(maxsize=32)
def _shared(sampling: Sampling) -> Sampling:
    """The first of all equal samplings, which holds their cached properties."""
    return sampling


@lru_cache(maxsize=32)
def _fit(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Real nodes k/k_max, and the least-squares map from samples there to the factors of exp(−k²/4sᵢ²)."""
    width = 2 * 2.0 ** -np.arange(count)
    k = np.geomspace(SPLIT, 0.7 / math.sqrt(width[-1]), 2 * count - 8)
    k = np.append(k, k[0] * (k[1] / k[0]) ** np.array([0.15, 0.5, 1.5]))
    # Rows are weighted by k, because the strongest singularity in space, 1/ρ, has the spectrum 1/k.
    u, s, vt = np.linalg.svd(np.exp(-np.outer(k * k, width)) * np.outer(k, np.sqrt(width)), full_matrices=False)
    return k, np.sqrt(width)[:, None] * ((vt.T * (s / (s * s + 1e-14))) @ u.T) * k


@lru_cache(maxsize=128)
def _bessel(sampling: Sampling, chunk: int, slope: bool) -> np.ndarray:
    """Rows of the table J₀(kⱼρ), or of its derivative. It starts a little below ρ = 0, to interpolate there."""
    rho = (np.arange(chunk * _CHUNK, (chunk + 1) * _CHUNK) - (_TAPS / 2 - 1)) * (_TABLE_STEP / sampling.k_max)
    k = sampling.contour[0]
    return -k * jv(1, np.outer(rho, k)) if slope else jv(0, np.outer(rho, k))


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _interpolate(table: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Lagrange interpolation between the rows of `table`, at fractional row numbers."""
    out, weight, scale = np.zeros((position.size, table.shape[1])), np.empty(_TAPS), np.ones(_TAPS)
    for a in range(_TAPS):
        for b in range(_TAPS):
            if a != b:
                scale[a] /= a - b
    for p in range(position.size):
        start = min(max(int(position[p]) - (_TAPS // 2 - 1), 0), len(table) - _TAPS)
        x, left, right = position[p] - start, 1.0, 1.0
        for a in range(_TAPS):
            weight[a] = scale[a] * left
            left *= x - a
        for a in range(_TAPS - 1, -1, -1):
            factor = weight[a] * right
            right *= x - a
            for column in range(table.shape[1]):
                out[p, column] += factor * table[start + a, column]
    return out
