"""Poles, and the three routes to a Sommerfeld integral against each other."""

import numpy as np
import pytest
from designs import grounded

import workbench as wb
from workbench import GHz, mm
from workbench.greens.expansion import Sampling
from workbench.greens.real_axis import RealAxisIntegral, Remedies
from workbench.greens.sommerfeld import mixed_potentials
from workbench.model.units import C0, wavenumber


def slab_mismatch(name, beta, eps, depth):
    """The textbook dispersion relation of a grounded slab, scaled to order one."""
    inside, outside = np.sqrt(eps - beta**2), np.sqrt(beta**2 - 1)
    sin, cos = np.sin(inside * depth), np.cos(inside * depth)
    a, b = (eps * outside * cos, -inside * sin) if name.startswith("TM") else (outside * sin, inside * cos)
    return abs(a + b) / (abs(a) + abs(b))


@pytest.mark.parametrize("tan_delta", [0, 0.001, 0.1])
def test_every_mode_of_a_thick_slab_is_found_and_named(tan_delta):
    modes = wb.surface_waves(grounded((10, 10, tan_delta)), 21 * GHz).isel(frequency=0)
    assert modes.mode.values.tolist() == ["TM0", "TE1", "TM1", "TE2", "TM2", "TE3", "TM3", "TE4", "TM4"]
    np.testing.assert_allclose(modes.cutoff, np.arange(9) * C0 / (4 * 10 * mm * 3), rtol=1e-10)
    assert (np.diff(modes.beta.real) < 0).all()
    assert ((modes.beta.imag < 0) == (tan_delta > 0)).all()
    for name, beta in zip(modes.mode.values, modes.beta.values, strict=True):
        assert slab_mismatch(name, beta, 10 * (1 - 1j * tan_delta), wavenumber(21 * GHz) * 10 * mm) < 1e-9


@pytest.mark.parametrize(("name", "quarters"), [("TE1", 1), ("TM1", 2)])
@pytest.mark.parametrize(("tan_delta", "margin"), [(0, 1e-9), (1e-4, 1e-6), (0.002, 1e-4)])
def test_no_mode_is_missed_at_cutoff(name, quarters, tan_delta, margin):
    cutoff = quarters * C0 / (4 * 2 * mm * 3)
    beta = wb.surface_waves(grounded((2, 10, tan_delta)), cutoff * np.array([1 - margin, 1 + margin])).beta.sel(
        mode=name
    )
    assert np.isnan(beta[0])
    assert abs(beta[1] - 1) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_pole_count_equals_the_argument_principle(seed):
    """Zeros of the transfer-matrix determinant with Re α > 0, counted round a box, on a random lossy stack."""
    rng = np.random.default_rng(seed)
    layers = [(rng.uniform(0.5, 4), rng.uniform(1, 12), rng.uniform(0, 0.02)) for _ in range(4)]
    names = wb.surface_waves(grounded(*layers), 30 * GHz).mode.values
    side = np.linspace(0, 1, 20_000)
    corners = [-0.3j, 4 - 0.3j, 4 + 0.3j, 0.3j, -0.3j]
    alpha = np.concatenate([a + (b - a) * side for a, b in zip(corners, corners[1:], strict=False)])  # noqa: RUF007
    for kind in ("TM", "TE"):
        u, w = (1, 0) if kind == "TM" else (0, 1)
        for h, eps_r, tan_delta in layers:
            eps = eps_r * (1 - 1j * tan_delta)
            gamma, weight = np.sqrt(alpha**2 + 1 - eps), eps if kind == "TM" else 1
            cosh, sinh = (f(gamma * wavenumber(30 * GHz) * h * mm) for f in (np.cosh, np.sinh))
            u, w = cosh * u + weight * sinh / gamma * w, cosh * w + gamma * sinh / weight * u
        phase = np.unwrap(np.angle(w + alpha * u))
        assert sum(name.startswith(kind) for name in names) == round((phase[-1] - phase[0]) / (2 * np.pi))


def test_modes_without_a_ground_and_between_two():
    slab = wb.surface_waves(wb.Stack([wb.Layer(4 * mm, 4)]), 25 * GHz)
    half = wb.surface_waves(grounded((2, 4)), 25 * GHz)
    assert slab.mode.values.tolist() == ["TE0", "TM0", "TE1", "TM1"]
    np.testing.assert_allclose(slab.beta.sel(mode=["TM0", "TE1"]), half.beta, rtol=1e-12)

    plates = wb.surface_waves(
        wb.Stack([wb.Ground(), wb.Layer(5 * mm, 4, 0.01), wb.Ground(), wb.Layer(mm, 2)]), 20 * GHz
    )
    assert plates.mode.values.tolist() == ["TM0", "TM0:2", "TE1:2", "TM1:2"]
    expected = np.sqrt(4 - 0.04j - (np.array([0, 1, 1]) * C0 / (2 * 5 * mm * 20 * GHz)) ** 2)
    np.testing.assert_allclose(plates.beta[0, 1:], expected, rtol=1e-12)


def test_air_guides_nothing():
    assert wb.surface_waves(grounded((5, 1)), GHz).sizes["mode"] == 0


@pytest.mark.parametrize("kernel", ["g_a", "g_phi"])
@pytest.mark.parametrize("remedies", [Remedies(True, True, True, False), Remedies(False, False, True, True)])
@pytest.mark.parametrize("tan_delta", [0, 0.01])
def test_real_axis_agrees_with_the_deformed_contour(kernel, remedies, tan_delta):
    integral = RealAxisIntegral(grounded((3, 10, tan_delta)), wavenumber(10 * GHz), 3 * mm, 12 * mm, kernel)
    assert integral.poles.size == 2
    assert integral.error(1024, remedies) < 1e-6
    assert integral.error(1024, Remedies()) > 1e-3


def test_expansion_holds_from_micrometres_to_many_wavelengths():
    stack, f, rho = grounded((0.5, 9.8), (2, 2.2)), 20 * GHz, np.geomspace(2e-6, 0.2, 60)
    k0 = wavenumber(f)
    sampling = Sampling.covering(k0, k0 * 9.8**0.5, rho.max(), 1e-7)
    terms = sampling.expand(mixed_potentials(stack, k0, 0.5 * mm, 0.5 * mm)(sampling.nodes))
    ours = np.exp(-np.outer(rho**2, sampling.rates)) @ terms[: sampling.count] + sampling.smooth(
        terms[sampling.count :], rho
    )
    exact = wb.green(stack, f, rho, 0.5 * mm, 0.5 * mm)
    assert (abs(ours - np.stack([exact.g_a, exact.g_phi], axis=-1)) * 4 * np.pi * rho[:, None]).max() < 3e-5


def test_green_on_the_axis_and_over_frequency():
    result = wb.green(wb.Stack([]), [GHz, 2 * GHz], [0.0], z=0.1, z_source=0)
    np.testing.assert_allclose(
        result.g_phi[:, 0], np.exp(-0.1j * wavenumber(result.frequency.values)) / (0.4 * np.pi), rtol=1e-6
    )
