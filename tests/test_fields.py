"""Near fields, far fields and currents against Maxwell's equations and each other."""

import numpy as np
import pytest
import xarray as xr
from designs import patch, random_design
from scipy.constants import epsilon_0

import workbench as wb
from workbench import GHz, mm
from workbench.greens.quadrature import panel_rule
from workbench.model.units import ETA0, MU0, wavenumber

H = 3.175 * mm


@pytest.fixture(scope="module")
def p2():
    return wb.solve(patch(), 1.867 * GHz).isel(frequency=0, port=0)


@pytest.fixture(scope="module", params=[1, 2], ids=["capacitive", "through"])
def stacked(request):
    return wb.solve(*random_design(request.param, 0.01)).isel(frequency=0, port=1)


def test_near_field_tends_to_far_field(stacked):
    k, (theta, phi) = wavenumber(stacked.frequency.item()), np.radians([35, 110])
    outward = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    along_phi = np.array([-np.sin(phi), np.cos(phi), 0])
    far = stacked.wb.far_field(35, 110)
    vector = np.sqrt(ETA0 / (2 * np.pi)) * (
        far.e_theta.item() * np.cross(along_phi, outward) + far.e_phi.item() * along_phi
    )
    errors = []
    for r in np.array([30, 300]) / k:
        near = stacked.wb.near_field(*(r * outward)) * r * np.exp(1j * k * r)
        misses = near.e.values - vector, ETA0 * near.h.values - np.cross(outward, vector)
        errors.append(np.linalg.norm(misses) / np.linalg.norm(vector))
    assert errors[1] < min(0.03, errors[0] / 8)


@pytest.mark.parametrize("share", [0.3, 0.7, 1.6])
def test_fields_obey_both_curl_equations(stacked, share):
    stack, omega, step = stacked.wb.design.stack, 2 * np.pi * stacked.frequency.item(), 0.01 * mm
    z = np.interp(share, [0, 0.5, 1, 2], [*stack.interfaces, 3 * stack.interfaces[-1]])
    eps = [*(layer.permittivity for layer in stack.layers), 1][min(int(2 * share), 2)]
    around = step * np.array([-1, 0, 1])
    field = stacked.wb.near_field(1 * mm + around, -9 * mm + around, z + around)
    centre = {"x": 1, "y": 1, "z": 1}

    def curl(v):
        d = np.array([v.differentiate(axis).isel(centre).values for axis in "xyz"])
        return np.array([d[1, 2] - d[2, 1], d[2, 0] - d[0, 2], d[0, 1] - d[1, 0]])

    for ours, expected in (
        (curl(field.e), -1j * omega * MU0 * field.h.isel(centre).values),
        (curl(field.h), 1j * omega * epsilon_0 * eps * field.e.isel(centre).values),
    ):
        assert np.linalg.norm(ours - expected) < 0.01 * np.linalg.norm(expected)


def test_conditions_on_metal_ground_and_interface(p2):
    x, y = np.linspace(-20, 20, 9) * mm, np.linspace(-18, 18, 6) * mm
    field = p2.wb.near_field(x, y, [-1 * mm, 0, H * (1 - 1e-6), H])
    scale, tangential = abs(field.e).max(), field.e.sel(component=["x", "y"])
    assert abs(field.e.isel(z=0)).max() == 0
    assert abs(tangential.isel(z=1)).max() < 1e-4 * scale
    assert abs(tangential.isel(z=3)).max() < 0.02 * scale
    jump, current = (field.h.isel(z=3) - field.h.isel(z=2)).values, p2.wb.surface_current(x, y).values
    np.testing.assert_allclose([-jump[1], jump[0]], current, atol=2e-3 * abs(current).max())

    beside = p2.wb.near_field(30 * mm, 5 * mm, [H * (1 - 1e-6), H]).e.values
    np.testing.assert_allclose(beside[:, 0] * [1, 1, 2.33 * (1 - 0.0012j)], beside[:, 1], rtol=2e-3)


