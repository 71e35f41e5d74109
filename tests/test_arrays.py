"""Finite arrays against the same elements drawn as one design, and what follows from one solved result."""

from dataclasses import replace

import numpy as np
import pytest
from designs import closure, gap_port, grounded, lossless, metal, mixed, patch, probe, stack

import workbench as wb
from workbench import GHz, mm
from workbench.model.arrays import kind_numbers, kinds, places, polarities
from workbench.mom import lattices

PATCH = patch(2, 2.33, 17, 17, 3.5)
PITCH = (28.3 * mm, 31 * mm)
DIPOLE = wb.Design(stack((3, 4)), [metal(16, 1.5, 3, (1, 0)), gap_port(2, 0, 3, "x", 1)])


def as_one(array):
    def moved(item, at):
        if isinstance(item, wb.Metal | wb.Slot):
            return replace(item, shape=moved(item.shape, at))
        if isinstance(item, wb.Polygon):
            return wb.Polygon(np.add(item.points, (at.real, at.imag)))
        if isinstance(item, wb.Rect):
            return replace(item, center=(item.center[0] + at.real, item.center[1] + at.imag))
        return replace(item, x=item.x + at.real, y=item.y + at.imag)

    placed = zip(places(array), kind_numbers(array), strict=True)
    return wb.Design(array.element.stack, [moved(part, at) for at, kind in placed for part in kinds(array)[kind].parts])


@pytest.fixture(scope="module")
def solved():
    return wb.solve(wb.Array(lossless(PATCH), (9, 4), PITCH), np.array([5.3, 5.4]) * GHz)


@pytest.mark.parametrize(
    ("array", "frequency"),
    [
        (wb.Array(PATCH, (3, 2), PITCH), 5.4),
        (wb.Array(PATCH, (4, 2), (18 * mm, 20 * mm)), 5.4),
        (wb.Array(PATCH, (2, 3), PITCH, lattice="triangular", rotations=[0, 90, 180, 270, 0, 90]), 5.4),
        (
            wb.Array(PATCH, positions=np.array([(0, 0), (31, 7), (-70, 52), (400, 0)]) * mm, rotations=[0, 30, 0, 0]),
            5.4,
        ),
        (wb.Array(DIPOLE, (4, 2), (24 * mm, 21 * mm), rotations=[0, 90, 180, 270] * 2), 6),
        (wb.Array(mixed(), (4, 1), (42 * mm, 42 * mm)), 3.6),
    ],
    ids=["lattice", "tight", "triangular and turned", "free", "turned gaps", "slots, vias and three ports"],
)
def test_an_array_is_its_elements_drawn_together(array, frequency):
    ours, theirs = (wb.solve(design, frequency * GHz) for design in (array, as_one(array)))
    signs = polarities(array)[kind_numbers(array)].ravel()
    np.testing.assert_allclose(ours.s, theirs.s * np.outer(signs, signs), atol=4e-3)
    np.testing.assert_allclose(ours.z, theirs.z * np.outer(signs, signs), atol=0.01 * abs(theirs.z).max().item())
    weights = np.exp(1j * np.arange(signs.size))
    for measure in (
        lambda result, w: result.wb.far_field([0, 50, 130], [10, 80], weights=w).e_theta,
        lambda result, w: result.wb.near_field([-9 * mm, 20 * mm], 3 * mm, 8 * mm, weights=w).e,
        lambda result, w: result.wb.power(weights=w).p_surface_wave,
    ):
        expected = measure(theirs, weights * signs)
        np.testing.assert_allclose(measure(ours, weights), expected, atol=0.02 * abs(expected).max().item())


def test_a_gap_ports_polarity_turns_with_its_element():
    fields = [
        wb.solve(wb.Array(DIPOLE, positions=[(0, 0)], rotations=turn), 6 * GHz).wb.far_field(30, turn)
        for turn in (0, 90, 180, 270)
    ]
    for field in fields[1:]:
        np.testing.assert_allclose(field.e_theta, fields[0].e_theta, rtol=1e-4)


