"""Arrays against outside figures; `array_cases` names their sources."""

import array_cases as arrays
import pytest

import workbench as wb


def test_coupling_in_the_foam_array():
    assert arrays.foam_coupling() == pytest.approx(arrays.FOAM_CHECK, abs=0.5)


def test_the_duroid_arrays_band_against_scan():
    assert arrays.scan_bands(wb.catalog.duroid_array, 0) == pytest.approx(arrays.DUROID_CHECK, abs=0.5)


def test_scan_blindness():
    assert arrays.blind_angle() == pytest.approx(arrays.BLIND, abs=1)


@pytest.mark.parametrize("eps_r", arrays.CROSS)
def test_periodic_cross(eps_r):
    assert arrays.cross_resonance(eps_r) == pytest.approx(arrays.CROSS[eps_r], rel=0.02)


def test_the_centre_of_a_growing_array_tends_to_the_infinite_one():
    small, large = arrays.centre_errors((3, 63))
    assert large < 0.01 < small / 3
