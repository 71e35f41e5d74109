"""The app and the panels, without a browser."""

import threading
import time

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import pytest
from designs import catalogue, grounded, metal, patch, probe
from screens import descendants, draws, press, text

import workbench as wb
from workbench import GHz, mm
from workbench.panels import solving
from workbench.panels.headline import Headline
from workbench.panels.worker import Worker

BAND = np.linspace(1.7, 2.05, 51) * GHz


def design(length=49.6 * mm, feed=7.25 * mm, eps_r=2.33):
    return patch(eps_r=eps_r, length=length / mm, x=feed / mm)


def decibels(result):
    return 20 * np.log10(abs(result.s.values.ravel()))


@pytest.fixture
def app():
    app = wb.explore(design, BAND, length=(40 * mm, 60 * mm), feed=(0, 24.8 * mm), eps_r=(1, 10))
    app.wait()
    return app


def test_the_newest_request_wins():
    state, seen, started, release = [0], [], threading.Event(), threading.Event()

    def job():
        seen.append(state[0])
        started.set()
        release.wait(30)
        if seen[-1] == "bad":
            raise KeyError("from the thread")

    worker = Worker(job)
    worker.request()
    started.wait(30)
    for state[0] in range(1, 50):
        worker.request()
    release.set()
    worker.wait()
    assert seen == [0, 49]
    state[0] = "bad"
    worker.request()
    with pytest.raises(KeyError, match="from the thread"):
        worker.wait()


def test_sliders_show_engineering_units_and_end_on_the_last_value(app):
    assert {s.description: s.value for s in app.sliders.values()} == pytest.approx(
        {"length (mm)": 49.6, "feed (mm)": 7.25, "eps_r": 2.33}
    )
    marks = descendants(app, bq.Mark)
    for app.sliders["length"].value in np.linspace(50, 52, 30):
        pass
    expected = wb.solve(design(52 * mm), BAND)
    np.testing.assert_allclose(app.result.s, expected.s, atol=1e-9)
    assert draws(app, decibels(expected))
    assert descendants(app, bq.Mark) == marks


def test_two_apps_do_not_disturb_each_other(app):
    entry = wb.catalog.stacked_patch
    other = wb.explore(entry, probe_model="constant")  # which it warns of
    for step in range(30):
        app.sliders["length"].value, other.sliders["upper"].value = 48 + step / 10, 23 + step / 10
        time.sleep(0.005)
    np.testing.assert_allclose(app.result.s, wb.solve(design(50.9 * mm), BAND).s, atol=1e-9)
    with pytest.warns(wb.AccuracyWarning):
        alone = wb.solve(entry(upper=25.9 * mm), entry.band, probe_model="constant")
    assert draws(other, decibels(other.result))
    np.testing.assert_allclose(other.result.s, alone.s, atol=1e-9)
    assert "wb-warning" in text(other)
    assert "wb-warning" not in text(app)


def test_an_impossible_geometry_is_explained_and_dims_the_last_plots(app):
    good = app.result
    app.sliders["feed"].value = 24.7
    app.wait()
    assert "across the edge" in text(app)
    assert "wb-dim" in descendants(app, wb.panels.Match)[0]._dom_classes
    assert draws(app, decibels(good))
    with pytest.raises(wb.DesignError, match="across the edge"):
        _ = app.result
    press(app, "Reset")
    assert "across the edge" not in text(app)
    assert "wb-dim" not in descendants(app, wb.panels.Match)[0]._dom_classes
    assert app.design == design()


def test_pin_and_code(app):
    first = decibels(app.result)
    press(app, "Pin")
    app.sliders["eps_r"].value = 2.2
    names = {}
    exec(app.code, names)
    np.testing.assert_allclose(names["result"].s, app.result.s, atol=1e-8)
    assert draws(app, first)
    assert draws(app, decibels(app.result))


