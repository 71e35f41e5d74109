"""Properties that any right solution has, on seeded random designs; and the solver's options."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from designs import closure, grounded, metal, patch, probe, random_design
from threadpoolctl import threadpool_info

import workbench as wb
from workbench import GHz
from workbench.fields import power
from workbench.mom.resolution import Settings
from workbench.results.convergence import basis_convergence
from workbench.results.solve import solve_with

BAND = np.linspace(1.7, 2.05, 101) * GHz


@pytest.mark.parametrize("seed", range(9))
def test_power_balances_on_a_lossless_stack(seed):
    design, frequency = random_design(seed)
    result = wb.solve(design, frequency * np.array([0.4, 1, 2.7]))
    assert closure(result) < 1e-3
    assert not result.wb.power().p_dielectric.any()


@pytest.mark.parametrize(
    ("design", "frequency", "options"),
    [
        (wb.Design(grounded(), [metal(50, 50, 5), probe(14, 3, 5)]), 2.6, {}),
        (wb.Design(grounded((10, 1.0001)), [metal(97, 97, 10), probe(26, 0, 10, 1.5, 5)]), 1.3, {}),
        (wb.Design(grounded((3, 4)), [probe(0, 0, 25)]), 2.6, {}),
        (
            wb.Design(
                grounded((2, 2.3)), [metal(17, 17, 2), metal(17, 9, 2, (400, 100)), probe(3, 0, 2), probe(403, 100, 2)]
            ),
            5.3,
            {},
        ),
        (patch(tan_delta=0), 12, {}),
        (patch(tan_delta=0), 0.1, {}),
        (patch(6.61, 2.33, 11.5, 11.5, 4, 0), 9.8318, {}),
        (patch(tan_delta=0), 1.86, {"probe_model": "constant"}),
        (patch(tan_delta=0), 1.86, {"basis": "rooftop"}),
        (patch(tan_delta=0), 1.86, {"basis": "sinusoidal"}),
    ],
    ids=["air", "foam", "monopole", "distant", "large", "small", "TE1 cut-off", "constant", "rooftop", "sinusoidal"],
)
def test_power_balances_in_hard_cases(design, frequency, options):
    assert closure(wb.solve(design, frequency * GHz, **options)) < 2e-3


@pytest.mark.parametrize("seed", range(6))
def test_reciprocal_and_passive(seed):
    design, frequency = random_design(seed, tan_delta=0.002 * (seed % 2))
    s = wb.solve(design, frequency * np.linspace(0.5, 1.5, 41)).s.values
    np.testing.assert_allclose(s, s.swapaxes(1, 2), atol=1e-8)
    assert np.linalg.svd(s, compute_uv=False).max() < 1


@pytest.mark.parametrize("seed", range(3))
def test_scaling_turning_shifting_and_reordering_change_nothing(seed):
    design, frequency = random_design(seed, 0.002)
    s = wb.solve(design, frequency).s.values
    np.testing.assert_allclose(wb.solve(*random_design(seed, 0.002, scale=0.037)).s, s, atol=3e-4)

    def moved(part):
        if isinstance(part, wb.Probe):
            return replace(part, x=0.3 - part.y, y=part.x)
        x, y = part.shape.center
        return replace(part, shape=wb.Rect(part.shape.width, part.shape.length, (0.3 - y, x)))

    turned = wb.Design(design.stack, [moved(part) for part in reversed(design.parts)])
    np.testing.assert_allclose(wb.solve(turned, frequency).s[:, ::-1, ::-1], s, atol=1e-4)


def test_what_lies_under_the_ground_and_split_layers_change_nothing():
    layers = [
        wb.Layer(1e-3, 9),
        wb.Ground(),
        wb.Layer(1e-3, 2.33, 0.0012),
        wb.Layer(2.175e-3, 2.33, 0.0012),
        wb.Layer(9e-3, 1),
    ]
    result = wb.solve(
        wb.Design(wb.Stack(layers), [metal(49.6, 49.6, 4.175), probe(7.25, 0, 4.175)]), 1.86 * GHz, theta=30, phi=0
    )
    plain = wb.solve(patch(), 1.86 * GHz, theta=30, phi=0)
    np.testing.assert_allclose(result.s, plain.s, atol=2e-3)
    np.testing.assert_allclose(abs(result.e_theta), abs(plain.e_theta), rtol=1e-3)
    np.testing.assert_allclose(result.p_surface_wave, plain.p_surface_wave, rtol=1e-3)


@pytest.mark.parametrize(
    ("design", "low", "high", "accuracy", "tolerance"),
    [
        (patch(), 1.7, 2.05, "standard", 3e-4),
        (patch(), 1.5, 6, "standard", 3e-4),
        (patch(0.254, 10.2, 20, 31, 4, 0), 2, 8, "standard", 1e-3),
        (patch(6.61, 2.33, 11.5, 11.5, 4), 4, 16, "fine", 1e-4),
        (random_design(1)[0], 1.5, 6, "standard", 3e-4),
        (patch(), 0.1, 5, "standard", 3e-4),
    ],
    ids=["narrow", "4:1", "4:1 high Q", "4:1 over a cut-off", "4:1 two ports", "50:1"],
)
def test_sweep_equals_direct_solves(design, low, high, accuracy, tolerance):
    band = np.linspace(low, high, 401) * GHz
    swept = wb.solve(design, band, accuracy=accuracy)
    assert swept.fills < 100
    steepest = np.argsort(abs(np.gradient(swept.s.values, axis=0)).max(axis=(1, 2)))[-8:]
    for index in [*range(3, 401, 29), *steepest]:
        direct = solve_with(design, band[[index]], 50.0, Settings(band[-1], accuracy))
        assert direct.fills == 1
        assert abs(direct.s.values[0] - swept.s.values[index]).max() < tolerance


def test_power_balances_all_through_a_wide_sweep():
    assert closure(wb.solve(patch(1.27, 10.2, 20, 30, 3.5, 0), np.linspace(1.2, 4.8, 101) * GHz)) < 2e-3


def test_a_budget_that_does_not_close_is_warned_of(monkeypatch):
    radiated = power.radiated_power
    monkeypatch.setattr(power, "radiated_power", lambda *arguments: 0.98 * radiated(*arguments))
    with pytest.warns(wb.AccuracyWarning, match="budget misses"):
        wb.solve(patch(tan_delta=0), 1.86 * GHz).wb.power()


def test_a_wider_band_takes_more_samples():
    assert wb.solve(patch(), BAND).fills == 5 < wb.solve(patch(), np.linspace(1.5, 6, 101) * GHz).fills


def test_result_is_smooth_as_the_probe_moves_to_the_edge():
    s = np.array([wb.solve(patch(x=x), 1.86 * GHz).s.item() for x in np.linspace(19, 24.16, 44)])
    assert abs(np.diff(s, 2)).max() < 2e-3


def test_thin_substrates_get_more_modes_and_fine_confirms_them():
    design, band = patch(0.15, 2.2, 50, 50, 8), np.linspace(2.0, 2.03, 101) * GHz
    standard, fine = (wb.solve(design, band, accuracy=accuracy) for accuracy in ("standard", "fine"))
    assert wb.solve(patch(), BAND).unknowns < standard.unknowns < fine.unknowns
    assert standard.wb.resonance().item() == pytest.approx(fine.wb.resonance().item(), rel=2e-4)


def test_modes_converge_fastest():
    errors = {}
    for basis, unknowns, error in basis_convergence(patch(), 1.86 * GHz, 50):
        errors.setdefault(basis, []).append((unknowns, error))
    for points in errors.values():
        assert points[-1][0] > points[0][0]
        assert points[-1][1] < points[0][1] / 2
    assert errors["modes"][-1][1] < 1e-3 < errors["rooftop"][-1][1] < errors["sinusoidal"][-1][1]


def test_constant_current_serves_thin_substrates_and_warns_of_thick_ones():
    design, band = patch(0.79, 2.22, 25, 40, 8.5), np.linspace(3.7, 4, 101) * GHz
    frill, constant = (wb.solve(design, band, probe_model=model).wb.resonance() for model in ("frill", "constant"))
    assert constant.item() == pytest.approx(frill.item(), rel=0.01)
    assert constant.impedance.item() == pytest.approx(frill.impedance.item(), rel=0.1)
    assert constant.impedance.item() != pytest.approx(frill.impedance.item(), rel=1e-3)
    with pytest.warns(wb.AccuracyWarning, match="constant current"):
        wb.solve(patch(3.175, 2.33, 11, 17, 4), 6.8 * GHz, probe_model="constant")


def test_a_thin_quarter_wave_monopole_has_half_a_dipoles_impedance():
    """A thin dipole is resonant a little short of half a wavelength, at about 72 Ω."""
    band = np.linspace(0.9, 1.0, 101) * GHz
    z = wb.solve(wb.Design(grounded(), [probe(0, 0, 74.95, 0.1, 0.23)]), band).z.values.ravel()
    assert 0.95 < np.interp(0, z.imag, band) / GHz < 0.98
    assert np.interp(0, z.imag, z.real) == pytest.approx(36, abs=0.7)


def test_threads_do_not_disturb_each_other_or_blas():
    designs, before = [patch(length=length) for length in np.linspace(45, 55, 8)], threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda design: wb.solve(design, BAND).s.values, designs))
    np.testing.assert_allclose(together, [wb.solve(design, BAND).s.values for design in designs], atol=1e-9)
    assert threadpool_info()[: len(before)] == before
