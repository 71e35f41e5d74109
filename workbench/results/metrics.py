"""Figures of merit, on plain arrays."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..model.checks import choice, warn
from ..model.parts import PlaneWave

POLARIZATIONS = ("total", "theta", "phi", "co", "cross", "left", "right")


class Band(NamedTuple):
    """Edges in Hz, NaN if nothing is matched. `clipped` says that the band runs past the sweep."""

    low: float
    high: float
    clipped: bool

    @property
    def fraction(self) -> float:
        """Width over centre frequency; zero if nothing is matched."""
        return 0.0 if math.isnan(self.low) else 2 * (self.high - self.low) / (self.high + self.low)


def matched_band(frequency: np.ndarray, reflection: np.ndarray, vswr: float) -> Band:
    """The unbroken band around the best match in which VSWR stays within `vswr`.

    If `reflection` has a second axis, the worst along it counts.
    """
    f, gamma = _refined(frequency, reflection)
    excess = abs(gamma).reshape(f.size, -1).max(axis=1) - (vswr - 1) / (vswr + 1)
    best = excess.argmin()
    if excess[best] > 0:
        return Band(math.nan, math.nan, False)
    outside = np.flatnonzero(excess > 0)
    below, above = outside[outside < best], outside[outside > best]

    def edge(out: int, inside: int) -> float:
        return float(np.interp(0, excess[[inside, out]], f[[inside, out]]))

    return Band(
        edge(below[-1], below[-1] + 1) if below.size else f[0],
        edge(above[0], above[0] - 1) if above.size else f[-1],
        not (below.size and above.size),
    )


def resonance(frequency: np.ndarray, impedance: np.ndarray) -> tuple[float, complex]:
    """Frequency and impedance at the highest peak of Re Z, or NaN if the sweep holds no peak.

    Z is interpolated through its reflection coefficient, which has no pole near the real axis.
    """
    if np.isnan(impedance).any():
        return math.nan, complex(math.nan, math.nan)
    reference = max(float(impedance.real.max()), 1e-12)
    f, gamma = _refined(frequency, (impedance - reference) / (impedance + reference))
    z = reference * (1 + gamma) / (1 - gamma)
    r = z.real
    peaks = 1 + np.flatnonzero((r[1:-1] > r[:-2]) & (r[1:-1] >= r[2:]))
    if not peaks.size:
        return math.nan, complex(math.nan, math.nan)
    around = peaks[r[peaks].argmax()] + np.arange(-1, 2)
    curve = np.polyfit(f[around] / f[around[1]] - 1, z[around], 2)
    offset = -curve[1].real / (2 * curve[0].real)
    return float(f[around[1]] * (1 + offset)), complex(np.polyval(curve, offset))


def _refined(frequency: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Samples in rising order, with a spline's values at eight points a step."""
    f, first = np.unique(frequency, return_index=True)
    if f.size < 2:
        return f, values[first]
    dense = np.interp(np.arange(8 * f.size - 7) / 8, np.arange(f.size), f)
    return dense, scipy.interpolate.CubicSpline(f, values[first])(dense)


def partial_gain(e_theta: Any, e_phi: Any, phi: Any, polarization: str, reference: float = 0.0) -> Any:
    """Squared magnitude of one polarisation. `phi` and `reference` are in degrees.

    Co and cross follow Ludwig's third definition, with co along the azimuth `reference` at the zenith.
    Right-hand means the IEEE sense, θ̂ − jφ̂.
    """
    if choice("polarization", polarization, POLARIZATIONS) == "total":
        return abs(e_theta) ** 2 + abs(e_phi) ** 2
    cos, sin, half = np.cos(np.radians(phi - reference)), np.sin(np.radians(phi - reference)), 0.5**0.5
    mix = {"theta": (1, 0), "phi": (0, 1), "co": (cos, -sin), "cross": (sin, cos)}
    a, b = (mix | {"left": (half, -1j * half), "right": (half, 1j * half)})[polarization]
    return abs(e_theta * a + e_phi * b) ** 2


def projection(wave: PlaneWave, theta: Any, phi: Any) -> tuple[Any, Any]:
    """The θ and φ parts of the unit vector nearest to a wave's electric field, toward angles in degrees."""
    own, theta, turn = math.radians(wave.theta), np.radians(theta), np.radians(phi - wave.phi)
    x, y, z = (0, 1, 0) if wave.polarization == "phi" else (math.cos(own), 0, -math.sin(own))
    a = np.cos(theta) * (x * np.cos(turn) + y * np.sin(turn)) - z * np.sin(theta)
    b = y * np.cos(turn) - x * np.sin(turn)
    return a / (np.hypot(a, b) + 1e-300), b / (np.hypot(a, b) + 1e-300)


def axial_ratio(e_theta: Any, e_phi: Any) -> Any:
    """Major over minor axis of the polarisation ellipse, up to 1e5 for linear polarisation."""
    left, right = (partial_gain(e_theta, e_phi, 0.0, hand) ** 0.5 + 1e-150 for hand in ("left", "right"))
    return (left + right) / np.maximum(abs(left - right), 1e-5 * (left + right))


def warn_if_active(s: np.ndarray) -> None:
    """Warn if any of the S matrices (..., port, port) gives out more power than it takes in."""
    margin = (1 + 1e-4) * np.eye(s.shape[-1]) - s.conj().swapaxes(-1, -2) @ s
    try:
        passive = bool(np.isfinite(np.linalg.cholesky(margin)).all())
    except np.linalg.LinAlgError:
        passive = False
    if not passive:
        warn("The solution gives out more power than it takes in, so it is wrong. Try accuracy='fine'.")


def side_lobe_level(gain: np.ndarray) -> float:
    """The highest lobe of a cut besides the main one, in dB relative to that; −inf if there is no other."""
    padded = np.pad(gain, 1, constant_values=-np.inf)
    peaks = np.sort(gain[(gain > padded[:-2]) & (gain >= padded[2:])])
    return float(peaks[-2] - peaks[-1]) if peaks.size > 1 else -math.inf
