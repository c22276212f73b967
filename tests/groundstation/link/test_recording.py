import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from groundstation.firmware.vehicles import SYSTEMS
from groundstation.link.recording import record
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from groundstation.tuning.live import LiveTuner
from onboard.host.ports import TcpServerPort
from sim.airframe import stock_airframe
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
def test_a_recording_shows_the_gains_that_synth_then_gives(firmware, tmp_path):
    path = tmp_path / "live.tlog"
    with vehicle(firmware, companion=False, speed=8) as server:
        server.sortie.plan = Plan(duration_s=3000)
        server.autopilot.arm(True)
        wants_more = lambda status: status.reading.cruise_s < 40  # noqa: E731
        status = record(server.address, path, wants_more, assess=LiveTuner().read)
    flight, run = read_flight(path), synthesize([path], out=tmp_path)
    assert (flight.aileron.rate_hz, flight.elevator.rate_hz) == pytest.approx((25, 25), abs=1)
    assert run.model.steady_rate == pytest.approx(2.5, rel=0.15)
    assert status.reading.axes[0].gains == pytest.approx(run.gains._asdict())
    assert f"roll {run.gains.k_phi:.2f}±" in str(status)


@pytest.mark.parametrize(("rate_hz", "has_side_force"), [(25, False), (50, True)])
def test_only_a_fast_link_is_asked_for_the_side_force(rate_hz, has_side_force, tmp_path):
    path = tmp_path / "live.tlog"
    with vehicle(companion=False, speed=8) as server:
        server.autopilot.arm(True)
        record(server.address, path, lambda status: not status.rates_hz, rate_hz)
    flight = read_flight(path)
    assert flight.rudder
    assert bool(flight.side_force) == has_side_force


def readings(sortie, path, shares):
    tuner, whole = LiveTuner(), bytes(sortie.tlogs[0])
    for share in shares:
        path.write_bytes(whole[: round(share * len(whole))])
        found = tuner.read(path)
        yield {each.axis: each for each in found.axes}, found.advice


def test_an_axis_has_enough_only_once_its_gains_have_settled(tmp_path):
    sortie = Sortie(AL37, seed=1)
    sortie.fly(Plan(duration_s=85, pitching=False))
    (early, _), (first, _), (last, advice) = readings(sortie, tmp_path / "a.tlog", (0.2, 0.85, 1))
    assert (early["roll"].gains, early["roll"].readiness < 0.5) == ({}, True)
    assert first["roll"].gains
    assert first["roll"].readiness < 1  # there is nothing yet to compare it with
    assert (last["roll"].readiness, last["pitch"].readiness < 1) == (1, True)
    assert advice.startswith("Enough for roll. For pitch:")


@pytest.mark.parametrize("airframe", ["al37", "wing"])
def test_a_rudder_that_is_idle_or_missing_keeps_nobody_flying(airframe, tmp_path):
    sortie = Sortie(stock_airframe(airframe), seed=1)
    sortie.fly(Plan(duration_s=85))
    *_, (last, advice) = readings(sortie, tmp_path / "a.tlog", (0.85, 1))
    assert ("yaw" in last) == (airframe == "al37")
    assert "land" in advice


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
