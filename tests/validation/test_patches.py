"""The solver against outside figures; `cases` names their sources."""

import cases
import numpy as np
import pytest

import workbench as wb
from workbench import GHz


@pytest.mark.parametrize("name", cases.PATCHES)
def test_single_patch(name):
    design, frequency, resistance, _ = cases.PATCHES[name]
    ours, z = cases.peak(design, frequency)
    assert ours == pytest.approx(frequency, rel=1e-3)
    assert z.real == pytest.approx(resistance, rel=0.02)


def test_probe_reactance():
    assert cases.peak(cases.PATCHES["P2"][0], 1.858)[1].imag == pytest.approx(21.5, rel=0.02)


@pytest.mark.parametrize("name", cases.STACKS)
def test_stacked_band(name):
    design, edges, _ = cases.STACKS[name]
    assert cases.band(design, 0.9 * edges[0], 1.1 * edges[1]) == pytest.approx(edges, rel=3e-3)


def test_capacitive_feed():
    ours, z = cases.peak(cases.P15, 5.8)
    assert ours == pytest.approx(cases.P15_FDTD["resonance"], rel=0.015)
    assert z.real == pytest.approx(cases.P15_FDTD["resistance"], rel=0.06)
    assert cases.band(cases.P15, 4, 10) == pytest.approx(cases.P15_FDTD["band"], rel=0.015)


def test_coupling_of_a_pair():
    s21 = wb.solve(cases.PAIR, np.array(list(cases.PAIR_S21)) * GHz).s.sel(port=2, port_in=1)
    assert 20 * np.log10(abs(s21.values)) == pytest.approx(list(cases.PAIR_S21.values()), abs=0.3)


# The pair's FDTD mesh is too coarse for this: its resonance still rises by 0.17 % at the last refinement.
@pytest.mark.parametrize("name", ["patch.s1p", "stacked-patch.s1p", "capacitive-feed.s1p"])
def test_whole_curve_lies_within_the_accuracy_of_fdtd(name):
    """Each FDTD point is within 2 % of full scale of ours, at some frequency within 0.3 % of its own."""
    theirs, shifts = cases.fdtd(name), np.linspace(0.997, 1.003, 25)
    ours = wb.solve(cases.FDTD[name], np.outer(shifts, theirs.f).ravel()).s.values.reshape(-1, *theirs.s.shape)
    assert abs(ours - theirs.s).min(axis=0).max() < 0.02


@pytest.mark.parametrize("name", ["P1", "P2", "P4", "P7"])
def test_modes_agree_with_fine_rooftops(name):
    design, frequency, *_ = cases.PATCHES[name]
    rooftops, z = cases.peak(design, frequency, basis="rooftop", accuracy="fine")
    modes, z_modes = cases.peak(design, frequency)
    assert rooftops == pytest.approx(modes, rel=2e-3)
    assert z == pytest.approx(z_modes, rel=0.01)
