"""The dataset and its accessor."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from designs import patch, random_design

import workbench as wb
from workbench import GHz, mm
from workbench.results import metrics

BAND = np.linspace(1.7, 2.05, 101) * GHz


@pytest.fixture(scope="module")
def result():
    design, frequency = random_design(0, 0.002)
    return wb.solve(design, frequency * np.linspace(0.9, 1.1, 7), z0=75, theta=[0, 30, 60], phi=[0, 90])


def test_layout_and_labels(result):
    assert result.s.dims == result.z.dims == ("frequency", "port", "port_in")
    assert result.e_theta.dims == result.e_phi.dims == ("frequency", "port", "theta", "phi")
    assert result.port.values.tolist() == result.port_in.values.tolist() == [1, 2]
    for variable in result.variables.values():
        assert {"units", "long_name"} <= variable.attrs.keys()
    shares = result.p_radiated + result.p_surface_wave + result.p_dielectric + result.p_conductor
    assert shares.dims == ("frequency", "port")
    np.testing.assert_allclose(shares, result.p_accepted)
    np.testing.assert_allclose(result.p_accepted, 1 - (abs(result.s) ** 2).sum("port"))
    assert all(type(value) in (str, int, float) for value in result.attrs.values())
    assert "e_theta" not in wb.solve(patch(), BAND)


def test_s_and_z_agree_with_scikit_rf(result):
    network = result.wb.to_network()
    np.testing.assert_allclose(network.z, result.z)
    assert (network.z0 == 75).all()
    assert result.isel(frequency=0).sel(port=2, port_in=2).wb.to_network().s.shape == (1, 1, 1)


def test_frequencies_keep_their_order():
    shuffled = np.random.default_rng(0).permutation(np.append(BAND, BAND[7]))
    result, plain = wb.solve(patch(), shuffled), wb.solve(patch(), BAND)
    np.testing.assert_array_equal(result.frequency, shuffled)
    np.testing.assert_allclose(result.s, plain.s.sel(frequency=shuffled))
    assert result.wb.bandwidth().item() == pytest.approx(plain.wb.bandwidth().item())


@pytest.mark.parametrize(
    "selection",
    [{"frequency": 2}, {"port": 1}, {"frequency": [4, 1], "port": [1, 0]}, {"frequency": 3, "port": 0, "port_in": 1}],
)
def test_everything_works_after_selection(result, selection):
    own = {name: index for name, index in selection.items() if name != "port_in"}
    chosen = pickle.loads(pickle.dumps(result.isel(selection)))
    assert chosen.wb.design == result.wb.design
    for derive in (
        lambda r: r.wb.gain(),
        lambda r: r.wb.directivity(10, [0, 45]),
        lambda r: r.wb.axial_ratio(20, 30),
        lambda r: r.wb.efficiency(),
        lambda r: r.wb.near_field([0, 5 * mm], 0, 9 * mm).e,
        lambda r: r.wb.surface_current([0, mm], [0, 2 * mm]),
    ):
        xr.testing.assert_allclose(
            derive(chosen).drop_vars("port_in", errors="ignore"), derive(result).isel(own), rtol=1e-5
        )
        assert {"units", "long_name"} <= derive(chosen).attrs.keys()


def test_gains_differ_by_mismatch_and_efficiency(result):
    realised = 10 * np.log10(abs(result.e_theta) ** 2 + abs(result.e_phi) ** 2)
    np.testing.assert_allclose(result.wb.gain(realized=True), realised)
    np.testing.assert_allclose(result.wb.gain(), realised - 10 * np.log10(result.p_accepted))
    np.testing.assert_allclose(result.wb.directivity(), result.wb.gain() - 10 * np.log10(result.wb.efficiency()))


def test_weights_superpose(result):
    weights = xr.DataArray([0.6, 0.8j], {"port": [1, 2]})
    np.testing.assert_allclose(
        result.wb.far_field(weights=5 * weights).e_phi, (result.e_phi * weights).sum("port"), atol=1e-9
    )
    active = result.wb.active_reflection(weights)
    np.testing.assert_allclose(active, result.s.values @ weights.values / weights.values)
    np.testing.assert_allclose(
        result.wb.power(weights=weights).p_accepted, 1 - (abs(active * weights) ** 2).sum("port")
    )
    assert np.isnan(result.wb.active_reflection([1, 0]).sel(port=2)).all()


def test_metrics_on_a_parallel_resonator():
    f, q = np.linspace(0.9, 1.1, 61), 30
    z = 50 / (1 + 1j * q * (f / 1.0013 - 1.0013 / f))
    assert metrics.resonance(f, z) == pytest.approx((1.0013, 50), rel=1e-4)
    assert metrics.matched_band(f, (z - 50) / (z + 50), 2).fraction == pytest.approx(2**-0.5 / q, rel=1e-3)


def test_missing_and_clipped_bands():
    assert wb.solve(patch(x=1), BAND).wb.bandwidth().item() == 0
    assert np.isnan(wb.solve(patch(), BAND[:20]).wb.resonance().item())
    with pytest.warns(wb.AccuracyWarning, match="past the end"):
        wb.solve(patch(), BAND[:49]).wb.bandwidth()


def test_static_figures(result):
    x = np.linspace(-20, 20, 12) * mm
    path = xr.DataArray(x, dims="s")
    figures = {
        "|S| (dB)": result.wb.plot_match(),
        "share of incident power (%)": result.wb.plot_power(),
        "": result.wb.plot_pattern(weights=[1, 1j]),
        "z (mm)": result.wb.plot_near_field(path, path, np.linspace(0, 9, 8) * mm, field="h"),
        "y (mm)": result.sel(port=2).wb.plot_current(),
    }
    for label, figure in figures.items():
        assert figure.axes[0].get_ylabel() == label
        assert figure.axes[0].has_data()
        figure.savefig(io.BytesIO())
        plt.close(figure)
    np.testing.assert_allclose(figures["|S| (dB)"].axes[0].lines[0].get_ydata(), 20 * np.log10(abs(result.s[:, 0, 0])))


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda r: r.drop_vars("currents").wb.near_field(0, 0, mm), "currents"),
        (lambda r: r.drop_attrs().wb.design, "does not carry"),
        (lambda r: r.isel(frequency=0).wb.bandwidth(), "needs a sweep"),
        (lambda r: r.wb.bandwidth(0.5), "above 1"),
        (lambda r: r.wb.gain(polarization="up"), "'left'"),
        (lambda r: r.wb.gain(weights=[1]), "2 finite numbers"),
        (lambda r: r.sel(port=1).wb.gain(weights=[1, 1]), "every port"),
        (lambda r: r.wb.surface_current(z=1.0), "no Metal or Slot at"),
        (lambda r: r.wb.near_field(500, 0, 0), "millimetres"),
        (lambda r: r.wb.near_field(*[np.linspace(0, 0.1, 900)] * 3), "memory"),
        (lambda r: r.wb.plot_near_field(0, 0, [0, mm]), "needs a cut"),
    ],
)
def test_misuse_is_explained(result, use, words):
    with pytest.raises(wb.DesignError, match=words):
        use(result)