def test_hidden_tabs_compute_nothing(app, monkeypatch):
    tabs = descendants(app, widgets.Tab)[0]
    tabs.selected_index = 2
    app.wait()
    tabs.selected_index = 0
    app.wait()
    calls = []
    monkeypatch.setattr(wb.panels.NearField, "draw", lambda *arguments: calls.append(arguments))
    app.sliders["length"].value = 51
    app.wait()
    assert not calls
    monkeypatch.undo()


def test_dragging_the_probe_sets_its_slider_even_from_an_impossible_place(app):
    handle = descendants(descendants(app, wb.panels.Geometry)[0], bq.Scatter)[0]
    for x in (24.7, 12.0):
        handle._handle_custom_msgs(None, {"event": "drag_end", "index": 0, "point": {"x": x, "y": 5.0}})
        app.wait()
        assert app.sliders["feed"].value == pytest.approx(x)
    assert (handle.x[0], handle.y[0], app.sliders["length"].value) == pytest.approx((12, 0, 49.6))


@pytest.mark.parametrize("name", catalogue(wb.Design))
def test_every_tab_of_every_design_at_both_ends_of_its_sliders(name):
    app = wb.explore()
    descendants(app, widgets.Dropdown)[0].value = function = getattr(wb.catalog, name)
    assert app.result.wb.design == function()
    for end in ("min", "max"):
        for control in app.sliders.values():
            control.value = getattr(control, end)
        for descendants(app, widgets.Tab)[0].selected_index in range(5):
            app.wait()
            assert "wb-error" not in text(app)


def test_any_function_gets_suitable_controls():
    def odd(ratio=0.15, pairs=1, f0=1.9 * GHz, eps_r=2, cover="none", size=0.05, z0="mine"):
        assert z0 == "mine"
        length = size * 1.9 * GHz / f0 / mm
        others = [metal(20, 20, 3, (0, 45 * (n + 1))) for n in range(pairs)]
        return wb.Design(
            grounded((3, eps_r), *[(1, 3)] * (cover == "thin")),
            [metal(length, 40, 3), *others, probe(ratio * length, 0, 3)],
        )

    ranges = {"ratio": (0, 0.4), "pairs": (0, 2), "f0": (1 * GHz, 3 * GHz), "eps_r": (1, 4), "cover": ["none", "thin"]}
    app = wb.explore(odd, BAND, **ranges, size=0.045, basis="sinusoidal", accuracy="standard")
    kinds = {control.description: type(control).__name__ for control in app.sliders.values()}
    assert kinds == {
        "ratio": "FloatSlider",
        "pairs": "IntSlider",
        "f0 (GHz)": "FloatSlider",
        "eps_r": "FloatSlider",
        "cover": "Dropdown",
    }
    app.sliders["cover"].value, app.sliders["pairs"].value = "thin", 0
    assert app.result.wb.design == odd(pairs=0, cover="thin", size=0.045)
    assert "basis='sinusoidal'" in app.code
    bare = wb.explore(design, BAND)
    assert list(bare.sliders) == ["length", "feed", "eps_r"]
    bare.wait()


def test_users_text_stays_text_and_their_errors_surface():
    def fragile(length=49.6 * mm):
        if length > 55 * mm:
            raise RuntimeError("<img src=x> too long")
        return design(length)

    app = wb.explore(fragile, BAND, length=(40 * mm, 60 * mm))
    app.sliders["length"].value = 58
    with pytest.raises(RuntimeError, match="too long"):
        app.wait()
    assert "&lt;img src=x&gt; too long" in text(app)
    app.sliders["length"].value = 50
    assert app.result.wb.design == design(50 * mm)


