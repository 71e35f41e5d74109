"""Plane waves, and the near fields of every kind of source."""

import numpy as np
import pytest
from designs import gap_port, grounded, metal, mixed, stack

import workbench as wb
from workbench import GHz, mm
from workbench.model.stack import permittivity_at
from workbench.model.units import ETA0, wavenumber

WAVES = [
    wb.PlaneWave(0, 0, "theta"),
    wb.PlaneWave(50, 20, "phi"),
    wb.PlaneWave(140, 200, "theta"),
    wb.PlaneWave(180, 70, "phi"),
]


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("name", ["balanced_patch", "folded_slot", "aperture_coupled_patch", "slot_stripline_slot"])
def test_received_power_is_the_effective_area_times_the_flux(name, wave):
    entry = getattr(wb.catalog, name)
    wave = wb.PlaneWave(wave.theta, wave.phi + 11, wave.polarization)
    result = wb.solve(entry(), entry.band[::5], theta=wave.theta, phi=wave.phi, accuracy="coarse", incident=wave)
    gain = abs(result[f"e_{wave.polarization}"].squeeze()) ** 2
    available = gain * np.pi / wavenumber(result.frequency) ** 2 / (2 * ETA0)
    assert abs(10 * np.log10(abs(result.received.squeeze()) ** 2 / available)).max() < 0.02


@pytest.mark.parametrize(("theta", "angle"), [(30, 0), (150, 0.05)])
def test_a_distant_dipole_is_received_as_its_plane_wave_is(theta, angle):
    """The two-port solution shares no code with the plane wave's."""
    design, k = mixed(angle, angle), wavenumber(3.6 * GHz)
    x, z = 520 * np.sin(np.radians(theta)), 520 * np.cos(np.radians(theta))
    dipole = [metal(10, 1, z, (x, 0)), gap_port(x, 0, z, "x")]
    both = wb.solve(wb.Design(design.stack, [*design.parts, *dipole]), 3.6 * GHz).s.sel(port_in=4).values[0, :3]
    alone = wb.solve(wb.Design(stack(), [metal(10, 1, 0), gap_port(0, 0, 0, "x")]), 3.6 * GHz).wb.far_field(
        180 - theta, 180
    )
    field = alone.e_theta.item() * (ETA0 / (2 * np.pi)) ** 0.5 * np.exp(-1j * k * 0.52) / 0.52
    received = wb.solve(design, 3.6 * GHz, incident=wb.PlaneWave(theta, 0, "theta")).received.values[0]
    np.testing.assert_allclose(field * received, both, atol=0.06 * abs(both).max())


def test_a_small_disc_scatters_and_a_small_hole_transmits_as_rayleigh_and_bethe_found():
    disc, wave = wb.Circle(2 * mm), wb.PlaneWave()
    exact = 4 * wavenumber(GHz) ** 2 * disc.radius**3 / (3 * np.pi)
    metal_disc = wb.solve(wb.Design(stack(), [wb.Metal(disc, 0)]), GHz, accuracy="fine", incident=wave)
    hole = wb.solve(
        wb.Design(stack("ground"), [wb.Slot(disc, 0)]), GHz, theta=180, phi=0, accuracy="fine", incident=wave
    )
    assert metal_disc.wb.scattered_field(0, 0).e_theta_scattered.item() == pytest.approx(exact, rel=0.01)
    assert hole.e_theta_scattered.item() == pytest.approx(exact, rel=0.01)
    assert hole.sizes["port"] == 0


def test_the_optical_theorem():
    design = wb.Design(stack(), [metal(60, 20, 0, angle=20), metal(50, 9, 15)])
    result = wb.solve(design, np.linspace(1.5, 3, 31) * GHz, incident=wb.PlaneWave(30, 10, "phi"))
    cosine, weights = np.polynomial.legendre.leggauss(24)
    field = result.wb.scattered_field(np.degrees(np.arccos(cosine)), np.arange(0, 360, 10))
    scattered = (
        2 * np.pi * (abs(field.e_theta_scattered) ** 2 + abs(field.e_phi_scattered) ** 2).mean("phi").values @ weights
    )
    forward = -result.wb.scattered_field(150, 190).e_phi_scattered.values
    np.testing.assert_allclose(-4 * np.pi / wavenumber(result.frequency.values) * forward.imag, scattered, rtol=2e-3)


