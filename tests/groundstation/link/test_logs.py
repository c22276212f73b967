import json
import random
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from groundstation.errors import Refusal
from groundstation.link import bursts, connection, log_list
from groundstation.link.connection import connect
from groundstation.link.download import download_log, list_logs
from groundstation.link.meter import read_meter
from groundstation.link.recording import record
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from onboard.host.ports import TcpServerPort
from sim.autopilot.dataflash import DataFlashWriter
from sim.serving import Server
from sim.sortie import Plan, Sortie
from tests.support.vehicles import AL37, BRISK, BadLink, flags, vehicle

CONTENT = random.Random(0).randbytes(5_000_000)
FIRMWARES = ["arduplane", "px4", "px4-1.16"]


def lossy(loss):
    return lambda port: BadLink(port, 1, loss, repeats=0.02, late=0.02)


@pytest.mark.parametrize(
    ("firmware", "size"), [("arduplane", 5_000_000), ("px4", 90_000), ("px4-1.16", 100_001)]
)
def test_a_download_is_identical_at_20_percent_loss(firmware, size, tmp_path):
    with (
        vehicle(firmware, wrap=lossy(0.2), companion=False) as server,
        connect(server.address) as link,
    ):
        server.autopilot.log_service.logs += [*[b"older"] * 20, CONTENT[:size]]
        assert [entry.size for entry in list_logs(link)] == [5] * 20 + [size]
        path = download_log(link, None, tmp_path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], CONTENT[:size])


@pytest.mark.parametrize("replaced", [False, True])
def test_a_broken_download_resumes_unless_the_log_is_another(replaced, tmp_path):
    with vehicle(wrap=lossy(0), companion=False) as server:
        logs, reports = server.autopilot.log_service.logs, []
        logs.append(CONTENT[:900_000])

        def cut(done, total):
            if done > total / 2:
                server.port.cut, link.patience = True, replace(BRISK, silence=0.3)

        with connect(server.address) as link, pytest.raises(Refusal, match="resumes"):
            download_log(link, 1, tmp_path, cut)
        assert {path.suffix for path in tmp_path.iterdir()} == {".part", ".have"}
        server.port.cut, logs[0] = False, CONTENT[replaced : 900_000 + replaced]
        with connect(server.address) as link:
            path = download_log(link, 1, tmp_path, lambda done, _: reports.append(done))
    assert path.read_bytes() == logs[0]
    assert (min(reports) > 440_000) != replaced


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_no_logs_an_empty_log_and_an_armed_vehicle_each_say_so(firmware, rolltune):
    with vehicle(firmware, "tcp") as server:
        assert "has no logs" in rolltune("logs", "get", *flags(server)).stderr
        server.autopilot.log_service.logs.append(b"")
        assert "0 bytes" in rolltune("logs", "list", *flags(server)).stdout
        assert "is empty" in rolltune("logs", "get", "latest", *flags(server)).stderr
        assert "There is no log 9" in rolltune("logs", "get", 9, *flags(server)).stderr
        server.autopilot.arm(True)
        assert "is armed" in rolltune("logs", "list", *flags(server)).stderr
    assert not Path("logs").exists()


def test_synth_fetches_the_latest_log_over_a_pty(bin_log, rolltune):
    with vehicle(transport="pty") as server:
        server.autopilot.log_service.logs.append(bin_log.read_bytes())
        assert (
            json.loads(rolltune("synth", server.address.url, "--json").stdout)["verdict"] == "pass"
        )


@pytest.fixture(scope="module")
def ground_log():
    """From an aircraft that was switched on, and never armed."""
    writer = DataFlashWriter()
    writer.write("PARM", 1000, "LOG_DISARMED", 1)
    writer.write("MSG", 2000, "ArduPlane V4.5.7")
    return bytes(writer.content)


