"""Where the power goes. Each share is computed on its own, so their sum is a test of the solver."""

import math

import numpy as np

from ..greens.network import Network, Spectrum, reactions
from ..greens.poles import find_modes
from ..greens.quadrature import panel_rule, points_for
from ..mom import losses
from ..mom.fill import loss_matrices
from .far import far_field
from .radiators import Radiator

_BATCH = 1_000_000


def radiated_power(radiator: Radiator, upward: bool) -> np.ndarray:
    """Watts in the far field of the upper or the lower half-space, shape (k₀, excitation)."""
    network, k0, span = radiator.system.network, radiator.k0, _span(radiator)
    size = span + 2 * (network.heights[-1] - network.heights[0]) * network.index
    # A mode near cut-off puts a sharp feature at grazing, so panels shrink toward it.
    grazing, weights = panel_rule([0.0, *(0.3 / 4.0 ** np.arange(5, -1, -1))], 5 + int(0.03 * k0.max() * size))
    steep, more = panel_rule([0.3, np.pi / 2], 8 + math.ceil(0.6 * k0.max() * size))
    theta = np.pi / 2 + (-1 if upward else 1) * np.append(grazing, steep)
    weights = np.append(weights, more) * np.sin(theta) / 2
    phi, (count, excitations) = _azimuths(k0.max() * span), radiator.states.shape[:2]
    out, each = np.zeros((count, excitations)), excitations * theta.size * phi.size
    rings = np.array_split(np.arange(theta.size), min(theta.size, math.ceil(each / _BATCH)))
    for batch in np.array_split(np.arange(count), math.ceil(count / max(1, min(32, _BATCH // each)))):
        for ring in rings:
            field = far_field(radiator.at(batch), theta[ring], phi)
            out[batch] += (field.real**2 + field.imag**2).sum(axis=0).mean(axis=-1) @ weights[ring]
    return out


def surface_wave_power(radiator: Radiator) -> np.ndarray:
    """Watts launched into guided modes, shape (k₀, excitation).

    Near a pole the reaction of a drive r with the sources is R/(k² − k_p²), and that with itself is
    N/(k² − k_p²). The mode carries the mean over φ of |R|²/(8|N|), whichever drive is used. In a lossy
    stack every mode is absorbed in the end; what counts as launched is the power that the same
    currents would give to the modes of the same stack without loss.
    """
    system, k0 = radiator.system, radiator.k0
    lossless, out = system.network.lossless(), np.zeros(radiator.states.shape[:2])
    for mode in find_modes(lossless, k0):
        # Loss in the other regions hides their poles, which may lie at the same place.
        damped = np.array(lossless.permittivity) * (1 - 0.5j)
        damped[mode.segments] = lossless.permittivity[mode.segments]
        network = Network(lossless.heights, tuple(damped), lossless.grounded)
        guided = np.flatnonzero(mode.beta.real > 1e-6)
        k, alpha = k0[guided], mode.alpha[guided]
        closed = mode.region.ground_above and mode.region.ground_below
        step = 1e-7 * mode.beta[guided].real ** 2 if closed else 2 * alpha.real * (1e-7 * alpha.real + 1e-13)
        pole, sides = k * mode.beta[guided].real, []
        # The difference of the first two has no regular part, and the third tells a pole from a zero.
        for sign in (1, -1, 1e3):
            gamma0 = k * np.sqrt((alpha**2).real + 1j * sign * step)
            sides.append(
                reactions(network, system.drives, Spectrum.of(k, gamma0**2 + k**2, gamma0))[not mode.region.tm]
            )
        singular, each = (sides[0] - sides[1]) / 2, np.arange(guided.size)
        own, whole = (abs(matrix.diagonal(axis1=1, axis2=2)) for matrix in (singular, sides[2]))
        dominance = own / np.maximum(whole, 1e-300)
        if dominance.max(initial=0) < 1e-2:  # nothing reaches this mode
            continue
        best = dominance.argmax(axis=1)
        row, phi = singular[each, best, None], _azimuths(pole.max() * _span(radiator))
        reaction = radiator.at(guided).spectrum(pole, np.ones(1), phi, row, row)[int(not mode.region.tm)]
        scale = k * k * step / (8 * np.maximum(own[each, best], 1e-300))
        out[guided] += (abs(reaction[:, :, 0]) ** 2).mean(axis=-1) * scale[:, None]
    return out


def conductor_power(radiator: Radiator, k_top: float) -> np.ndarray:
    """Watts lost in the design's own metal and in the grounds, shape (k₀, excitation). `k_top` is the highest k₀."""
    forms = np.zeros((2, *radiator.states.shape[:2]))
    if radiator.system.sheets and losses.lossy(radiator.system.stack, radiator.system.medium.levels):
        for system, _, states in radiator.kinds():
            matrices, flat = (
                loss_matrices(system, k_top),
                states[..., : system.sheet_unknowns].reshape(-1, system.sheet_unknowns),
            )
            for part in (flat.real, flat.imag):
                forms += (
                    ((part @ matrices) * part[:, : matrices.shape[2]])
                    .sum(axis=-1)
                    .reshape(*forms.shape, -1)
                    .sum(axis=-1)
                )
    return np.einsum("nfe,fn->fe", forms, losses.loss_factors(radiator.k0)) / 2


def _span(radiator: Radiator) -> float:
    return math.dist(radiator.bounds[:2], radiator.bounds[2:])


def _azimuths(phase: float) -> np.ndarray:
    """Angles over which the mean power of sources up to `phase` radians apart is exact."""
    return np.linspace(0, 2 * np.pi, points_for(phase) + 3, endpoint=False)
