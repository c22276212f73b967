"""The Lua script's test signal."""

from dataclasses import replace

import numpy as np
import pytest

from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from onboard import script
from sim.autopilot.modes import CIRCLE, MANUAL
from tests.support.scripted import TEST, ScriptedFlight
from tests.support.vehicles import AL37


def flown_test(**options):
    flight = ScriptedFlight(**options)
    flight.start_test()
    flight.took_s = flight.fly(95, until="RT test")
    return flight


@pytest.fixture(scope="module")
def whole():
    flight = flown_test()
    flight.fly(3)
    flight.autopilot.arm(False)
    return flight


def test_it_ends_within_90_s_and_leaves_nothing_behind(whole):
    assert whole.texts == [f"RT script {script.VERSION} ready", script.TEST_STARTED, "RT test done"]
    assert 80 < whole.took_s < 90
    assert (
        whole.autopilots_own()
        == whole.at_first
        == {
            name: value
            for name, value in whole.autopilot.parameters.stored.items()
            if name in whole.at_first
        }
    )


def test_the_fit_finds_the_test_and_the_true_aircraft(whole, tmp_path):
    (path := tmp_path / "test.bin").write_bytes(whole.autopilot.log_service.logs[0])
    flight, run = read_flight(path), synthesize([path], out=tmp_path / "run", axis="both")
    signals = np.array([test.signal.values for test in flight.test_signals])
    assert [test.axis for test in flight.test_signals] == ["roll", "pitch", "yaw"]
    assert abs(np.corrcoef(signals) - np.eye(3)).max() < 0.15
    for loop in run.loops.values():
        assert loop.record.verdict == "pass"
        assert loop.record.logs[0].left_out_s["outside the test"] > 5
        assert loop.data.evidence_hz > 6
        assert loop.records[0].instrument.any()
    assert run.model.servo_lag_s + run.model.delay_s == pytest.approx(0.085, abs=0.012)


@pytest.mark.parametrize("power", [0.6, 2.5])
def test_it_is_sized_to_the_aircraft(power):
    powers = {
        name: power * getattr(AL37, name)
        for name in ("roll_aileron", "pitch_elevator", "yaw_rudder")
    }
    reversed_sticks = {f"RC{number}_REVERSED": 1 for number in (1, 2, 4)}
    flight = ScriptedFlight(replace(AL37, **powers), settings=reversed_sticks)
    flight.start_test()
    flight.fly(45)
    p, q, r = np.degrees(np.abs([motion[3:6] for motion in flight.motions[300:]]).max(axis=0))
    assert flight.texts[-1] == script.TEST_STARTED
    assert (20 < p < 100, 8 < q < 50, 15 < r < 55) == (True, True, True), (p, q, r)


def displaced(**state):
    def displace(flight):
        aircraft = flight.sortie.aircraft
        aircraft.state = aircraft.state._replace(**state)

    return displace


STOPS = {
    "switch": lambda flight: flight.channels.update({TEST: 1100}),
    "not in FBWA": lambda flight: flight.autopilot.set_mode(MANUAL),
    "large stick": lambda flight: flight.channels.update({2: 1850}),
    "RC link lost": lambda flight: flight.channels.update({3: 900}),
    "disarmed": lambda flight: flight.autopilot.arm(False),
    "bank limit": displaced(e0=0.85, e1=0.527, e2=0, e3=0),
    "pitch limit": displaced(e0=0.95, e1=0, e2=0.312, e3=0),
    "too low": displaced(down=-30),
    "too slow": displaced(u=11),
    "too fast": displaced(u=36),
}


@pytest.mark.parametrize("cause", STOPS)
def test_each_stop_leaves_nothing_behind(cause):
    flight = ScriptedFlight()
    flight.start_test()
    flight.fly(2.5)
    assert flight.autopilots_own() != flight.at_first
    STOPS[cause](flight)
    assert flight.fly(0.1, until=f"RT test stopped: {cause}") is not None, flight.texts
    flight.fly(0.5)
    assert flight.autopilots_own() == flight.at_first


def test_a_high_load_stops_it():
    flight = ScriptedFlight(edit=(b"-0.5, 3, 0.25", b"-0.5, 1.6, 0.25"))
    flight.start_test()
    flight.channels |= {1: 1500, 2: 1790}
    displaced(q=2.0)(flight)
    assert flight.fly(2, until="RT test stopped: load limit")


def test_a_silent_receiver_is_not_hidden_and_its_return_starts_no_test():
    flight = ScriptedFlight()
    flight.start_test()
    flight.is_silent = True
    assert flight.fly(2, until="RT test stopped: RC link lost") < 1.1
    flight.fly(0.5)
    assert (flight.autopilot.mode, flight.autopilots_own()) == (CIRCLE, flight.at_first)
    flight.is_silent = False
    assert flight.fly(2, until="RT test") is None


def test_an_error_of_its_own_stops_it():
    flight = ScriptedFlight(
        edit=(b"logger:write(", b"if test.time_s > 2 then error('x') end logger:write(")
    )
    flight.start_test()
    assert flight.fly(3, until="RT test stopped: script error")
    assert flight.autopilots_own() == flight.at_first


def test_a_killed_script_leaves_an_offset_that_is_never_stored_and_that_a_restart_removes():
    flight = ScriptedFlight(edit=(b"logger:write(", b"while test.time_s > 3 do end logger:write("))
    flight.start_test()
    assert flight.fly(4, until="Lua: exceeded time limit"), flight.texts
    assert 0 < abs(flight.settings["RC2_TRIM"] - 1500) <= 0.6 * 400
    assert flight.autopilot.parameters.stored["RC2_TRIM"] == 1500
    flight.autopilot.restart_scripts()
    assert flight.fly(1, until="RT test") is None  # though the switch is still on
    assert flight.autopilots_own() == flight.at_first


def test_it_says_why_it_does_not_start():
    flight = ScriptedFlight()
    flight.settings["RTS_FLOOR"] = 500
    flight.channels[TEST] = 1900
    assert flight.fly(1, until="RT no test: too low") is not None
    assert flight.autopilots_own() == flight.at_first
