"""Outside figures for arrays. Units and kinds of source are those of `cases`; the geometry is the catalogue's.

Published figures are from chapter 4 of Smolders' thesis. The cross is Barlevy's, as the documentation of
PSSFSS.jl shows it.
"""

import numpy as np
from designs import gap_port, grounded, metal, rect, stack

import workbench as wb
from workbench import GHz, mm

FOAM_CHECK = -9.7, -23.0, -38.8  # cross-check, at 1.3 GHz

# The centre element's band at broadside, then scanning to 30° and to 60° in the E, diagonal and H planes.
SCANS = [(0, 0), (30, 0), (60, 0), (30, 45), (60, 45), (30, 90), (60, 90)]
DUROID_CHECK = 5.5, 5.3, 2.5, 4.9, 4.7, 5.4, 0
# name: (catalogue entry, azimuth of its E plane, published bands)
SCANNED = {
    "Duroid": (wb.catalog.duroid_array, 0, (6.3, 5.7, 3.2, 5.6, 5, 5.7, 0)),
    "Stacked": (wb.catalog.stacked_array, 0, (12.4, 12.4, 3.7, 12.4, 11.6, 11.5, 0)),
    "High-permittivity": (wb.catalog.high_permittivity_array, 45, (18, 13, 8, 16.5, 10, 11, 3.5)),
}
BLIND = 45.85
CROSS = {1: 20.6, 2: 16.8, 4: 13.0}


def coupling(array, frequency, port):
    """|S| in dB from one port to every other."""
    s = wb.solve(array, frequency * GHz).s.sel(port_in=port).values[0]
    return np.where(np.arange(1, s.size + 1) == port, -np.inf, 20 * np.log10(abs(s)))


def foam_coupling():
    return coupling(wb.catalog.foam_array(), 1.3, 25)[[23, 17, 0]]


def scan_bands(entry, plane):
    result = wb.solve(entry(), entry.band)
    steered = (result.wb.steer(np.linspace(0, theta, 13), plane + phi) for theta, phi in SCANS)
    return [100 * result.sel(port=25).wb.bandwidth(weights=weights).item() for weights in steered]


def blind_angle():
    """Where dipoles 0.39 λ₀ long, and here 0.002 λ₀ wide, on 0.19 λ₀ of εr 2.55 stop radiating. λ₀ is 100 mm."""
    dipole, theta = (
        wb.Design(grounded((19, 2.55)), [metal(39, 0.2, 19), gap_port(0, 0, 19, "x")]),
        np.arange(40, 52, 0.05),
    )
    result = wb.solve(wb.Periodic(dipole, (50 * mm, 50 * mm)), 2.99792458 * GHz, scan=(theta, 0))
    return result.element_gain.idxmin("scan_theta").item()


def cross_resonance(eps_r):
    cross = wb.Design(stack((3, eps_r)), [wb.Metal(rect(6.875, 0.625) | rect(0.625, 6.875), 3 * mm)])
    band = np.linspace(0.95, 1.05, 101) * CROSS[eps_r] * GHz
    result = wb.solve(wb.Periodic(cross, (10 * mm, 10 * mm)), band, incident=wb.PlaneWave())
    return abs(result.reflection.sel(polarization="theta")).idxmax("frequency").item() / GHz


def centre_errors(sizes):
    one = wb.catalog.duroid_array()
    endless = wb.solve(wb.Periodic(one.element, one.spacing), 5.4 * GHz, scan=(30, 0)).s.item()
    scans = [wb.solve(wb.catalog.duroid_array(count=n), 5.4 * GHz, scan=(30, 0)) for n in sizes]
    return [abs(scan.active_reflection.values[0, n * n // 2] - endless) for n, scan in zip(sizes, scans, strict=True)]
