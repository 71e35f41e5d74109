"""Green's functions and poles against closed forms and outside figures."""

import cases
import numpy as np
import pytest
from designs import grounded

import workbench as wb
from workbench import GHz, mm

WAVELENGTH = 0.299792458  # at 1 GHz
RHO = np.geomspace(1e-4, 30, 40) * WAVELENGTH


def spherical(rise):
    distance = np.hypot(RHO, rise)
    return np.exp(-2j * np.pi * distance / WAVELENGTH) / (4 * np.pi * distance)


@pytest.mark.parametrize("stack", [wb.Stack([]), wb.Stack([wb.Layer(0.02, 1), wb.Layer(0.01, 1)])])
@pytest.mark.parametrize(("z", "z_source"), [(0.02, 0.02), (0.5, -0.01), (0.0101, 0.01)])
def test_free_space(stack, z, z_source):
    result = wb.green(stack, GHz, RHO, z, z_source)
    for name in ("g_a", "g_phi"):
        np.testing.assert_allclose(result[name], spherical(z - z_source), rtol=1e-6)


@pytest.mark.parametrize(("z", "z_source"), [(0.03, 0.03), (0.001, 0.001), (0.2, 0.05)])
def test_dipole_over_ground(z, z_source):
    result = wb.green(wb.Stack([wb.Ground()]), GHz, RHO, z, z_source)
    for name in ("g_a", "g_phi"):
        np.testing.assert_allclose(result[name], spherical(z - z_source) - spherical(z + z_source), rtol=1e-6)


def test_four_layers():
    result = wb.green(cases.LING_JIN["stack"], 30 * GHz, cases.LING_JIN["rho"] * mm, z=1.4 * mm, z_source=0.4 * mm)
    for name in ("g_a", "g_phi"):
        np.testing.assert_allclose(abs(result[name]), cases.LING_JIN[name], rtol=1e-3)


@pytest.mark.parametrize(("eps_r", "h", "beta"), cases.SLABS)
def test_slab_pole(eps_r, h, beta):
    modes = wb.surface_waves(grounded((h * WAVELENGTH / mm, eps_r)), GHz)
    assert modes.mode.values.tolist() == ["TM0"]
    assert abs(modes.beta.item() - beta) < 1e-7