@pytest.mark.parametrize("wave", WAVES)
def test_the_whole_field_vanishes_along_metal(wave):
    design = wb.Design(stack((3, 4)), [metal(40, 30, 3)])
    point = wb.solve(design, 3 * GHz, accuracy="fine", incident=wave).isel(frequency=0)
    e = point.wb.near_field(np.array([-9, 3]) * mm, np.array([-5, 7]) * mm, 3 * mm, incident=True).e
    assert abs(e.sel(component=["x", "y"])).max() < 0.01
    assert abs(point.wb.surface_current(incident=True)).median() > 0.05 / ETA0


@pytest.mark.parametrize("wave", [None, *WAVES[1:3]])
@pytest.mark.parametrize("angle", [0, 0.05])
@pytest.mark.parametrize("at", [(3, 2, 2.4), (2.5, -2, 0.7), (14, 4, -3)])
def test_maxwells_equations_hold(wave, angle, at):
    design, step, k = mixed(angle, angle, angle), 0.02 * mm, wavenumber(3.6 * GHz)
    point = wb.solve(design, 3.6 * GHz, incident=wave).isel(frequency=0, port=0)
    field = point.wb.near_field(*(v * mm + step * np.arange(-1, 2) for v in at), incident=wave is not None)
    factors = {"e": ("h", -1j * k * ETA0), "h": ("e", 1j * k * permittivity_at(design.stack, at[2] * mm) / ETA0)}
    for name, (other, factor) in factors.items():
        slopes = np.array(np.gradient(field[name].values, step, axis=(1, 2, 3)))[..., 1, 1, 1]
        curl = [slopes[i, j] - slopes[j, i] for i, j in ((1, 2), (2, 0), (0, 1))]
        expected = factor * field[other].values[:, 1, 1, 1]
        np.testing.assert_allclose(curl, expected, atol=(0.03 if angle else 1e-3) * abs(slopes).max())


@pytest.mark.parametrize("theta", [35, 140])
@pytest.mark.parametrize("angle", [0, 0.05])
def test_near_field_tends_to_far_field_on_both_sides(theta, angle):
    point, r = wb.solve(mixed(angle, angle), 3.6 * GHz).isel(frequency=0, port=2), 3.0
    t, p = np.radians([theta, 40])
    e = point.wb.near_field(r * np.sin(t) * np.cos(p), r * np.sin(t) * np.sin(p), r * np.cos(t)).e.values
    units = [[np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], [-np.sin(p), np.cos(p), 0]]
    far = point.wb.far_field(theta, 40).to_dataarray().values * (ETA0 / (2 * np.pi)) ** 0.5
    np.testing.assert_allclose(units @ e * r * np.exp(1j * wavenumber(3.6 * GHz) * r), far, atol=0.03 * abs(far).max())


@pytest.mark.parametrize("angle", [0, 0.05])
def test_a_slots_magnetic_current_is_its_field(angle):
    point, y = wb.solve(mixed(opening=angle), 3.6 * GHz).isel(frequency=0, port=2), np.array([0.3, 3.1]) * mm
    current = point.wb.surface_current([1.1 * mm, 3 * mm], y, 1.5 * mm)
    field = point.wb.near_field(1.1 * mm, y, 1.5 * mm).e
    assert (current.name, current.units) == ("m", "V/m")
    np.testing.assert_allclose(current.sel(component="y")[0], -field.sel(component="x"), rtol=0.01)
    assert np.isnan(current[:, 1]).all()


def test_misuse_is_explained():
    scatterer = wb.solve(wb.Design(grounded((1, 2)), [metal(30, 30, 1)]), np.linspace(3, 4, 5) * GHz, incident=WAVES[0])
    for act in (scatterer.wb.gain, scatterer.wb.power, scatterer.wb.resonance):
        with pytest.raises(wb.DesignError, match="no port"):
            act()
    with pytest.raises(wb.DesignError, match="incident=PlaneWave"):
        wb.solve(mixed(), 3 * GHz).wb.scattered_field()
