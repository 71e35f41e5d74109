"""State vectors taken apart into the sources that radiate."""

from typing import NamedTuple

import numpy as np

from ..mom.sheets import Sheet
from ..mom.system import System


class SheetSource(NamedTuple):
    """Coefficients on a sheet: of its functions, and of the charges that the probes land on it.

    In a slot `currents` includes the factor j, so that the field is ẑ × F.
    """

    sheet: Sheet
    drive: int
    currents: np.ndarray
    landed: np.ndarray


def sheet_sources(system: System, states: np.ndarray) -> list[SheetSource]:
    """The sources on each sheet, for states of shape (..., size)."""
    landed, sources = states[..., system.sheet_unknowns :] @ system.landings, []
    for sheet, drive, rows, own in zip(
        system.sheets, system.sheet_drives, system.sheet_rows, system.source_rows, strict=True
    ):
        if sheet.level.slot:
            sources.append(
                SheetSource(sheet, drive, 1j * states[..., rows], np.zeros((*states.shape[:-1], sheet.charges)))
            )
        else:
            sources.append(SheetSource(sheet, drive, states[..., rows], landed[..., own]))
    return sources
