"""The app and JupyterLab in a real browser."""

import io
import re
import urllib.error
import urllib.request

import numpy as np
import pytest
from driving import SCREEN, at_rest, curves, drag, open_tab, reading, run_all, served, slider, type_value, until
from matplotlib.image import imread

import workbench as wb
from workbench import GHz, mm

MATCH_COLOR = "rgb(28, 126, 214)"


@pytest.fixture(scope="module")
def app_url(chromium):
    with served() as url:
        yield url


@pytest.fixture(scope="module")
def opened(chromium, app_url):
    page = chromium.new_page(viewport=SCREEN)
    page.set_default_timeout(60_000)
    page.goto(app_url)
    until(lambda: match_curve(page).size and headline(page), "the first solution")
    yield page
    page.close()


@pytest.fixture
def app(opened):
    """The app as it starts. One page serves all tests, since each new one would start a kernel."""
    entry = wb.catalog.probe_fed_patch
    for other in (wb.catalog.covered_patch, entry):
        opened.locator("select").first.select_option(label=other.title)
        until(lambda other=other: other.band[0] < reading(opened, "frequency") * GHz < other.band[-1], "the design")
    open_tab(opened, "Match")
    opened.get_by_role("button", name="Reset").click()
    until(lambda: shows(opened, entry(), entry.band), "the first design")
    return opened


def headline(page):
    return " | ".join(page.locator(".wb-headline span").all_inner_texts())


def match_curve(page):
    """|S11| in dB as drawn, read back from the SVG."""
    drawn = page.evaluate(
        """color => {
            const figure = document.querySelector('.widget-tab-contents .bqplot');
            const paths = [...figure?.querySelectorAll('path.line') ?? []];
            const path = paths.find(p => getComputedStyle(p).stroke === color);
            return path && [path.getAttribute('d'), figure.querySelector('.plotarea_background').getBBox().height];
        }""",
        MATCH_COLOR,
    )
    if not drawn or not drawn[0] or not drawn[1]:
        return np.empty(0)
    return -40 * np.array(re.findall(r"-?[\d.]+(?:e-?\d+)?", drawn[0]), float)[1::2] / drawn[1]


def shows(page, design, band):
    expected, drawn = 20 * np.log10(abs(wb.solve(design, band).s.values.ravel())), match_curve(page)
    return drawn.shape == expected.shape and np.allclose(drawn, expected, atol=0.05)


def colorful_share(locator):
    pixels = imread(io.BytesIO(locator.screenshot()))[..., :3]
    return (np.ptp(pixels, axis=-1) > 0.25).mean()


def check_drag(page, band):
    """The curve changes before the handle is let go, and ends as the solution for the last value."""
    assert until(lambda: shows(page, wb.catalog.probe_fed_patch(), band), "the first curve")
    before = match_curve(page)

    def changed():
        until(lambda: abs(match_curve(page) - before).max() > 3, "the curve to follow the hand")

    drag(page, slider(page, "length").locator(".noUi-handle"), 22, steps=22, while_held=changed)
    assert reading(page, "length") > 50.5
    until(lambda: shows(page, wb.catalog.probe_fed_patch(reading(page, "length") * mm), band), "the last value")


def check_tabs(page):
    def long_curves(tab):
        return sum(path.count("L") > 4 for path in curves(tab))

    tab = open_tab(page, "Pattern")
    until(lambda: "dBi at θ" in tab.inner_text() and long_curves(tab) >= 24, "the polar cuts")
    until(lambda: colorful_share(tab.locator("canvas:visible").first) > 0.05, "the 3D pattern")
    tab = open_tab(page, "Near field")
    until(lambda: "V/m" in tab.inner_text() and colorful_share(tab.locator(".bqplot").first) > 0.1, "the field map")
    tab = open_tab(page, "Green's function")
    until(lambda: long_curves(tab) >= 9, "the integral's and the antenna's convergence")
    tab = open_tab(page, "Poles")
    until(lambda: "TM0" in tab.inner_text() and long_curves(tab) >= 4, "the poles")
    tab = open_tab(page, "Match")
    until(lambda: "radiated" in tab.inner_text() and match_curve(page).size, "the match and the power budget")
    assert not page.locator(".wb-error").count()