@pytest.mark.parametrize("why", ["just landed", "LOG_DISARMED"])
def test_a_download_while_the_vehicle_logs_leaves_no_junk(why, bin_log, ground_log, tmp_path):
    with vehicle(wrap=lossy(0.05), companion=False) as server, connect(server.address) as link:
        logger, notes = server.autopilot.log_service, []
        logger.logs += [b"older", bin_log.read_bytes(), ground_log, b"", ground_log[:100]]
        if why == "LOG_DISARMED":
            server.autopilot.settings["LOG_DISARMED"] = 2
        else:
            logger.keep_logging()
        before = dict(server.autopilot.settings)
        path = download_log(link, None, tmp_path, notify=notes.append)
        assert (len(logger.logs), server.autopilot.settings) == (5, before)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], bin_log.read_bytes())
    assert notes[-2:] == ["Log 5 holds no flight.", "Log 3 holds no flight."]


def test_without_a_flight_the_newest_log_is_taken_and_fetched_once(ground_log, tmp_path):
    with vehicle(companion=False) as server, connect(server.address) as link:
        server.autopilot.log_service.logs += [ground_log[:100], ground_log]
        finished = []
        path = download_log(
            link, None, tmp_path, lambda done, total: done == total and finished.append(total)
        )
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], ground_log)
    assert finished == [len(ground_log), 100]


def test_a_vehicle_that_will_not_stop_logging_is_asked_only_once(tmp_path):
    with vehicle(transport="tcp", companion=False, speed=0.5) as server:
        logger = server.autopilot.log_service
        logger.logs.append(CONTENT[:600_000])
        with connect(replace(server.address, patience=replace(BRISK, logging=0, reply=2))) as link:
            logger.keep_logging()
            assert download_log(link, 1, tmp_path).read_bytes() == logger.logs[0]
    assert len(logger.logs) == 2


@pytest.mark.parametrize(("firmware", "latest"), [("arduplane", 2), ("px4", 1)])
def test_the_latest_is_by_place_on_arduplane_and_by_date_on_px4(firmware, latest, tmp_path):
    with vehicle(firmware, companion=False) as server, connect(server.address) as link:
        logger = server.autopilot.log_service
        logger.logs += [CONTENT[start : start + 5000] for start in range(3)]
        logger.times_utc = {0: 1_700_000_000, 1: 1_700_000_900, 2: 315_532_800}
        assert download_log(link, None, tmp_path).read_bytes() == logger.logs[latest]


def test_a_download_copes_with_a_clock_that_ticks_as_on_windows(tmp_path, monkeypatch):
    def coarse():
        return time.monotonic() // 0.0156 * 0.0156

    for module in (bursts, connection, log_list):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=coarse, perf_counter=coarse))
    with vehicle(wrap=lossy(0.02), companion=False) as server, connect(server.address) as link:
        server.autopilot.log_service.logs.append(CONTENT[:6000])
        for attempt in range(10):
            assert download_log(link, 1, tmp_path / str(attempt)).read_bytes() == CONTENT[:6000]


@pytest.mark.parametrize("firmware", ["px4", "px4-1.16"])
def test_record_refuses_before_the_flight_where_px4_sends_no_aileron(firmware, rolltune):
    with vehicle(firmware) as server:
        outcome = rolltune("record", *flags(server), "--duration", 1)
    assert outcome.exit_code == 1
    assert "log on its SD card" in outcome.stderr
    assert not Path("logs").exists()


@pytest.mark.parametrize("firmware", ["arduplane", "px4-1.13"])
def test_a_recording_says_when_there_is_enough_and_gives_gains(firmware, tmp_path):
    def wants_more(status):
        return min(status.readiness, status.pitch_readiness) < 1 and status.cruise_s < 300

    with vehicle(firmware, companion=False, speed=8) as server:
        server.sortie.plan = Plan(duration_s=3000)
        server.autopilot.arm(True)
        status = record(server.address, tmp_path / "live.tlog", wants_more)
    assert status.advice.startswith("Enough data for roll and pitch")
    flight = read_flight(tmp_path / "live.tlog")
    assert (flight.aileron.rate_hz, flight.elevator.rate_hz) == pytest.approx((25, 25), abs=1)
    model = synthesize([tmp_path / "live.tlog"], out=tmp_path).model
    assert model.steady_rate == pytest.approx(2.5, rel=0.15)


def test_the_meter_asks_for_pitch_when_only_the_aileron_was_worked(tmp_path):
    sortie = Sortie(AL37, seed=1)
    sortie.fly(Plan(duration_s=80, pitching=False))
    (tmp_path / "rolls.bin").write_bytes(sortie.autopilot.log_service.logs[0])
    found = read_meter(tmp_path / "rolls.bin")
    assert (found.readiness, found.pitch_readiness < 1) == (1, True)
    assert "For pitch too" in found.advice


