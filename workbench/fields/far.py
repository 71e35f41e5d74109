"""The plane-wave spectrum of the sources, and the far field that follows from it."""

import math

import numpy as np

from ..greens.network import Spectrum, potentials
from ..greens.quadrature import chebyshev_points, interpolation, points_for
from ..model.units import ETA0
from ..mom.axes import Axis
from ..mom.system import System
from .sources import post_amplitudes, sheet_sources

# Single terms are singular at the zenith and at grazing though their sum is not, so angles stop just short.
_NEARLY_ZERO = 1e-5
_BATCH = 200_000


def far_field(system: System, k0: np.ndarray, states: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """r·(E_θ, E_φ)·exp(jk₀r)·√(2π/η₀), whose squared magnitude is 4π times the power per steradian.

    `states` has shape (k₀, excitation, size) and angles are in radians. The result has shape
    (2, k₀, excitation, θ, φ), and is zero below the ground. By stationary phase,
    r·E_θ = jk₀Ẽ_u/2π and r·E_φ = jk₀ cos θ Ẽ_v/2π, with Ẽ taken on top of the structure.
    """
    out = np.zeros((2, *states.shape[:2], theta.size, phi.size), complex)
    above = np.flatnonzero(np.cos(theta) > -1e-12)
    if not above.size:
        return out
    sine, cosine = np.sin(theta[above]), np.maximum(np.cos(theta[above]), _NEARLY_ZERO)
    sine = np.copysign(np.maximum(abs(sine), _NEARLY_ZERO), sine)
    top = system.network.heights[-1]
    for batch in np.array_split(np.arange(k0.size), min(k0.size, math.ceil(out[0].size / _BATCH))):
        k = k0[batch, None]
        # The trace of loss keeps a layer of exactly half a wavelength from dividing by zero.
        points = Spectrum.of(k, (k * sine) ** 2, k * cosine * (1j + 1e-9))
        response = potentials(system.network, system.drives, points, np.array([top]))
        tm, te = response[[0, 3]].reshape(2, batch.size, above.size, -1)
        potential, transverse = radiated_spectrum(system, states[batch], k0[batch], sine, phi, tm, te)
        scale = (1j * k * np.exp(1j * k * cosine * top) / math.sqrt(2 * math.pi * ETA0))[:, None, :, None]
        rows = np.ix_(batch, np.arange(states.shape[1]), above)
        out[0][rows] = potential * (scale * 1j * (k * sine)[:, None, :, None])
        out[1][rows] = transverse * (scale * cosine[:, None])
    return out


def radiated_spectrum(
    system: System,
    states: np.ndarray,
    k: np.ndarray,
    share: np.ndarray,
    phi: np.ndarray,
    tm: np.ndarray,
    te: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The TM potential φ̃ and the TE field Ẽ_v at the wave vectors k·share·(cos φ, sin φ).

    `tm` and `te`, of shape (k, share, drive), are what each drive gives at the point of interest.
    `share` lies in [−1, 1]. Both results have shape (k, excitation, share, φ).
    """
    u, v = np.outer(share, np.cos(phi)), np.outer(share, np.sin(phi))
    potential, transverse = np.zeros((2, *states.shape[:2], *u.shape), complex)

    def shift(x: float, y: float) -> np.ndarray | float:
        return np.exp(1j * k[:, None, None, None] * (x * u + y * v)) if x or y else 1.0

    for source in sheet_sources(system, states):
        x, y = source.sheet.x, source.sheet.y
        (cx, px, to_u), (cy, py, to_v) = _transforms(x, k, u), _transforms(y, k, v)
        products = ((cx, source.divergence + source.landed, cy), (px, source.jx, cy), (cx, source.jy, py))
        coarse = np.stack([left @ middle @ right.swapaxes(-1, -2) for left, middle, right in products])
        along_u = to_u @ np.moveaxis(coarse, (-2, -1), (0, 1)).copy().reshape(to_u.shape[1], -1).view(float)
        fine = (to_v[:, None] @ along_u.reshape(u.size, to_v.shape[1], -1)).view(complex)
        charge, jx, jy = fine.reshape(u.size, -1).T.reshape(3, *potential.shape)
        phase = shift((x.low + x.high) / 2, (y.low + y.high) / 2)
        potential += tm[:, None, :, None, source.drive] * phase * charge
        transverse += te[:, None, :, None, source.drive] * phase * (jx * np.sin(phi) - jy * np.cos(phi))
    for index, post in enumerate(system.posts):
        spectra = np.stack([p.spectrum(np.outer(k, abs(share))) for p in system.bases[index].profiles], axis=1)
        by_profile = post_amplitudes(system, states, index) @ tm.transpose(0, 2, 1)[:, None]
        potential += (by_profile * spectra[:, None]).sum(axis=2)[..., None] * shift(post.x, post.y)
    return potential, transverse


def _transforms(axis: Axis, k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fourier transforms (k, 1, node, function) about the axis's middle, and interpolation from nodes to `u`.

    The number of nodes is odd, so that one lies at u = 0, where the charges have to cancel exactly.
    """
    count = points_for(k.max() * axis.length / 2) | 1
    x, charge, current = axis.lumped(count)
    waves = np.exp(1j * k[:, None, None, None] * np.outer(chebyshev_points(count)[0], x - (axis.low + axis.high) / 2))
    return waves @ charge, waves @ current, interpolation(count, u.ravel())
