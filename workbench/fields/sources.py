"""State vectors taken apart into the sources that radiate."""

from typing import NamedTuple

import numpy as np

from ..mom.sheets import Sheet
from ..mom.system import System


class SheetSource(NamedTuple):
    """Coefficients (..., m, n) on a sheet: its currents, their divergence, and what the probes land on it."""

    sheet: Sheet
    drive: int
    jx: np.ndarray
    jy: np.ndarray
    divergence: np.ndarray
    landed: np.ndarray


def sheet_sources(system: System, states: np.ndarray) -> list[SheetSource]:
    """The sources on each sheet, for states of shape (..., size)."""
    landed, sources = states[..., system.sheet_unknowns :] @ system.landings, []
    for index, sheet in enumerate(system.sheets):
        currents = states[..., system.sheet_rows[index]]
        divergence = sheet.divergence(currents)
        own = landed[..., system.charge_rows[index]].reshape(divergence.shape)
        sources.append(SheetSource(sheet, system.sheet_drives[index], *sheet.split(currents), divergence, own))
    return sources


def post_amplitudes(system: System, states: np.ndarray, post: int) -> np.ndarray:
    """Amplitudes (..., profile, drive) of a post's terms, over all the system's drives."""
    mix = system.bases[post].mix
    out = np.zeros((*states.shape[:-1], mix.shape[1], len(system.drives)), complex)
    out[..., system.post_drives[post]] = np.tensordot(
        states[..., system.sheet_unknowns + system.post_rows[post]], mix, 1
    )
    return out
