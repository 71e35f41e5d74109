"""Strips, slots and apertures against outside figures; `planar_cases` names their sources."""

import numpy as np
import planar_cases as planar
import pytest
from cases import peak

import workbench as wb
from workbench import GHz, mm


def test_printed_dipole():
    result = wb.solve(planar.DIPOLE, 60 * GHz)
    assert abs(result.z.item() - planar.DIPOLE_CHECK["z"]) < 3
    assert result.wb.efficiency().item() == pytest.approx(planar.DIPOLE_CHECK["efficiency"], abs=0.005)


@pytest.mark.parametrize(
    ("design", "expected", "tolerances"),
    [(planar.SLOT, planar.SLOT_CHECK, (0.005, 0.03)), (planar.FOLDED, planar.FOLDED_FDTD, (0.01, 0.05))],
    ids=["plain", "folded"],
)
def test_slot(design, expected, tolerances):
    frequency, z = peak(design, expected[0])
    assert frequency == pytest.approx(expected[0], rel=tolerances[0])
    assert z.real == pytest.approx(expected[1], rel=tolerances[1])


def test_balanced_patch():
    assert planar.balanced_band() == pytest.approx(planar.BALANCED_CHECK, rel=0.007)
    result = wb.solve(planar.BALANCED, np.linspace(57, 64, 8) * GHz, 100)
    assert result.wb.efficiency().min() > 0.79
    assert result.wb.front_to_back().min() > 10


def test_two_slots_are_most_efficient_half_a_wavelength_apart():
    """There, as Akkermans finds, their surface waves cancel."""
    spacings = np.array([1.5, 2, 2.5, 3, 3.5]) * mm
    designs = [wb.catalog.balanced_patch(spacing=s, dipole=s + 0.35 * mm) for s in spacings]
    assert spacings[np.argmax([wb.solve(d, 60 * GHz).wb.efficiency().item() for d in designs])] == 2.5 * mm


def test_stripline_standard():
    result = wb.solve(planar.STRIPLINE, 15 * GHz)
    np.testing.assert_allclose(result.s[0], [[0, -1j], [-1j, 0]], atol=0.01)
    np.testing.assert_allclose(result.z_line, 50, rtol=1e-3)


def test_low_pass_filter():
    assert planar.filter_edge() == pytest.approx(planar.FILTER_MEASURED, rel=0.02)