def test_a_recording_goes_on_after_an_unplugged_cable(tmp_path):
    states, stop, path = [], threading.Event(), tmp_path / "live.tlog"

    def wait_for(condition):
        while not condition():
            time.sleep(0.05)

    with vehicle(transport="tcp") as server:
        address = server.port.socket.getsockname()
        watch = lambda status: states.append(status.connected) or not stop.is_set()  # noqa: E731
        (
            recorder := threading.Thread(
                target=record, args=(server.address, path, watch), daemon=True
            )
        ).start()
        wait_for(lambda: path.exists() and path.stat().st_size > 5000)
    wait_for(lambda: False in states)
    before = path.stat().st_size
    with Server(server.sortie, TcpServerPort(address), 4):
        wait_for(lambda: path.stat().st_size > before + 5000)
        stop.set()
        recorder.join()
    flight = read_flight(path)
    assert not any("Skipped" in note for note in flight.notes)
    assert len(flight.roll.t) > 50


def test_a_recording_survives_a_kill(tmp_path):
    with vehicle() as server:
        command = [
            sys.executable,
            "-m",
            "groundstation",
            "record",
            *flags(server),
            "--out",
            path := tmp_path / "x.tlog",
        ]
        with subprocess.Popen(map(str, command)) as process:
            while not (path.exists() and path.stat().st_size > 20_000):
                time.sleep(0.05)
            process.kill()
    assert len(read_flight(path).roll.t) > 100


def test_doctor_lists_what_to_change_and_writes_nothing(rolltune):
    with vehicle() as server:
        faults = {
            "LOG_BITMASK": 2,
            "SCHED_LOOP_RATE": 50,
            "RC_OVERRIDE_TIME": 3.0,
            "RC7_OPTION": 0,
            "THR_FAILSAFE": 0,
            "FS_SHORT_ACTN": 3,
            "FS_GCS_ENABL": 1,
            "FLTMODE_GCSBLOCK": 1 << 5,
            "ROLL_LIMIT_DEG": 70.0,
        }
        before = server.autopilot.settings.update(faults) or dict(server.autopilot.settings)
        outcome = rolltune("doctor", *flags(server), "--json")
        assert (outcome.exit_code, server.autopilot.settings) == (1, before)
    advice = {f["name"]: f["advice"] for f in json.loads(outcome.stdout)["findings"] if not f["ok"]}
    assert set(advice) == {*faults, "RT_K_PHI"}
    assert "8323" in advice["LOG_BITMASK"]
    with vehicle("px4") as server:
        assert "Set it to 17" in rolltune("doctor", *flags(server)).stdout


def test_doctor_serves_an_onboard_loop_that_has_no_safe_mode(rolltune):
    def wrap(port):
        read = port.read
        port.read = lambda wait: b"" if b"RT_SAFE_MODE" in (data := read(wait)) else data
        return port

    with vehicle(wrap=wrap) as server:
        outcome = rolltune("doctor", *flags(server))
    assert outcome.exit_code == 0
    assert "lets go in MANUAL" in outcome.stdout


@pytest.mark.parametrize(
    ("firmware", "settings", "faults"),
    [
        ("px4", {"SDLOG_PROFILE": 17}, []),
        ("arduplane", {"SERVO2_FUNCTION": 79, "SERVO4_FUNCTION": 80}, []),
        ("arduplane", {"SERVO2_FUNCTION": 0}, ["elevator"]),
        ("arduplane-4.0", {}, ["pitch controller"]),
    ],
)
def test_doctor_says_what_pitch_lacks_and_still_passes_roll(firmware, settings, faults, rolltune):
    with vehicle(firmware) as server:
        server.autopilot.settings.update(settings)
        outcome = rolltune("doctor", *flags(server), "--json")
    findings = [f for f in json.loads(outcome.stdout)["findings"] if "pitch" in f["flight"]]
    assert findings
    assert (outcome.exit_code, [f["name"] for f in findings if not f["ok"]]) == (0, faults)
