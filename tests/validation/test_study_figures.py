"""Gradients, optima and maps against outside figures; `study_cases` names their sources."""

import numpy as np
import pytest
import study_cases as studies

import workbench as wb
from workbench import GHz, mm


@pytest.mark.parametrize("name", studies.GRADIENTS)
def test_gradients_agree_with_central_differences(name):
    assert studies.gradient_errors(*studies.GRADIENTS[name]).max() < 0.01


def test_the_balanced_patch_is_matched_from_the_papers_rules_and_at_its_corners():
    found = studies.balanced_optimum()
    dense = wb.solve(wb.catalog.balanced_patch(**found.wb.parameters), np.linspace(57, 64, 71) * GHz, 100)
    assert found.goal[0] > -1
    assert abs(dense.s).max() < 10**-0.5
    assert abs(studies.balanced_corners(found).s_corner).max() < 10**-0.5


def test_the_dipoles_best_length_is_that_of_a_plain_sweep():
    lengths = np.arange(1.6, 1.8, 0.004) * mm
    plain = wb.sweep(wb.catalog.printed_dipole, 60 * GHz, length=lengths, progress=False).z
    assert studies.dipole_length()[0] == pytest.approx(abs(plain - 50).idxmin("length").item() / mm, abs=0.005)
