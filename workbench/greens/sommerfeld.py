"""Sommerfeld integrals K(ρ) = (1/2π) ∫ K̃(k) J₀(kρ) k dk along a deformed contour.

The contour arches over the branch point and the poles. Beyond them J₀ splits into its two Hankel
functions, each of which decays along a ray at ±45°. Nothing has to be extracted.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import hankel1, hankel2, jv

from ..model.stack import Stack, densest_index, snap
from ..model.units import ETA0
from .network import Network, Spectrum, reactions
from .quadrature import panel_rule

CLEAR = 1.3
"""The contour is past every pole at this multiple of the densest layer's wavenumber."""


def arch(k_low: float, k_max: float, reach: float, end: float) -> np.ndarray:
    """Corners of the panels of a contour from 0 to `end`, over singularities from `k_low` to `k_max`.

    J₀ grows off the real axis, so the arch is lower the larger `reach`, the longest distance served.
    Panels are short enough beside their distance from the axis for 12 Gauss points to give 1e-8.
    """
    height = min(0.35 * k_max, 3 / reach)
    shoulder = complex(height, height)
    steps = max(0, math.ceil(math.log(abs(shoulder) / (1.2 * k_low), 3)))
    corners = [0j, *(shoulder / 3**n for n in range(steps, -1, -1))]
    for target in (complex((k_max + end) / 2 - 0.15 * (end - k_max), height), complex(end)):
        panels = math.ceil(abs(target - corners[-1]) / (2.5 * height))
        corners.extend(np.linspace(corners[-1], target, panels + 1)[1:])
    return np.array(corners)


def mixed_potentials(stack: Stack, k0: float, z: float, z_source: float) -> Callable[[np.ndarray], np.ndarray]:
    """The function from k to the spectra of (g_a, g_phi), shape (len(k), 2).

    g̃_a = Vʰ/(jωμ₀) and g̃_phi = jωε₀(Vᵉ − Vʰ)/k². In free space both are exp(−γ|z − z′|)/(2γ).
    """
    z = snap(z, stack.interfaces)
    z_source = snap(z_source, (*stack.interfaces, z))
    network = Network.of(stack, (z, z_source))
    drives = network.unit_sheet(z), network.unit_sheet(z_source)

    def spectra(k: np.ndarray) -> np.ndarray:
        points = Spectrum.proper(np.array(k0), k)
        tm, te = (matrix[:, 0, 1] for matrix in reactions(network, drives, points))
        return np.stack([te / (1j * k0 * ETA0), (tm - te / points.k2) * (1j * k0 / ETA0)], axis=-1)

    return spectra


def spatial_potentials(stack: Stack, k0: float, rho: np.ndarray, z: float, z_source: float) -> np.ndarray:
    """(g_a, g_phi) in 1/m, shape (len(rho), 2). No distance may be zero."""
    spectra, k_max = mixed_potentials(stack, k0, z, z_source), k0 * densest_index(stack)
    rise = abs(z - z_source)
    height = np.ptp([z, z_source, *stack.interfaces])
    rho = np.maximum(rho, 1e-9 * rise)  # the Hankel functions are singular on the axis; their sum is not
    out = np.empty((rho.size, 2), complex)
    octave = np.floor(np.log2(np.hypot(rho, rise)))
    for members in (np.flatnonzero(octave == value) for value in np.unique(octave)):
        distance = np.hypot(rho[members], rise)
        reach = max(distance.max(), 2 * height)
        k, weight = panel_rule(arch(k0, k_max, reach, CLEAR * k_max), 18)
        legs = [(k, weight, jv)]
        first = min(0.2 * k_max, 1 / reach)
        doublings = math.ceil(math.log2(45 / (distance.min() * first)))
        for turn, hankel in ((1j**0.5, hankel1), (1j**-0.5, hankel2)):
            k, weight = panel_rule(CLEAR * k_max + turn * first * np.append(0, 2.0 ** np.arange(doublings + 1)), 14)
            legs.append((k, weight / 2, hankel))
        terms = [(k, spectra(k) * (k * weight / (2 * np.pi))[:, None], bessel) for k, weight, bessel in legs]
        for block in np.array_split(members, math.ceil(members.size / 256)):
            out[block] = sum(bessel(0, np.outer(rho[block], k)) @ term for k, term, bessel in terms)
    return out
