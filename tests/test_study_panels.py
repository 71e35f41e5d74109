"""The app's optimiser, tolerance band and map, without a browser."""

import bqplot as bq
import ipywidgets as widgets
import numpy as np
import pytest
from screens import descendants, press, text

import workbench as wb
from workbench import GHz, mm
from workbench.panels.design_map import DesignMap

BAND = np.linspace(1.7, 2.1, 41) * GHz


@pytest.fixture
def app():
    app = wb.explore(
        wb.catalog.probe_fed_patch, BAND, length=(42 * mm, 58 * mm), feed=(1 * mm, 22 * mm), h=(1 * mm, 5 * mm)
    )
    app.wait()
    return app


def control(app, description):
    return next(w for w in descendants(app, widgets.ValueWidget) if w.description.startswith(description))


def test_optimise_moves_the_ticked_sliders_as_it_works(app):
    seen = []
    app.sliders["length"].observe(lambda change: seen.append(change.new), "value")
    control(app, "frequency").value = 2.05
    app.wait()
    press(app, "Optimise")
    assert "meets the target" in text(app)
    assert len(seen) > 2
    assert app.sliders["h"].value == 3.175
    assert abs(app.result.s.sel(frequency=[2.04 * GHz, 2.06 * GHz], method="nearest")).max() < 0.3


def test_optimise_can_be_stopped(app):
    button = next(b for b in descendants(app, widgets.Button) if b.description == "Optimise")
    app.sliders["length"].observe(lambda _: button.click(), "value")
    control(app, "frequency").value = 2.1
    app.wait()
    press(app, "Optimise")
    assert "topped" in text(app)
    assert button.description == "Optimise"
    assert 47 < app.sliders["length"].value < 49.6


def test_the_tolerance_band_holds_a_corner(app):
    control(app, "tolerance band").value = True
    app.wait()
    shade = next(
        mark for mark in descendants(app, bq.Lines) if mark.fill_opacities == [0.2] and mark.y.size == 2 * BAND.size
    )
    corner = wb.catalog.probe_fed_patch(49.57 * mm, 49.57 * mm, h=3.175 * mm * 0.95, eps_r=2.33 * 1.01)
    level = 20 * np.log10(abs(wb.solve(corner, BAND).s.values.ravel()))
    low, high = shade.y[: BAND.size], shade.y[BAND.size :][::-1]
    assert ((low - 1e-6 <= level) & (level <= high + 1e-6)).all()
    assert (high - low).max() > 5
    control(app, "tolerance band").value = False
    app.wait()
    assert not shade.y.size


def test_the_map_shows_impossible_cells_and_sets_the_sliders(app):
    tabs = descendants(app, widgets.Tab)[0]
    tabs.selected_index = tabs.titles.index("Map")
    app.wait()
    panel = descendants(app, DesignMap)[0]
    colors = descendants(panel, bq.Lines)[0].fill_colors
    assert len(set(colors)) > 5
    assert "#868e96" in colors
    descendants(panel, bq.Image)[0]._handle_custom_msgs(
        None, {"event": "element_click", "data": {"click_x": 47, "click_y": 9}}
    )
    assert app.result.wb.design == wb.catalog.probe_fed_patch(app.sliders["length"].value * mm, feed=9 * mm)
    assert app.sliders["length"].value == pytest.approx(47)
    panel.up.value = "length"
    app.wait()
    assert "two different sliders" in text(panel)