def test_fine_confirms_the_macro_functions():
    standard, fine = (wb.solve(wb.Array(PATCH, (5, 5), PITCH), 5.4 * GHz, accuracy=a) for a in ("standard", "fine"))
    assert fine.macro_error < 3e-5 < standard.macro_error * 100
    assert standard.macro_error < 3e-4
    assert standard.sizes["macro"] < fine.sizes["macro"] < 25
    np.testing.assert_allclose(standard.s, fine.s, atol=3e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lattice": "triangular"},
        {"rotations": np.tile([[0, 90], [270, 180]], (3, 3))[:5]},
        {"rotations": np.arange(30) ** 2 // 7 * 90},
    ],
    ids=["rectangular", "triangular", "sequential", "irregular"],
)
def test_one_scan_equals_the_whole_matrix(options, monkeypatch):
    array = wb.Array(PATCH, (6, 5), PITCH, **options)
    whole = wb.solve(array, 5.4 * GHz)
    weights, tiled = whole.wb.steer(35, 20, taper="cosine"), lattices.tiling_of(array) is not None
    if tiled:
        monkeypatch.setattr("workbench.results.arrays.solve_whole", None)
    scan = wb.solve(array, 5.4 * GHz, theta=[10, 35], phi=20, scan=(35, 20), taper="cosine")
    assert "s" not in scan
    assert (
        ("iterations" in scan.attrs)
        == tiled
        == (np.size(options.get("rotations")) != 30 or np.ndim(options["rotations"]) == 2)
    )
    np.testing.assert_allclose(scan.active_reflection, whole.wb.active_reflection(weights), atol=1e-4)
    np.testing.assert_allclose(scan.active_impedance, whole.wb.active_impedance(weights), atol=0.02)
    np.testing.assert_allclose(scan.e_theta, whole.wb.far_field([10, 35], [20], weights=weights).e_theta, atol=1e-4)
    np.testing.assert_allclose(
        scan.wb.uncoupled().wb.gain(0, 0), whole.wb.uncoupled().wb.gain(0, 0, weights=weights), atol=1e-6
    )


def test_a_scan_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(lattices, "MAX_ITERATIONS", 2)
    with pytest.raises(wb.DesignError, match="did not converge: after 2 iterations"):
        wb.solve(wb.Array(PATCH, (6, 5), PITCH), 5.4 * GHz, scan=(30, 0))


def test_embedded_patterns_hold_the_accepted_power(solved):
    assert closure(solved) < 1e-4
    result = wb.solve(solved.wb.design, 5.4 * GHz, theta=np.arange(0.5, 90), phi=np.arange(0, 360, 3))
    assert result.e_theta.dims == ("frequency", "port", "theta", "phi")
    gain = (abs(result.e_theta) ** 2 + abs(result.e_phi) ** 2).mean("phi")
    radiated = (gain * np.sin(np.radians(result.theta))).sum("theta") * np.radians(1) / 2
    np.testing.assert_allclose(radiated + result.p_surface_wave, result.p_accepted, rtol=5e-3)


def test_the_beam_goes_where_it_is_steered_at_every_frequency(solved):
    gain = solved.wb.gain(np.arange(-90, 91), 0, weights=solved.wb.steer(-25, 0))
    np.testing.assert_allclose(gain.idxmax("theta"), -25, atol=1)
    point = solved.isel(frequency=1)
    aperture = 4 * np.pi * 36 * np.prod(PITCH) * (5.4 * GHz / 299792458) ** 2
    assert point.wb.directivity(0, 0, weights=solved.wb.steer()).item() == pytest.approx(
        10 * np.log10(aperture), abs=0.3
    )


@pytest.mark.parametrize(
    ("taper", "level"), [("uniform", -13), ("cosine", -23), ("taylor", -30), (("chebyshev", -25), -25)]
)
def test_tapers_lower_the_side_lobes(solved, taper, level):
    alone = solved.wb.uncoupled()
    found = alone.wb.side_lobe_level(weights=alone.wb.steer(taper=taper))
    assert ((found < level + 1.5) & (found > level - 2.5)).all()


def test_without_coupling_the_pattern_is_the_elements_times_the_array_factor(solved):
    alone, element = solved.wb.uncoupled(), wb.solve(lossless(PATCH), solved.frequency.values)
    np.testing.assert_allclose(alone.s, element.s.values * np.eye(36), atol=2e-3)
    gain = alone.wb.gain(20, 40, weights=alone.wb.steer(20, 40))
    np.testing.assert_allclose(gain, element.wb.gain(20, 40)[:, 0] + 10 * np.log10(36), atol=0.02)


def test_dummy_and_failed_elements(solved):
    edges = [n for n in range(1, 37) if n % 9 in (0, 1)]
    dummies, failed = (solved.wb.steer(taper="cosine", **{name: edges}) for name in ("dummies", "failed"))
    np.testing.assert_allclose(abs(dummies[0, 1:8]) / abs(dummies[0, 4]), np.sin(np.pi * (np.arange(7) + 0.5) / 7))
    np.testing.assert_allclose(abs(failed[0, 1:8]) / abs(failed[0, 4]), np.sin(np.pi * (np.arange(1, 8) + 0.5) / 9))
    reflection = solved.wb.active_reflection(dummies)
    assert np.isnan(reflection.sel(port=edges)).all()
    assert np.isfinite(reflection.drop_sel(port=edges)).all()


def test_sequential_rotation_gives_right_hand_waves():
    result = wb.solve(wb.catalog.sequential_subarray(), 1.52 * GHz).wb
    assert result.axial_ratio(0, 0, weights=result.steer()).item() < 0.01
    right, total = (result.gain(0, 0, polarization=p, weights=result.steer()).item() for p in ("right", "total"))
    assert right == pytest.approx(total, abs=1e-3)


