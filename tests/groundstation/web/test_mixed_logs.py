"""An SD card as it comes from the field, through the API to the parameter file."""

import io
import time
import zipfile

import pytest
from fastapi.testclient import TestClient

from groundstation.web.app import create_app
from sim.airframe import stock_airframe
from sim.dynamics import Controls
from sim.sortie import Sortie


def bench_log(**settings):
    """Armed on the bench for 40 s, with the sticks stirred."""
    autopilot = Sortie(stock_airframe("al37")).autopilot
    for name, value in settings.items():
        autopilot.store(name, value)
    autopilot.arm(True)
    for step in range(2000):
        autopilot.now.boot_ms += 20
        side = 1 if step // 50 % 2 else -1
        sticks = (1500 + 200 * side, 1500, 1100, 1500, 1100, 1500, 1100, 1100)
        autopilot.control(sticks, Controls(0.5 * side, 0, 0, 0))
    autopilot.arm(False)
    return autopilot.log_service.logs[0]


@pytest.fixture
def client(space):
    return TestClient(create_app(space), "http://127.0.0.1")


def post(client, path, **body):
    return client.post(f"/api/{path}", json=body).raise_for_status().json()


def as_zip(client, card):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, log in card.items():
            archive.writestr(f"APM/LOGS/{name}", log)
    return client.post("/api/logs?name=card.zip", content=content.getvalue()).json()["log"]


def as_folder(client, card):
    folder = post(client, "logs/folder", name="LOGS")["log"]
    for name, log in card.items():
        client.post("/api/logs", params={"name": name, "into": folder}, content=log)
    return folder


def usable(client, stored):
    """What the page goes on with, and why it leaves the others out."""
    kept, left_out = [], {}
    for each in post(client, "logs/flights", logs=[stored]):
        opened = client.post("/api/logs/open", json=each).json()
        if reasons := opened.get("reasons") or opened["obstacles"]:
            left_out[each["log"].split("/")[-1]] = reasons[0]
        else:
            kept.append(each["log"])
    return kept, left_out


def parameter_lines(client, run):
    text = post(client, f"runs/{run}/parameters", target="autopilot")["text"]
    return [line for line in text.splitlines() if not line.startswith("#")]


def test_ground_logs_and_broken_ones_change_nothing_in_the_file(client, bin_log, good_run):
    flight = bin_log.read_bytes()
    card = {
        "00000001.BIN": bench_log(),
        "00000002.BIN": flight,
        "00000003.BIN": flight[:3000],
        "00000004.BIN": bytes(range(256)) * 9,
        "00000005.BIN": bench_log(SCALING_SPEED=30, RLL_RATE_P=0.3),
        "LASTLOG.TXT": b"5\r\n",
        "copy.BIN": flight,
    }
    for give in (as_folder, as_zip):
        (first, *others), left_out = usable(client, give(client, card))
        assert [log[-5] for log in (first, *others)] == ["1", "2", "5"]
        assert list(left_out) == ["00000003.BIN", "00000004.BIN"]
        assert "cut short" in left_out["00000003.BIN"]

    run = post(client, "runs", log=first, more_logs=others)
    assert [bool(log["segments"]) for log in run["result"]["logs"]] == [False, True, False]
    assert sum("holds no cruise" in note for note in run["view"]["notes"]) == 2
    job = post(client, f"runs/{run['id']}/validate")
    while client.get(f"/api/jobs/{job['id']}").json()["status"] == "running":
        time.sleep(0.2)
    lines = parameter_lines(client, run["id"])
    assert lines == parameter_lines(client, good_run)
    assert any(line.startswith("RLL_RATE_P,") for line in lines)

    on_the_ground = post(client, "preview", log=first, more_logs=others[1:])["result"]
    assert (on_the_ground["verdict"], on_the_ground["gains"]) == ("refused", None)
    assert "on the ground" in on_the_ground["reasons"][0]