def test_the_coax_carries_the_ports_voltage_and_current(p2):
    gamma, wave = p2.s.item(), np.sqrt(2 * 50)
    rho = np.array([0.9, 1.3, 1.8]) * mm
    e = p2.wb.near_field(7.25 * mm, rho, 0).e.sel(component="y")
    np.testing.assert_allclose(e, wave * (1 + gamma) / (rho * np.log(2.1 / 0.635)), rtol=3e-3)
    turn = xr.DataArray(np.linspace(0, 2 * np.pi, 16, endpoint=False), dims="turn")
    h = p2.wb.near_field(7.25 * mm + 1.2 * mm * np.cos(turn), 1.2 * mm * np.sin(turn), 0).h
    around = (h.sel(component="y") * np.cos(turn) - h.sel(component="x") * np.sin(turn)).mean() * 2 * np.pi * 1.2 * mm
    assert around.item() == pytest.approx(wave * (1 - gamma) / 50, rel=0.01)


def test_dielectric_loss_is_the_volume_integral(p2):
    """Near the patch the guided wave has lost almost nothing, so the heat there is the budget's remainder."""
    half = np.array([0, 4, 6, 8.5, 12, 20, 23.8, 24.6, 24.8, 25, 26, 30, 45]) * mm
    (x, wx), (z, wz) = panel_rule(np.union1d(-half, half), 4), panel_rule(np.array([0, 0.7, 0.95, 1]) * H, 4)
    density = (abs(p2.wb.near_field(x, x, z).e) ** 2).sum("component").values
    heat = np.pi * 1.867 * GHz * epsilon_0 * 2.33 * 0.0012 * np.einsum("xyz,x,y,z", density, wx, wx, wz)
    assert p2.wb.power().p_dielectric.item() == pytest.approx(heat, rel=0.02)


def test_grids_lines_and_paths_agree(stacked):
    x, y, z = np.array([-300, -7, 2, 40]) * mm, np.array([3, 20, 250]) * mm, np.array([0.5, 9]) * mm
    grid = stacked.wb.near_field(x, y, z)
    assert grid.e.dims == ("component", "x", "y", "z")
    along = xr.DataArray(x[1:], dims="s"), xr.DataArray(y, dims="s")
    for ours, expected in (
        (stacked.wb.near_field(x, y[0], z), grid.sel(y=y[0])),
        (stacked.wb.near_field(x[2], y, z[1]), grid.sel(x=x[2], z=z[1])),
        (stacked.wb.near_field(*along, z), grid.sel(x=along[0], y=along[1])),
    ):
        for name in "eh":
            assert ours[name].dims == expected[name].dims
            np.testing.assert_allclose(ours[name], expected[name], atol=2e-4 * abs(grid[name]).max().item())


def test_pattern_integrates_to_the_radiated_power(stacked):
    cosine, weight = panel_rule([0, 0.01, 0.1, 1], 20)
    directivity = stacked.wb.directivity(np.degrees(np.arccos(cosine)), np.arange(0, 360, 10))
    assert (10 ** (directivity / 10)).mean("phi").values @ weight / 2 == pytest.approx(1, abs=1e-4)


def test_polarisations(p2):
    def linear(name, **options):
        return 10 ** (p2.wb.gain([0, 40, -40], [0, 35, 90], polarization=name, **options) / 10)

    for a, b in (("theta", "phi"), ("co", "cross"), ("left", "right")):
        np.testing.assert_allclose(linear(a) + linear(b), linear("total"))
    assert linear("cross").sel(theta=0).max() < 1e-9
    np.testing.assert_allclose(linear("cross", reference=90), linear("co"), atol=1e-12)
    assert p2.wb.gain(-40, 35).item() == pytest.approx(p2.wb.gain(40, 215).item())
    assert p2.wb.axial_ratio(0, 0) > 90
    assert p2.wb.gain(120, 0) <= -290


def test_a_lagging_y_probe_gives_right_hand_waves():
    result, weights = wb.solve(wb.catalog.two_probe_patch(), 2.85 * GHz).isel(frequency=0).wb, [1, -1j]
    right, left = (result.gain(0, 0, polarization=hand, weights=weights) for hand in ("right", "left"))
    assert right > left + 20
    assert result.axial_ratio(0, 0, weights=weights) < 1.5
    ex, ey, _ = result.near_field(0, 0, 0.5, weights=weights).e.values
    assert np.angle(ey / ex, deg=True) == pytest.approx(-90, abs=10)
