"""The far field, from the plane-wave spectrum of the sources."""

import math

import numpy as np

from ..greens.network import Spectrum, potentials
from ..model.units import ETA0
from .radiators import Radiator

# Single terms are singular at the zenith and at grazing though their sum is not, so angles stop just short.
_NEARLY_ZERO = 1e-5
_BATCH = 200_000
FAR_SCALE = math.sqrt(2 * math.pi / ETA0)


def direction(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """sin θ and |cos θ|, neither quite zero."""
    sine, cosine = np.sin(theta), abs(np.cos(theta))
    return np.copysign(np.maximum(abs(sine), _NEARLY_ZERO), sine), np.maximum(cosine, _NEARLY_ZERO)


def radiating_points(k0: np.ndarray, sine: np.ndarray, cosine: np.ndarray) -> Spectrum:
    """The spectral points (k₀, θ) of plane waves."""
    k = k0[:, None]
    # The trace of loss keeps a layer of exactly half a wavelength from dividing by zero.
    return Spectrum.of(k, (k * sine) ** 2, k * cosine * (1j + 1e-9))


def far_field(radiator: Radiator, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """r·(E_θ, E_φ)·exp(jk₀r)·`FAR_SCALE`, whose squared magnitude is 4π times the power per steradian.

    Angles are in radians. The result has shape
    (2, k₀, excitation, θ, φ). By stationary phase, r·E_θ = ±jk₀Ẽ_u/2π and r·E_φ = jk₀|cos θ|Ẽ_v/2π,
    with Ẽ taken on the top or the bottom of the structure.
    """
    system, k0, states = radiator.system, radiator.k0, radiator.states
    out, heights = np.zeros((2, *states.shape[:2], theta.size, phi.size), complex), system.network.heights
    for side, face in ((1, heights[-1]), (-1, heights[0] - 1e-12 / k0.max())):
        seen = np.flatnonzero((np.cos(theta) > -1e-12) == (side > 0))
        sine, cosine = direction(theta[seen])
        for batch in np.array_split(np.arange(k0.size), min(k0.size, math.ceil(out[0].size / _BATCH) or 1)):
            response = potentials(
                system.network, system.drives, radiating_points(k0[batch], sine, cosine), np.array([face])
            )
            if not response.any():  # no such angle, or a ground hides everything
                break
            k, (tm, te) = k0[batch, None], response[[0, 3]].reshape(2, batch.size, seen.size, -1)
            potential, transverse = radiator.at(batch).spectrum(k0[batch], sine, phi, tm, te)
            scale = (1j * k * np.exp(1j * k * side * cosine * face) * FAR_SCALE / (2 * math.pi))[:, None, :, None]
            rows = np.ix_(batch, np.arange(states.shape[1]), seen)
            out[0][rows] = potential * (side * scale * 1j * (k * sine)[:, None, :, None])
            out[1][rows] = transverse * (scale * cosine[:, None])
    return out
