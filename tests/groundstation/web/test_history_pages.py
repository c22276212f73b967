"""The history, the logbook's editing and adding a flight, in a browser."""

from playwright.sync_api import expect

from tests.support import wear
from tests.support.browser import click, look, settled
from tests.support.shelves import Shelves, plane

MARKUP = "<b>Old & Red</b>"


def edit(page, what):
    page.get_by_role("button", name=f"Edit {what}").first.click()
    return page.locator("#edit-dialog")


def test_an_aircraft_is_named_and_its_things_are_moved_and_removed(page, space):
    shelves = Shelves(space)
    runs = [shelves.run(name, plane("AB" * 12)) for name in ("a", "b", "c")]
    shelves.upload(runs[0], plane("AB" * 12))
    shelves.review("x", runs[0])
    click(page, "History", "link")
    expect(page.locator("#history-body")).to_contain_text("No wear shows in 3 flights")
    expect(page.locator("#history-body .uplot")).to_have_count(8)
    edit(page, "ArduPilot").get_by_label("Name", exact=True).fill(MARKUP)
    look(page, "history-dialog")
    page.keyboard.press("Enter")
    expect(page.locator("#history-title")).to_have_text(MARKUP)
    look(page, "history")

    dialog = edit(page, "Upload")
    click(page, "Remove")
    click(page, "Yes, remove it")
    expect(dialog).to_contain_text("a rollback needs the old values")
    click(page, "Cancel")
    edit(page, "Tune").get_by_label("It belongs to the aircraft").fill("Glider")
    click(page, "Move")
    expect(dialog).to_contain_text("runs/c now belongs to a new aircraft, Glider")
    click(page, "Close")
    expect(page.locator("#history-body tbody a")).to_have_text([MARKUP, "Glider"])
    look(page, "aircraft")

    click(page, "Logbook", "link")
    edit(page, "Run c").get_by_label("Name", exact=True).fill("Windy day")
    click(page, "Rename")
    edit(page, "Run b")
    click(page, "Remove")
    click(page, "Yes, remove it")
    click(page, "Close")
    expect(page.locator("#run-list td:first-child")).to_have_text(["Windy day", "data-flight.bin"])
    look(page, "logbook-edited")
    click(page, "Did it work?", "link")
    expect(page.locator("#review-run")).to_have_value("a")
    look(page, "review-choices")


def test_a_flight_is_added_to_a_run_whose_log_is_gone(page, space, good_run, tmp_path):
    (tmp_path / "second.bin").write_bytes(wear.flight(2, 0, duration_s=50))
    page.goto(f"{page.home}#runs/{good_run}")
    settled(page)
    page.set_input_files("#added-flight", tmp_path / "second.bin")
    expect(page.locator("#log-names .chip b")).to_have_text(["flight.bin", "second.bin"])
    expect(settled(page)).to_contain_text("pass")
    page.locator("#added-log").select_option(index=1)
    expect(page.locator("#log-status")).to_contain_text("holds the flight of second.bin already")
    look(page, "added-flight")
    assert len(list((space / "runs").iterdir())) == 2
