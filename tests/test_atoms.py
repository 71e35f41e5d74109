"""The compiled one-axis integrals against plain quadrature."""

import numpy as np
import pytest

from workbench.greens.expansion import Sampling
from workbench.greens.quadrature import panel_rule
from workbench.mom.axes import BASES, Axis, axis_atoms, point_atoms
from workbench.mom.profiles import Profile, pair_weights

SAMPLING = Sampling.covering(2.0, 4.0, 4.0, 1e-4)
RATES = SAMPLING.rates[:12]  # those that plain quadrature can follow


def sampled(axis):
    """Nodes, and the weighted charge and current functions there."""
    corners = np.union1d(
        np.linspace(0, np.pi / 2, 40), np.arcsin(np.sqrt(np.clip((axis.edges - axis.low) / axis.length, 0, 1)))
    )
    angle, weight = panel_rule(corners, 10)
    x = axis.low + axis.length * np.sin(angle) ** 2
    return x, *(values * (axis.length * weight * np.sin(2 * angle))[:, None] for values in axis.values(x))


@pytest.mark.parametrize("kind", BASES.values())
@pytest.mark.parametrize("other", [(0.0, 1.0), (0.003, 0.99), (0.4, 1.7), (1.02, 1.5)])
def test_atoms_between_families(kind, other):
    a, b = Axis(kind, 6, 0.0, 1.0), Axis(kind, 5, *other)
    (xa, *fa), (xb, *fb), atoms = sampled(a), sampled(b), axis_atoms(a, b, SAMPLING)
    gaussians = np.exp(-RATES[:, None, None] * (xa[:, None] - xb) ** 2)
    for ours, left, right in zip(atoms[:2], fa, fb, strict=True):
        np.testing.assert_allclose(ours[: RATES.size], left.T @ gaussians @ right, atol=2e-6)
        wave = np.tensordot(np.cos(4 * atoms.delta + 1), ours[SAMPLING.count :], 1)
        np.testing.assert_allclose(wave, left.T @ np.cos(4 * (xa[:, None] - xb) + 1) @ right, atol=2e-6)


@pytest.mark.parametrize("kind", BASES.values())
@pytest.mark.parametrize("slope", [False, True])
def test_atoms_with_points(kind, slope):
    axis, points = Axis(kind, 7, 0.0, 1.0), np.array([-0.3, 0.0, 0.001, 0.37, 1.0])
    (x, *functions), atoms = sampled(axis), point_atoms(points, axis, SAMPLING, True, slope)
    rates, delta = RATES[:, None, None], points[:, None] - x
    gaussians = np.exp(-rates * delta**2) * (-2 * rates * delta if slope else 1)
    for ours, values in zip(atoms[:2], functions, strict=True):
        np.testing.assert_allclose(ours[: RATES.size], gaussians @ values, atol=1e-3 if slope else 1e-5)


@pytest.mark.parametrize("kind", BASES.values())
def test_landing_has_the_moments_of_its_point(kind):
    axis, at = Axis(kind, 9, -1.0, 2.0), np.array([-0.9, 0.3])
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


@pytest.mark.parametrize("kind", BASES.values())
@pytest.mark.parametrize("count", [7, 16, 39])
def test_atoms_keep_total_charge_at_any_order(kind, count):
    """Probe kernels hold a large constant, which cancels only if every function has exactly its total charge."""
    axis, total = Axis(kind, count, 0.0, 1.0), np.ones(count) if kind == BASES["rooftop"] else np.eye(count)[0]
    constant = point_atoms(np.array([0.01, 0.4, 1.3]), axis, SAMPLING, False).charge[SAMPLING.count :].sum(axis=0)
    assert abs(constant - total).max() < 1e-9
    for other in (axis, Axis(kind, count, 0.1, 0.8), Axis(kind, count, 1.1, 2.5)):
        constant = axis_atoms(axis, other, SAMPLING).charge[SAMPLING.count :].sum(axis=0)
        assert abs(constant - np.outer(total, total)).max() < 5e-6
