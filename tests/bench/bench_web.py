"""How the app feels: a change of preset, and panning an hour-long log."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.bench.measure import finish, target, timed
from tests.groundstation.web.test_browser import CHROMIUM, running
from tests.support import lateral

FRAMES = """async (zooming) => {
  const start = performance.now();
  for (let frame = 0; frame < 60; frame++) {
    if (zooming) document.getElementById(frame % 6 < 3 ? "zoom-in" : "zoom-out").click();
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - start) / 60;
}"""
SETTLED = "#result:not(.stale) .tiles"

with (
    tempfile.TemporaryDirectory() as folder,
    running(folder, "serve", "--port", "0") as url,
    sync_playwright() as playwright,
):
    page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
    page.set_default_timeout(120_000)
    page.goto(url)
    page.click("#sample")
    page.wait_for_selector(SETTLED)
    changes = [
        timed(lambda name=name: (page.get_by_label(name).check(), page.wait_for_selector(SETTLED)))[
            0
        ]
        for name in ("Crisp", "Gentle", "Normal")
    ]
    target("seconds from a change of preset to the new gains", max(changes), most=1.2)
    page.set_input_files(
        "#file", lateral.write_csv(Path(folder, "hour.csv"), lateral.flight(0, 3600))
    )
    page.get_by_text("hour.csv").wait_for()
    page.wait_for_selector(SETTLED)
    page.locator("#flight").scroll_into_view_if_needed()
    idle, zooming = (page.evaluate(FRAMES, flag) for flag in (False, True))
    target(
        f"an hour-long log zooms at {zooming:.0f} ms a frame; over an idle frame",
        zooming / idle,
        most=3,
    )
finish()