def test_warnings_show_beside_the_sliders():
    app = wb.explore(design, BAND, feed=(0, 40 * mm))
    app.sliders["feed"].value = 35
    app.wait()
    assert "misses the Metal" in text(app)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: wb.explore(design, BAND, lenght=(0.04, 0.06)), "no parameter 'lenght'.*length, feed, eps_r"),
        (lambda: wb.explore(design, BAND, length=(0.06, 0.04)), "not a range"),
        (lambda: wb.explore(design, BAND, length=(40, 60)), "millimetres"),
        (lambda: wb.explore(design, BAND / GHz), "GHz"),
        (lambda: wb.explore(design, BAND, basis="x"), "basis"),
        (lambda: wb.explore(design), "needs frequencies"),
        (lambda: wb.explore(design(), BAND), "without calling it"),
        (lambda: wb.explore(lambda a=1.0: None, BAND), "return Design"),
        (lambda: wb.explore(lambda a: design(), BAND), "no default"),
        (lambda: wb.panels.Match(design()), "needs frequencies"),
        (lambda: wb.panels.Pattern(design().stack, GHz), "cannot draw a Stack"),
    ],
)
def test_misuse_is_explained_at_once(act, words):
    with pytest.raises(wb.DesignError, match=words):
        act()


@pytest.mark.parametrize("name", ["Geometry", "Green", "Match", "NearField", "Pattern", "Poles", "Power"])
def test_each_panel_works_alone(name):
    result, kind = wb.solve(design(), BAND), getattr(wb.panels, name)
    monopole = wb.Design(grounded(), [probe(0, 0, 38)])
    panel, drawn = kind(result), []
    for source in (
        (result,),
        (result.isel(frequency=3),),
        (wb.catalog.dual_frequency_patch(), [4 * GHz, 6 * GHz]),
        (monopole, BAND),
    ):
        panel.show(*source)
        panel.wait()
        assert "wb-error" not in text(panel)
        drawn.append(np.concatenate([mark.x.ravel() for mark in descendants(panel, bq.Lines)]))
    assert not np.array_equal(drawn[0], drawn[2])


def test_green_switches_lower_the_error():
    panel = wb.panels.Green(grounded((3, 10)), 10 * GHz)

    def error():
        panel.wait()
        return float(text(panel).split("error ")[1].split()[0])

    assert error() > 1e-2
    for switch in panel.switches:
        switch.value = True
    assert error() < 1e-5


def test_poles_are_listed():
    panel = wb.panels.Poles(grounded((3, 10)), 10 * GHz)
    panel.wait()
    assert f"{wb.surface_waves(grounded((3, 10)), 10 * GHz).beta.sel(mode='TE1').item().real:.7f}" in text(panel)


def test_near_field_controls():
    panel = wb.panels.NearField(design(), 1.867 * GHz)
    image = descendants(panel, bq.HeatMap)[0]
    panel.wait()
    first = image.color
    panel.phase.value = 180
    panel.wait()
    np.testing.assert_allclose(image.color, -first, atol=1e-4 * abs(first).max())
    for panel.quantity.index, panel.cut.index, panel.part.index in [
        (0, 1, 0),
        (1, 2, 1),
        (1, 1, 4),
        (2, 0, 1),
        (2, 0, 0),
    ]:
        panel.wait()
        assert abs(image.color).max() > 0
        assert (not image.color[0].any()) == (panel.quantity.label == "current")


def test_a_slow_design_is_coarse_during_a_drag_and_refined_after(monkeypatch):
    monkeypatch.setattr(solving, "SLOW", 0)
    app, seen = wb.explore(wb.catalog.u_slot_patch), []
    app.wait()
    headline = descendants(app, Headline)[0]
    headline.text.observe(lambda change: seen.append("coarse" in change["new"]), "value")
    app.sliders["arm"].value = 18
    expected = wb.solve(wb.catalog.u_slot_patch(18 * mm), wb.catalog.u_slot_patch.band)
    np.testing.assert_allclose(app.result.s, expected.s, atol=1e-7)
    assert seen == [True, False]


def test_a_long_solve_shows_a_bar_and_can_be_stopped(app, monkeypatch):
    monkeypatch.setattr(solving, "PATIENCE", 0)
    bar, stop = app._host.solver.bar, next(b for b in descendants(app, widgets.Button) if b.description == "Stop")
    assert bar.layout.display == "none"
    bar.layout.observe(lambda _: stop.click(), "display")
    app.sliders["length"].value = 52
    app.wait()
    assert "was stopped" in text(app)
    assert bar.layout.display == "none"
    monkeypatch.undo()
    app.sliders["length"].value = 53
    assert app.result.wb.design == design(53 * mm)


