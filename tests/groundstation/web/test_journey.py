"""A day at the field in a real browser, with both axes and a reload at every step."""

import zipfile
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from groundstation.link.connection import connect
from sim.sortie import Plan
from tests.support import lateral
from tests.support.browser import click, figures, look, served, set_link, settled
from tests.support.vehicles import held, vehicle

GAINS = {"roll": "RLL_RATE_P", "pitch": "PTCH_RATE_P"}


def new_gains(page):
    return {name: float(figures(page, name, axis)[-1]) for axis, name in GAINS.items()}


def survives_a_reload(page, selector, text):
    expect(page.locator(selector)).to_contain_text(text)
    address = page.url
    page.reload()
    expect(page.locator(selector)).to_contain_text(text)
    assert page.url == address


def fly_steps(server):
    server.sortie.plan, server.speed = Plan("steps", "autopilot", 58), 1000
    with connect(server.address) as link:
        link.command(400, 1)
        while len(server.autopilot.log_service.logs) < 2 or server.autopilot.armed:
            link.listen(0.05)
    server.speed = 1


def tune_both_axes(page, before):
    click(page, "Pull from the vehicle")
    expect(page.locator("#log-status")).to_contain_text("Fetching")
    page.reload()
    settled(page)
    page.get_by_label("Design for").select_option("autopilot")
    normal = new_gains(page)
    for axis, name in GAINS.items():
        assert float(figures(page, name, axis)[0]) == pytest.approx(before[name], rel=1e-3)
        expect(settled(page, axis).locator(".sentence")).to_contain_text("present tune")
        expect(settled(page, axis).locator(".legend").first).to_contain_text("nownew")
    look(page, "tune")

    page.get_by_label("Roll, from gentle to crisp").fill("0.2")
    gentler = new_gains(page)
    assert gentler["RLL_RATE_P"] < normal["RLL_RATE_P"]
    assert gentler["PTCH_RATE_P"] == normal["PTCH_RATE_P"]
    page.reload()
    assert new_gains(page) == gentler
    expect(page.locator("#propose")).to_be_disabled()
    return gentler


def validate_and_upload(page, gains):
    click(page, "Validate")
    expect(page.locator("#validate-status")).to_contain_text("Flying")
    page.reload()
    expect(page.locator("#validation .verdict.pass").first).to_be_visible()
    assert new_gains(page) == gains

    with page.expect_download() as saving:
        click(page, ".param for Mission Planner")
    lines = [line.split(",") for line in saving.value.path().read_text().splitlines()]
    in_file = {line[0]: float(line[1]) for line in lines if line[0] in gains}
    assert in_file == pytest.approx(gains, rel=1e-3)

    click(page, "Review changes")
    expect(page.locator(".proposal")).to_contain_text("PTCH_RATE_P")
    page.reload()
    click(page, "Review changes")
    expect(page.locator(".proposal")).to_be_visible()
    look(page, "proposal")
    click(page, "Write to the vehicle")
    expect(page.locator("#upload-status")).to_contain_text("Uploaded and verified")
    survives_a_reload(page, "#run-uploads", "autopilot: roll and pitch")


def review_the_next_flight(page, run):
    click(page, "Did it work?", "link")
    expect(page.locator("#review-run")).to_have_value(run)
    page.reload()
    look(page, "review-start")
    click(page, "Pull from the vehicle")
    survives_a_reload(page, "#review-result", "How each set of gains flew")
    expect(page.locator("#review-result .verdict.pass")).to_have_count(1)
    look(page, "review")


