"""A Sommerfeld integral the classical way, with each remedy on a switch.

This is the subject of the convergence panel, and a check on `sommerfeld` that shares only the
spectrum with it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import jv, kv

from ..model.stack import Stack, densest_index
from .network import Network
from .poles import find_modes
from .quadrature import gauss, panel_rule
from .sommerfeld import CLEAR, mixed_potentials, spatial_potentials

KERNELS = ("g_a", "g_phi")


class Remedies(NamedTuple):
    """Which remedies are on."""

    poles: bool = False
    asymptote: bool = False
    acceleration: bool = False
    contour: bool = False


class Trace(NamedTuple):
    """One evaluation: the nodes, the integrand there, the running integral, and the final value.

    The running integral starts from the closed forms of whatever was extracted.
    """

    k: np.ndarray
    integrand: np.ndarray
    running: np.ndarray
    value: complex


class RealAxisIntegral:
    """(1/2π) ∫ K̃(k) J₀(kρ) k dk for one of `KERNELS`, with source and observer at height `z`."""

    def __init__(self, stack: Stack, k0: float, z: float, rho: float, kernel: str) -> None:
        column, spectra = KERNELS.index(kernel), mixed_potentials(stack, k0, z, z)
        self._spectrum = lambda k: spectra(k)[:, column]
        self.k0, self.rho, self.end = k0, rho, CLEAR * k0 * densest_index(stack)
        self.exact = complex(spatial_potentials(stack, k0, np.array([rho]), z, z)[0, column])
        modes = find_modes(Network.of(stack), np.array([k0]))
        self.poles = k0 * np.array([mode.beta[0] for mode in modes], complex)
        circles = 1e-3 * np.outer(abs(self.poles - k0), 1j ** (np.arange(4) + 0.5))
        around = self._spectrum((self.poles[:, None] + circles).ravel()).reshape(circles.shape)
        self.residues = np.nan_to_num(around * circles).mean(axis=1)
        far = np.array([1e9 * k0])
        self.static = complex((far * self._spectrum(far))[0])

    def evaluate(self, samples: int, remedies: Remedies) -> Trace:
        """The integral from about `samples` values of the spectrum: half over the poles, half on the tail."""
        head, head_weights = self._head(samples // 2, remedies.contour)
        per_interval = max(4, round(math.sqrt(samples)))
        first_zero = math.ceil(self.end * self.rho / math.pi - 0.6) + 0.75
        zeros = (first_zero + np.arange(max(2, samples // 2 // per_interval))) * math.pi / self.rho
        logarithm, weights = panel_rule(np.log([self.end, *zeros]), per_interval)
        k = np.concatenate([head, np.exp(logarithm)])
        weights = np.concatenate([head_weights, weights * np.exp(logarithm)])

        spectrum, closed = self._spectrum(k), 0j
        if remedies.poles:
            # The second fraction makes each term die as 1/k⁴, so that it adds no slow tail.
            kp, strength = self.poles, 2 * self.poles * self.residues
            spectrum -= (1 / (k[:, None] ** 2 - kp**2) - 1 / (k[:, None] ** 2 + kp**2)) @ strength
            closed += (kv(0, 1j * kp * self.rho) - kv(0, kp * self.rho)) @ strength / (2 * math.pi)
        if remedies.asymptote:
            spectrum -= self.static / k
            closed += self.static / (2 * math.pi * self.rho)
        integrand = spectrum * jv(0, k * self.rho) * k / (2 * math.pi)
        running = closed + np.cumsum(integrand * weights)
        value = running[-1]
        if remedies.acceleration:
            sums = running[head.size + per_interval - 1 :: per_interval]
            value = _weighted_averages(sums[-12:], zeros[-12:], 2.5 if remedies.asymptote else 0.5)
        return Trace(k, integrand, running, complex(value))

    def error(self, samples: int, remedies: Remedies) -> float:
        """The relative error of `evaluate`."""
        return abs(self.evaluate(samples, remedies).value / self.exact - 1)

    def _head(self, count: int, deformed: bool) -> tuple[np.ndarray, np.ndarray]:
        if deformed:  # half an ellipse
            t, w = gauss(count)
            half, height, angle = self.end / 2, min(0.25 * self.end, 1.5 / self.rho), math.pi * t
            k = half * (1 - np.cos(angle)) + 1j * height * np.sin(angle)
            return k, math.pi * w * (half * np.sin(angle) + 1j * height * np.cos(angle))
        # k = k₀ sin t below the branch point and k₀ cosh t above it take out its square root.
        (t, w), top = gauss(count // 2), math.acosh(self.end / self.k0)
        k = np.concatenate([np.sin(math.pi / 2 * t), np.cosh(top * t)])
        slope = np.concatenate([math.pi / 2 * np.cos(math.pi / 2 * t), top * np.sinh(top * t)])
        return self.k0 * k + 0j, self.k0 * slope * np.tile(w, 2)


def _weighted_averages(sums: np.ndarray, ends: np.ndarray, decay: float) -> complex:
    """The limit of partial sums whose remainders alternate in sign and fall as ends^(−decay)."""
    for level in range(sums.size - 1):
        weight = (ends[1 : sums.size] / ends[: sums.size - 1]) ** (decay + 2 * level)
        sums = (sums[:-1] + weight * sums[1:]) / (1 + weight)
    return sums[0]