def test_line_ports_in_an_array_have_shorter_lines():
    element, band = lossless(wb.catalog.inset_fed_patch()), np.linspace(2.4, 2.5, 3) * GHz
    result = wb.solve(wb.Array(element, (2, 2), (65 * mm, 65 * mm)), band)
    np.testing.assert_allclose(result.wb.uncoupled().s[:, 0, 0], wb.solve(element, band).s[:, 0, 0], atol=0.04)
    assert closure(result) < 1e-4


def test_the_surface_current_and_the_metals_loss_of_an_array():
    copper = wb.Design(
        wb.Stack([wb.Ground(5.8e7), wb.Layer(mm, 2.33)]), [metal(17, 17, 1, conductivity=5.8e7), probe(3, 0, 1)]
    )
    array = wb.Array(copper, (2, 1), PITCH)
    ours, theirs = (wb.solve(design, 5.6 * GHz).isel(frequency=0, port=0).wb for design in (array, as_one(array)))
    x = np.array([-14, 0, 12]) * mm
    np.testing.assert_allclose(ours.surface_current(x, 2 * mm), theirs.surface_current(x, 2 * mm), atol=0.3)
    assert ours.power().p_conductor.item() == pytest.approx(theirs.power().p_conductor.item(), rel=0.01)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (
            lambda r: wb.Array(PATCH, (3, 3), (17 * mm, 30 * mm)),
            r"Elements 1 and 2.*collide.*Metal \(parts\[0\]\).*farther",
        ),
        (lambda r: wb.Array(PATCH, (2, 1), (20 * mm, 20 * mm), rotations=[0, 45]), "collide"),
        (lambda r: wb.Array(PATCH, positions=[(0, 0), (1, 0), (0, 0)]), "Elements 1 and 3"),
        (lambda r: wb.Array(PATCH, (100, 100), (1e-6, 1e-6)), "on top of each other"),
        (lambda r: wb.Array(wb.Design(grounded(), [probe(0, 0, 9)]), (2, 1), (3 * mm, 3 * mm)), "collide.*Probe"),
        (lambda r: wb.Array(PATCH, (3, 3)), "spacing"),
        (lambda r: wb.Array(PATCH, (3, 0), PITCH), "whole numbers"),
        (lambda r: wb.Array(PATCH, (2.5, 2), PITCH), "whole numbers"),
        (lambda r: wb.Array(PATCH, (9999, 9999), PITCH), "Periodic"),
        (lambda r: wb.Array(PATCH, (3, 3), (-1, 1)), "positive"),
        (lambda r: wb.Array(PATCH, (3, 3), PITCH, rotations=[0, 90]), "2 rotations for 9"),
        (lambda r: wb.Array(PATCH, (3, 3), PITCH, weights=[1, 1]), "1 or 9"),
        (lambda r: wb.Array(DIPOLE, (3, 3), PITCH, rotations=30), "multiples of 90"),
        (lambda r: wb.Array(patch, (3, 3), PITCH), "call a design function"),
        (lambda r: wb.solve(wb.Array(PATCH, (3, 3), (28, 28)), 5 * GHz), "millimetres"),
        (lambda r: wb.solve(wb.Array(PATCH, (100, 100), PITCH), 5 * GHz), r"memory.*scan=\(theta, phi\)"),
        (
            lambda r: wb.solve(wb.Array(PATCH, (12, 12), PITCH), np.linspace(5, 6, 101) * GHz, theta=np.arange(91)),
            "patterns.*result.wb.gain",
        ),
        (
            lambda r: wb.solve(wb.Array(wb.catalog.inset_fed_patch(), (2, 1), (45 * mm,) * 2), 2.4 * GHz),
            "no room.*GapPort",
        ),
        (lambda r: wb.solve(r.wb.design, 5 * GHz, scan=30), "pair"),
        (lambda r: wb.solve(r.wb.design, 5 * GHz, scan=([0, 30], 0)), "one direction"),
        (lambda r: wb.solve(r.wb.design, 5 * GHz, incident=wb.PlaneWave(), scan=(0, 0)), "not both"),
        (lambda r: wb.solve(PATCH, 5 * GHz, scan=(0, 0)), "Array or a Periodic"),
        (lambda r: wb.solve(r.wb.design, 5 * GHz, scan=(0, 0)).wb.active_reflection(scan=(9, 0)), "one scan"),
        (lambda r: r.wb.steer(taper="hann"), "'taylor'"),
        (lambda r: r.wb.steer(failed=[37]), "from 1 to 36"),
        (lambda r: r.wb.steer(dummies=range(1, 37)), "No element"),
        (lambda r: r.wb.gain(weights=r.wb.steer([0, 10])), "one direction"),
        (lambda r: r.drop_vars("macros").wb.gain(0, 0), "lost its `macros`"),
    ],
)
def test_misuse_is_explained(solved, act, words):
    with pytest.raises(wb.DesignError, match=words):
        act(solved)
