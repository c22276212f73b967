"""Did it work? in the browser."""

import pytest
from playwright.sync_api import expect

from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from tests.support.browser import click, look


def steps_log(path, seed, later=None):
    """With `later`, those gains take over half way."""
    sortie = Sortie(stock_airframe("al37"), seed=seed)

    def retune(flown_s, duration_s):
        if later and flown_s >= duration_s / 2:
            for name, value in later.items():
                if sortie.autopilot.settings[name] != value:
                    sortie.autopilot.store(name, value)

    sortie.fly(Plan("steps", "autopilot", 60), retune)
    path.write_bytes(sortie.autopilot.log_service.logs[0])
    return path


@pytest.mark.timeout(300)
def test_a_file_for_the_flight_before_one_review_and_a_choice_of_tune(page, space, tmp_path):
    click(page, "Did it work?", "link")
    page.set_input_files("#review-before-file", steps_log(tmp_path / "old.bin", 1))
    expect(page.locator("#review-before option:checked")).to_contain_text("old.bin")
    look(page, "review-choices")
    assert not list(space.glob("reviews/*"))

    page.set_input_files("#review-file", steps_log(tmp_path / "new.bin", 2, {"RLL_RATE_FF": 0.9}))
    result = page.locator("#review-result")
    expect(result).to_contain_text("Tune 2 is judged here")
    expect(result).to_contain_text("old.bin")
    look(page, "review-tunes")
    first = page.url

    # The lists come late, and must not undo the choice.
    held = []
    page.route("**/api/runs", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/runs"):
        page.go_back()
    page.select_option("#review-log", index=1)
    page.evaluate("document.querySelector('#review-log option').id = 'old-list'")
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.locator("#old-list")).to_have_count(0)
    expect(page.locator("#review-log option:checked")).to_contain_text("new.bin")
    page.dblclick("#review-stored")
    page.reload()
    expect(page).to_have_url(first)
    assert len(list(space.glob("reviews/*"))) == 1

    click(page, "Judge tune 1 (the best)")
    expect(result).to_contain_text("Tune 1 is judged here")
    expect(result).to_contain_text("RollThe same. Compared with the flight before")


def test_a_flight_by_hand_shows_its_health(page, bin_log):
    click(page, "Did it work?", "link")
    page.set_input_files("#review-file", bin_log)
    expect(page.locator("#review-result .verdict.refused")).to_contain_text("demand")
    expect(page.locator("#review-result")).to_contain_text("The peak load was")
    look(page, "review-health")


def test_a_wrong_file_or_pair_is_told_in_view_and_leaves_no_review(page, space, bin_log, tmp_path):
    (parameters := tmp_path / "plane.param").write_text("RLL_RATE_P,0.21\n")
    (junk := tmp_path / "junk.bin").write_bytes(bytes(range(256)) * 9)
    click(page, "Did it work?", "link")
    page.set_input_files("#review-before-file", bin_log)
    expect(page.locator("#review-before option:checked")).to_contain_text(bin_log.name)
    for field, path, words in (
        ("#review-before-file", junk, "no flight log"),
        ("#review-file", parameters, "is a parameter file"),
        ("#review-file", bin_log, "also chosen as the flight before"),
    ):
        page.set_input_files(field, path)
        expect(page.locator("#review-status").get_by_text(words)).to_be_in_viewport()
    assert not list(space.glob("reviews/*"))
