"""Slots, vias, gap ports and meshes: exact relations, and one kind of basis against another."""

import numpy as np
import pytest
from designs import closure, gap_port, grounded, metal, mixed, patch, probe, rect, slot, stack, via
from scipy.special import hankel2, j0

import workbench as wb
from workbench import GHz, mm
from workbench.model.symmetry import mirror_of
from workbench.model.units import ETA0, wavenumber
from workbench.mom import progress
from workbench.mom.resolution import Settings
from workbench.results import progress_bar
from workbench.results.dataset import system_of
from workbench.results.solve import solve_with


def resonance(design, near, **options):
    return wb.solve(design, np.linspace(0.9, 1.1, 801) * near * GHz, **options).wb.resonance().isel(port=0)


@pytest.mark.parametrize(
    ("h", "eps_r", "length", "width", "x", "near"),
    [(3.175, 2.33, 49.6, 49.6, 7.25, 1.86), (0.254, 10.2, 20, 30, 3.5, 2.33), (3.175, 2.33, 11, 17, 4, 6.8)],
)
def test_a_turned_rectangle_agrees_with_the_upright_one(h, eps_r, length, width, x, near):
    turned = wb.Design(
        grounded((h, eps_r, 0.0012)), [metal(length, width, h, angle=30), probe(x * 0.75**0.5, x / 2, h)]
    )
    ours, upright = resonance(turned, near), resonance(patch(h, eps_r, length, width, x), near)
    assert ours.item() == pytest.approx(upright.item(), rel=2.5e-3)
    assert ours.impedance.item() == pytest.approx(upright.impedance.item(), rel=0.02)


@pytest.mark.parametrize("turned", list(np.ndindex(2, 2, 2)))
def test_modes_rooftops_and_triangles_mix(turned):
    result = wb.solve(mixed(*(0.05 * np.array(turned))), 3.6 * GHz)
    assert [type(sheet).__name__ for sheet in system_of(result).sheets] == [("Grid", "Mesh")[t] for t in turned]
    np.testing.assert_allclose(result.s, wb.solve(mixed(), 3.6 * GHz).s, atol=0.015)
    np.testing.assert_allclose(result.s[0], result.s[0].values.T, atol=1e-9)
    assert closure(result) < 1e-4


def test_rooftops_agree_with_modes_wherever_the_probe_stands():
    """A scratch in one edge draws lines across the whole patch, and the probe crosses them."""
    for x in (6.3, 8, 9.7):
        scratched = wb.Metal(rect(40, 40) - rect(3, 0.02, (8, 20)), 1.5 * mm)
        ours = resonance(wb.Design(grounded((1.5, 2.2)), [scratched, probe(x, 0, 1.5)]), 2.42)
        modes = resonance(patch(1.5, 2.2, 40, 40, x, 0), 2.42)
        assert ours.item() == pytest.approx(modes.item(), rel=2e-4)
        assert ours.impedance.item() == pytest.approx(modes.impedance.item(), rel=0.01)


@pytest.mark.parametrize("angle", [0, 0.05])
def test_bookers_relation(angle):
    dipole = wb.solve(wb.Design(stack(), [metal(70, 3, 0, angle=angle), gap_port(0, 0, 0, "x", 3)]), 2 * GHz)
    opening = wb.solve(wb.Design(stack("ground"), [slot(70, 3, 0, angle=angle), gap_port(0, 0, 0, "y", 3)]), 2 * GHz)
    assert dipole.z.item() * opening.z.item() == pytest.approx(ETA0**2 / 4, rel=1e-4)
    assert abs(opening.wb.front_to_back().item()) < 1e-6
    assert dipole.wb.directivity(180, 0).item() == pytest.approx(2.15, abs=0.05)


def test_a_probe_between_plates_launches_the_radial_wave():
    result = wb.solve(wb.Design(stack("ground", (1, 2.2), "ground"), [probe(0, 0, 1, 0.2, 0.22)]), 3 * GHz)
    k = wavenumber(3 * GHz)
    exact = ETA0 * k * mm / 4 * hankel2(0, k * 2.2**0.5 * 0.2 * mm) * j0(k * 2.2**0.5 * 0.2 * mm)
    assert result.z.item() == pytest.approx(exact, rel=0.04)
    assert result.wb.power().p_surface_wave.item() == pytest.approx(result.wb.power().p_accepted.item(), rel=1e-6)


