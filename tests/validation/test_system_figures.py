"""Deflectors against outside figures; `system_cases` names their sources."""

import pytest
import system_cases as systems

import workbench as wb
from workbench import GHz


def test_the_elements_best_slot_spacing():
    assert systems.BEST_SPACING[0] < systems.best_spacing() < systems.BEST_SPACING[1]


def test_the_deflector_points_as_the_grating_equation_says():
    whole, quick = (wb.deflectors.beam(wb.catalog.deflector(), 60 * GHz, full_wave=way) for way in (True, False))
    assert whole.direction.item() == pytest.approx(systems.GRATING, abs=2)
    assert 0.8 < whole.transmitted < 1
    assert "approximation" in quick.method
    assert quick.direction.item() == pytest.approx(whole.direction.item(), abs=1)
    assert quick.directivity.max().item() == pytest.approx(whole.directivity.max().item(), abs=1)
