"""Starting the `workbench` command, and driving its pages in Chromium."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",
    "--disable-accelerated-2d-canvas",
    "--disable-gpu-rasterization",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
SCREEN = {"width": 1366, "height": 768}


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def served(*arguments):
    """Run the command as a user would, and give the address that it prints."""
    command = [sys.executable, "-m", "workbench", *arguments, "--no-browser"]
    private = tempfile.TemporaryDirectory()
    env = os.environ | dict.fromkeys(("JUPYTERLAB_WORKSPACES_DIR", "JUPYTERLAB_SETTINGS_DIR"), private.name)
    with private, subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as server:
        try:
            url = next((match[0] for line in server.stdout if (match := re.search(r"http://\S+", line))), None)
            assert url, "the command ended without printing an address"
            yield url
        finally:
            server.terminate()
            server.wait(60)


def until(condition, what, seconds=90):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def at_rest(locator):
    """The element, once it has stopped moving. bqplot refits a plot some tenths of a second after its room changes."""

    def still():
        before = locator.bounding_box()
        locator.evaluate("() => new Promise(done => setTimeout(() => requestAnimationFrame(done), 1000))")
        return before and before == locator.bounding_box()

    until(still, "the plot to stop moving")
    return locator


def run_all(page):
    """Run the notebook that is open in JupyterLab, from its menu. While it is still starting, it ignores that."""

    def started():
        page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
        page.wait_for_timeout(1500)
        page.locator(".lm-MenuBar-item", has_text="Run").click()
        page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
        page.wait_for_timeout(700)
        return page.locator(".jp-InputPrompt", has_text="*").count() or page.locator(".bqplot").count()

    until(started, "the cells to run")


def slider(scope, label):
    return scope.locator(".widget-slider").filter(has_text=label).first


def reading(scope, label):
    return float(slider(scope, label).locator(".widget-readout").inner_text().replace("−", "-"))


def type_value(scope, label, value):
    readout = slider(scope, label).locator(".widget-readout")
    readout.fill(str(value))
    readout.press("Enter")


def drag(page, handle, dx, dy=0, steps=12, while_held=None):
    """Drag an element by so many pixels, and call `while_held` before letting go."""
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for step in range(1, steps + 1):
        page.mouse.move(x + dx * step / steps, y + dy * step / steps)
    if while_held:
        while_held()
    page.mouse.up()


def open_tab(scope, title):
    scope.locator(".lm-TabBar-tab").filter(has_text=title).click()
    return scope.locator(".widget-tab-contents > :not(.lm-mod-hidden)")


def curves(scope):
    """The SVG paths of the lines drawn in `scope`."""
    return scope.locator(".bqplot path.line").evaluate_all("paths => paths.map(p => p.getAttribute('d') || '')")
