"""Real Chromium against the two hosts. `browser_hosts.Screen` says what a test can do with a page.

def test_it(show):                 # runs once served and once in JupyterLab
    screen = show("import insarquake_widgets as iw; iw.LosViewer(...)")
"""

import os
import shutil

import pytest
from browser_hosts import CHROMIUM_FLAGS, Lab, Served, Visitor


def _unavailable(reason):
    if os.environ.get("INSARQUAKE_REQUIRE_BROWSER") == "1":
        pytest.fail(f"INSARQUAKE_REQUIRE_BROWSER is set, but this {reason}")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def chromium():
    """The path of the browser."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    return path or _unavailable("needs Chromium on PATH")


# Playwright keeps an event loop running, which would make later tests look like notebooks.
@pytest.fixture(scope="module")
def browser(chromium):
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _unavailable("needs Playwright")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def new_page(browser):
    """Makes pages that share nothing. An outside request is blocked, and fails the test."""
    visitors = []

    def make():
        visitors.append(Visitor(browser))
        return visitors[-1].page

    yield make
    for visitor in visitors:
        visitor.close()
    assert [address for visitor in visitors for address in visitor.outside] == []


@pytest.fixture(scope="session")
def served(chromium, tmp_path_factory):
    """`panel serve`, which shows any code."""
    with Served(tmp_path_factory.mktemp("served")) as host:
        yield host


@pytest.fixture(scope="session")
def lab(chromium, tmp_path_factory):
    """JupyterLab, which runs any code as a notebook."""
    with Lab(tmp_path_factory.mktemp("lab")) as host:
        yield host


def _shower(host, new_page):
    yield lambda *cells: host.show(new_page(), *cells)
    host.tidy()


@pytest.fixture
def show_served(served, new_page):
    """``show_served(code)`` serves the value of the last line, and returns a `Screen`."""
    yield from _shower(served, new_page)


@pytest.fixture
def show_in_lab(lab, new_page):
    """``show_in_lab(*cells)`` runs all the cells in JupyterLab, and returns a `Screen`."""
    yield from _shower(lab, new_page)


@pytest.fixture(params=["show_served", "show_in_lab"], ids=["served", "lab"])
def show(request):
    """Each of the two in turn."""
    return request.getfixturevalue(request.param)
