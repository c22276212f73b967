"""Whatever the user does while a vehicle is written to or read, in a real browser."""

import re
import threading
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from groundstation.runs.journal import Journals
from groundstation.upload.writer import Writer
from tests.support.browser import HEIGHT, WIDTHS, click, look, served, set_link
from tests.support.cable import Cable, is_log_data
from tests.support.vehicles import held, vehicle

NOT_FOR_A_PAGE = re.compile(r"Errno|`|--\w|Input should")


@pytest.fixture
def server(page, good_run):
    """A vehicle on the page's link, and the page at a run that is ready for it."""
    with vehicle(transport="pty", wrap=Cable, companion=False, speed=1) as server:
        page.goto(f"{page.home}#runs/{good_run}")
        set_link(page, server.port.device)
        yield server


@pytest.fixture
def may_verify(server, monkeypatch):
    """A write stands still before its last reading, until this is set."""
    event, read_back = threading.Event(), Writer.read_back
    monkeypatch.setattr(Writer, "read_back", lambda *given: event.wait() and read_back(*given))
    yield event
    event.set()


def in_view(page, selector, text):
    found = page.locator(selector).get_by_text(text)
    expect(found).to_be_in_viewport(ratio=0.9)
    expect(page.locator(selector)).not_to_contain_text(NOT_FOR_A_PAGE)


def on_a_phone(page):
    page.set_viewport_size({"width": WIDTHS["phone"], "height": HEIGHT})


def write(page, proposing="Review changes"):
    click(page, proposing)
    click(page, "Write to the vehicle")


def plug_in(page, server):
    set_link(page, server.port.plug_in())


def test_an_outcome_follows_the_user_until_it_is_seen_and_never_goes_stale(
    page, server, may_verify
):
    click(page, "Vehicles", "link")
    click(page, "Read the vehicle")
    expect(page.locator("#vehicle-state")).to_contain_text("The gains that it holds")
    other = page.context.new_page()
    other.goto(f"{page.home}#runs")

    click(page, "Tune", "link")
    write(page)
    click(page, "Vehicles", "link")
    page.reload()
    in_view(page, "#jobs", "Writing to the vehicle")
    expect(page.locator("#vehicles")).to_contain_text("unfinished: writing")
    expect(page.locator("#warning")).to_be_empty()
    look(page, "writing")
    may_verify.set()

    for tab in (page, other):
        in_view(tab, "#jobs", "Uploaded and verified")
    new = f"RLL_RATE_P {server.autopilot.settings['RLL_RATE_P']:.4g}"
    expect(page.locator("#vehicle-state")).to_contain_text(new)
    expect(page.locator("#vehicle-state")).not_to_contain_text("The gains that it holds")
    look(page, "written-elsewhere")
    page.go_back()
    with page.expect_download():
        click(page, ".param for Mission Planner")
    set_link(page, "auto")
    in_view(page, "#jobs", "Uploaded and verified")
    expect(page.locator("#run-uploads").get_by_role("button", name="Roll back")).to_be_visible()

    Journals().save(Journals().all()[0], "undone")  # as the command line's rollback does
    in_view(page, "#jobs", "no longer the latest")
    expect(page.locator("#run-uploads")).to_contain_text("undone")
    look(page, "outdated")
    click(other, "OK")
    expect(page.locator("#jobs")).to_be_empty()
    other.close()


def test_a_failed_write_says_in_view_what_is_true_and_what_to_do(page, server):
    old, autopilot = held(server, "autopilot"), server.autopilot
    on_a_phone(page)
    page.get_by_role("button", name="Review changes").click()
    expect(page.locator(".proposal")).to_be_visible()
    server.port.close()
    click(page, "Write to the vehicle")
    in_view(page, "#upload-status", "Nothing was written")
    page.reload()
    in_view(page, "#jobs", "No such port is plugged in")

    plug_in(page, server)
    server.port.pull_when(lambda _: held(server, "autopilot") != old)
    write(page)
    in_view(page, "#upload-status", "may hold a mix of gains")
    look(page, "lost-write")
    on_a_phone(page)
    click(page, "Show the uploads", "link")
    in_view(page, "#vehicles", "unfinished: do not fly")
    look(page, "lost-write-elsewhere")
    on_a_phone(page)
    click(page, "OK")

    plug_in(page, server)
    serial, autopilot.serial_number = autopilot.serial_number, b"ANOTHER BOARD"
    click(page, "Roll back")
    in_view(page, "#vehicles-status", "This is another aircraft")
    look(page, "another-aircraft")
    on_a_phone(page)
    autopilot.serial_number = serial
    autopilot.arm(True)
    click(page, "Roll back")
    in_view(page, "#vehicles-status", "The vehicle is armed")
    autopilot.arm(False)
    write(page, "Roll back")
    in_view(page, "#vehicles-status", "Restored and verified")
    expect(page.locator("#warning")).to_be_empty()
    assert held(server, "autopilot") == old