@pytest.mark.parametrize("frequency", [5, 18, 29.9, 40])
@pytest.mark.parametrize("eps_r", [1, 2.2])
def test_power_balances_among_three_grounds(frequency, eps_r):
    layers = stack("ground", (3, 2.2), (2, 2.2 if eps_r > 1 else 4), "ground", (5, eps_r), "ground")
    parts = [slot(6, 1, 5, (0, 3)), slot(1, 5, 10, (2, 0)), metal(5, 1, 3, (0, -2)), via(-2, -3.5, 1, 7, 0.15)]
    assert closure(wb.solve(wb.Design(layers, [*parts, probe(0, 0, 2, 0.15, 0.4)]), frequency * GHz)) < 1e-4


def test_upside_down_is_the_same():
    def design(flip):
        z = (lambda at: 3.5 - at) if flip else (lambda at: at)
        layers = stack(*[(1.5, 2.5), "ground", (2, 6)][:: -1 if flip else 1])
        parts = [metal(14, 12, z(3.5)), slot(1, 9, z(1.5)), metal(20, 2, z(0)), gap_port(-6, 0, z(0), "x")]
        return wb.Design(layers, [*parts, via(4, 3, *sorted((z(1.5), z(4.5))))])

    up, down = (wb.solve(design(flip), 4 * GHz) for flip in (False, True))
    np.testing.assert_allclose(up.s, down.s, atol=1e-5)
    np.testing.assert_allclose(up.wb.gain([20, 150], 30), down.wb.gain([160, 30], 30), atol=1e-3)


def test_a_via_is_a_shorted_probe():
    parts, layers = [metal(40, 30, 2), probe(8, 0, 2)], grounded((2, 2.2))
    z = wb.solve(wb.Design(layers, [*parts, probe(-9, 5, 2, 0.4, 1)]), 2.4 * GHz).z.values[0]
    shorted = wb.solve(wb.Design(layers, [*parts, via(-9, 5, 0, 2)]), 2.4 * GHz).z.item()
    assert shorted == pytest.approx(z[0, 0] - z[0, 1] ** 2 / z[1, 1], rel=1e-3)


def test_a_gap_ports_positive_terminal_is_on_the_high_side():
    for design in (
        wb.Design(stack(), [metal(70, 3, 0), gap_port(0, 0, 0, "x", 3)]),
        wb.Design(stack(), [metal(3, 70, 0), gap_port(0, 0, 0, "y", 3)]),
        wb.Design(stack("ground"), [slot(70, 3, 0), gap_port(0, 0, 0, "y", 3)]),
        wb.Design(stack("ground"), [slot(3, 70, 0), gap_port(0, 0, 0, "x", 3)]),
    ):
        result = wb.solve(design, 2 * GHz)
        field = result.wb.near_field(0, 0, 0.05 * mm).e.sel(component=design.ports[0].direction).item()
        assert (-3 * mm * field / (10 * (1 + result.s.item()))).real > 0.5


def test_curves_do_not_jump_as_the_mesh_changes():
    results = [
        wb.solve(wb.catalog.circular_patch(r), wb.catalog.circular_patch.band) for r in np.linspace(22.4, 24, 9) * mm
    ]
    peaks = np.array([result.wb.resonance().item() for result in results])
    assert len({result.unknowns for result in results}) > 1
    assert abs(np.diff(peaks, 2)).max() < 5e-4 * peaks[0]


def test_refining_triangles_converges():
    coarse, standard, fine = (
        resonance(wb.catalog.circular_patch(), 2.44, accuracy=a).item() for a in ("coarse", "standard", "fine")
    )
    assert abs(standard - fine) < 1.5e-3 * fine
    assert abs(standard - fine) < abs(coarse - fine) / 2


