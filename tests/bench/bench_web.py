"""How the app feels: the slider, and zooming an hour-long log."""

import statistics
import tempfile
import time
from pathlib import Path

from fastapi.testclient import TestClient
from playwright.sync_api import sync_playwright

from groundstation.web.app import create_app
from tests.bench.measure import finish, target
from tests.support import lateral
from tests.support.browser import CHROMIUM, click, served, settled

ANSWER_S = 0.3
STOPS = [tenths / 10 for tenths in range(11)]
FRAMES = """async (zooming) => {
  const start = performance.now();
  for (let frame = 0; frame < 60; frame++) {
    if (zooming) document.getElementById(frame % 6 < 3 ? "zoom-in" : "zoom-out").click();
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - start) / 60;
}"""
IS_AT = "stop => document.querySelector('#roll .gains').textContent.includes(stop)"


def on_the_server(workspace):
    """CPU time, for each stop that has not been asked for before."""
    client = TestClient(create_app(workspace), "http://127.0.0.1")
    log = client.post("/api/logs/sample").json()

    def answer_s(**choice):
        start = time.process_time()
        client.post("/api/preview?intervals=false", json=log | choice).raise_for_status()
        return time.process_time() - start

    for axis in ("roll", "pitch"):
        first = answer_s(axis=axis)
        times = [answer_s(axis=axis, crispness=stop) for stop in STOPS]
        median = statistics.median(times)
        print(f"{axis}: first answer {first:.2f} CPU s, slowest stop {max(times):.2f} CPU s")
        target(f"{axis}: CPU s for the median stop, from cold", median, most=ANSWER_S)


def in_the_browser(page):
    """With the slider in hand, the page has asked for its stops ahead."""
    click(page, "Try the sample")
    settled(page, "pitch")
    slider, asked = page.get_by_label("Roll, from gentle to crisp"), []
    page.on("requestfinished", lambda request: "/preview" in request.url and asked.append(request))
    slider.focus()
    while len(asked) < len(STOPS) - 1:
        page.wait_for_timeout(200)
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu_s():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    times = []
    for stop in (0.1, 0.3, 0.7, 0.9):
        start = cpu_s()
        slider.fill(str(stop))
        page.wait_for_function(IS_AT, arg=f"crispness {stop:.2f}")
        page.evaluate("new Promise(requestAnimationFrame)")
        times.append(cpu_s() - start)
    target("the page's CPU s to show the slowest stop, in hand", max(times), most=ANSWER_S)
    target("designs asked of the server for those stops", len(asked) - (len(STOPS) - 1), most=0)


def zooming(page, folder):
    page.set_input_files("#file", lateral.write_csv(folder / "hour.csv", lateral.flight(0, 3600)))
    page.locator(".chip", has_text="hour.csv").wait_for()
    settled(page)
    page.get_by_text("The flight, and the parts used").click()
    idle, busy = (page.evaluate(FRAMES, flag) for flag in (False, True))
    label = f"an hour-long log zooms at {busy:.0f} ms a frame; over an idle frame"
    target(label, busy / idle, most=3)


with tempfile.TemporaryDirectory() as folder:
    on_the_server(Path(folder))
    with served(Path(folder)) as url, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.set_default_timeout(120_000)
        page.goto(url)
        in_the_browser(page)
        zooming(page, Path(folder))
finish()
