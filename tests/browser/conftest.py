import os

import pytest
from driving import FLAGS, SCREEN, find_chromium


def _unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI has to run the browser tests")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def chromium():
    path = find_chromium()
    if path is None:
        _unavailable("no Chromium or Chrome on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _unavailable("Playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    page = chromium.new_page(viewport=SCREEN)
    page.set_default_timeout(60_000)
    yield page
    page.close()