def test_the_mesh_is_drawn_on_request():
    result = wb.solve(wb.catalog.circular_patch(), 2.4 * GHz)
    panel = wb.panels.Geometry(result)
    panel.mesh.value = True
    panel.wait()
    assert max(np.isnan(mark.x).sum() for mark in descendants(panel, bq.Lines)) > 300


def test_every_length_of_a_catalogue_design_is_shown_in_millimetres():
    for entry in (wb.catalog.inset_fed_patch, wb.catalog.u_slot_patch, wb.catalog.balanced_patch):
        app = wb.explore(entry)
        assert all(control.description.endswith("(mm)") for control in app.sliders.values())
        assert app.result.attrs["z0"] == entry.z0


@pytest.mark.parametrize("ported", [False, True])
def test_a_plane_wave_in_the_app(ported):
    def plate(length=49.6 * mm):
        lit = design(length)
        return wb.Design(lit.stack, lit.parts[: 1 + ported])

    app, names = wb.explore(plate, BAND, incident=wb.PlaneWave(20, 0)), {}
    for descendants(app, widgets.Tab)[0].selected_index in range(5):
        app.wait()
        assert "wb-error" not in text(app)
    assert "dBsm" in text(app)
    assert ("received" in text(app)) == ported
    exec(app.code, names)
    np.testing.assert_allclose(names["result"].currents_incident, app.result.currents_incident, atol=1e-9)


@pytest.mark.parametrize("name", catalogue(wb.Array))
def test_every_array_opens_on_its_own_tab(name):
    app = wb.explore()
    descendants(app, widgets.Dropdown)[0].value = getattr(wb.catalog, name)
    app.wait()
    assert ("a null" if name == "monopole_array" else "realised gain") in text(app)
    assert "wb-error" not in text(app)
    descendants(app, widgets.Dropdown)[0].value = wb.catalog.probe_fed_patch
    app.wait()
    assert len(descendants(app, widgets.Tab)[0].children) == 7


def test_an_apps_array_is_its_result_and_its_code():
    app, names = wb.explore(wb.catalog.sequential_subarray, [1.5 * GHz, 1.55 * GHz]), {}
    app.sliders["pitch"].value = 100
    exec(app.code, names)
    assert app.result.sizes["port"] == 4
    np.testing.assert_allclose(names["result"].wb.active_reflection(), app.result.wb.active_reflection(), atol=1e-6)


def test_the_array_panel_scans_without_solving_again(monkeypatch):
    result = wb.solve(wb.catalog.duroid_array(count=5, pitch=40 * mm), 5.4 * GHz)
    monkeypatch.setattr(solving, "solve", None)
    panel = wb.panels.Array(result)
    panel.wait()
    assert "clear of both" in text(panel)
    panel.theta.value = 40
    elements = descendants(panel, bq.Scatter)[0]
    elements._handle_custom_msgs(None, {"event": "element_click", "data": {"index": 6}})
    panel.wait()
    assert "A grating lobe radiates" in text(panel)
    np.testing.assert_allclose(elements.color, abs(result.wb.active_reflection(scan=(40, 0))).values[0], atol=1e-9)
    angles = np.arange(-84, 85, 2)
    watched = abs(result.wb.active_reflection(scan=(angles, 0)).sel(port=[7, 1]))
    assert draws(panel, watched.transpose("port", ...).values.ravel())
    endless = wb.solve(wb.Periodic(result.wb.design.element, (40 * mm, 40 * mm)), 5.4 * GHz, scan=(angles, 0))
    assert draws(panel, abs(endless.s).values.ravel())
    panel.theta.value, panel.color.value = 21, "coupling"
    panel.wait()
    assert "blind" in text(panel)
    assert elements.color[0] == pytest.approx(20 * np.log10(abs(result.s.sel(port=1, port_in=7).item())))
    for kind in (wb.panels.Match, wb.panels.Pattern, wb.panels.Power, wb.panels.Geometry, wb.panels.Poles):
        other = kind(result)
        other.wait()
        assert "wb-error" not in text(other)
