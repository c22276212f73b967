"""Slips of the hand and late answers on the Tune page, in a real browser."""

from playwright.sync_api import expect

from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from tests.support import lateral
from tests.support.browser import HEIGHT, WIDTHS, click, figures, look, settled

SLIDER = "Roll, from gentle to crisp"
SLIDER_NOTE = """async ([crispness, stops]) =>
  (await import("/static/slider.js")).sliderNote("roll", crispness, async (at) => stops[at])"""


def table(folder, seed=1, seconds=40):
    return lateral.write_csv(folder / f"{seed}.csv", lateral.flight(seed, seconds))


def test_a_half_typed_number_leaves_the_result_and_the_field_says_why(page, good_run):
    page.goto(f"{page.home}#runs/{good_run}")
    before, address = figures(page, "RLL_RATE_P"), page.url
    page.locator("#roll").get_by_text("Try your own").click()
    page.locator("#roll").get_by_text("The LQR gains").click()
    for label, text, need in (
        ("RLL_RATE_P", ".", "a number"),
        ("RLL_RATE_P", "1,000", "a number"),
        ("RLL_RATE_P", "-0.1", "from 0"),
        ("R aileron", "", "above 0"),
        ("The load limit", "1", "from 1.5 to 30 g"),
    ):
        page.get_by_label(label).fill("2")  # on the way there
        page.get_by_label(label).fill(text)
        expect(page.get_by_text(f"Not applied. {label} must be {need}")).to_be_in_viewport()
        assert (figures(page, "RLL_RATE_P"), page.url) == (before, address)
    expect(page.locator("#propose")).to_be_enabled()
    look(page, "not-applied")

    click(page, "Start from the new values")
    expect(page.get_by_label("RLL_RATE_FLTT")).not_to_have_value("")
    for label in ("RLL_RATE_P", "RLL_RATE_FLTT", "Rise in a 20° step", "Margins"):
        _, yours, new = figures(page, label)
        assert yours == new
    expect(page.get_by_label("R aileron")).to_have_value("")
    page.get_by_label("RLL_RATE_P").fill("0,2")
    page.keyboard.press("ArrowUp")
    assert figures(page, "RLL_RATE_P")[1] == "0.21"

    page.goto(f"{page.home}#tune?run={good_run}&pitch=off&own=RLL_RATE_P:-0.1")
    page.reload()
    expect(page.get_by_label("RLL_RATE_P")).to_have_value("-0.1")
    click(page, "Clear")
    assert figures(page, "RLL_RATE_P") == before


def test_a_failure_keeps_the_last_figures_and_can_be_tried_again(page, good_run):
    page.goto(f"{page.home}#runs/{good_run}")
    before = figures(page, "RLL_RATE_P")
    page.route("**/preview*", lambda route: route.fulfill(status=400, json={"reasons": ["No."]}))
    page.get_by_label(SLIDER).fill("1")
    expect(page.locator("#roll.outdated")).to_contain_text("last settings that worked")
    assert figures(page, "RLL_RATE_P") == before
    expect(page.locator("#validate")).to_be_disabled()
    look(page, "failure")
    page.unroute("**/preview*")
    click(page, "Try again")
    expect(page.locator("#roll .slider-note")).to_contain_text("The limit reached: the margins")
    assert figures(page, "RLL_RATE_P") != before


def test_the_limit_is_named_where_the_slider_does_nothing(page):
    """With made-up stops, as the simulated flights all gain by the slider."""
    for crispness, rise_s, note in (
        (0.8, 0.31, "Little or no quicker than in the middle of the slider. The limit reached: 1."),
        (0, 0.3, "Little or no gentler than in the middle of the slider. The limit reached: 0.5."),
        (0.8, 0.27, ""),
    ):
        stops = {str(at): {"rise_s": 0.3, "limits": [at]} for at in (0.5, 1)}
        stops[str(crispness)] = {"rise_s": rise_s, "limits": []}
        assert page.evaluate(SLIDER_NOTE, [crispness, stops]) == note


def test_a_late_answer_keeps_a_wrong_part_in_view_and_an_unused_part_is_told(page, tmp_path):
    page.set_input_files("#file", table(tmp_path, seconds=50))
    settled(page)
    page.get_by_text("The flight, and the parts used").click()
    held = []
    page.route("**/preview*", lambda route: held.append(route), times=1)
    with page.expect_request("**/preview*"):
        page.get_by_label("Start of the part").fill("10")
        page.keyboard.press("Tab")
    page.get_by_label("End of the part").fill("9")
    page.keyboard.press("Tab")
    expect(page.locator("#part-problem")).to_contain_text("Not applied")
    held[0].continue_()
    expect(page.locator("#parts-summary")).to_contain_text("40 s, chosen by you")
    expect(page.locator("#part-problem")).to_contain_text("The results are for 10 to 50 s")
    expect(page.get_by_label("End of the part")).to_have_value("9")

    page.get_by_label("End of the part").fill("47")
    click(page, "Add a part")
    expect(page.locator("#part-problem")).to_be_empty()
    page.get_by_label("Start of the part").last.fill("48")
    page.keyboard.press("Tab")
    expect(page.locator("#part-note")).to_contain_text("48 to 50 s. The cause: too short a piece")
    look(page, "unused-part")


