"""Each quick path gives what the plain one does."""

import numpy as np
import pytest
import scipy
import xarray as xr

import workbench as wb
from workbench import GHz, mm
from workbench.fields import window
from workbench.greens.splines import Spline
from workbench.mom import bordered, post_blocks, threads

LINE = np.linspace(-40, 40, 64) * mm


@pytest.mark.parametrize("name", ["probe_fed_patch", "aperture_coupled_patch"])
def test_near_field_above_a_sheet_equals_the_exact_rule(name, monkeypatch):
    entry = getattr(wb.catalog, name)
    point = wb.solve(entry(), entry.band[50]).wb
    quick = [point.near_field(LINE, LINE[::4], z * mm) for z in (4.5, 30)]
    monkeypatch.setattr(window, "_RAISED", 0)
    for own in quick:
        exact = point.near_field(LINE, LINE[::4], own.z.item())
        for field in "eh":
            assert 0 < abs(own[field] - exact[field]).max() < 5e-4 * abs(exact[field]).max()


def test_a_probes_field_is_the_same_on_many_points_as_on_few():
    point = wb.solve(wb.catalog.probe_fed_patch(), 1.86 * GHz).wb
    line = np.linspace(-12, 12, 160) * mm
    many, few = (point.near_field(own, own, 1 * mm) for own in (line, line[::9]))
    for field in "eh":
        assert abs(many[field] - few[field]).max() < 1e-4 * abs(few[field]).max()


def test_triangles_fill_alike_on_one_thread_and_on_two(monkeypatch):
    libraries, results = threads._blas()[0], []
    for count in (1, 2):
        monkeypatch.setattr(threads, "_blas", lambda count=count: (libraries, count))
        results.append(wb.solve(wb.catalog.circular_patch(), 2.44 * GHz, accuracy="coarse"))
    xr.testing.assert_identical(*results)


@pytest.mark.parametrize("pivot", [1, 1e-12, 0])
@pytest.mark.parametrize(("size", "inputs"), [(2, 1), (9, 1), (20, 3), (60, 2)])
def test_systems_solved_together_equal_lapacks(size, inputs, pivot):
    rng, size = np.random.default_rng(size), size + (pivot != 1)
    matrices, weights = rng.normal(size=(5, size, size, 2)) @ [1, 1j], rng.normal(size=(200, 5))
    matrices += matrices.swapaxes(1, 2)
    matrices[:, 0, 0] *= pivot
    together = bordered.sums_solved(weights, matrices, size - inputs)
    for ours, theirs in zip(together, bordered.solved(np.tensordot(weights, matrices, 1), size - inputs), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-10 * abs(theirs).max())


def test_a_probe_reacts_alike_in_batches(monkeypatch):
    whole = wb.solve(wb.catalog.stacked_patch(), 3 * GHz)
    monkeypatch.setattr(post_blocks, "_BATCH", 0)
    np.testing.assert_allclose(wb.solve(wb.catalog.stacked_patch(), 3 * GHz).z, whole.z, rtol=1e-8)


def test_splines_equal_scipys():
    rng = np.random.default_rng(0)
    knots, values, x = np.cumsum(rng.uniform(0.1, 1, 12)), rng.normal(size=(12, 3)), np.linspace(1, 4, 50)
    ours, theirs = Spline.through(knots, values), scipy.interpolate.CubicSpline(knots, values, bc_type="clamped")
    for slope in (False, True):
        np.testing.assert_allclose(ours(x, slope), theirs(x, int(slope)), atol=1e-10)


def test_results_of_one_layout_share_nothing_that_can_change():
    band = np.linspace(1.7, 2.0, 7) * GHz
    first, second, third = (wb.solve(wb.catalog.probe_fed_patch(), band) for _ in range(3))
    second.s.attrs["units"], second.frequency.attrs["units"], second.attrs["z0"] = "spoilt", "spoilt", 1
    second.s[:] = 0
    kept = band.copy()
    band[:] = 0
    for later in (third, wb.solve(wb.catalog.probe_fed_patch(), kept)):
        xr.testing.assert_identical(later, first)
    assert (first.frequency == kept).all()
