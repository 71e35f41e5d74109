"""Optimisation, synthesis and tolerances."""

import numpy as np
import pytest
import xarray as xr
from designs import patch

import workbench as wb
from workbench import GHz, mm, um
from workbench.model.design import pieces
from workbench.model.manufacture import etched, relaid

BOUNDS = {"length": (42 * mm, 58 * mm), "feed": (1 * mm, 20 * mm)}
NARROW = np.linspace(1.855, 1.88, 3) * GHz


def design(length=49.6 * mm, feed=7.25 * mm):
    return patch(length=length / mm, x=feed / mm)


@pytest.mark.parametrize("frequency", [1.7, 2.1])
def test_a_patch_is_matched_from_far_off(frequency):
    result = wb.optimize(design, frequency * GHz, **BOUNDS)
    assert result.met
    assert result.history.dims == ("step", "parameter")
    assert result.history[0].values == pytest.approx([49.6 * mm, 7.25 * mm])
    assert result.goal[0] > -1
    assert all({"units", "long_name"} <= set(own.attrs) for own in result.variables.values())
    again = wb.solve(design(**result.wb.parameters), frequency * GHz)
    assert 20 * np.log10(abs(again.s.item())) == pytest.approx(result.figure, abs=1e-6)
    assert result.figure < -35


def test_a_goal_out_of_reach_is_said_and_no_neighbour_is_better():
    band = np.linspace(1.8, 2, 7) * GHz
    with pytest.warns(wb.AccuracyWarning, match="not met.*misses the target of −10 dB"):
        result = wb.optimize(design, band, length=BOUNDS["length"], feed=(1 * mm, 40 * mm))
    assert not result.met
    around = {name: value + np.array([-0.3, 0, 0.3]) * mm for name, value in result.wb.parameters.items()}
    assert abs(wb.sweep(design, band, **around).s).max("frequency").min() > abs(result.s).max() - 1e-3
    with pytest.warns(wb.AccuracyWarning, match="Widen the bounds of length"):
        wb.optimize(design, 2.1 * GHz, length=(48 * mm, 52 * mm))


def test_the_search_turns_back_from_impossible_designs():
    def fenced(length=49.6 * mm, feed=7.25 * mm):
        if length < 48.6 * mm:
            raise ValueError("too short")
        return design(length, feed)

    result = wb.optimize(fenced, 1.91 * GHz, **BOUNDS)
    assert np.isnan(result.goal).any()
    assert result.met


def test_impedance_radiated_power_and_a_users_goal():
    assert wb.optimize(design, 1.9 * GHz, wb.goals.impedance(20 + 40j), **BOUNDS).z.item() == pytest.approx(
        20 + 40j, abs=0.3
    )
    best = wb.optimize(design, NARROW + 0.1 * GHz, wb.goals.radiated_power(0.75), **BOUNDS)
    assert best.figure == pytest.approx(((1 - abs(best.s[:, 0, 0]) ** 2) * best.wb.efficiency()).mean().item())
    own = wb.optimize(design, 1.9 * GHz, lambda result: -result.wb.gain(0, 0, realized=True), **BOUNDS)
    assert abs(own.s) < 0.05 < own.goal[0] - own.figure
    assert wb.optimize(design, 1.9 * GHz, lambda result: abs(result.s), target=0.1, **BOUNDS).met


def test_axial_ratio():
    def diagonal(length=50.3 * mm, width=49 * mm):
        return wb.catalog.probe_fed_patch(length, width, 6 * mm, 6 * mm)

    result = wb.optimize(
        diagonal, 1.88 * GHz, wb.goals.axial_ratio(0.5), length=(48 * mm, 52 * mm), width=(46 * mm, 51 * mm)
    )
    assert result.wb.axial_ratio(0, 0).item() == pytest.approx(result.figure, abs=1e-3)
    assert result.figure < 0.5 < 3 < result.goal[0]