def test_a_second_press_a_reload_or_a_half_typed_number_does_no_harm(page, server):
    asked = []
    page.on("request", lambda request: asked.append(urlsplit(request.url).path.split("/")[-1]))
    with page.expect_request("**/proposals/upload"):
        page.dblclick("#propose")
        page.keyboard.press("Enter")
    page.reload()
    click(page, "Review changes")  # the server is still reading for the page that is gone
    page.get_by_role("button", name="Write to the vehicle").dblclick()
    expect(page.locator("#upload-status")).to_contain_text("Uploaded and verified")
    assert (asked.count("upload"), asked.count("write")) == (2, 1)

    click(page, "Review changes")
    expect(page.locator(".proposal")).to_contain_text("Nothing changes")
    look(page, "same-gains-proposal")
    click(page, "Write to the vehicle")
    expect(page.locator("#upload-status")).to_contain_text("Nothing changed")
    expect(page.locator("#run-uploads tbody tr").first).to_contain_text("nothing changed")
    expect(page.locator("#run-uploads").get_by_role("button", name="Roll back")).to_have_count(1)
    look(page, "same-gains")

    click(page, "Vehicles", "link")
    page.locator("#test-switch").press_sequentially("5e")
    click(page, "Install")
    in_view(page, "#script-status", "must be a whole number from 1 to 16")
    assert "script" not in asked


def test_a_broken_pull_leaves_its_warning_on_every_page(page, server):
    server.autopilot.settings["LOG_DISARMED"] = 1
    server.autopilot.log_service.logs.append(bytes(9000))
    server.port.pull_when(is_log_data)
    page.goto(f"{page.home}#tune")
    on_a_phone(page)
    page.dblclick("#pull")
    in_view(page, "#log-status", "the download resumes")
    in_view(page, "#log-status", "LOG_DISARMED could not be put back")
    look(page, "lost-pull")
    click(page, "Logbook", "link")
    page.reload()
    in_view(page, "#jobs", "LOG_DISARMED could not be put back")
    assert len(page.request.get(f"{page.home}api/station").json()["jobs"]) == 1


def test_a_recording_tells_of_a_lost_link_and_leads_to_its_log(page, server):
    server.autopilot.settings["SERVO4_FUNCTION"] = 0
    click(page, "Vehicles", "link")
    click(page, "Read the vehicle")
    expect(page.locator("#vehicle-state")).to_contain_text("there is no yaw to tune")
    expect(page.locator("#vehicle-state")).to_contain_text("Install it under The Lua script")
    click(page, "Record")
    expect(page.locator("#record-meters tr:has(progress)").nth(1)).to_contain_text("Pitch")
    server.port.close()
    expect(page.locator("#record-status")).to_contain_text("what you fly now is not recorded")
    look(page, "recording-lost")
    click(page, "Logbook", "link")
    click(page, "Stop")
    in_view(page, "#jobs", re.compile(r"stored as \d{8}-\d{6}\.tlog"))
    look(page, "recorded")
    expect(page.get_by_role("link", name="Tune from it")).to_have_attribute(
        "href", re.compile(r"#tune\?log=.*\.tlog")
    )


def test_a_page_says_when_the_server_has_stopped_and_goes_on_when_it_is_back(blank_page, space):
    with served(space) as url:
        blank_page.goto(f"{url}#vehicle")
        expect(blank_page.locator("#vehicles")).to_contain_text("None yet")
    in_view(blank_page, "#jobs", "rolltune does not answer")
    look(blank_page, "no-answer")
    with served(space, urlsplit(url).port):
        expect(blank_page.locator("#jobs")).to_be_empty()
        blank_page.close()
