"""Circuits on an antenna's ports."""

import math

import numpy as np
import pytest
import skrf
from designs import grounded, metal, probe

import workbench as wb
from workbench import GHz, mm

FET, Amplifier, Line, Load = wb.circuits.FET, wb.circuits.Amplifier, wb.circuits.Line, wb.circuits.Load
BAND, WAVE = np.linspace(5.2, 5.6, 5) * GHz, wb.PlaneWave(20, 10)
GRID = skrf.Frequency.from_f(BAND, unit="Hz")
ELEMENT = wb.Design(grounded((2, 2.33)), [metal(17, 17, 2), probe(3.5, 0, 2), probe(0, 3.5, 2)])


@pytest.fixture(scope="module")
def lit():
    return wb.solve(wb.Array(ELEMENT, (2, 1), (28 * mm, 28 * mm)), BAND, incident=WAVE)


def random_network(seed, ports, z0=50):
    rng = np.random.default_rng(seed)
    s = rng.normal(size=(BAND.size, ports, ports)) + 1j * rng.normal(size=(BAND.size, ports, ports))
    return skrf.Network(
        frequency=GRID, s=0.9 * s / np.linalg.norm(s, 2, axis=(1, 2))[:, None, None], z0=z0, name=f"n{seed}"
    )


@pytest.mark.parametrize(("seed", "z0"), [(0, 50), (1, [30, 75, 110])])
def test_passive_terminations_give_scikit_rfs_circuit(lit, seed, z0):
    antenna, three = lit.wb.to_network(), random_network(seed, 3, z0)
    antenna.name, media = (
        "antenna",
        skrf.media.DefinedGammaZ0(GRID, z0_port=50, z0=70, gamma=2j * np.pi * BAND * 1.5 / 299792458),
    )
    stub = media.line(0.013, "m") ** media.load((20 - 35j - 50) / (20 - 35j + 50))
    stub.name, ports = "stub", [skrf.circuit.Circuit.Port(GRID, f"port{n}", 50) for n in range(2)]
    joints = [
        [(ports[0], 0), (antenna, 1)],
        [(ports[1], 0), (three, 1)],
        [(three, 0), (antenna, 3)],
        [(three, 2), (antenna, 0)],
        [(stub, 0), (antenna, 2)],
    ]
    ours = wb.connect(lit, {(4, None, 1): three, 3: [Line(0.013, 70, 2.25), Load(20 - 35j)]})
    np.testing.assert_allclose(ours.s, skrf.circuit.Circuit(joints).network.s, rtol=0, atol=1e-9)
    assert all({"units", "long_name"} <= set(own.attrs) for own in ours.variables.values())


def test_a_load_gives_the_fields_of_a_solve_on_that_impedance():
    loaded = wb.connect(wb.solve(ELEMENT, BAND, incident=WAVE), {1: Load(120), 2: Load(120)}).isel(frequency=2).wb
    other = wb.solve(ELEMENT, BAND, 120, incident=WAVE).isel(frequency=2).wb
    np.testing.assert_allclose(loaded.eipg([0, 50], 30), other.eipg([0, 50], 30), atol=1e-8)
    np.testing.assert_allclose(
        loaded.near_field(0, 0.01, 0.02, incident=True).e, other.near_field(0, 0.01, 0.02, incident=True).e
    )


def test_open_circuit_voltages_are_those_across_opens(lit):
    opened = wb.connect(lit, each={1: Load(math.inf), 2: Load(math.inf)})
    np.testing.assert_allclose(
        10 * (opened.antenna_in_incident + opened.antenna_out_incident), lit.wb.open_circuit_voltages()
    )


def test_power_closes_through_lossless_circuits_and_grows_through_an_amplifier(lit):
    fed = wb.connect(lit, {(None, 1): Line(0.02, 35), (2, 3): Line(0.05)})
    for weights in (None, [1, 1j]):
        power = fed.wb.power(weights=weights)
        np.testing.assert_allclose(power.p_radiated + power.p_surface_wave, power.p_accepted, rtol=1e-4)
    np.testing.assert_allclose(fed.wb.power().p_accepted, 1 - (abs(fed.s) ** 2).sum("port"), rtol=1e-9)
    driven = wb.connect(lit, {(None, 1): Amplifier(13)}).sel(port=4).wb
    np.testing.assert_allclose(driven.gain(0, 0), lit.sel(port=1).wb.gain(0, 0), atol=1e-9)
    np.testing.assert_allclose(driven.eirp(0, 0, watts=1e-3), 13 + lit.sel(port=1).wb.gain(0, 0, realized=True))


