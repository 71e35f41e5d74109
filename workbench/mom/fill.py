"""The Galerkin matrix of all of a system's basis functions, bordered by its probes' ports. It is complex symmetric.

M = [[Z, −v], [−vᵀ, −Y_frill]]        M · (currents, port voltages) = (0, −port currents)
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from ..greens.expansion import Sampling
from . import losses, progress
from .kernels import Kernels, sampling_for
from .post_blocks import post_on_sheet, post_pairs
from .sheet_blocks import sheet_pair
from .system import System


def fill(system: System, kernels: Kernels, spare: int = 0, first: System | None = None) -> np.ndarray:
    """M at each of the kernels' frequencies, with `spare` more rows and columns; shape (k₀, size, size).

    If the system is two elements, of which `first` is the first, only what joins the two is filled.
    """
    count, sampling = kernels.tm.shape[1], kernels.sampling
    sheets, posts = (len(first.sheets), len(first.posts)) if first else (None, None)
    whole = np.zeros((count, system.size + spare, system.size + spare), complex)
    landings, start = system.landings, system.sheet_unknowns
    # The potential that each post function puts on each source: by its terms, and by its landings.
    direct, landed = np.zeros((2, count, *landings.shape), complex)
    landed_on = {index for basis in system.bases for index in basis.landings}

    for a, b, scalar in _sheet_pairs(system, kernels.planar, sampling, whole, landed_on, sheets):
        rows, columns = system.source_rows[a], system.source_rows[b]
        if a in landed_on:
            landed[:, :, columns] += _landed(landings[:, rows], scalar[:, :, 1])
        if b in landed_on and a != b:
            landed[:, :, rows] += _landed(landings[:, columns], scalar[:, :, 1].swapaxes(0, 1))
    if not system.posts:
        return whole
    for post, functions in enumerate(system.post_rows):
        progress.report(1.0)
        for index, sources in enumerate(system.source_rows):
            if first is None or (post < len(first.posts)) != (index < len(first.sheets)):
                direct[:, functions, sources] = post_on_sheet(system, post, index, kernels)

    total, matrix = direct + landed, whole[:, : system.size, : system.size]
    for sheet, rows, sources in zip(system.sheets, system.sheet_rows, system.source_rows, strict=True):
        matrix[:, start:, rows] = sheet.tested(total[:, :, sources])
        matrix[:, rows, start:] = matrix[:, start:, rows].transpose(0, 2, 1)
    half = (direct + landed / 2) @ landings.T + post_pairs(system, kernels, posts) / 2
    matrix[:, start:, start:] = half + half.transpose(0, 2, 1)
    return whole


@lru_cache(maxsize=4)
def loss_matrices(system: System, k0: float) -> np.ndarray:
    """The two real matrices over the sheets' functions that, times `losses.loss_factors`, give its resistance.

    Columns are those of the design's own sheets, since the lines beyond its ports lose nothing that counts.
    The matrices are the same at any frequency; `k0` only sets how they are integrated.
    """
    sampling = sampling_for(system.network, np.array([k0]), system.span, system.finest)
    terms = sampling.expand(losses.loss_spectra(system.stack, system.medium.levels, sampling.nodes))
    planar = np.ascontiguousarray((terms[..., None] * np.eye(2)).transpose(1, 2, 0, 3, 4))
    matrix = np.zeros((2, system.sheet_unknowns, system.sheet_unknowns), complex)
    for _ in _sheet_pairs(system, planar, sampling, matrix, set()):
        pass
    return matrix[:, :, : sum(sheet.unknowns for sheet in system.own_sheets)].real.copy()


def _sheet_pairs(
    system: System,
    planar: np.ndarray,
    sampling: Sampling,
    matrix: np.ndarray,
    landed_on: set[int],
    split: int | None = None,
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Write the sheets' blocks into `matrix`, and yield each pair with its scalar block; with `split`, across it."""
    sheets, drives, done = system.sheets, system.sheet_drives, 0.0
    metals_first = sorted(range(len(sheets)), key=lambda index: sheets[index].level.slot)
    for a, b in combinations_with_replacement(metals_first, 2):
        if _shielded(system, sheets[a].z, sheets[b].z) or (split is not None and (a < split) == (b < split)):
            continue
        kernels = np.ascontiguousarray(planar[drives[a], drives[b], :, : 3 if {a, b} & landed_on else 2])
        starts = system.sheet_rows[a].start, system.sheet_rows[b].start
        share = (1 + (a != b)) * sheets[a].unknowns * sheets[b].unknowns / system.sheet_unknowns**2
        with progress.part(done, done := done + share):
            scalar = sheet_pair(sheets[a], sheets[b], kernels, sampling, matrix, starts)
        yield a, b, scalar


def _landed(landings: np.ndarray, potentials: np.ndarray) -> np.ndarray:
    """Potentials (k₀, function, source) of landings (function, charge), from those of charges (charge, source, k₀)."""
    flat = np.ascontiguousarray(potentials).view(float).reshape(len(potentials), -1)
    return (landings @ flat).view(complex).reshape(len(landings), *potentials.shape[1:]).transpose(2, 0, 1)


def _shielded(system: System, a: float, b: float) -> bool:
    return any(min(a, b) < z < max(a, b) for z in system.stack.grounds)
