"""Line ports and conductor loss, against closed forms and scikit-rf's models."""

import numpy as np
import pytest
import skrf
from designs import closure, grounded, line_port, metal, probe, rect, slot, stack, through
from scipy.special import ellipk
from skrf.media import MLine

import workbench as wb
from workbench import GHz, mm
from workbench.model.units import C0, ETA0, MU0

COPPER = 5.8e7


def ideal(result, length):
    """S11 and S21 of a uniform line, `length` mm long, with the properties that the first port reports."""
    line = result.isel(port=0)
    gamma = line.attenuation.values / 8.685889638 + 2j * np.pi * result.frequency.values / C0 * line.eps_eff.values**0.5
    step, delay = (line.z_line.values - 50) / (line.z_line.values + 50), np.exp(-gamma * length * mm)
    return np.stack([step * (1 - delay**2), delay * (1 - step**2)], axis=-1) / (1 - (step * delay) ** 2)[:, None]


def coplanar(layers, z, length, centre=0.7, gap=0.3):
    slots = [slot(gap, length, z, (side * (centre + gap) / 2, 0)) for side in (-1, 1)]
    return wb.Design(layers, [*slots, line_port(0, -length / 2, z), line_port(0, length / 2, z)])


def microstrip_model(frequency, width, h, eps_r, **options):
    options = {"t": None, "rho": 1e-14, "tand": 0, "rough": 0} | options
    return MLine(skrf.Frequency(frequency, frequency, 1, "Hz"), w=width * mm, h=h * mm, ep_r=eps_r, **options)


@pytest.mark.parametrize(
    ("h", "eps_r", "width", "frequency"), [(0.794, 2.2, 2.413, 10), (0.635, 9.8, 0.6, 10), (1.6, 4.4, 0.5, 2.4)]
)
def test_a_microstrip_six_wavelengths_long(h, eps_r, width, frequency):
    model = microstrip_model(frequency * GHz, width, h, eps_r)
    length = 6.1 * C0 / (frequency * GHz * model.ep_reff_f[0].real ** 0.5) / mm
    result = wb.solve(through(grounded((h, eps_r)), length, width, h), frequency * GHz)
    np.testing.assert_allclose(result.eps_eff, model.ep_reff_f[0].real, rtol=5e-3)
    np.testing.assert_allclose(result.z_line, model.z0_characteristic[0].real, rtol=0.01)
    np.testing.assert_allclose(result.s[:, 0], ideal(result, length), atol=5e-3)


@pytest.mark.parametrize(
    ("design", "length", "tolerance"),
    [
        (through(grounded((1.6, 4.4, 0.02)), 40, 3, 1.6, conductivity=COPPER), 40, 2e-3),
        (through(stack("ground", (2, 2.2), "ground"), 30, 1, 0.6), 30, 4e-3),
        (through(stack((0.8, 3), "ground"), 30, 1, 0), 30, 2e-3),
        (through(grounded(), 60, 4.9, 1), 60, 5e-3),
        (coplanar(stack((0.635, 9.8), "ground"), 0.635, 20), 20, 2e-3),
        (
            wb.Design(
                stack((1.27, 9.8), "ground"), [slot(20, 0.2, 1.27), line_port(-10, 0, 1.27), line_port(10, 0, 1.27)]
            ),
            20,
            0.02,
        ),
    ],
    ids=["lossy", "offset stripline", "under the ground", "air", "coplanar", "slotline"],
)
def test_a_uniform_line_is_just_that_over_a_band(design, length, tolerance):
    result = wb.solve(design, np.linspace(3, 6, 21) * GHz)
    np.testing.assert_allclose(result.s[:, 0], ideal(result, length), atol=tolerance)
    assert np.linalg.svd(result.s.values, compute_uv=False).max() < 1 + 1e-5


def test_coplanar_waveguide_against_its_conformal_map():
    result = wb.solve(coplanar(stack((20, 9.8), "ground"), 20, 5), 0.3 * GHz)
    m = (0.7 / 1.3) ** 2
    np.testing.assert_allclose(result.eps_eff, 5.4, rtol=3e-3)
    np.testing.assert_allclose(result.z_line, ETA0 / 4 / 5.4**0.5 * ellipk(1 - m) / ellipk(m), rtol=3e-3)


def test_shift_moves_the_reference_plane_and_the_feeds_length_does_not_matter():
    def fed(lead, turn=1):
        """Turned, the line comes from +y."""
        shape = rect(30, 30) | rect(*(lead + 1, 3)[::turn], (-(29 + lead) / 2, 0) if turn > 0 else (0, (29 + lead) / 2))
        port = line_port(*((-15 - lead, 0) if turn > 0 else (0, 15 + lead)), 1.5, shift=lead)
        return wb.solve(
            wb.Design(grounded((1.5, 4.4)), [wb.Metal(shape, 1.5 * mm), port]), np.linspace(2.2, 2.5, 11) * GHz
        )

    long = fed(40)
    for other in (fed(3), fed(15, -1)):
        np.testing.assert_allclose(other.s, long.s, atol=0.01)
    assert closure(long) < 1e-3


