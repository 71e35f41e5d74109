"""Conductor loss as kernels. A face with surface impedance Zs = (1 + j)·Rs adds Zs·|its own current|².

How a current shares itself among the faces follows from the static line network, which holds where
the loss matters: close to a ground, or close to an edge.

- A metal's two faces carry J(1 ± η)/2, where η is the imbalance that the grounds on either side cause.
- A ground carries the images of the currents beside it.
- Each face of a ground round a slot carries ∇·F/(ωμ₀).

|J|² has no finite integral at the edge of an infinitely thin sheet. Lewin and Vainshtein's rule ends
the integral t/(4π·e^π) short of the edge of a foil of thickness t. A narrow Gaussian in place of the
δ function gives the same logarithm.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..model.pieces import Level
from ..model.stack import Foil, Stack
from ..model.units import ETA0

_RATE = math.exp(-np.euler_gamma / 2) / 8 * 4 * math.pi * math.exp(math.pi)
"""The Gaussian is exp(−s²ρ²), with s = _RATE/t."""


def lossy(stack: Stack, levels: Sequence[Level]) -> bool:
    return any(stack.foils) or any(level.foil for level in levels)


def finest_length(levels: Sequence[Level]) -> float:
    """The shortest length in the loss kernels."""
    return min((level.foil.thickness / (4 * _RATE) for level in levels if level.foil), default=math.inf)


def loss_factors(k0: np.ndarray) -> np.ndarray:
    """What the two kernels of `loss_spectra` are multiplied by to give impedances; shape (*k₀, 2)."""
    return np.stack([np.sqrt(k0), np.sqrt(k0) / (k0 * ETA0) ** 2], axis=-1)


def loss_spectra(stack: Stack, levels: Sequence[Level], k: np.ndarray) -> np.ndarray:
    """Spectra (*k, level, level, 2) of the kernels for F·F′ and for (∇·F)(∇·F′)."""
    out, k = np.zeros((*k.shape, len(levels), len(levels), 2), complex), k + 0j
    images = np.zeros((*k.shape, len(levels), len(stack.grounds), 2), complex)  # on each ground's two faces
    for index, (z, slot, foil) in enumerate(levels):
        local = _own_impedance(foil, k) if foil else 0.0
        if slot:
            out[..., index, index, 1] = 2 * local
            continue
        above = int(np.searchsorted(stack.grounds, z))
        down = np.exp(-k * (z - stack.grounds[above - 1])) if above else 0.0
        up = np.exp(-k * (stack.grounds[above] - z)) if above < len(stack.grounds) else 0.0
        echoes = 1 - (down * up) ** 2
        out[..., index, index, 0] = local * (1 + ((down**2 - up**2) / echoes) ** 2) / 2
        if above:
            images[..., index, above - 1, 1] = down * (1 - up**2) / echoes
        if above < len(stack.grounds):
            images[..., index, above, 0] = up * (1 - down**2) / echoes
    impedances = np.array([(1 + 1j) * _resistance(foil) if foil else 0.0 for foil in stack.foils])
    out[..., 0] += np.einsum("...agf,g,...bgf->...ab", images, impedances, images)
    return out


def _own_impedance(foil: Foil, k: np.ndarray) -> np.ndarray:
    """The spectrum of Zs·δ/√k₀. The reactance fades sooner, or it would bend the very edge current that is lost."""
    kt = k * foil.thickness
    return _resistance(foil) * (np.exp(-((kt / (2 * _RATE)) ** 2)) + 1j * np.exp(-((4 * kt) ** 2)))


def _resistance(foil: Foil) -> float:
    """Rs/√k₀."""
    return math.sqrt(ETA0 / (2 * foil.conductivity))
