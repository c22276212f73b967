import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from groundstation.firmware.vehicles import SYSTEMS
from groundstation.link.meter import read_meter
from groundstation.link.recording import record
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from onboard.host.ports import TcpServerPort
from sim.serving import Server
from sim.sortie import Plan, Sortie
from tests.support.vehicles import AL37, flags, vehicle


@pytest.mark.parametrize("firmware", ["px4", "px4-1.16"])
def test_record_refuses_before_the_flight_where_px4_sends_no_aileron(firmware, rolltune):
    with vehicle(firmware) as server:
        outcome = rolltune("record", *flags(server), "--duration", 1)
    assert outcome.exit_code == 1
    assert "log on its SD card" in outcome.stderr
    assert not Path("logs").exists()


def test_record_refuses_an_unknown_firmware(rolltune, monkeypatch):
    monkeypatch.delitem(SYSTEMS, 3)
    with vehicle() as server:
        outcome = rolltune("record", *flags(server), "--duration", 1)
    assert outcome.exit_code == 1
    assert "neither ArduPlane nor PX4" in outcome.stderr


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