def test_app_follows_a_drag_and_draws_every_tab(app):
    check_drag(app, wb.catalog.probe_fed_patch.band)
    check_tabs(app)
    assert app.evaluate("document.querySelector('.wb').getBoundingClientRect().bottom") <= 768
    assert app.evaluate("document.documentElement.scrollWidth") <= 1366


def test_probe_is_dragged_on_the_drawing(app):
    drag(app, at_rest(app.locator(".bqplot").first.locator(".dot").first), 20, -15)

    def design():
        return wb.catalog.probe_fed_patch(feed=reading(app, "feed (") * mm, feed_y=reading(app, "feed_y") * mm)

    until(lambda: reading(app, "feed (") > 12 and reading(app, "feed_y") > 4, "the sliders to follow the probe")
    until(lambda: shows(app, design(), wb.catalog.probe_fed_patch.band), "the curve for the moved probe")


def test_click_tunes_and_buttons_work(app):
    plot = at_rest(app.locator(".widget-tab-contents .plotarea_background").first).bounding_box()
    app.mouse.click(plot["x"] + 0.75 * plot["width"], plot["y"] + 3)
    until(lambda: abs(reading(app, "frequency") - 2.05) < 0.01, "the click to set the frequency")

    level = app.locator(".widget-tab-contents")
    drawn = len([path for path in curves(level) if path.count("L") > 50])
    app.get_by_role("button", name="Pin").click()
    until(lambda: len([path for path in curves(level) if path.count("L") > 50]) == drawn + 2, "the pinned curves")
    type_value(app, "length", 51.23)
    app.get_by_role("button", name="Code").click()
    until(lambda: "length=51.23 * mm" in app.locator("textarea").input_value(), "the code for the typed value")
    app.get_by_role("button", name="Code").click()
    app.get_by_role("button", name="Reset").click()
    until(lambda: shows(app, wb.catalog.probe_fed_patch(), wb.catalog.probe_fed_patch.band), "the reset")

    app.locator("select").first.select_option(label="Circularly polarised patch")
    until(lambda: "band 13" in headline(app) and "S21" in app.inner_text(".wb"), "the design from the menu")
    app.locator("select").first.select_option(label=wb.catalog.printed_dipole.title)
    until(lambda: "best match 56" in headline(app), "a design in another band")
    app.wait_for_timeout(1000)  # for any value that the browser sends back
    until(lambda: 56 < reading(app, "frequency") < 58, "the frequency of its best match", 10)


def test_a_meshed_design_shows_its_mesh_and_refines_after_a_drag(app):
    entry = wb.catalog.circular_patch
    app.locator("select").first.select_option(label=entry.title)
    until(lambda: shows(app, entry(), entry.band), "the circular patch")
    app.get_by_text("mesh").click()
    until(lambda: max(path.count("M") for path in curves(app)) > 300, "the mesh")
    drag(app, slider(app, "radius").locator(".noUi-handle"), 10)
    assert reading(app, "radius") > 23.4
    until(lambda: shows(app, entry(reading(app, "radius") * mm), entry.band), "the refined curve")
    until(lambda: "coarse" not in headline(app), "the mark to go")
    app.get_by_text("mesh").click()


def test_an_array_is_scanned_and_an_element_is_clicked(app):
    app.locator("select").first.select_option(label=wb.catalog.duroid_array.title)
    tab = app.locator(".widget-tab-contents > :not(.lm-mod-hidden)")
    until(lambda: "element 25" in tab.inner_text() and "clear of both" in tab.inner_text(), "the array")
    until(lambda: colorful_share(tab.locator("canvas:visible").first) > 0.005, "the beam")
    at_rest(tab.locator(".dot").nth(8)).click()
    type_value(app, "pitch", 40)
    type_value(app, "scan θ", 40)
    until(lambda: "A grating lobe radiates" in tab.inner_text() and "element 25" not in tab.inner_text(), "the scan")


