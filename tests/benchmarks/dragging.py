"""The app under a hand: how soon its curve is repainted in Chromium, and its memory over many moves."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from driving import FLAGS, SCREEN, find_chromium, run_all, served, slider, until
from timing import verdict

MOVES = 10_000
BARE = """
import bqplot as bq, ipywidgets as widgets, numpy as np
x, scales = np.linspace(0, 1, 101), {"x": bq.LinearScale(), "y": bq.LinearScale(min=-1, max=1)}
line = bq.Lines(x=x, y=np.sin(50 * x), scales=scales, colors=["#1c7ed6"])
length = widgets.FloatSlider(50, min=40, max=60, step=0.05, description="length")
length.observe(lambda change: setattr(line, "y", np.sin(change.new * x)), "value")
axes = [bq.Axis(scale=scales["x"]), bq.Axis(scale=scales["y"], side="left")]
widgets.VBox([length, bq.Figure(marks=[line], axes=axes)])
"""
APP = "import workbench as wb\napp = wb.explore()\napp.wait()\napp"
CURVE = """[...document.querySelectorAll('.bqplot path.line')].find(
    p => getComputedStyle(p).stroke === 'rgb(28, 126, 214)' && p.getAttribute('d')?.split('L').length == 101)"""
# From the mouse event to the end of the first frame that holds the new curve.
WATCH = f"""() => {{ window.repainted = new Promise(resolve => {{
    let start;
    document.addEventListener('mousemove', () => start = performance.now(), {{capture: true, once: true}});
    const observer = new MutationObserver(() => {{
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    }});
    observer.observe({CURVE}, {{attributeFilter: ['d']}});
}}) }}"""


def _steps(browser, url, name):
    """For each step of a drag, the milliseconds to a repaint and the bytes that the kernel sends."""
    page, sizes = browser.new_page(viewport=SCREEN), []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))))
    page.goto(url.replace("/?", f"/lab/workspaces/{name}/tree/{name}.ipynb?"))
    run_all(page)
    until(lambda: page.evaluate(f"!!{CURVE}"), "the curve")
    page.wait_for_timeout(2000)
    handle = slider(page, "length").locator(".noUi-handle")
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    for step in range(1, 51):
        sizes.clear()
        page.evaluate(WATCH)
        page.mouse.move(box["x"] + box["width"] / 2 + min(step, 50 - step), box["y"] + box["height"] / 2)
        delay = page.evaluate("window.repainted")
        page.wait_for_timeout(300)
        yield delay, sum(sizes)


def repaint():
    if not find_chromium():
        yield "Slider to repainted curve", "left out: no Chromium on `PATH`", ""
        return
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        for name, code in (("bare", BARE), ("app", APP)):
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=kernel)
            nbformat.write(notebook, Path(folder, f"{name}.ipynb"))
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        with served("lab", folder) as url:
            in_turn = zip(_steps(browser, url, "bare"), _steps(browser, url, "app"), strict=True)
            (bare, few), (app, many) = np.median(list(in_turn), axis=0)
    figure = f"{app:.0f} ms, or {app / bare:.2f} times a bare slider with one bqplot line"
    yield "Slider to repainted match curve, in JupyterLab", figure, verdict(app / bare, 1.5, " times")
    yield "Sent to the browser for one move", f"{many / 1e3:.0f} kB, against {few / 1e3:.0f} kB", ""


def memory():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    early, late = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    yield (
        f"Peak resident memory in each half of {MOVES:,} moves",
        f"{early:.0f} and {late:.0f} MB",
        verdict(max(early, late), 1000, " MB"),
    )


def _moved():
    """Every slider of the app in turn, to random places; now and then on another tab."""
    import psutil

    import workbench as wb

    app, rng, sizes = wb.explore(), np.random.default_rng(0), []
    sliders = list(app.sliders.values())
    for move in range(MOVES):
        app._tabs.selected_index = move // 100 % 5 if move % 100 == 0 else 0
        control = sliders[move % len(sliders)]
        control.value = rng.uniform(control.min, control.max)
        app.wait()
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    return max(sizes[: MOVES // 2]), max(sizes[MOVES // 2 :])


if __name__ == "__main__":
    print(json.dumps(_moved()))
