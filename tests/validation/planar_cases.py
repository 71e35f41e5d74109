"""Outside figures for strips, slots and apertures. Units and kinds of source are those of `cases`.

- Abdulla: M. N. Abdulla, "Electromagnetic modeling of active antennas with application to spatial power
  combining", PhD thesis, North Carolina State University, 1999.
- Akkermans: J. A. G. Akkermans, M. H. A. J. Herben and M. C. van Beurden, "Balanced-fed planar antenna
  for millimeter-wave transceivers", 2009.
- The stripline standard is Rautio's (1994), and the low-pass filter that of Sheen et al. (1990).
"""

import numpy as np
from designs import gap_port, grounded, line_port, metal, rect, slot, stack, through

import workbench as wb
from workbench import GHz, mm

DIPOLE = wb.Design(grounded((1, 2)), [metal(1.7678, 0.17678, 1), gap_port(0, 0, 1, "x", 0.221)])
DIPOLE_CHECK = {"z": 84.7 + 0.2j, "efficiency": 0.838}  # cross-check, at 60 GHz

SLOT = wb.Design(stack((1.57, 2.2), "ground"), [slot(30, 1, 1.57), gap_port(0, 0, 1.57, "y", 1)])
SLOT_CHECK = 3.90, 650  # cross-check

FOLDED = wb.Design(
    stack((0.813, 2.2), "ground"), [wb.Slot(rect(78, 6) - rect(74, 2), 0.813 * mm), gap_port(0, 2, 0.813, "y", 2)]
)
FOLDED_FDTD = 1.615, 142

BALANCED = wb.catalog.balanced_patch()
BALANCED_CHECK = 56.6, 64.7  # cross-check, −10 dB on 100 Ω

STRIPLINE = through(stack("ground", (1, 1), "ground"), 4.99654097, 1.4423896, 0.5)  # a quarter wave of 50 Ω at 15 GHz

_X = 20.32 / 2 - 5.65 - 2.413 / 2
FILTER = wb.Design(
    grounded((0.794, 2.2)),
    [
        wb.Metal(rect(20.32, 2.54) | rect(2.413, 8, (-_X, -4)) | rect(2.413, 8, (_X, 4)), 0.794 * mm),
        line_port(-_X, -8, 0.794),
        line_port(_X, 8, 0.794),
    ],
)
FILTER_MEASURED = 5.99  # where S21 falls through −10 dB

# Abdulla, section 6.5. Assumed: a stripline midway between two grounds, ending 10 beyond the slot's middle.
STRIPLINE_SLOT = wb.Design(
    stack("ground", (3.14, 2.2), "ground"), [metal(50, 2.5, 1.57, (-15, 0)), slot(2, 30, 3.14), line_port(-40, 0, 1.57)]
)

FDTD = {"slot.s1p": SLOT, "folded-slot.s1p": FOLDED, "balanced-60ghz.s1p": BALANCED}


def balanced_band(**options):
    vswr = (1 + 0.1**0.5) / (1 - 0.1**0.5)
    found = wb.solve(BALANCED, np.linspace(50, 70, 101) * GHz, 100, **options).wb.bandwidth(vswr)
    return found.low.item() / GHz, found.high.item() / GHz


def filter_edge(**options):
    band = np.linspace(5, 7, 101)
    loss = -20 * np.log10(abs(wb.solve(FILTER, band * GHz, **options).s.sel(port=2, port_in=1).values))
    return np.interp(10, loss, band)


def best_match(design, low, high):
    """The frequency of the best match, and the return loss there."""
    band = np.linspace(low, high, 201)
    loss = -20 * np.log10(abs(wb.solve(design, band * GHz).s.values.ravel()))
    return band[loss.argmax()], loss.max()
