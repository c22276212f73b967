"""A serial cable that comes out, seen through the app's API and checked inside the vehicle."""

import random
import re
import sys
import time

import pytest
from fastapi.testclient import TestClient

from groundstation.runs.journal import Journals
from groundstation.web.app import create_app
from tests.support.cable import Cable, is_log_data
from tests.support.vehicles import held, vehicle

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
NOT_FOR_A_PAGE = re.compile(r"errno|`|rolltune \w+ --|--\w|Error", re.IGNORECASE)


@pytest.fixture
def server():
    with vehicle(transport="pty", wrap=Cable, companion=False, speed=1) as server:
        yield server


@pytest.fixture
def app(space, good_run, server):
    class App:
        client = TestClient(create_app(space), "http://127.0.0.1:8000")

        def post(self, path, **body):
            link = {"link": server.port.device, "system": 1}
            return self.client.post(f"/api/{path}", json=link | body).json()

        def ended(self, job):
            while job["status"] == "running":
                time.sleep(0.1)
                job = self.client.get(f"/api/jobs/{job['id']}").json()
            assert not NOT_FOR_A_PAGE.search(" ".join(job["reasons"] + job["warnings"]))
            return job

        def write(self, proposal):
            return self.ended(self.post(f"proposals/{proposal['id']}/write"))

        def station(self):
            return self.client.get("/api/station").json()

    return App()


def test_in_mid_download_the_part_is_kept_and_the_next_pull_puts_logging_back(app, server, space):
    settings, log = server.autopilot.settings, random.Random(1).randbytes(90 * 400)
    settings["LOG_DISARMED"] = 1
    server.autopilot.log_service.logs.append(log)
    sent = []

    def is_half_sent(frame):
        sent.extend([frame] * is_log_data(frame))
        time.sleep(0.001)  # a wire's pace: what a closed pty still holds is lost
        return len(sent) > 200

    server.port.pull_when(is_half_sent)
    broken = app.ended(app.post("vehicle/download", log_id=1))
    assert (broken["status"], settings["LOG_DISARMED"]) == ("failed", 0)
    kept = int(re.search(r"(\d+) % of log 1 is kept", " ".join(broken["reasons"]))[1])
    assert 0 < kept <= 50
    assert "LOG_DISARMED could not be put back" in broken["warnings"][0]
    assert app.client.get("/api/logs").json() == []

    # A try without the cable mends nothing, and so the warning stands.
    unplugged = app.ended(app.post("vehicle/download", log_id=1))
    assert "No such port is plugged in" in unplugged["reasons"][0]
    assert [job["id"] for job in app.station()["jobs"]] == [broken["id"], unplugged["id"]]

    server.port.plug_in()
    offsets = set()  # of the packets that are sent now
    server.port.pull_when(lambda frame: is_log_data(frame) and offsets.add(frame[10:14]))
    whole = app.ended(app.post("vehicle/download", log_id=1))
    assert (space / "logs" / whole["result"]["log"]).read_bytes() == log
    assert 0 < len(offsets) < 400
    assert (settings["LOG_DISARMED"], whole["warnings"]) == (1, [])
    assert [job["id"] for job in app.station()["jobs"]] == [whole["id"]]


def test_in_mid_upload_the_mix_is_told_truly_and_a_rollback_ends_it(app, server):
    old = held(server, "autopilot")
    upload = {"run": "good", "target": "autopilot"}

    def changed():
        return [name for name, value in held(server, "autopilot").items() if value != old[name]]

    proposal = app.post("proposals/upload", **upload)
    server.port.close()
    early = app.write(proposal)
    assert (early["status"], early["do_not_fly"], changed()) == ("failed", [], [])
    assert "Nothing was written" in early["reasons"][-1]

    server.port.plug_in()
    proposal = app.post("proposals/upload", **upload)
    server.port.pull_when(lambda frame: len(changed()) == 2)
    broken = app.write(proposal)
    told = dict(re.findall(r"(\w+) is (old or new|old|new)", " ".join(broken["reasons"])))
    truth = {name: "new" if name in changed() else "old" for name in told}
    assert set(told) == {name for name, now, new in proposal["changes"] if now != new}
    assert all(truth[name] in told[name] for name in told)
    assert (len(changed()), list(told.values()).count("old or new")) == (2, 1)
    assert "DO NOT FLY" in broken["do_not_fly"][0]
    assert app.post(f"proposals/{proposal['id']}/write") == broken
    assert app.station()["hangar"]["vehicles"][0]["do_not_fly"]

    server.port.plug_in()
    assert "DO NOT FLY" in app.post("proposals/upload", **upload)["reasons"][0]
    restored = app.write(app.post("proposals/rollback"))
    assert "Restored and verified" in restored["result"]["message"]
    assert held(server, "autopilot") == old
    station = app.station()
    assert (station["hangar"]["vehicles"][0]["do_not_fly"], station["jobs"]) == ([], [restored])


def test_just_after_the_last_reading_the_upload_still_counts(app, server):
    proposal = app.post("proposals/upload", run="good", target="autopilot")
    folder = Journals().folder
    server.port.pull_when(
        lambda frame: any('"done"' in path.read_text() for path in folder.glob("0*.json"))
    )
    job = app.write(proposal)
    assert "Uploaded and verified" in job["result"]["message"]
    assert all(server.autopilot.settings[name] == new for name, _, new in proposal["changes"])


def test_in_mid_install_the_card_is_said_to_be_in_doubt_and_a_second_one_mends_it(app, server):
    old, files = held(server, "autopilot"), server.autopilot.card.files
    proposal = app.post("proposals/script", test_switch=5)
    server.port.pull_when(lambda frame: any(files.values()))
    broken = app.write(proposal)
    assert "No setting was changed. Install it again" in broken["reasons"][-1]
    assert (held(server, "autopilot"), "/APM/scripts/rolltune.lua" in files) == (old, False)

    server.port.plug_in()
    server.speed = 5
    assert "running" in app.write(app.post("proposals/script", test_switch=5))["result"]["message"]
    assert list(files) == ["/APM/scripts/rolltune.lua"]
