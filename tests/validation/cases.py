"""Outside figures. Millimetres, GHz and ohms; resonance is the peak of Re Z; a band is VSWR ≤ 2 on 50 Ω.

- Cross-check: a separate, converged NumPy method-of-moments code, good to about 0.05 % and 1 %.
  It is a computation with the same physical model, not a measurement.
- FDTD: openEMS 0.0.35, good to about 0.3 % and 2 %. The files in fdtd/ give geometry and mesh.
- Published: A. B. Smolders, "Microstrip phased-array antennas: a finite-array approach", PhD thesis,
  TU Eindhoven, 1994. Cases carry his antenna numbers.
"""

from pathlib import Path

import numpy as np
import skrf
from designs import grounded, metal, patch, probe

import workbench as wb
from workbench import GHz

# name: (design, cross-check resonance, cross-check resistance, other sources)
PATCHES = {
    "P1": (patch(3.175, 2.56, 150, 75, 15, 0.001), 0.6201, 89.0, "published 0.623, 80–86"),
    "P2": (patch(), 1.8581, 53.2, "FDTD 1.857, 53.0; published 1.865–1.875, 50–58"),
    "P4": (patch(3.175, 2.33, 11, 17, 4, 0.001), 6.804, 150, "measured 6.80 (Chang, Long and Richards 1986)"),
    "P6": (patch(1.27, 10.2, 20, 30, 3.5, 0.001), 2.2684, 85.8, ""),
    "P7": (patch(1.27, 10.2, 9.5, 15, 1.55, 0.001), 4.556, 53.3, ""),
    "P8": (patch(2.54, 10.2, 19, 30, 3, 0.001), 2.2651, 68.0, ""),
    "P9": (patch(0.79, 2.22, 25, 40, 8.5, 0.001), 3.871, 99.8, ""),
    "P10": (patch(0.79, 2.22, 12.5, 20, 4.25, 0.001), 7.552, 83.5, ""),
    "P11": (patch(1.52, 2.22, 25, 40, 8.5, 0.001), 3.742, 103.4, ""),
}

P12 = wb.Design(grounded((6.08, 2.94, 0.0012)), [metal(25.3, 25.3, 3.04), metal(25, 25, 6.08), probe(8.5, 0, 3.04)])
HIGH_PERMITTIVITY = wb.Design(
    grounded((1.27, 10.5, 0.0023), (4.5, 2.33, 0.0012)),
    [metal(11, 11, 1.27), metal(18.7, 18.7, 5.77), probe(4, 4, 1.27, 0.43, 1.4)],
)
# name: (design, cross-check band edges, other sources)
STACKS = {
    "P12": (P12, (2.847, 3.247), "FDTD 2.840–3.241; measured 13 %"),
    "High-εr stack": (HIGH_PERMITTIVITY, (3.648, 4.612), "published 23 %"),
}

P13 = wb.Design(
    grounded((1.57, 2.33, 0.0012), (4.71, 1.07, 0.0008)),
    [metal(29.5, 29.5, 1.57), metal(35.4, 35.4, 6.28), probe(13, 13, 1.57)],
)
P14 = wb.Design(grounded((2.36, 2.33, 0.0012)), [metal(23.2, 14.65, 2.36), probe(2.5, 0, 2.36), probe(0, 5.25, 2.36)])
P15 = wb.Design(grounded((6.61, 2.33, 0.0012)), [metal(11.5, 11.5, 6.61), probe(4.6, 0, 6.36)])
P15_FDTD = {"resonance": 5.81, "resistance": 70.7, "band": (5.02, 8.94)}
P16 = wb.Design(P12.stack, [*P12.parts, probe(0, 8.5, 3.04)])
PAIR = wb.Design(
    grounded((2, 2.33, 0.0012)),
    [metal(17, 17, 2, (-14.15, 0)), metal(17, 17, 2, (14.15, 0)), probe(-10.65, 0, 2), probe(17.65, 0, 2)],
)
PAIR_S21 = {5.2: -21.3, 5.3: -21.2, 5.4: -22.5}  # cross-check, dB

FDTD = {"patch.s1p": patch(), "stacked-patch.s1p": P12, "capacitive-feed.s1p": P15, "patch-pair.s2p": PAIR}

# Grounded slabs: (εr, thickness in free-space wavelengths, β/k₀ of TM0).
SLABS = [(2.55, 0.19, 1.28249003), (12.8, 0.06, 1.28581664)]

# The Ling–Jin example of the Strata library: 30 GHz, source at z = 0.4, observer at 1.4. Magnitudes in 1/m.
LING_JIN = {
    "stack": grounded((0.3, 8.6), (0.5, 9.8), (0.3, 12.5), (0.7, 2.1)),
    "rho": np.array([0.0807656, 1.28716, 5.13847, 20.5133]),
    "g_a": [103.735, 67.0889, 32.7771, 16.6511],
    "g_phi": [21.3211, 17.2249, 13.8266, 6.51124],
}


def peak(design, near, **options):
    """Resonance in GHz and impedance there, from a sweep of ±10 % about `near`."""
    found = wb.solve(design, np.linspace(0.9, 1.1, 201) * near * GHz, **options).wb.resonance().sel(port=1)
    return found.item() / GHz, found.impedance.item()


def band(design, low, high, port=1, **options):
    """Band edges in GHz, from a sweep between `low` and `high`."""
    found = wb.solve(design, np.linspace(low, high, 201) * GHz, **options).wb.bandwidth().sel(port=port)
    return found.low.item() / GHz, found.high.item() / GHz


def fdtd(name):
    return skrf.Network(str(Path(__file__).parent / "fdtd" / name))