@pytest.mark.timeout(600)
def test_the_whole_day(blank_page, space, bin_log):
    page = blank_page
    with vehicle(transport="tcp", companion=False, speed=1) as server:
        server.autopilot.log_service.logs.append(bytearray(bin_log.read_bytes()))
        before = held(server, "autopilot")
        with served(space) as url:
            page.goto(url)
            look(page, "start")
            set_link(page, server.address.url)
            gains = tune_both_axes(page, before)
            validate_and_upload(page, gains)
            assert {name: server.autopilot.settings[name] for name in gains} == pytest.approx(
                gains, rel=1e-3
            )
            (run,) = (folder.name for folder in (space / "runs").iterdir())
            fly_steps(server)
            review_the_next_flight(page, run)

        with served(space, urlsplit(url).port):
            page.reload()
            expect(page.locator("#review-result .verdict.pass")).to_have_count(1)
            click(page, "Logbook", "link")
            survives_a_reload(page, "#run-list", "roll: crispness 0.20, pitch: normal")
            expect(page.locator("#log-list tbody tr")).to_have_count(2)
            expect(page.locator("#review-list tbody tr")).to_have_count(1)
            look(page, "logbook")
            page.go_back()
            expect(page.locator("#review-result .verdict.pass")).to_have_count(1)

            click(page, "Vehicles", "link")
            click(page, "Read the vehicle")
            survives_a_reload(page, "#vehicle-state", "ArduPlane 4.")
            expect(page.locator("#vehicle-state").get_by_role("link", name=run)).to_have_count(2)
            look(page, "vehicle")
            click(page, "Roll back")
            click(page, "Write to the vehicle")
            expect(page.locator("#vehicles-status")).to_contain_text("Restored and verified")
            assert held(server, "autopilot") == before
            survives_a_reload(page, "#vehicles", "undone")

            click(page, run, "link")
            assert new_gains(page) == gains
            page.get_by_label("Pitch, from gentle to crisp").fill("0")
            expect(page.locator("#propose")).to_be_disabled()
            assert new_gains(page) != gains
            page.go_back()
            expect(page.locator("#propose")).to_be_enabled()
            assert new_gains(page) == gains

            page.goto(f"{url}api/runs/{run}/report")
            for name in gains:
                expect(page.locator(".figures th", has_text=name).first).to_be_visible()
            assert page.locator("canvas").count() > 10
            look(page, "report")


def test_ones_own_gains_are_judged_beside_the_logs(page):
    click(page, "Try the sample")
    now, new = figures(page, "RLL_RATE_P")
    page.locator("#roll").get_by_text("Try your own").click()
    page.get_by_label("RLL_RATE_P").fill("3")
    expect(settled(page).locator(".sentence")).to_contain_text("own tune")
    page.reload()
    assert figures(page, "RLL_RATE_P") == [now, "3", new]
    assert figures(page, "Margins")[1] == "unstable"
    expect(page.get_by_label("RLL_RATE_P")).to_have_value("3")
    look(page, "own")
    click(page, "Clear")
    expect(settled(page).locator(".sentence")).to_contain_text("present tune")

    page.get_by_label("Tune pitch").uncheck()
    click(page, "Tune pitch too")
    expect(settled(page, "pitch").locator(".verdict.pass")).to_be_visible()
    click(page, "API", "link")
    expect(page.get_by_text("/api/preview").first).to_be_visible()


@pytest.mark.parametrize("given_as", ["files", "folder", "zip"])
def test_several_logs_are_tuned_together(given_as, page, tmp_path):
    (folder := tmp_path / "card").mkdir()
    logs = [lateral.write_csv(folder / f"{seed}.csv", lateral.flight(seed, 12)) for seed in (1, 2)]
    with zipfile.ZipFile(tmp_path / "card.zip", "w") as archive:
        for log in logs:
            archive.write(log, f"card/{log.name}")
    given = {"files": logs, "folder": folder, "zip": tmp_path / "card.zip"}[given_as]
    page.set_input_files("#folder" if given_as == "folder" else "#file", given)
    expect(page.locator("#parts-summary")).to_contain_text("24 s")
    assert sorted(page.locator(".chip b").all_inner_texts()) == ["1.csv", "2.csv"]
    click(page, "Logbook", "link")
    expect(page.locator("#log-list tbody tr")).to_have_count(2)


def test_a_refused_log_says_why_and_offers_no_upload(page, tmp_path):
    name = "<img src=x onerror=alert(1)>.csv"
    page.set_input_files("#file", lateral.write_csv(tmp_path / name, lateral.flight(1, 15)))
    expect(page.locator("#roll .verdict.refused")).to_contain_text("Too little flight")
    expect(page.locator("#roll .verdict.refused")).to_be_in_viewport(ratio=1)
    expect(page.locator("#upload-card")).to_be_hidden()
    assert page.locator("img").count() == 0
    look(page, "refused")