def test_logs_add_up_once_each_and_broken_ones_are_left_out_with_one_press(page, tmp_path):
    page.set_viewport_size({"width": WIDTHS["phone"], "height": HEIGHT})
    first, second = (table(tmp_path, seed, 12) for seed in (1, 2))
    page.set_input_files("#file", first)
    expect(page.locator("#briefing .verdict.refused li").first).to_be_in_viewport(ratio=1)
    (junk := tmp_path / "junk.bin").write_bytes(bytes(range(256)) * 9)
    page.set_input_files("#file", [second, junk])
    expect(page.locator("#log-trouble")).to_contain_text("junk.bin: This is no flight log")
    expect(page.locator("#log-trouble .verdict")).to_be_in_viewport(ratio=1)
    look(page, "broken-log")
    click(page, "Go on without it")
    expect(page.locator("#parts-summary")).to_contain_text("24 s")
    page.set_input_files("#file", first.rename(tmp_path / "again.csv"))
    expect(page.locator("#log-status")).to_contain_text("open already")
    expect(page.locator(".chip b")).to_have_text(["1.csv", "2.csv"])

    click(page, "Start again", "link")
    with page.expect_response("**/logs/flights"):
        held = []
        page.route("**/logs/flights", lambda route: held.append(route))
        with page.expect_request("**/logs/flights"):
            page.set_input_files("#file", second)
        click(page, "Logbook", "link")
        expect(page.locator("#log-list")).to_contain_text("2.csv")
        held[0].continue_()
    expect(page.locator("#log-status")).to_be_empty()
    assert page.url.endswith("#runs")


def test_a_column_can_be_left_out_and_cancel_drops_the_edits(page, tmp_path):
    rows = lateral.flight(1, 12)[:, [0, 1, 2, 3, 3]] + [0, 0, 0, 0, 20]
    header = "time_s,roll_rad,roll_rate_rad_s,aileron,airspeed_m_s"
    page.set_input_files("#file", lateral.write_csv(tmp_path / "x.csv", rows, header))
    column, plots = page.get_by_label("airspeed column"), page.locator("#flight .uplot")
    expect(plots).to_have_count(4)
    click(page, "Change columns")
    column.select_option("")
    click(page, "Cancel")
    click(page, "Change columns")
    expect(column).to_have_value("airspeed_m_s")

    column.select_option("")
    page.get_by_label("aileron unit", exact=True).select_option("deg")
    page.get_by_label("aileron travel", exact=True).fill("0,4531")
    click(page, "Read the log")
    expect(page.get_by_text("reads as 2 numbers")).to_be_in_viewport()
    page.get_by_label("aileron travel", exact=True).fill("57")
    click(page, "Read the log")
    expect(page.locator("#log-columns .verdict")).to_contain_text("unit or its travel is wrong")
    expect(plots).to_have_count(3)
    expect(column).to_have_value("")


def test_yaw_is_offered_for_rudder_kicks_alone_and_an_axis_keeps_its_slider(page):
    sortie = Sortie(stock_airframe("al37"), seed=1)
    for name, kicks in (("mix.bin", False), ("kicks.bin", True)):
        sortie.fly(Plan("racetrack", "autopilot", 40, yawing=kicks))
        log = sortie.autopilot.log_service.logs[-1]
        stored = page.request.post(f"{page.home}api/logs?name={name}", data=log).json()
        opened = page.request.post(f"{page.home}api/logs/open", data=stored).json()
        assert opened["could_tune_yaw"] == kicks

    page.goto(f"{page.home}#tune?log={stored['log']}&roll=0.2&pitch=off")
    settled(page)
    page.get_by_label("Tune roll").uncheck()
    page.get_by_label("Tune roll").check()
    expect(page.get_by_label(SLIDER)).to_have_value("0.2")
    click(page, "Tune yaw too")
    expect(page.get_by_label("Tune yaw")).to_be_checked()
    settled(page, "yaw")
    expect(page.get_by_role("button", name="Tune yaw too")).to_have_count(0)