@pytest.mark.parametrize("whole", [lambda e, s: wb.Periodic(e, s), lambda e, s: wb.Array(e, (2, 1), s)])
def test_active_match_over_a_scan(whole):
    def array(side=17.6 * mm, feed=3.5 * mm):
        return whole(wb.catalog.probe_fed_patch(side, side, feed, h=2 * mm), (28.3 * mm, 28.3 * mm))

    result = wb.optimize(
        array, 5.4 * GHz, wb.goals.active_match([0, 40]), side=(15 * mm, 19 * mm), feed=(1 * mm, 7 * mm)
    )
    gamma = result.s if "scan_theta" in result.dims else result.wb.active_reflection(scan=([0, 40], 0))
    assert 20 * np.log10(abs(gamma).max()) == pytest.approx(result.figure)
    assert result.figure < -12 < -6 < result.goal[0]


def test_a_callback_stops_the_search_at_the_best_so_far():
    seen = []
    with pytest.warns(wb.AccuracyWarning, match="stopped"):
        result = wb.optimize(design, 2.1 * GHz, callback=lambda *best: seen.append(best) or len(seen) == 2, **BOUNDS)
    assert result.sizes["step"] == 2
    assert result.wb.parameters == seen[-1][0]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lenght": (0.04, 0.06)}, "It takes length, feed"),
        ({"length": (0.04, 0.045), "feed": (0, 0.01)}, "outside its bounds.*length from 0.04 to 0.045, feed from 0"),
        (BOUNDS | {"start": {"feed": 0.03}}, "feed starts at 0.03"),
        (BOUNDS | {"start": {"fed": 0.01}}, "It takes length, feed"),
        ({"length": (0.06, 0.04)}, "not a range"),
        ({}, "Nothing varies"),
        (BOUNDS | {"goal": wb.goals.worst_match}, "Call one of"),
        (BOUNDS | {"goal": wb.goals.worst_match(port=2)}, "from 1 to 1"),
        (BOUNDS | {"goal": wb.goals.active_match(30)}, "for an Array"),
        ({"feed": (0, 0.03), "start": {"feed": 0.0248}}, "across the edge"),
    ],
)
def test_bad_requests(keywords, message):
    with pytest.raises(wb.DesignError, match=message):
        wb.optimize(design, 1.87 * GHz, **keywords)


@pytest.mark.parametrize(
    ("entry", "frequency", "laminate", "h", "impedance"),
    [
        ("probe_fed_patch", 2.45, "FR-4", 1.6, 50),
        ("probe_fed_patch", 28, "RT/duroid 5880", 0.254, 75),
        ("covered_patch", 0.915, "RO3010", 2.5, 50),
        ("circular_patch", 2.45, "FR-4", 1.6, 50),
        ("inset_fed_patch", 5.8, "RO4003C", 0.813, 75),
        ("shorted_patch", 2.45, "FR-4", 1.6, 50),
        ("aperture_coupled_patch", 5.8, "RO4003C", 0.813, 50),
        ("printed_dipole", 10, "PTFE", 3, 100),
        ("slot_antenna", 2.45, "FR-4", 1.6, 50),
        ("folded_slot", 5.8, "RO4003C", 0.813, 50),
        ("multi_slot", 2.45, "FR-4", 1.6, 75),
    ],
)
def test_synthesis(entry, frequency, laminate, h, impedance):
    entry, layer = getattr(wb.catalog, entry), wb.laminate(laminate, h * mm)
    antenna = entry(**wb.synthesize(entry, frequency * GHz, layer, impedance).wb.parameters)
    result = wb.solve(antenna, frequency * GHz, impedance)
    assert layer in antenna.stack.layers
    assert abs(result.s) < 10 ** (-25 / 20)
    assert "z_line" not in result or result.z_line.item().real == pytest.approx(impedance, rel=0.04)


