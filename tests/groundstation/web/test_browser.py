"""The whole path in a real browser, against `rolltune serve` and `rolltune sim`."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from groundstation.link.connection import Address, connect
from groundstation.link.parameters import ParameterClient
from tests.support import lateral

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
expect.set_options(timeout=120_000)


@contextmanager
def running(folder, *arguments):
    """Gives the address that the command prints."""
    command, home = (
        [sys.executable, "-m", "groundstation", *arguments],
        {"ROLLTUNE_HOME": str(folder)},
    )
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | home, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()


@pytest.fixture
def page(tmp_path):
    with running(tmp_path, "serve", "--port", "0") as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        context, errors, hosts = (
            browser.new_context(viewport={"width": 1366, "height": 800}),
            [],
            set(),
        )
        context.set_default_timeout(120_000)
        context.on("console", lambda line: line.type == "error" and errors.append(line.text))
        context.on("weberror", lambda failure: errors.append(failure.error))
        context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page = context.new_page()
        page.goto(url)
        yield page
        browser.close()
    assert not errors
    assert hosts - {None} == {"127.0.0.1"}


def snap(page, name):
    """For looking at: set ROLLTUNE_SCREENSHOTS to a folder."""
    if folder := os.environ.get("ROLLTUNE_SCREENSHOTS"):
        for label, width in (("tablet", 820), ("laptop", 1366)):
            page.set_viewport_size({"width": width, "height": 800})
            page.wait_for_timeout(400)
            page.screenshot(path=f"{folder}/{name}-{label}.png", full_page=True)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").click()


def k_phi(page):
    expect(page.locator("#result:not(.stale) .tiles")).to_be_visible()
    return float(page.locator("#result .tiles b").first.inner_text())


def onboard_gain(url):
    with connect(Address(url, system=1)) as link:
        return ParameterClient(link, 191).read(["RT_K_PHI"])["RT_K_PHI"]


def fly_again(url):
    with connect(Address(url, system=1)) as link:
        link.command(400, 1)
        for state in (True, False):
            while link.armed != state:
                assert link.await_heartbeat()


def test_from_the_vehicles_log_to_an_upload_a_review_and_a_rollback(page, tmp_path):
    snap(page, "start")
    with running(
        tmp_path, "sim", "--link", "tcpin:127.0.0.1:0", "--duration", "60", "--speed", "8"
    ) as url:
        page.fill("#link", url)
        page.fill("#system", "1")
        click(page, "Pull from the vehicle")
        normal = k_phi(page)
        page.get_by_label("Gentle").check()
        assert k_phi(page) < normal
        expect(page.locator("#propose")).to_be_disabled()

        (plot := page.locator("#flight .u-over").first).scroll_into_view_if_needed()
        box = plot.bounding_box()
        page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 40)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + 40, steps=4)
        page.mouse.up()
        expect(page.locator("#result")).to_contain_text(re.compile(r"Used4[789] s"))

        click(page, "Validate")
        click(page, "Cancel")
        click(page, "Validate")
        expect(page.locator("#validation .verdict.pass")).to_be_visible()
        page.get_by_label("Companion").check()
        click(page, "Review changes")
        expect(page.locator("#upload-status")).to_contain_text("RT_K_PHI")
        snap(page, "tune")
        assert onboard_gain(url) == 0
        click(page, "Write to the vehicle")
        expect(page.locator("#upload-status")).to_contain_text("Uploaded and verified")
        assert onboard_gain(url) == pytest.approx(k_phi(page), abs=1e-3)

        fly_again(url)
        page.get_by_role("link", name="Did it work?").click()
        expect(page.locator("#review-run option")).to_have_count(2)
        click(page, "Pull from the vehicle")
        expect(page.locator("#review-result .verdict.pass")).to_be_visible()
        expect(page.locator("#review-result")).to_contain_text("Prediction")
        snap(page, "review")

        page.get_by_role("link", name="Vehicle").click()
        click(page, "Check its set-up")
        expect(page.locator("#vehicle-state")).to_contain_text("Log 2")
        click(page, "Roll back the last upload")
        click(page, "Write to the vehicle")
        expect(page.locator("#vehicle-status")).to_contain_text("Restored and verified")
        assert onboard_gain(url) == 0
        click(page, "Record")
        expect(page.locator("#record-status")).to_contain_text("attitude")
        snap(page, "vehicle")
        click(page, "Stop and tune")
        expect(page.locator("#result .verdict.refused")).to_be_visible()

    page.get_by_role("link", name="Runs").click()
    expect(page.locator("#run-list .badge.pass")).to_have_count(2)
    snap(page, "runs")
    page.goto(page.get_by_role("link", name="Report").evaluate("link => link.href"))
    expect(page.locator(".verdict.pass")).to_have_count(2)
    assert page.locator("canvas").count() > 10
    snap(page, "report")


def test_a_refused_log_says_why_and_offers_no_upload(page, tmp_path):
    name = "<img src=x onerror=alert(1)>.csv"
    page.set_input_files("#file", lateral.write_csv(tmp_path / name, lateral.flight(1, 15)))
    expect(page.locator("#result .verdict.refused")).to_contain_text("Too little flight")
    expect(page.locator("#upload-card")).to_be_hidden()
    assert page.locator("img").count() == 0
    snap(page, "refused")


def test_an_unknown_table_is_mapped_in_a_form(page, tmp_path):
    rows = lateral.flight(2, 60) * [1, 57.29578, 1, -25]
    page.set_input_files(
        "#file", lateral.write_csv(tmp_path / "x.csv", rows, "time_s,<b>bank</b>,p (rad/s),servo")
    )
    for label, option in {
        "roll column": "<b>bank</b>",
        "roll unit": "deg",
        "aileron column": "servo",
        "aileron unit": "deg",
    }.items():
        page.get_by_label(label, exact=True).select_option(option)
    page.get_by_label("aileron reversed").check()
    page.get_by_label("aileron travel").fill("25")
    snap(page, "mapping")
    click(page, "Read the log")
    expect(page.locator("#result .verdict.pass")).to_be_visible()
    page.get_by_label("Own weights").check()
    page.get_by_label("R aileron").fill("0.001")
    page.keyboard.press("Tab")
    expect(page.locator("#result .verdict.fail")).to_contain_text("would pass")


def test_the_sample_and_the_api_docs_work_offline(page):
    click(page, "Try the sample")
    assert k_phi(page) > 0.5
    page.get_by_role("link", name="API").click()
    expect(page.get_by_text("/api/preview").first).to_be_visible()
