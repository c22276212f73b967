"""Yaw in the browser, from the tick box to the review."""

import pytest
from playwright.sync_api import expect

from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from tests.support.browser import click, figures, look, set_link, settled
from tests.support.vehicles import vehicle


@pytest.mark.timeout(600)
def test_yaw_is_tuned_validated_uploaded_and_reviewed(page, tmp_path):
    sortie, log = Sortie(stock_airframe("al37"), seed=1), tmp_path / "kicks.bin"
    sortie.fly(Plan("racetrack", "autopilot", 70, yawing=True))
    log.write_bytes(sortie.autopilot.log_service.logs[0])
    page.set_input_files("#file", log)
    settled(page, "pitch")
    expect(page.locator("#yaw")).to_contain_text("Left out")
    look(page, "yaw-off")

    page.select_option("#design-target", "autopilot")
    page.get_by_label("Tune yaw").check()
    now, new = map(float, figures(page, "YAW2SRV_DAMP", "yaw"))
    assert now == 0 < new
    expect(page.locator("#yaw")).to_contain_text("Predicted rudder kick")
    look(page, "yaw-tune")
    page.get_by_label("Tune pitch").uncheck()
    settled(page, "yaw")
    click(page, "Validate")
    expect(page.locator("#validation .verdict.pass")).to_have_count(2)
    assert float(figures(page, "YAW2SRV_DAMP", "yaw")[1]) == new

    with vehicle(companion=False, speed=1) as server:
        set_link(page, server.address.url)
        page.select_option("#upload-axis", "roll")
        click(page, "Review changes")
        expect(page.locator(".proposal")).to_contain_text("RLL_RATE_P")
        expect(page.locator(".proposal .changes")).not_to_contain_text("YAW2SRV_DAMP")
        page.select_option("#upload-axis", "")
        click(page, "Review changes")
        look(page, "yaw-upload")
        click(page, "Write to the vehicle")
        expect(page.locator("#upload-status")).to_contain_text("Uploaded and verified")
        assert server.autopilot.settings["YAW2SRV_DAMP"] == pytest.approx(new)
    click(page, "Vehicles", "link")
    expect(page.locator("#vehicles")).to_contain_text("Yaw, autopilot")
    look(page, "yaw-vehicles")

    click(page, "Did it work?", "link")
    page.select_option("#review-run", "none")
    page.set_input_files("#review-file", log)
    expect(page.locator("#review-result")).to_contain_text("Tail wag in gusts")
    look(page, "yaw-review")
    click(page, "History", "link")
    expect(page.locator("#history-page")).to_contain_text("Rudder")
    look(page, "yaw-history")
