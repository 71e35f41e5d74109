"""Derivatives, and the discretisation that is held for them."""

import numpy as np
import pytest
from designs import gap_port, grounded, metal, patch, probe, rect

import workbench as wb
from workbench import GHz, mm

BAND = np.linspace(1.8, 1.95, 31) * GHz


def design(length=49.6 * mm, feed=7.25 * mm, eps_r=2.33, unused=3.0, count=1):
    return patch(eps_r=eps_r, length=length / mm, x=feed / mm * len(range(count)))


def central(function, band, name, value, step, measure=lambda result: result.s, **options):
    low, high = (measure(wb.solve(function(**{name: value + n * step}), band, **options)) for n in (-1, 1))
    return ((high - low) / (2 * step)).values


def assert_near(ours, theirs, share=0.01):
    assert abs(np.asarray(ours) - theirs).max() < share * abs(theirs).max()


def test_the_result_is_that_of_solve_with_labelled_gradients():
    result = wb.sensitivity(design, BAND[::-1])
    assert list(result.parameter) == ["length", "feed", "eps_r", "unused"]
    assert result.s_gradient.dims == ("parameter", "frequency", "port", "port_in")
    assert all({"units", "long_name"} <= set(own.attrs) for own in result.variables.values())
    assert not result.s_gradient.sel(parameter="unused").any()
    np.testing.assert_allclose(result.wb.gain(0, 0), wb.solve(design(), BAND[::-1]).wb.gain(0, 0), atol=1e-6)
    assert_near(result.s_gradient.sel(parameter="length"), central(design, BAND[::-1], "length", 49.6 * mm, 5e-6))


@pytest.mark.parametrize(
    ("entry", "name", "value"),
    [
        ("inset_fed_patch", "line", 3.4 * mm),
        ("inset_fed_patch", "h", 1.524 * mm),
        ("slot_antenna", "gap", 0.15 * mm),
        ("capacitive_patch", "gap", 0.25 * mm),
        ("shorted_patch", "probe", 0.3 * mm),
        ("printed_dipole", "gap", 0.221 * mm),
        ("balanced_patch", "spacing", 1.76 * mm),
        ("two_probe_patch", "feed_y", 8.5 * mm),
    ],
)
def test_every_kind_of_part_and_port_over_a_band(entry, name, value):
    entry = getattr(wb.catalog, entry)
    band, result = entry.band[::10], wb.sensitivity(entry, entry.band[::10], **{name: value})
    assert_near(result.s_gradient[0], central(entry, band, name, value, 1e-3 * value, z0=entry.z0))


@pytest.mark.parametrize("seed", range(3))
def test_scaling_all_lengths_is_scaling_the_frequency(seed):
    a, b, x, y = np.random.default_rng(seed).uniform((30, 25, 3, -8), (40, 45, 9, 8))

    def scaled(k=1.0):
        outline = wb.Polygon(k * mm * np.array([(-a / 2, -b / 2), (a / 2, -b / 3), (a / 2, b / 2), (-a / 3, b / 2)]))
        return wb.Design(
            grounded((3 * k, 2.5)), [wb.Metal(outline, 3 * k * mm), probe(k * x, k * y, 3 * k, 0.5 * k, 2 * k)]
        )

    result = wb.sensitivity(scaled, 2.7 * GHz * np.array([1 - 1e-4, 1, 1 + 1e-4]), accuracy="coarse")
    assert_near(result.s_gradient[0, 1], (result.s[2] - result.s[0]).values / 2e-4, 2e-3)


def test_a_parameter_at_the_end_of_its_range_is_differenced_to_one_side():
    def airy(eps_r=1, tan_delta=0):
        return wb.Design(grounded((5, eps_r, tan_delta)), [metal(50, 50, 5), probe(12, 0, 5)])

    result = wb.sensitivity(airy, 2.7 * GHz)
    assert_near(
        result.s_gradient.sel(parameter="tan_delta"), -1j * result.s_gradient.sel(parameter="eps_r").values, 2e-3
    )
    assert result.efficiency_gradient.sel(parameter="tan_delta") < -1


def test_edges_that_are_in_line_may_come_apart():
    def forked(arm=15 * mm):
        shape = rect(30, 2) | rect(arm / mm, 2, (arm / mm / 2, 5)) | rect(2, 5, (1, 2.5))
        return wb.Design(grounded((6, 2.2)), [wb.Metal(shape, 6 * mm), gap_port(-4, 0, 6, "x")])

    assert_near(wb.sensitivity(forked, 3.4 * GHz).s_gradient[0], central(forked, 3.4 * GHz, "arm", 15 * mm, 5e-5), 0.02)


def test_arrays_and_lit_cells_have_gradients():
    entry, wave = wb.catalog.duroid_array, wb.PlaneWave(20, 0)

    def array(pitch=28.3 * mm):
        return entry(pitch=pitch, count=2)

    def cell(length=7 * mm):
        return wb.Periodic(wb.Design(grounded((3, 2)), [metal(length / mm, 1, 3)]), (10 * mm, 10 * mm))

    assert_near(wb.sensitivity(array, 5.4 * GHz).s_gradient[0], central(array, 5.4 * GHz, "pitch", 28.3 * mm, 5e-5))
    theirs = central(cell, 14 * GHz, "length", 7 * mm, 5e-6, lambda result: result.reflection, incident=wave)
    assert_near(wb.sensitivity(cell, 14 * GHz, incident=wave).reflection_gradient[0], theirs)


def test_higher_orders_give_a_model_through_a_sharp_resonance():
    result = wb.sensitivity(design, BAND[::3], order=6, length=(47 * mm, 52 * mm))
    lengths = result.length.values[::50]
    plain = wb.sweep(design, BAND[::3], length=lengths, progress=False)
    assert abs(result.s_model.sel(length=lengths) - plain.s).max() < 0.02
    assert result.model_error < 0.01
    assert_near(result.s_derivative.sel(order=1), result.s_gradient.values[0], 2e-3)
    low, high = (wb.sensitivity(design, BAND[::3], length=(49.5 + n * 0.01) * mm).s_gradient[0] for n in (-1, 1))
    assert_near(result.s_derivative.sel(order=2), (high - low).values / (0.02 * mm))


def test_a_poor_model_is_warned_of():
    with pytest.warns(wb.AccuracyWarning, match="Raise the order"):
        wb.sensitivity(design, 1.87 * GHz, length=(45 * mm, 55 * mm))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lenght": 0.05}, "no parameter 'lenght'. It takes length, feed, eps_r"),
        ({"count": 1}, "Those that do: length, feed"),
        ({"order": 3}, "for one parameter"),
        ({"order": 0}, "whole number"),
        ({"order": 3, "feed": (0, 0.03)}, "has no model"),
    ],
)
def test_bad_requests(keywords, message):
    with pytest.raises(wb.DesignError, match=message):
        wb.sensitivity(design, 1.87 * GHz, **keywords)
