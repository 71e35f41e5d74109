"""The Galerkin matrix of a system, bordered by its ports. It is complex symmetric.

M = [[Z, −v], [−vᵀ, −Y_frill]]        M · (currents, port voltages) = (0, −port currents)
"""

from itertools import combinations_with_replacement

import numpy as np

from ..greens.expansion import Sampling
from .kernels import kernels_for
from .post_blocks import post_on_sheet, post_pairs
from .sheet_blocks import sheet_pair
from .system import System


def fill(system: System, k0: np.ndarray, sampling: Sampling) -> np.ndarray:
    """M at each free-space wavenumber; shape (len(k0), size, size)."""
    kernels = kernels_for(system, k0, sampling)
    matrix = np.empty((k0.size, system.size, system.size), complex)
    landings, first = system.landings, system.sheet_unknowns
    # The potential that each post function puts on each charge function: by its terms, and by its landings.
    direct, landed = np.zeros((2, k0.size, *landings.shape), complex)

    for a, b in combinations_with_replacement(range(len(system.sheets)), 2):
        rows, columns = system.charge_rows[a], system.charge_rows[b]
        planar = kernels.planar[system.sheet_drives[a], system.sheet_drives[b]]
        starts = system.sheet_rows[a].start, system.sheet_rows[b].start
        charge = sheet_pair(system.sheets[a], system.sheets[b], planar, sampling, matrix, starts)
        landed[:, :, columns] += (landings[:, rows] @ charge.view(float)).view(complex)
        if a != b:
            landed[:, :, rows] += landings[:, columns] @ charge.transpose(0, 2, 1)
    for post, functions in enumerate(system.post_rows):
        for index, charges in enumerate(system.charge_rows):
            direct[:, functions, charges] = post_on_sheet(system, post, index, kernels)

    total = direct + landed
    for sheet, rows, charges in zip(system.sheets, system.sheet_rows, system.charge_rows, strict=True):
        matrix[:, first:, rows] = sheet.tested(total[:, :, charges])
        matrix[:, rows, first:] = matrix[:, first:, rows].transpose(0, 2, 1)
    half = (direct + landed / 2) @ landings.T + post_pairs(system, kernels) / 2
    matrix[:, first:, first:] = half + half.transpose(0, 2, 1)
    return matrix
