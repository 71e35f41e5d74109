"""The plane-wave spectrum of the sources, and the far field that follows from it."""

import math

import numpy as np

from ..greens.network import Spectrum, potentials
from ..greens.quadrature import chebyshev_points, interpolation, points_for
from ..model.units import ETA0
from ..mom.system import System
from .sources import post_amplitudes, sheet_sources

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


def far_field(system: System, k0: np.ndarray, states: np.ndarray, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """r·(E_θ, E_φ)·exp(jk₀r)·`FAR_SCALE`, whose squared magnitude is 4π times the power per steradian.

    `states` has shape (k₀, excitation, size) and angles are in radians. The result has shape
    (2, k₀, excitation, θ, φ). By stationary phase, r·E_θ = ±jk₀Ẽ_u/2π and r·E_φ = jk₀|cos θ|Ẽ_v/2π,
    with Ẽ taken on the top or the bottom of the structure.
    """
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
            potential, transverse = radiated_spectrum(system, states[batch], k0[batch], sine, phi, tm, te)
            scale = (1j * k * np.exp(1j * k * side * cosine * face) * FAR_SCALE / (2 * math.pi))[:, None, :, None]
            rows = np.ix_(batch, np.arange(states.shape[1]), seen)
            out[0][rows] = potential * (side * scale * 1j * (k * sine)[:, None, :, None])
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
        if not (source.currents.any() or source.landed.any()) or not (
            tm[..., source.drive].any() or te[..., source.drive].any()
        ):
            continue
        x0, y0, x1, y1 = source.sheet.bounds
        (along_x, to_u), (along_y, to_v) = _transforms(x1 - x0, k, u), _transforms(y1 - y0, k, v)
        weights = source.sheet.on_grid(source.currents, source.landed, (to_u.shape[1], to_v.shape[1]))
        coarse = along_x @ weights @ along_y
        along_u = to_u @ np.moveaxis(coarse, (-2, -1), (0, 1)).copy().reshape(to_u.shape[1], -1).view(float)
        fine = (to_v[:, None] @ along_u.reshape(u.size, to_v.shape[1], -1)).view(complex)
        fx, fy, landed = fine.reshape(u.size, -1).T.reshape(3, *potential.shape)
        fx, fy = (-fy, fx) if source.sheet.level.slot else (fx, fy)
        phase = shift((x0 + x1) / 2, (y0 + y1) / 2)
        charge = landed - 1j * k[:, None, None, None] * (u * fx + v * fy)
        potential += tm[:, None, :, None, source.drive] * phase * charge
        transverse += te[:, None, :, None, source.drive] * phase * (fx * np.sin(phi) - fy * np.cos(phi))
    for index, post in enumerate(system.posts):
        spectra = np.stack([p.spectrum(np.outer(k, abs(share))) for p in system.bases[index].profiles], axis=1)
        by_profile = post_amplitudes(system, states, index) @ tm.transpose(0, 2, 1)[:, None]
        potential += (by_profile * spectra[:, None]).sum(axis=2)[..., None] * shift(post.x, post.y)
    return potential, transverse


def _transforms(length: float, k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Fourier transform (k, 1, node, node) about the middle of a length, and interpolation from nodes to `u`.

    The number of nodes is odd, so that one lies at u = 0, where the charges have to cancel exactly.
    """
    nodes = chebyshev_points(points_for(k.max() * length / 2) | 1)[0]
    return np.exp(0.5j * length * k[:, None, None, None] * np.outer(nodes, nodes)), interpolation(nodes.size, u.ravel())
