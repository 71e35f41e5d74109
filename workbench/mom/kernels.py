"""A system's kernels, expanded for the fill. They depend on no horizontal position, so they outlive most moves."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..greens.expansion import Sampling
from ..greens.network import Drive, Network, Spectrum, reactions
from .probes import ProbePlan
from .system import System

_CACHED_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class Kernels:
    """Terms of the TM kernels, `tm` (term, k₀, drive, drive), and of the sheets', `planar` (drive, drive, term, 3, k₀).

    The sheets' three are Vʰ, (Vᵉ − Vʰ)/k² and Vᵉ/k². `own_blocks` keeps each probe's reactions with itself.
    """

    sampling: Sampling
    tm: np.ndarray
    planar: np.ndarray
    own_blocks: dict[ProbePlan, np.ndarray] = field(default_factory=dict)


def sampling_for(network: Network, k0: np.ndarray, reach: float, finest: float) -> Sampling:
    """The sampling that serves a network at these free-space wavenumbers."""
    index = max(map(abs, network.permittivity)) ** 0.5
    height = network.heights[-1] - network.heights[0]
    return Sampling.covering(float(k0.min()), float(k0.max()) * index, max(reach, 2 * height), finest)


def kernel_bytes(system: System, count: int, sampling: Sampling) -> int:
    """Memory of the TM samples at `count` frequencies."""
    return 16 * sampling.nodes.size * count * len(system.drives) ** 2


def kernels_for(system: System, k0: np.ndarray, sampling: Sampling) -> Kernels:
    """The kernels at these free-space wavenumbers."""
    build = _cached if kernel_bytes(system, k0.size, sampling) <= _CACHED_BYTES else _build
    return build(system.network, system.drives, max(system.sheet_drives, default=0) + 1, tuple(k0), sampling)


def _build(
    network: Network, drives: tuple[Drive, ...], sheets: int, k0: tuple[float, ...], sampling: Sampling
) -> Kernels:
    k = sampling.nodes
    shape = k.size, len(k0), len(drives), len(drives)
    tm, te = (x.reshape(shape) for x in reactions(network, drives, Spectrum.proper(np.array(k0), k[:, None])))
    ve, vh = tm[..., :sheets, :sheets], te[..., :sheets, :sheets]  # the sheets' drives come first
    planar = sampling.expand(np.stack([vh, ve - vh / (k * k)[:, None, None, None], ve], axis=1))
    return Kernels(sampling, sampling.expand(tm), np.ascontiguousarray(planar.transpose(3, 4, 0, 1, 2)))


_cached = lru_cache(maxsize=8)(_build)