def test_eipg_of_an_uncoupled_cell_is_the_product_of_three_gains():
    layer = wb.Layer(2 * mm, 2.33)
    dipoles = [metal(17, 1, 4), metal(1, 17, 0), wb.GapPort(0, 0, 4 * mm, "x"), wb.GapPort(0, 0, 0, "y")]
    cell = wb.solve(wb.Design(wb.Stack([layer, wb.Ground(), layer]), dipoles), 6 * GHz, incident=wb.PlaneWave(25, 0))
    matchers = []
    for gamma in cell.s.values[0].diagonal():
        t = (1 - abs(gamma) ** 2) ** 0.5
        matchers.append(skrf.Network(f=[6], f_unit="GHz", s=[[[gamma.conjugate(), t], [t, -gamma]]], z0=50))
    active = wb.connect(cell, {(1, 2): [matchers[0], Amplifier(12), matchers[1].flipped()]})
    gains = cell.sel(port=1).wb.gain(25, 0).item() + 12 + cell.sel(port=2).wb.gain(155, 180).item()
    assert active.wb.eipg().item() == pytest.approx(gains, abs=1e-3)
    assert active.wb.eipg(polarization="co") < gains - 100 < active.wb.eipg(polarization="cross") - 99.99
    isotropic = (299792458 / 6e9) ** 2 / (4 * np.pi)
    assert active.wb.eirp(flux=2).item() == pytest.approx(gains + 10 * np.log10(2e3 * isotropic), abs=1e-3)


def test_a_fet_has_its_voltage_gain():
    fet = FET(0.033, 125, 200, 0.2e-12, 0.03e-12, 0.1e-12)
    y, w = skrf.Network(frequency=GRID, s=fet.scattering(BAND, 50), z0=50).y, 2 * np.pi * BAND
    np.testing.assert_allclose(-y[:, 1, 0] / y[:, 1, 1], -(0.033 - 0.03e-12j * w) / (1 / 200 + 0.13e-12j * w))
    np.testing.assert_allclose(y[:, 0, 0], 1 / 125 + 0.23e-12j * w)


def test_gains_fail_and_spread_amplifiers(lit):
    spread = wb.connect(lit, each={(1, 2): Amplifier(6)}, gains=[0, 1j])
    named = wb.connect(lit, {1: Load(50), 2: Load(50)}, each={(1, 2): Amplifier(6, 90)})
    np.testing.assert_allclose(spread.currents_incident, named.currents_incident, atol=1e-15)


def test_feedback_and_the_warning_of_oscillation():
    result = wb.solve(ELEMENT, BAND, incident=WAVE)
    s12 = result.s.values[:, 0, 1]
    edge = -20 * np.log10(abs(s12).max())
    below = wb.connect(result, {(1, 2): Amplifier(edge - 1)})
    np.testing.assert_allclose(
        below.antenna_out_incident[:, 0], result.received[:, 0] / (1 - 10 ** ((edge - 1) / 20) * s12)
    )
    with pytest.warns(wb.AccuracyWarning, match="may oscillate: the loop gain reaches 1.12"):
        wb.connect(result, {(1, 2): Amplifier(edge + 1)})


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda r: wb.connect(r, {1: Amplifier(10)}), "has 2 ports, but is given 1"),
        (lambda r: wb.connect(r, {(1, 2): random_network(0, 3)}), "has 3 ports, but is given 2"),
        (lambda r: wb.connect(r, {1: random_network(0, 1)[1:]}), "'n0.*covers 5.3 GHz to 5.6 GHz.*never extrapolated"),
        (lambda r: wb.connect(r, {5: Load(50)}), "ports are 1 to 4"),
        (lambda r: wb.connect(r, each={3: Load(50)}), "ports are 1 to 2"),
        (lambda r: wb.connect(r, {1: Load(50), (1, 2): Line(0)}), "twice"),
        (lambda r: wb.connect(r, {1: 50}), "no circuit"),
        (lambda r: wb.connect(r, [Load(50)]), "dict"),
        (lambda r: wb.connect(r), "nothing to connect"),
        (lambda r: wb.connect(r, each={(1, 2): Line(0)}, gains=[1]), "2 finite numbers"),
        (lambda r: wb.connect(r.sel(port=[1]), {1: Load(0)}), "all of them"),
        (lambda r: wb.connect(wb.connect(r, {1: Load(0)}), {1: Load(0)}), "at once"),
        (lambda r: r.wb.eirp(), "watts"),
        (lambda r: FET(33, 125, 125), "siemens"),
    ],
)
def test_bad_requests(lit, job, message):
    with pytest.raises(wb.DesignError, match=message):
        job(lit)
