"""Infinite arrays: conservation of power, exact limits, and one lattice described in two ways."""

import numpy as np
import pytest
from designs import gap_port, grounded, lossless, metal, mixed, patch, probe, slot, stack

import workbench as wb
from workbench import GHz, mm
from workbench.model.units import C0, ETA0

PATCH = patch(2, 2.33, 17, 17, 3.5, 0)
WAVES = [wb.PlaneWave(0, 0, "theta"), wb.PlaneWave(40, 25, "phi"), wb.PlaneWave(145, 200, "theta")]


@pytest.mark.parametrize(
    ("periodic", "frequency"),
    [
        (wb.Periodic(PATCH, (28 * mm, 31 * mm)), 5.4),
        (wb.Periodic(PATCH, (70 * mm, 45 * mm), lattice="triangular"), 5.4),
        (wb.Periodic(PATCH, (17.3 * mm, 17.3 * mm)), 4),
        (wb.Periodic(mixed(), (45 * mm, 45 * mm)), 3.6),
        (wb.Periodic(mixed(10, 10), (45 * mm, 45 * mm)), 3.6),
        (wb.Periodic(lossless(wb.catalog.inset_fed_patch()), (65 * mm, 65 * mm)), 2.45),
    ],
    ids=["plain", "grating lobes", "tight", "both sides", "triangles", "line port"],
)
def test_the_floquet_waves_carry_the_accepted_power(periodic, frequency):
    result = wb.solve(periodic, frequency * GHz, scan=([0, 25, 70], [0, 60]))
    assert result.s.dims == ("frequency", "scan_theta", "scan_phi", "port", "port_in")
    np.testing.assert_allclose(result.p_radiated, result.p_accepted, rtol=1e-3)


def test_reversing_the_scan_transposes_s():
    result = wb.solve(wb.Periodic(mixed(), (45 * mm, 45 * mm)), 3.6 * GHz, scan=([30, -30], 20)).s.values[0]
    np.testing.assert_allclose(result[0], result[1].T, atol=1e-7)
    assert abs(result[0] - result[0].T).max() > 1e-3


def test_a_cells_gain_is_that_of_its_area():
    result = wb.solve(wb.Periodic(PATCH, (26 * mm, 26 * mm)), 5.4 * GHz, scan=([0, 40], 30))
    ideal = 4 * np.pi * (26 * mm * 5.4 * GHz / C0) ** 2 * np.cos(np.radians(result.scan_theta))
    np.testing.assert_allclose(result.element_gain, result.p_accepted * ideal, rtol=1e-4)


def test_a_triangular_lattice_is_a_rectangular_one_of_two_elements():
    theta, phi, k = np.radians(35), np.radians(20), 2 * np.pi * 5.4 * GHz / C0
    single = wb.solve(wb.Periodic(PATCH, (32 * mm, 27 * mm), lattice="triangular"), 5.4 * GHz, scan=(35, 20))
    pair = wb.Design(PATCH.stack, [*PATCH.parts, metal(17, 17, 2, (16, 27)), probe(19.5, 27, 2)])
    double = wb.solve(wb.Periodic(pair, (32 * mm, 54 * mm)), 5.4 * GHz, scan=(35, 20))
    lag = np.exp(-1j * k * np.sin(theta) * (16 * np.cos(phi) + 27 * np.sin(phi)) * mm)
    np.testing.assert_allclose(double.wb.active_reflection((1, lag)), single.s.item(), atol=1e-3)


def test_a_sweep_equals_single_frequencies():
    periodic, band = wb.Periodic(PATCH, (28 * mm, 28 * mm)), np.linspace(2, 6, 31) * GHz
    swept = wb.solve(periodic, band, scan=(20, 0))
    for index in (3, 17, 25):
        np.testing.assert_allclose(wb.solve(periodic, band[[index, -1]], scan=(20, 0)).s[0], swept.s[index], atol=1e-4)


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize(
    "design",
    [
        wb.Design(stack((2, 3)), [metal(8, 2, 2, angle=30)]),
        wb.Design(stack((1, 3), "ground", (2, 2)), [slot(8, 1, 1), metal(5, 6, 3)]),
        wb.Design(stack((2, 3)), [metal(8, 1, 0), gap_port(0, 0, 0, "x")]),
    ],
    ids=["strip", "slot", "loaded"],
)
def test_a_lossless_cell_conserves_power(design, wave):
    result = wb.solve(wb.Periodic(design, (10 * mm, 10 * mm)), np.linspace(9, 17, 5) * GHz, incident=wave)
    flux = (10 * mm) ** 2 * abs(np.cos(np.radians(wave.theta))) / (2 * ETA0)
    total = (abs(result.reflection) ** 2 + abs(result.transmission) ** 2).sum("polarization")
    np.testing.assert_allclose(total + (abs(result.received) ** 2).sum("port") / flux, 1, atol=1e-3)


@pytest.mark.parametrize("wave", WAVES)
def test_a_slab_with_specks_of_metal_follows_fresnel(wave):
    result = wb.solve(
        wb.Periodic(wb.Design(stack((5, 4)), [metal(0.1, 0.1, 2)]), (9 * mm, 9 * mm)), 9 * GHz, incident=wave
    )
    outside, inside = abs(np.cos(np.radians(wave.theta))), np.sqrt(4 - np.sin(np.radians(wave.theta)) ** 2)
    ratio = inside / (4 * outside) if wave.polarization == "theta" else outside / inside
    step, delay = (ratio - 1) / (ratio + 1), np.exp(-2j * np.pi * 9 * GHz / C0 * 5 * mm * inside)
    own = result.sel(polarization=wave.polarization)
    assert own.reflection.item() == pytest.approx(step * (1 - delay**2) / (1 - (step * delay) ** 2), abs=1e-4)
    assert own.transmission.item() == pytest.approx(delay * (1 - step**2) / (1 - (step * delay) ** 2), abs=1e-4)


def test_babinets_principle():
    def lit(design, polarization):
        wave = wb.PlaneWave(20, 0, polarization)
        return (
            wb.solve(wb.Periodic(design, (10 * mm, 10 * mm)), 16 * GHz, incident=wave)
            .transmission.sel(polarization=polarization)
            .item()
        )

    strips, slots = wb.Design(stack(), [metal(8, 1, 0)]), wb.Design(stack("ground"), [slot(8, 1, 0)])
    assert lit(strips, "theta") + lit(slots, "phi") == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: wb.Periodic(PATCH, (17 * mm, 30 * mm)), "collide"),
        (lambda: wb.Periodic(PATCH, (1e-6, 1e-6)), "on top of each other"),
        (lambda: wb.solve(wb.Periodic(PATCH, (28, 28)), 5 * GHz), "millimetres"),
        (lambda: wb.solve(wb.Periodic(PATCH, 0.03), 5 * GHz, theta=0), "scan="),
        (lambda: wb.solve(wb.Periodic(PATCH, 0.03), 5 * GHz, scan=(0, 0), incident=WAVES[0]), "not both"),
        (lambda: wb.solve(wb.Periodic(PATCH, 0.03), 5 * GHz).wb.gain(), "element_gain"),
        (lambda: wb.solve(wb.Periodic(wb.Design(grounded((1, 2)), [metal(9, 9, 1)]), 0.03), 5 * GHz), "no port"),
    ],
)
def test_misuse_is_explained(act, words):
    with pytest.raises(wb.DesignError, match=words):
        act()
