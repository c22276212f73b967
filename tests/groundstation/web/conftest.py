import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import CHROMIUM, HEIGHT, PATIENCE_MS, WIDTHS, served


@pytest.fixture
def space(tmp_path, monkeypatch):
    """An empty workspace, on a computer that has uploaded nothing."""
    monkeypatch.setenv("ROLLTUNE_HOME", str(tmp_path / "home"))
    return tmp_path / "space"


@pytest.fixture
def good_run(space, validated):
    """The id of a validated run in the workspace."""
    shutil.copytree(validated.folder, space / "runs" / "good")
    return "good"


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        # With no graphics card, emulating one takes more time than the app.
        plainly = ["--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=plainly)


@pytest.fixture
def blank_page(browser):
    """It must end with no error in its scripts, and with nothing fetched from elsewhere."""
    errors, hosts = [], set()

    def note(line):
        # The browser logs each of the server's refusals as an error.
        is_refusal = "responded with a status of 4" in line.text
        # A page goes on asking for the shared state while a test has stopped its server.
        is_unanswered = "net::ERR" in line.text and line.location["url"].endswith("/api/station")
        if line.type == "error" and not (is_refusal or is_unanswered):
            errors.append(line.text)

    with browser.new_context(viewport={"width": WIDTHS["laptop"], "height": HEIGHT}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", note)
        context.on("weberror", lambda failure: errors.append(failure.error))
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield context.new_page()
    assert errors == [], errors
    assert hosts - {None} == {"127.0.0.1"}


@pytest.fixture
def page(blank_page, space):
    with served(space) as url:
        blank_page.goto(url)
        blank_page.home = url
        yield blank_page
        blank_page.close()
