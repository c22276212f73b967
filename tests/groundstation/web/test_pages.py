"""What a page must not do, in a real browser. `look` holds that each fits a phone."""

import numpy as np
import pytest
from playwright.sync_api import expect

from groundstation.runs.journal import Journals
from tests.support import lateral
from tests.support.browser import click, figures, look, set_link, settled
from tests.support.vehicles import held, vehicle


@pytest.fixture
def server(page, good_run):
    """A vehicle on the page's link, and the page at a run that is ready for it."""
    with vehicle(speed=1) as server:
        page.goto(f"{page.home}#runs/{good_run}")
        set_link(page, server.address.url)
        yield server


def propose(page):
    with page.expect_response("**/proposals/upload") as answer:
        click(page, "Review changes")
    expect(page.locator(".proposal")).to_be_visible()
    return answer.value.json()["id"]


def upload(page):
    propose(page)
    click(page, "Write to the vehicle")
    expect(page.locator("#upload-status")).to_contain_text("Uploaded and verified")


def test_any_change_clears_a_proposal_and_the_result_names_where_it_wrote(page, server):
    before, url = held(server, "autopilot"), server.address.url
    for change in (
        lambda: set_link(page, "auto"),
        page.get_by_label("Companion", exact=True).check,
    ):
        set_link(page, url)
        proposal = propose(page)
        with page.expect_response("**/withdraw"):
            change()
        expect(page.locator(".proposal")).to_have_count(0)
        assert page.request.post(f"{page.home}api/proposals/{proposal}/confirm").status == 404
    upload(page)
    expect(page.locator("#upload-status")).to_contain_text("the companion of vehicle 1")
    expect(page.locator("#upload-status")).to_contain_text(url)
    assert held(server, "companion")["RT_K_PHI"] > 0
    assert held(server, "autopilot") == before


def test_the_script_is_installed_and_removed_from_its_card(page):
    with vehicle(companion=False, speed=10) as server:
        set_link(page, server.address.url)
        click(page, "Vehicles", "link")
        page.fill("#test-switch", "5")
        click(page, "Install")
        expect(page.locator(".proposal")).to_contain_text("RC5_OPTION")
        look(page, "script")
        click(page, "Write to the vehicle")
        expect(page.locator("#script-status")).to_contain_text("verified, and running")
        assert list(server.autopilot.card.files) == ["/APM/scripts/rolltune.lua"]
        click(page, "Remove")
        click(page, "Write to the vehicle")
        expect(page.locator("#script-status")).to_contain_text("is removed")
        assert not server.autopilot.card.files


def test_a_recording_is_rejoined_after_a_reload_and_an_undone_upload_is_not_offered(page, server):
    before = held(server, "autopilot")
    upload(page)
    click(page, "Vehicles", "link")
    click(page, "Record")
    expect(page.locator("#record-meters")).to_contain_text("no gains yet")
    page.reload()
    expect(page.get_by_role("button", name="Stop and tune")).to_be_visible()
    expect(page.locator("#record-meters")).to_contain_text("Pitch")
    look(page, "recording")
    click(page, "Logbook", "link")
    page.reload()
    expect(page.locator("#jobs")).to_contain_text("Recording")
    click(page, "Show", "link")
    click(page, "Stop and tune")
    expect(page.locator("#roll .verdict.refused")).to_be_visible()

    click(page, "Vehicles", "link")
    click(page, "Roll back")
    click(page, "Write to the vehicle")
    expect(page.locator("#vehicles")).to_contain_text("undone")
    assert held(server, "autopilot") == before
    expect(page.get_by_role("button", name="Roll back", exact=True)).to_have_count(0)
    link = {"link": server.address.url, "system": 1}
    assert (
        "undone already"
        in page.request.post(f"{page.home}api/proposals/rollback", data=link).text()
    )


def test_every_page_says_not_to_fly_until_an_unfinished_upload_is_rolled_back(page, server):
    upload(page)
    Journals().save(Journals().all()[0], "unfinished")
    for tab in ("Logbook", "Did it work?", "Tune", "Vehicles"):
        click(page, tab, "link")
        expect(page.locator("#warning")).to_contain_text("DO NOT FLY vehicle 1")
    look(page, "unfinished")
    click(page, "Roll back")
    click(page, "Write to the vehicle")
    expect(page.locator("#warning")).to_be_empty()


def test_a_refused_weight_takes_the_pass_and_its_upload_away_and_advice_is_a_button(page, server):
    propose(page)
    page.locator("#roll").get_by_text("The LQR gains").click()
    page.get_by_label("R aileron").fill("1e12")
    expect(page.locator(".proposal")).to_have_count(0)
    expect(settled(page).locator(".verdict")).to_contain_text("stopped")
    expect(page.locator("#roll .weights .wrong")).to_contain_text("times R")
    expect(page.locator(".verdict.pass")).to_have_count(0)
    for button in ("#propose", "#validate", "#export-param"):
        expect(page.locator(button)).to_be_disabled()
    page.get_by_label("R aileron").fill("0.001")
    expect(settled(page).locator(".verdict.fail")).to_contain_text("would pass")
    expect(settled(page).locator(".verdict")).not_to_contain_text("--")
    look(page, "fail")
    click(page, "Use weights that pass")
    expect(settled(page).locator(".verdict.pass")).to_be_visible()


def odd_table(folder):
    """With a bank and a servo that only the user can explain, and eight signals with no unit."""
    rows = lateral.flight(2, 60) * [1, 57.29578, 1, -25]
    others = "ias,theta,q,r,lat,lon,alt,gs"
    rows = np.column_stack([rows, 20 + 0.1 * np.sin(rows[:, :1]) * np.ones(8)])
    return lateral.write_csv(folder / "x.csv", rows, f"time_s,<b>φ</b>,p (rad/s),servo,{others}")


