"""Every position of every shipped slider solves, and gives a passive S."""

from itertools import product

import numpy as np
import pytest

import workbench as wb


@pytest.mark.parametrize("name", wb.catalog.__all__)
def test_corners_and_random_positions(name):
    function = getattr(wb.catalog, name)
    low, high = np.array(list(function.ranges.values())).T
    inside = np.random.default_rng(0).uniform(low, high, (8, low.size))
    for values in [*product(*function.ranges.values()), *inside]:
        s = wb.solve(function(**dict(zip(function.ranges, values, strict=True))), function.band).s.values
        assert np.linalg.svd(s, compute_uv=False).max() < 1


@pytest.mark.parametrize("name", wb.catalog.__all__)
def test_defaults_are_matched_within_their_band(name):
    function = getattr(wb.catalog, name)
    assert (wb.solve(function(), function.band).wb.bandwidth() > 0.01).all()
