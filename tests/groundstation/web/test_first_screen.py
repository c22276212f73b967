"""The page and the printed report lead with what a pilot needs."""

import re
import shutil
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import HEIGHT, WIDTHS, look

THREE_AXES = Path(__file__).parents[2] / "fixtures" / "run-4"
LETTER_PX = {"width": 740, "height": 980}  # within margins of 1 cm; A4 is taller


def bottom(locator):
    box = locator.bounding_box()
    return box["y"] + box["height"]


def test_one_card_speaks_for_all_axes_and_follows_the_sliders(page, space):
    shutil.copytree(THREE_AXES, space / "runs" / "three")
    page.goto(f"{page.home}#tune?run=three")
    card = page.locator("#briefing:not(.stale)")
    expect(card.locator(".headline")).to_contain_text("the new roll and pitch gains pass")
    assert bottom(card.locator(".parameters")) < HEIGHT
    look(page, "briefing")
    page.set_viewport_size({"width": WIDTHS["phone"], "height": HEIGHT})
    assert bottom(card.locator(".headline")) < HEIGHT

    new_p = card.locator("tr:has(th:text-is('RLL_RATE_P')) td").last
    normal = new_p.inner_text()
    page.get_by_label("Roll, from gentle to crisp").fill("0")
    expect(new_p).not_to_have_text(normal)
    own = page.locator("#roll tr:has(th:text-is('RLL_RATE_P')) td").last
    assert new_p.inner_text() == own.inner_text()

    page.goto(f"{page.home}#tune?run=three&pitch=100,0,1,0.01")
    expect(card.locator(".verdict.fail")).to_contain_text("Do not fly the new pitch gains.")
    expect(card).not_to_contain_text("PTCH_RATE_P")


def test_a_printed_report_opens_with_one_dated_page(page, space):
    shutil.copytree(THREE_AXES, space / "runs" / "three")
    page.set_viewport_size(LETTER_PX)
    page.goto(f"{page.home}api/runs/three/report")
    page.emulate_media(media="print")
    card = page.locator(".briefing")
    assert bottom(card) < LETTER_PX["height"]
    text = card.inner_text()
    assert re.search(r"Tuned \d+ [A-Z][a-z]+ 20\d\d, \d\d:\d\d", text)
    for words in ("Gets better", "Gets worse", "PTCH_RATE_P", "YAW2SRV_DAMP", "Next", "Pilot"):
        assert words in text
    assert "--" not in page.locator("main").inner_text()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 7