@pytest.mark.parametrize("seed", range(12))
def test_meshes_cover_their_shapes(seed):
    rng, shape = np.random.default_rng(seed), wb.Circle(18 * mm)
    for _ in range(3):
        bar = rect(rng.uniform(5, 30), rng.uniform(0.3, 4), rng.uniform(-15, 15, 2), rng.uniform(1, 89))
        shape = shape | bar if rng.random() < 0.5 else shape - bar
    result = wb.solve(wb.Design(stack(), [wb.Metal(shape, 0)]), 2 * GHz, accuracy="coarse", incident=wb.PlaneWave())
    sheets = system_of(result).sheets
    assert all(sheet.areas.min() > 0 for sheet in sheets)
    assert sum(sheet.areas.sum() for sheet in sheets) == pytest.approx(shape.geometry.area, rel=1e-3)
    # Were a neighbour missed, the edge between would count as outline.
    outline = np.concatenate([sheet.segments()[sheet._edges[2]] for sheet in sheets])
    assert np.linalg.norm(np.diff(outline, axis=1), axis=-1).sum() == pytest.approx(shape.geometry.length, rel=0.01)


def test_the_mesh_can_be_seen():
    figure = wb.solve(mixed(30), 3.6 * GHz).wb.plot_mesh()
    assert [len(axes.collections[0].get_segments()) > 3 for axes in figure.axes] == [True] * 3


def test_a_long_solve_reports_progress_and_can_be_stopped(monkeypatch, capsys):
    shares, entry = [], wb.catalog.circular_patch
    with progress.listening(shares.append):
        expected = wb.solve(entry(), entry.band)
    assert 0 <= min(shares) < 0.1 < 0.3 < max(shares) <= 1

    def stop(share):
        if share > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        wb.solve(entry(), entry.band)
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress_bar, "PATIENCE", 0)
    np.testing.assert_allclose(wb.solve(entry(), entry.band).s, expected.s, atol=1e-10)
    assert "Solving" in capsys.readouterr().err


@pytest.mark.parametrize(
    "design",
    [
        *(
            getattr(wb.catalog, name)
            for name in ("stacked_patch", "balanced_patch", "aperture_coupled_patch", "shorted_patch")
        ),
        wb.catalog.slot_stripline_slot,
    ],
)
@pytest.mark.parametrize("accuracy", ["coarse", "standard"])
def test_modes_that_a_mirror_rules_out_change_nothing(design, accuracy):
    band, entry = design.band[[50]], design()
    half, whole = (
        solve_with(entry, band, 50.0, Settings(band[0], accuracy, ports_only=flag)) for flag in (True, False)
    )
    assert half.unknowns < whole.unknowns
    np.testing.assert_allclose(half.s, whole.s, atol=1e-6)
    np.testing.assert_allclose(half.wb.far_field(30, 40).e_phi, whole.wb.far_field(30, 40).e_phi, atol=1e-6)


@pytest.mark.parametrize(
    "extra", [[via(-9, 5, 0, 2)], [metal(9, 9, 2, (30, 1))], [slot(2, 9, 0, (-9, 0), 10)], [probe(0, 8, 2)]]
)
def test_any_lopsided_part_breaks_the_mirror(extra):
    parts = [metal(40, 30, 2), probe(8, 0, 2)]
    assert mirror_of(wb.Design(grounded((2, 2.2)), parts), 1) == (0, False)
    assert mirror_of(wb.Design(grounded((2, 2.2)), parts + extra), 1) is None


@pytest.mark.parametrize("turned", [(1, 0), (0, 1), (1, 1)])
def test_triangles_far_larger_than_the_layer_couple_to_a_slot(turned):
    def peak(patch_angle, slot_angle):
        parts = [metal(34, 30, 0.4, angle=patch_angle), slot(1, 8, 0.2, (2, 0), slot_angle), metal(38, 0.5, 0)]
        design = wb.Design(stack((0.2, 3), "ground", (0.2, 3)), [*parts, gap_port(-8, 0, 0, "x")])
        return wb.solve(design, np.linspace(2.37, 2.43, 301) * GHz).wb.resonance()

    ours, rooftops = peak(*(0.05 * np.array(turned))), peak(0, 0)
    assert ours.item() == pytest.approx(rooftops.item(), rel=5e-3)
    assert ours.impedance.item() == pytest.approx(rooftops.impedance.item(), rel=0.1)
