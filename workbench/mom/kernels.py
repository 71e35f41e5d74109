"""Kernels, expanded for the fill. They depend on no horizontal position, so they outlive most moves."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..greens.expansion import Sampling
from ..greens.network import Drive, Network, Spectrum, reactions
from ..model.pieces import Level
from ..model.stack import Stack
from . import losses
from .probes import ProbePlan

_CACHED_BYTES = 2**24


class Medium(NamedTuple):
    """All that kernels depend on besides frequency. `drives` starts with one for each of the sheets' `levels`."""

    stack: Stack
    network: Network
    levels: tuple[Level, ...]
    drives: tuple[Drive, ...]

    @classmethod
    def of(cls, stack: Stack, network: Network, levels: tuple[Level, ...], others: tuple[Drive, ...] = ()) -> "Medium":
        own = tuple((network.unit_slot if level.slot else network.unit_sheet)(level.z) for level in levels)
        return cls(stack, network, levels, own + tuple(drive for drive in dict.fromkeys(others) if drive not in own))


@dataclass(frozen=True, eq=False)
class Kernels:
    """Terms of the TM kernels, `tm` (term, k₀, drive, drive), and of the sheets', `planar` (level, level, term, 3, k₀).

    `spectra` says what the three are. `own_blocks` keeps each probe's reactions with itself.
    """

    sampling: Sampling
    tm: np.ndarray
    planar: np.ndarray
    own_blocks: dict[ProbePlan, np.ndarray] = field(default_factory=dict)


def sampling_for(network: Network, k0: np.ndarray, reach: float, finest: float) -> Sampling:
    """The sampling that serves a network at these free-space wavenumbers."""
    k_low, k_max = float(k0.min()), float(k0.max()) * network.index
    grounds = [z for z, grounded in zip(network.heights, network.grounded, strict=True) if grounded]
    if any(k_max * (top - bottom) > 2 for bottom, top in pairwise(grounds)):
        k_low /= 100  # a parallel-plate mode near its cut-off is a pole near k = 0
    return Sampling.covering(k_low, k_max, max(reach, 2 * (network.heights[-1] - network.heights[0])), finest)


def kernel_bytes(medium: Medium, count: int, sampling: Sampling) -> int:
    """Memory of the TM samples at `count` frequencies."""
    return 16 * sampling.nodes.size * count * len(medium.drives) ** 2


def kernels_for(medium: Medium, k0: np.ndarray, sampling: Sampling) -> Kernels:
    """The kernels at these free-space wavenumbers."""
    return (_cached if kernel_bytes(medium, k0.size, sampling) <= _CACHED_BYTES else _build)(
        medium, tuple(k0), sampling
    )


def spectra(medium: Medium, k0: np.ndarray, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """TM reactions (k, k₀, drive, drive), and the sheets' kernels (k, k₀, level, level, 3), at `k` (k, 1 or k₀).

    The kernels are K₀, K₁ and K₂ of `sheet_blocks`:

        metal and metal    Vʰ       (Vᵉ − Vʰ)/k²       Vᵉ/k²
        metal and slot     −jTʰ     −j(Tᵉ − Tʰ)/k²     −jTᵉ/k²
        slot and slot      Yᵉ       (Yʰ − Yᵉ)/k²
    """
    count, k2 = len(medium.levels), (k * k)[..., None, None]
    shape = len(k), k0.size, len(medium.drives), len(medium.drives)
    tm, te = (x.reshape(shape) for x in reactions(medium.network, medium.drives, Spectrum.proper(k0, k)))
    ve, vh = tm[..., :count, :count], te[..., :count, :count]
    planar = np.stack([vh, ve - vh / k2, ve], axis=-1)
    slots = np.array([level.slot for level in medium.levels], bool)
    if slots.any():
        planar[..., 0] = np.where(slots[:, None] & slots, -k2 * ve, vh)
        planar[:, :, slots[:, None] != slots] *= 1j
    if losses.lossy(medium.stack, medium.levels):
        planar[..., :2] += losses.loss_factors(k0)[:, None, None] * losses.loss_spectra(medium.stack, medium.levels, k)
    return tm, planar


def _build(medium: Medium, k0: tuple[float, ...], sampling: Sampling) -> Kernels:
    tm, planar = spectra(medium, np.array(k0), sampling.nodes[:, None])
    tm = sampling.expand(tm)
    planar = sampling.expand(planar) if medium.levels else np.zeros((len(tm), *planar.shape[1:]), complex)
    return Kernels(sampling, tm, np.ascontiguousarray(planar.transpose(2, 3, 0, 4, 1)))


_cached = lru_cache(maxsize=8)(_build)
