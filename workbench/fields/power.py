"""Where the power goes. Each share is computed on its own, so their sum is a test of the solver."""

import math

import numpy as np

from ..greens.network import Spectrum, potentials
from ..greens.poles import find_modes
from ..greens.quadrature import panel_rule, points_for
from ..mom.system import System
from .far import far_field, radiated_spectrum


def radiated_power(system: System, k0: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Watts in the far field, shape (k₀, excitation)."""
    network = system.network
    size = system.span + 2 * (network.heights[-1] - network.heights[0]) * max(map(abs, network.permittivity)) ** 0.5
    # A mode near cut-off puts a sharp feature at grazing, so panels shrink toward it.
    grazing, weights = panel_rule([0.0, *(0.3 / 4.0 ** np.arange(5, -1, -1))], 5)
    steep, more = panel_rule([0.3, np.pi / 2], 8 + math.ceil(0.6 * k0.max() * size))
    theta = np.pi / 2 - np.append(grazing, steep)
    weights = np.append(weights, more) * np.sin(theta) / 2
    phi, out = _azimuths(k0.max() * system.span), np.empty(states.shape[:2])
    for batch in np.array_split(np.arange(k0.size), math.ceil(k0.size / 32)):
        field = far_field(system, k0[batch], states[batch], theta, phi)
        out[batch] = (field.real**2 + field.imag**2).sum(axis=0).mean(axis=-1) @ weights
    return out


def surface_wave_power(system: System, k0: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Watts launched into guided modes, shape (k₀, excitation).

    Near a pole the voltage at a node r is R_r/(k − k_p), and the node's own response is
    N_r/(k − k_p). The mode carries (k_p/8π) ∫ |R_r|²/|N_r| dφ, whichever node is used. In a lossy
    stack every mode is absorbed in the end; what counts as launched is the power that the same
    currents would give to the modes of the same stack without loss.
    """
    network, out = system.network.lossless(), np.zeros(states.shape[:2])
    heights = np.array([z for z, grounded in zip(network.heights, network.grounded, strict=True) if not grounded])
    drives = (*system.drives, *map(network.unit_sheet, heights))
    for mode in find_modes(network, k0):
        guided = np.flatnonzero(~np.isnan(mode.alpha))
        if mode.region.ground_above:  # a ground shields it from the parts
            continue
        k, alpha, tm = k0[guided], mode.alpha[guided].real, mode.region.tm
        pole, step = k * np.hypot(1, alpha), 1e-7 * alpha + 1e-13
        gamma0 = k * (alpha + 1j * step)
        response = potentials(network, drives, Spectrum.of(k, gamma0**2 + k**2, gamma0), heights)[0 if tm else 3]
        own = abs(response[:, :, len(system.drives) :].diagonal(axis1=1, axis2=2))
        strongest = response[np.arange(guided.size), own.argmax(axis=1), None, : len(system.drives)]
        phi = _azimuths(pole.max() * system.span)
        voltage = radiated_spectrum(system, states[guided], pole, np.ones(1), phi, strongest, strongest)[0 if tm else 1]
        # For TM, R = k·φ̃ and N = k²·own, so the same expression serves both polarisations.
        out[guided] += (abs(voltage[:, :, 0]) ** 2).mean(axis=-1) * (k * k * alpha * step / (4 * own.max(axis=1)))[
            :, None
        ]
    return out


def _azimuths(phase: float) -> np.ndarray:
    """Angles over which the mean power of sources up to `phase` radians apart is exact."""
    return np.linspace(0, 2 * np.pi, points_for(phase) + 3, endpoint=False)
