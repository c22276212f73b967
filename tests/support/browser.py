"""The web app in a real browser."""

import os
import shutil
import socket
import threading
from contextlib import contextmanager

import uvicorn
from playwright.sync_api import expect

from groundstation.web.app import create_app

NAMES = ("chromium", "chromium-browser", "google-chrome")
# Windows and macOS keep their browsers off the PATH. Edge is a Chromium too.
PLACES = (
    os.path.expandvars(r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe"),
    os.path.expandvars(r"%ProgramFiles%\Google\Chrome\Application\chrome.exe"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
CHROMIUM = next(filter(None, map(shutil.which, (*NAMES, *PLACES))), None)
PATIENCE_MS = int(os.environ.get("ROLLTUNE_PATIENCE_MS", 120_000))
WIDTHS = {"phone": 390, "tablet": 820, "laptop": 1366}
HEIGHT = 800
# What sticks out of the window, or out of a box that would then scroll sideways.
OVERFLOWING = """() => [...document.querySelectorAll("body *")]
  .filter((node) => node.checkVisibility() && !node.closest(".uplot, details:not([open])"))
  .filter((node) => node.getBoundingClientRect().right > document.documentElement.clientWidth + 1)
  .map((node) => node.outerHTML.slice(0, 80))"""
FITS = "() => document.documentElement.scrollWidth <= document.documentElement.clientWidth"
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def served(workspace, port=0):
    """The app in a thread of this process. Gives its address."""
    with socket.create_server(("127.0.0.1", port)) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(workspace), log_level="warning"))
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).locator("visible=true").first.click()


def set_link(page, url):
    page.click("#link-menu summary")
    page.fill("#link", url)
    page.fill("#system", "1")
    page.keyboard.press("Escape")


def settled(page, axis="roll"):
    """That axis's card, once it shows the answer to the present choices."""
    card = page.locator(f"#{axis}:not(.stale):has(.answer .verdict)")
    expect(card).to_be_visible()
    return card


def figures(page, label, axis="roll"):
    """A line of the table of now against new."""
    line = settled(page, axis).locator(f".figures tr:has(th:text-is('{label}')) td")
    expect(line.first).to_be_visible()
    return line.all_inner_texts()


def look(page, name):
    """Holds that the page fits a phone. Set ROLLTUNE_SCREENSHOTS to a folder to see each width."""
    folder = os.environ.get("ROLLTUNE_SCREENSHOTS")
    for label in WIDTHS if folder else ("phone", "laptop"):
        page.set_viewport_size({"width": WIDTHS[label], "height": HEIGHT})
        page.wait_for_function(FITS, timeout=10_000)  # the plots take a frame to follow
        if folder:
            page.wait_for_timeout(500)
            page.screenshot(path=f"{folder}/{name}-{label}.png", full_page=True)
        too_wide = page.evaluate(OVERFLOWING)
        assert not too_wide, f"{name} on a {label}: {too_wide}"
