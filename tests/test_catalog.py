"""Every position of every shipped slider solves, and gives a passive S."""

from itertools import product

import numpy as np
import pytest
from designs import catalogue, closure, lossless

import workbench as wb


def positions(function):
    """Each slider at both ends, all at their low and high ends, and some random places."""
    ranges, rng = function.ranges, np.random.default_rng(0)
    yield from ({name: end} for name, ends in ranges.items() for end in ends)
    yield from ({name: ends[side] for name, ends in ranges.items()} for side in (0, 1))
    for _ in range(2):
        yield {name: type(low + high)(rng.uniform(low, high)) for name, (low, high) in ranges.items()}


@pytest.mark.parametrize("name", catalogue(wb.Design))
def test_slider_positions_give_passive_results(name):
    function = getattr(wb.catalog, name)
    for corner in product(*function.ranges.values()):
        function(**dict(zip(function.ranges, corner, strict=True)))
    for values in positions(function):
        s = wb.solve(function(**values), function.band).s.values
        assert np.linalg.svd(s, compute_uv=False).max() < 1


@pytest.mark.parametrize("name", catalogue(wb.Design))
def test_defaults_are_matched_within_their_band(name):
    function = getattr(wb.catalog, name)
    s = wb.solve(function(), function.band, function.z0).s.values.diagonal(axis1=1, axis2=2)
    assert 20 * np.log10(abs(s).min(axis=0).max()) < -9


@pytest.mark.parametrize("name", catalogue(wb.Design))
def test_power_closes_without_loss(name):
    function = getattr(wb.catalog, name)
    assert closure(wb.solve(lossless(function()), function.band).isel(frequency=slice(None, None, 7))) < 2e-3


@pytest.mark.parametrize("name", catalogue(wb.Array))
def test_arrays_are_reciprocal_and_passive_and_their_power_closes(name):
    function = getattr(wb.catalog, name)
    middle = np.median(function.band)
    for corner in product(*function.ranges.values()):
        function(**dict(zip(function.ranges, corner, strict=True)))
    for side in (0, 1):
        s = wb.solve(function(**{key: ends[side] for key, ends in function.ranges.items()}), middle).s.values[0]
        np.testing.assert_allclose(s, s.T, atol=1e-9)
        assert np.linalg.svd(s, compute_uv=False).max() < 1
    assert closure(wb.solve(lossless(function()), middle)) < 1e-4


@pytest.mark.parametrize("name", catalogue(wb.Design | wb.Array, lit=True))
def test_lit_entries_solve_at_both_ends_of_their_sliders(name):
    function = getattr(wb.catalog, name)
    for corner in product(*function.ranges.values()):
        function(**dict(zip(function.ranges, corner, strict=True)))
    for side in (0, 1):
        design = function(**{key: ends[side] for key, ends in function.ranges.items()})
        result = wb.solve(design, np.median(function.band), function.z0, accuracy="coarse", incident=function.incident)
        assert np.isfinite(result.wb.eipg())
        assert not result.s.size or np.linalg.svd(result.s.values, compute_uv=False).max() < 1


def test_the_truncated_corners_give_right_hand_waves():
    result = wb.solve(wb.catalog.truncated_corner_patch(), 2.45e9)
    assert result.wb.axial_ratio(0, 0).item() < 1.5
    assert result.wb.gain(0, 0, polarization="right").item() > 6


def test_laminates_by_name():
    assert wb.laminate("Rogers ro4003c", 1e-3) == wb.Layer(1e-3, 3.55, 0.0027)
    assert wb.laminate("duroid 5880", 1e-3) == wb.laminate("RT/duroid 5880", 1e-3) != wb.laminate("FR4", 1e-3)
    with pytest.raises(wb.DesignError, match=r"no laminate 'wood'.*FR-4"):
        wb.laminate("wood", 1e-3)