def test_synthesis_holds_what_it_is_given_and_explains_bad_input():
    entry, layer = wb.catalog.probe_fed_patch, wb.laminate("FR-4", 1.6 * mm)
    assert wb.synthesize(entry, 2.45 * GHz, layer, width=30 * mm).wb.design.parts[0].shape.width == 30 * mm
    for arguments, message in (
        ((design, 2e9, layer), "no starting rules"),
        ((entry, 2.45, layer), "GHz"),
        ((entry, 2e9, "FR-4"), "wb.laminate"),
        ((entry, 2e9, wb.Layer(1.6, 4.4)), "metres"),
    ):
        with pytest.raises(wb.DesignError, match=message):
            wb.synthesize(*arguments)


def test_etching_and_relaying():
    slots, line = wb.catalog.folded_slot(), wb.catalog.inset_fed_patch()
    for whole, sign in ((slots, 1), (line, -1)):
        before, after = (pieces(d)[0].shape.geometry for d in (whole, etched(whole, 20 * um)))
        assert after.area - before.area == pytest.approx(sign * 20 * um * before.length, rel=1e-3)
    port, moved = line.ports[0], etched(line, 20 * um).ports[0]
    assert (moved.x - port.x, moved.x + moved.shift) == pytest.approx((20 * um, port.x))
    thicker = relaid(wb.catalog.stacked_patch(), [1.1, 1], [1, 1.02])
    assert [part.z for part in thicker.parts[:2]] == pytest.approx([3.344 * mm, 6.384 * mm])
    assert thicker.stack.layers[1].eps_r == pytest.approx(2.94 * 1.02)


def test_corners_and_samples_are_those_of_designs_made_so():
    errors = {"etch_error": 10 * um, "thickness_error": 0.01, "eps_r_error": 0.001}
    result = wb.tolerance(wb.catalog.probe_fed_patch, NARROW, samples=5, feed=(7.2 * mm, 7.3 * mm), **errors)
    assert all({"units", "long_name"} <= set(own.attrs) for own in result.variables.values())
    assert result.sizes["corner"] == 16

    def made(feed, etch, h, eps_r):
        side = 49.6 * mm - 2 * etch
        return wb.solve(
            wb.catalog.probe_fed_patch(side, side, 7.25 * mm + feed, 0, 3.175 * mm * (1 + h), 2.33 * (1 + eps_r)),
            NARROW,
        )

    np.testing.assert_allclose(result.s_corner[5], made(*result.corner_offset[5].values).s, atol=0.01)
    np.testing.assert_allclose(result.s_sample[3], made(*result.sample_offset[3].values).s, atol=1e-6)
    np.testing.assert_allclose(
        result.efficiency_corner[5], made(*result.corner_offset[5].values).wb.efficiency(), atol=1e-4
    )


def test_yield_is_seeded_and_follows_from_the_share_of_the_range_that_passes():
    def run(seed):
        with pytest.warns(wb.AccuracyWarning, match="too wide for first order"):
            return wb.tolerance(design, 1.867 * GHz, length=(48.6 * mm, 50.6 * mm), samples=150, seed=seed)

    result, plain = run(1), wb.sweep(design, 1.867 * GHz, length=np.linspace(48.6, 50.6, 101) * mm)
    assert 0.2 < result.yield_fraction < 0.8
    assert abs(result.yield_fraction - (abs(plain.s) < 10**-0.5).mean()) < result.yield_error + 0.02
    xr.testing.assert_identical(result, run(1))
    assert not run(2).sample_offset.equals(result.sample_offset)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "Give etch_error"),
        ({"length": 0.05}, r"limits \(low, high\) for some of length"),
        ({"etch_error": 15}, "metres"),
        ({"eps_r_error": 2}, "share"),
        ({"etch_error": 1e-5, "goal": wb.goals.radiated_power()}, "with a target"),
        ({"feed": (23.6 * mm, 24.4 * mm)}, "corner of the tolerances is impossible"),
    ],
)
def test_bad_tolerances(keywords, message):
    with pytest.raises(wb.DesignError, match=message):
        wb.tolerance(design, 1.87 * GHz, **keywords)