def test_a_line_feeds_triangles():
    bump = wb.Polygon(np.array([(0, 0), (3, 0), (1.5, 2.45)]) * mm)
    plain = through(grounded((1.575, 2.2)), 40, 4.8, 1.575)
    meshed = wb.Design(plain.stack, [*plain.parts, wb.Metal(bump, 1.575 * mm)])
    ours, theirs = (wb.solve(design, 5 * GHz) for design in (meshed, plain))
    assert ours.unknowns > 2 * theirs.unknowns
    np.testing.assert_allclose(ours.s, theirs.s, atol=5e-3)
    np.testing.assert_allclose(ours.z_line, theirs.z_line, rtol=0.01)


def test_ports_of_different_kinds_share_one_polarity():
    """At a low frequency a probe and a line on one conductor are simply connected."""
    strip = wb.Design(grounded((0.8, 2.2)), [metal(10, 2.4, 0.8), line_port(-5, 0, 0.8), probe(3, 0, 0.8, 0.3, 1)])
    result = wb.solve(strip, 0.05 * GHz)
    assert result.s.sel(port=2, port_in=1).item() == pytest.approx(1, abs=0.03)
    assert np.isnan(result.z_line.sel(port=2).item())
    for turn in (1, -1):  # the centre conductor is positive
        slots = [slot(*(10, 0.3)[::turn], 1, (0, side * 0.5)[::turn]) for side in (-1, 1)]
        port = line_port(*(5, 0)[::turn], 1)
        result = wb.solve(wb.Design(stack((1, 9.8), "ground"), [*slots, port]), GHz)
        outward = result.wb.near_field(*(5 * mm, 0.5 * mm)[::turn], mm).e.sel(component="xy"[turn > 0]).item()
        assert 0.5 < (outward * 0.3 * mm / (10 * (1 + result.s.item()))).real < 1


@pytest.mark.parametrize(("h", "eps_r", "width"), [(0.794, 2.2, 2.413), (0.635, 9.8, 0.6), (0.5, 2.2, 5)])
def test_conductor_loss_follows_wheelers_rule(h, eps_r, width):
    """R = (Rs/η₀)·∂Z/∂n, as every wall of the air line recedes by n."""

    def impedance(recess):
        thinner = {"t": 35e-6 - 2 * recess * mm, "disp": "none"}
        return microstrip_model(1e6, width - 2 * recess, h + 2 * recess, 1.00001, **thinner).z0_characteristic[0].real

    layers = wb.Stack([wb.Ground(COPPER), wb.Layer(h * mm, eps_r)])
    result = wb.solve(through(layers, 20, width, h, conductivity=COPPER), 5 * GHz)
    resistance = (np.pi * 5 * GHz * MU0 / COPPER) ** 0.5 / ETA0 * (impedance(1e-4) - impedance(0)) / 1e-7
    np.testing.assert_allclose(result.attenuation, 8.686 * resistance / (2 * result.z_line.real), rtol=0.08)
    assert closure(result) < 5e-3


def test_coplanar_loss_against_ghiones_formula():
    """G. Ghione, IEEE Transactions on Microwave Theory and Techniques 41 (1993)."""
    a, b, t, m = 0.35e-3, 0.65e-3, 5e-6, (0.35 / 0.65) ** 2
    result = wb.solve(coplanar(wb.Stack([wb.Layer(5 * mm, 9.8), wb.Ground(COPPER, t)]), 5, 10), 2 * GHz)
    edges = sum((np.pi + np.log(8 * np.pi * x * (b - a) / (t * (b + a)))) / x for x in (a, b))
    scale = (np.pi * 2 * GHz * MU0 / COPPER * result.eps_eff.values) ** 0.5 / (
        4 * ETA0 * ellipk(m) * ellipk(1 - m) * (1 - m)
    )
    np.testing.assert_allclose(result.attenuation, 8.686 * scale * edges, rtol=0.03)
    assert closure(result) < 5e-3


@pytest.mark.parametrize("angle", [0, 0.05])
def test_a_thin_patch_loses_in_its_metal_as_a_cavity_does(angle):
    """Its Q is h/δ, so the metal takes as much as a loss tangent of δ/h would."""

    def budget(ground, tan_delta, **foil):
        design = wb.Design(
            wb.Stack([ground, wb.Layer(0.5 * mm, 2.2, tan_delta)]),
            [metal(40, 50, 0.5, angle=angle, **foil), probe(7, 0, 0.5)],
        )
        return wb.solve(design, 2.485 * GHz, theta=0, phi=0)

    copper, lossy = budget(wb.Ground(COPPER), 0, conductivity=COPPER), budget(wb.Ground(), 1.326e-3 / 0.5)
    assert (copper.p_conductor / copper.p_accepted).item() == pytest.approx(
        (lossy.p_dielectric / lossy.p_accepted).item(), rel=0.05
    )
    assert closure(copper) < 1e-4
    assert not lossy.p_conductor.any()
