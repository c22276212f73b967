import json
import random
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from groundstation.errors import Refusal
from groundstation.link import bursts, connection, log_list
from groundstation.link.connection import connect
from groundstation.link.download import download_log, list_logs
from groundstation.runs.owed import OwedSetting
from sim.autopilot.dataflash import DataFlashWriter
from tests.support.vehicles import BRISK, BadLink, flags, vehicle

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


@pytest.mark.parametrize("stall_s", [BRISK.silence + 1, 99])
def test_a_download_waits_out_a_stall_while_heartbeats_come(stall_s, tmp_path):
    with vehicle(companion=False) as server, connect(server.address) as link:
        logger = server.autopilot.log_service
        logger.logs.append(CONTENT[:9000])
        packets, ends = logger.packets, time.monotonic() + stall_s
        logger.packets = lambda most: packets(most) if time.monotonic() > ends else []
        link.patience = replace(BRISK, stall=60 if stall_s < 30 else 1.5)
        if stall_s < 30:
            assert download_log(link, 1, tmp_path).read_bytes() == CONTENT[:9000]
        else:
            with pytest.raises(Refusal, match="resumes"):
                download_log(link, 1, tmp_path)


def test_a_log_that_is_listed_but_empty_is_passed_over(bin_log, tmp_path):
    with vehicle(companion=False) as server, connect(server.address) as link:
        logger, notes = server.autopilot.log_service, []
        logger.logs += [bin_log.read_bytes(), b""]
        entries = logger._entries

        def overstated(start, end):
            listed = entries(start, end)
            listed[-1].size = listed[-1].size or 5000
            return listed

        logger._entries = overstated
        with pytest.raises(Refusal, match="Log 2 is empty"):
            download_log(link, 2, tmp_path)
        path = download_log(link, None, tmp_path, notify=notes.append)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], bin_log.read_bytes())
    assert notes == ["Log 2 is empty."]


def test_a_log_disarmed_that_could_not_be_put_back_is_remembered(tmp_path, rolltune):
    with vehicle(wrap=lossy(0), companion=False) as server:
        settings = server.autopilot.settings
        settings["LOG_DISARMED"] = 2
        server.autopilot.log_service.logs.append(CONTENT[:900_000])

        def cut(done, total):
            server.port.cut, link.patience = True, replace(BRISK, silence=0.3)

        with connect(server.address) as link, pytest.raises(Refusal):
            download_log(link, 1, tmp_path, cut)
        server.port.cut = False
        server.autopilot.log_service._burst = None
        assert settings["LOG_DISARMED"] == 0
        assert "Set it to 2" in rolltune("doctor", *flags(server)).stdout
        assert rolltune("logs", "get", 1, *flags(server)).exit_code == 0
        assert settings["LOG_DISARMED"] == 2
        assert rolltune("doctor", *flags(server)).exit_code == 0


def test_the_first_format_of_that_note_opens():
    fixture = Path(__file__).parents[2] / "fixtures" / "owed-1" / "owed.json"
    assert OwedSetting.read(fixture).value == 1