def fill_in_the_columns(page):
    expect(page.get_by_label("airspeed column")).to_have_value("ias")
    entries = {
        "roll column": "<b>φ</b>",
        "roll unit": "rad",
        "aileron column": "servo",
        "aileron unit": "deg",
        "airspeed unit": "m/s",
    }
    for label, option in entries.items():
        page.get_by_label(label, exact=True).select_option(option)
    page.get_by_label("aileron reversed", exact=True).check()
    page.get_by_label("aileron travel", exact=True).fill("25")


def test_the_column_form_outlasts_a_wrong_unit_and_left_out_notes_are_one(page, tmp_path):
    page.set_input_files("#file", odd_table(tmp_path))
    fill_in_the_columns(page)
    travel = page.get_by_label("aileron travel", exact=True)
    travel.fill("")
    click(page, "Read the log")
    expect(page.locator("#log-columns .verdict")).to_contain_text("its travel is needed")
    look(page, "columns")
    page.reload()
    expect(page.get_by_label("roll column")).to_have_value("<b>φ</b>")
    travel.fill("25")
    # The bank's unit is still wrong, whether the reader or the design is the one to notice.
    click(page, "Read the log")
    expect(page.locator("#log-columns .verdict", has_not_text="travel is needed")).to_be_visible()
    expect(travel).to_have_value("25")
    page.get_by_label("roll unit", exact=True).select_option("deg")
    click(page, "Read the log")
    expect(settled(page).locator(".verdict.pass")).to_be_visible()
    page.reload()
    expect(page.locator("#briefing .note")).to_have_count(1)
    assert page.locator("#briefing").text_content().count("Left out") == 1
    expect(page.locator("#briefing").get_by_text("no present tune")).to_be_visible()
    expect(settled(page).get_by_text("k_phi")).to_be_visible()
    look(page, "table")
    click(page, "Change columns")
    expect(page.get_by_label("aileron reversed", exact=True)).to_be_checked()


def test_the_review_page_has_the_column_form(page, tmp_path):
    click(page, "Did it work?", "link")
    page.set_input_files("#review-file", odd_table(tmp_path))
    fill_in_the_columns(page)
    page.get_by_label("roll unit", exact=True).select_option("deg")
    click(page, "Read the log")
    expect(page.locator("#review-status")).to_contain_text("demand")
    expect(page.get_by_label("aileron travel", exact=True)).to_have_value("25")


def test_parts_are_dragged_on_a_plot_that_stays_put_or_are_typed(page, bin_log):
    page.set_input_files("#file", bin_log)
    settled(page, "pitch")
    page.get_by_text("The flight, and the parts used").click()
    plot = page.locator("#flight .u-over").first
    box = plot.bounding_box()
    # The second is too short, so a refusal takes the place of the gains.
    for start, end, verdict in ((0.1, 0.9, "pass"), (0.3, 0.4, "refused")):
        page.mouse.move(box["x"] + start * box["width"], box["y"] + 40)
        page.mouse.down()
        page.mouse.move(box["x"] + end * box["width"], box["y"] + 40, steps=4)
        assert plot.bounding_box() == box
        page.mouse.up()
        expect(page.locator("#parts-summary")).to_contain_text("by you")
        expect(settled(page).locator(f".verdict.{verdict}")).to_be_visible()
        settled(page, "pitch")
        assert plot.bounding_box() == box

    page.get_by_label("Start of the part").focus()
    for typed in ("5", "65"):
        page.keyboard.press("ControlOrMeta+A")
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    expect(page.locator("#parts-summary")).to_contain_text("60 s")
    page.reload()
    expect(page.get_by_label("End of the part")).to_have_value("65")
    settled(page, "pitch")
    look(page, "parts")


def test_the_steps_text_and_plot_agree_on_the_peak(page, good_run):
    with page.expect_response(f"**/runs/{good_run}") as answer:
        page.goto(f"{page.home}#runs/{good_run}")
    control = answer.value.json()["view"]["charts"][0]["panels"][1]
    drawn = [max(map(abs, line["y"])) for line in control["lines"]]
    written = [float(cell.removesuffix(" %")) for cell in figures(page, "Peak aileron")]
    assert written == pytest.approx(drawn, abs=0.51)


def test_a_change_outdates_a_runs_gains_while_its_log_is_still_opening(page, good_run):
    unanswered = []
    page.route("**/logs/open", lambda route: unanswered.append(route))
    page.goto(f"{page.home}#runs/{good_run}?log=flight.bin")
    settled(page)
    page.get_by_label("Roll, from gentle to crisp").fill("0")
    assert page.locator("#roll.stale").count() == 1
    unanswered[0].fulfill(status=404, json={"reasons": ["No such log."]})


def test_a_parameter_file_goes_with_a_log_dropped_or_added(page, bin_log, tmp_path):
    (path := tmp_path / "plane.param").write_text("#NOTE: saved\nRLL_RATE_P,0.21\n")

    def given_by(action):
        with page.expect_response("**/preview*") as answer:
            action()
        settled(page)
        return answer.value.json()["result"]["setting"]["given"]

    files, leave_out = page.locator("#file"), page.get_by_label("Leave out plane.param")
    assert given_by(lambda: files.set_input_files([path, bin_log])) == {"RLL_RATE_P": 0.21}
    settled(page, "pitch")
    look(page, "parameter-file")
    assert given_by(leave_out.click) == {}
    settled(page, "pitch")
    assert given_by(lambda: files.set_input_files(path))