def test_optimise_moves_the_sliders_and_a_click_on_the_map_sets_them(app):
    entry = wb.catalog.probe_fed_patch
    type_value(app, "frequency", 2.05)
    until(lambda: "2.05 GHz" in app.inner_text(".wb"), "the frequency")
    app.get_by_role("button", name="Optimise").click()
    until(lambda: "meets the target" in app.inner_text(".wb"), "the optimiser")
    until(lambda: match_curve(app)[np.searchsorted(entry.band, 2.049 * GHz)] < -15, "the matched curve")
    app.get_by_text("tolerance band").click()
    until(lambda: "the extremes of" in app.inner_text(".wb"), "the tolerance band")
    app.get_by_text("tolerance band").click()
    tab = open_tab(app, "Map")
    until(lambda: "Click to set" in tab.inner_text() and colorful_share(tab.locator(".bqplot")) > 0.3, "the map")
    plot = at_rest(tab.locator(".plotarea_background")).bounding_box()
    app.mouse.click(plot["x"] + 0.5 * plot["width"], plot["y"] + 0.25 * plot["height"])
    until(lambda: abs(reading(app, "length") - 50) < 0.2 and abs(reading(app, "width") - 60.7) < 1, "the sliders")


def test_an_amplifier_fails_on_a_click_and_a_cell_opens_on_its_pattern(app):
    app.locator("select").first.select_option(label=wb.catalog.folded_slot_amplifier_array.title)
    tab = app.locator(".widget-tab-contents > :not(.lm-mod-hidden)")

    def levels():
        return [float(level) for level in re.findall(r"([\d.]+) dB(?=, or| with)", tab.inner_text())]

    until(lambda: levels() and colorful_share(tab.locator(".bqplot").last) > 0.3, "the array and its beam")
    at_rest(tab.locator(".dot").nth(5)).click()
    until(lambda: 0.2 < levels()[1] - levels()[0] < 1, "the failure")
    app.locator("select").first.select_option(label=wb.catalog.patch_slot_patch.title)
    until(lambda: "dBsm at θ" in tab.inner_text(), "the pattern")


def test_files_go_up_and_come_down(app, tmp_path):
    entry = wb.catalog.probe_fed_patch
    wb.save(wb.solve(entry(eps_r=2.5), entry.band), tmp_path / "board.s1p")
    wb.save(entry(), tmp_path / "board.dxf")
    tab = open_tab(app, "Files")
    for index, name in enumerate(("board.s1p", "board.dxf")):
        with app.expect_file_chooser() as chooser:
            tab.locator(".widget-upload").nth(index).click()
        chooser.value.set_files(tmp_path / name)
    until(lambda: "101 points" in tab.inner_text() and "click to place a port" in tab.inner_text(), "the uploads")
    app.get_by_role("button", name="Fit").click()
    until(lambda: reading(app, "eps_r") == 2.5 and "has moved" in tab.inner_text(), "the fit")
    app.get_by_role("button", name="Make the file").click()
    with app.expect_download() as download:
        tab.locator("a.wb-link").click()
    download.value.save_as(tmp_path / "back.s1p")
    assert (
        abs(wb.read_measurement(tmp_path / "back.s1p").s - wb.read_measurement(tmp_path / "board.s1p").s).max() < 1e-6
    )
    plot = at_rest(tab.locator(".plotarea_background").last).bounding_box()
    app.mouse.click(plot["x"] + 0.65 * plot["width"], plot["y"] + 0.5 * plot["height"])
    until(lambda: "Port 1 is placed" in tab.inner_text(), "the port")
    app.get_by_role("button", name="Solve").click()
    until(lambda: 7 < reading(app, "x (mm)") < 10 and "resonance 1.4" in headline(app), "the uploaded design")


def test_app_needs_its_token(app_url):
    assert app_url.startswith("http://127.0.0.1:")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        landed = opener.open(app_url.split("?")[0]).url
    except urllib.error.HTTPError as error:
        landed = error.url
    assert "login" in landed


def test_tutorial_in_jupyterlab(page, tmp_path):
    with served("lab", str(tmp_path / "lessons")) as url:
        page.goto(url)
        run_all(page)
        page.locator(".wb").wait_for(state="attached", timeout=120_000)
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
        until(
            lambda: page.locator(".wb").evaluate("e => e.scrollIntoView({block: 'center'})") or match_curve(page).size,
            "the app",
        )
        check_drag(page, np.linspace(1.7, 2.05, 101) * GHz)
        check_tabs(page)
