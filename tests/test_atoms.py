"""The compiled one-axis integrals against plain quadrature."""

import numpy as np
import pytest

from workbench.greens.expansion import Sampling
from workbench.greens.quadrature import panel_rule
from workbench.mom.atoms import CHARGE, CURRENT, SLOPE, axis_atoms, lumped_atoms, point_atoms
from workbench.mom.axes import BASES, Axis, Cell
from workbench.mom.mesh_blocks import radial_table
from workbench.mom.profiles import Profile, pair_weights
from workbench.mom.separation import BOTH, GAUSS, HIGH, LOW, MODES, PLAIN
from workbench.mom.triangles import at_points

SAMPLING = Sampling.covering(2.0, 4.0, 4.0, 1e-4)
RATES = SAMPLING.rates[:12]  # those that plain quadrature can follow
KINDS = [*BASES.values(), "cells"]


def family(kind, count, low, high):
    if kind != "cells":
        return Axis.lone(kind, count, low, high)
    edges = low + (high - low) * np.array([0, 0.1, 0.45, 0.5, 0.7, 1])
    cells = zip((LOW, PLAIN, HIGH, BOTH, MODES), (4, min(count, 12), 4, 4, 5), edges, edges[1:], strict=False)
    return Axis(tuple(Cell(*cell) for cell in cells))


def sampled(axis):
    """Nodes, and the weighted charge and current functions there."""
    angle, weight = panel_rule(np.linspace(0, np.pi / 2, 1 + 40 // len(axis.cells)), 12)
    lengths = np.diff(axis.edges)[:, None]
    x = (axis.edges[:-1, None] + lengths * np.sin(angle) ** 2).ravel()
    return x, *(values * (lengths * weight * np.sin(2 * angle)).reshape(-1, 1) for values in axis.values(x))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("other", [None, (0.0, 1.0), (0.003, 0.99), (0.4, 1.7), (1.0, 1.5), (1.02, 1.5)])
def test_atoms_between_families(kind, other):
    a = family(kind, 6, 0.0, 1.0)
    b = family(kind, 5, *other) if other else a
    (xa, *fa), (xb, *fb), atoms = sampled(a), sampled(b), axis_atoms(a, b, SAMPLING)
    gaussians = np.exp(-RATES[:, None, None] * (xa[:, None] - xb) ** 2)
    for ours, left, right in zip(atoms.blocks.values(), fa, fb, strict=True):
        np.testing.assert_allclose(ours[: RATES.size], left.T @ gaussians @ right, atol=2e-6)
        wave = np.tensordot(np.cos(4 * atoms.delta + 1), ours[SAMPLING.count :], 1)
        np.testing.assert_allclose(wave, left.T @ np.cos(4 * (xa[:, None] - xb) + 1) @ right, atol=2e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_lumped_atoms(kind):
    a, b = family(kind, 6, 0.0, 1.0), family(kind, 5, 0.3, 1.6)
    (xa, *fa), (xb, *fb) = sampled(a), sampled(b)
    atoms = lumped_atoms(a.lumped(14, (0.0, 0.4, 1.0)), b.lumped(26), SAMPLING, 1.0, True)
    rates, delta = RATES[:3, None, None], xa[:, None] - xb
    for i, j in ((CHARGE, CURRENT), (CURRENT, CHARGE), (SLOPE, CHARGE)):
        gaussians = np.exp(-rates * delta**2) * (-2 * rates * delta if i == SLOPE else 1)
        np.testing.assert_allclose(atoms.blocks[i, j][:3], fa[i == CURRENT].T @ gaussians @ fb[j], atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("slope", [False, True])
def test_atoms_with_points(kind, slope):
    axis, points = family(kind, 7, 0.0, 1.0), np.array([-0.3, 0.0, 0.001, 0.37, 1.0])
    (x, *functions), atoms = sampled(axis), point_atoms(points, axis, SAMPLING, True, slope)
    rates, delta = RATES[:, None, None], points[:, None] - x
    gaussians = np.exp(-rates * delta**2) * (-2 * rates * delta if slope else 1)
    for ours, values in zip(atoms.blocks.values(), functions, strict=True):
        np.testing.assert_allclose(ours[: RATES.size], gaussians @ values, atol=1e-3 if slope else 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_charge_functions_are_the_derivatives_of_the_current_functions(kind):
    axis, x = family(kind, 7, 0.0, 1.0), np.linspace(0.013, 0.987, 20)
    slopes = (axis.values(x + 1e-7)[1] - axis.values(x - 1e-7)[1]) / 2e-7
    np.testing.assert_allclose(slopes, axis.values(x)[0] @ axis.derivative, atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_landing_has_the_moments_of_its_point(kind):
    axis, at = family(kind, 9, -1.0, 2.0), np.array([-0.9, 0.3, 0.8])
    x, charge, _ = sampled(axis)
    np.testing.assert_allclose(axis.landing(at) @ charge.T @ np.vander(x, 4), np.vander(at, 4), atol=1e-9)


@pytest.mark.parametrize("distance", [0.0, 0.5])
def test_profiles_against_their_spectra(distance):
    from scipy.special import j0

    profiles = (Profile(0.1), Profile(0.1, -0.5), Profile(0.1, 0.0), Profile(0.2, 1.0))
    k, weight = panel_rule(np.linspace(0, 700, 200), 8)
    spectra = np.array([profile.spectrum(k) for profile in profiles])
    gaussians = np.exp(-np.outer(0.25 / RATES, k**2)) / (2 * RATES[:, None]) * k * weight * j0(k * distance)
    ours = pair_weights(profiles, profiles, distance, SAMPLING)[: RATES.size]
    np.testing.assert_allclose(ours, np.einsum("tk,ak,bk->tab", gaussians, spectra, spectra), atol=2e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [7, 16, 39])
def test_atoms_keep_total_charge_at_any_order(kind, count):
    """Probe kernels hold a large constant, which cancels only if every function has exactly its total charge."""
    axis = family(kind, count, 0.0, 1.0)
    total = np.isin(np.arange(axis.count), axis.first)
    atoms = point_atoms(np.array([0.01, 0.4, 1.3]), axis, SAMPLING, False)
    assert abs(atoms.blocks[CHARGE, CHARGE][SAMPLING.count :].sum(axis=0) - total).max() < 1e-9
    for other in (axis, family(kind, count, 0.1, 0.8), family(kind, count, 1.1, 2.5)):
        constant = axis_atoms(axis, other, SAMPLING).blocks[CHARGE, CHARGE][SAMPLING.count :].sum(axis=0)
        assert abs(constant - np.outer(total, total)).max() < 5e-6


@pytest.mark.parametrize("point", [(0.3, 0.1), (0.5, -0.02), (1.4, 0.9), (6.0, 2.0)])
def test_integrals_over_a_triangle(point):
    corners, rise = np.array([[[0.0, 0.0], [1.0, 0.0], [0.2, 0.3]]]), 0.05

    def kernel(rho, slope=False):
        distance = np.hypot(rho, rise)
        return np.exp(-0.5j * distance) / distance * (-rho * (0.5j + 1 / distance) / distance if slope else 1)

    table = radial_table(lambda rho, slope: kernel(rho, slope)[:, None], SAMPLING, 8.0, rise, 1, True)
    ours = at_points(np.array([point]), corners, table, True, GAUSS).view(complex).ravel()
    t, weight = panel_rule(np.linspace(0, 1, 30), 6)
    arm = (t[:, None] * (1 + t * (-0.8 + 0.3j)) - complex(*point)).ravel()
    weights, rho = np.outer(2 * t * weight, weight).ravel(), abs(arm)
    moment, slope = weights * kernel(rho), -weights * kernel(rho, True) / rho
    centred = arm + complex(*point) - (0.4 + 0.1j)
    plain = [moment.sum(), moment @ centred.real, moment @ centred.imag, slope @ arm.real, slope @ arm.imag]
    np.testing.assert_allclose(ours, plain, atol=1e-3 * np.abs(plain).max())
