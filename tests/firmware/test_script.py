"""The Lua script on real ArduPlane. `pytest -s` prints the figures of docs/script.md."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from groundstation.link.connection import Address
from groundstation.link.recording import record
from groundstation.logs import read_flight
from groundstation.pipeline import Tuning, synthesize
from groundstation.tuning.live import LiveTuner
from onboard import script
from onboard.host.script_source import script_source
from tests.firmware import envelope, manoeuvres
from tests.firmware.arduplane import AIRFRAMES, ArduPlane
from tests.firmware.pilot import DEFAULT_TUNE, FBWA, GAINS, MANUAL, PREFIXES
from tests.firmware.scripted import GUARD_CHANNEL, GUSTS, ScriptedPlane
from tests.support.writers import dataflash_messages

pytestmark = pytest.mark.timeout(1500)
BORROWED = {
    "RC1_TRIM": 1500,
    "RC2_TRIM": 1500,
    "RC4_TRIM": 1500,
    "RLL_RATE_FLTT": 3,
    "PTCH_RATE_FLTT": 3,
}


def said(pilot):
    return [text for text in pilot.texts if text.startswith("RT ")]


def fly_the_test(pilot, lead_in_s=10):
    pilot.cruise(lead_in_s, 20)
    pilot.switch_on = True
    pilot.cruise(90, 20)
    pilot.switch_on = False
    assert said(pilot)[-2:] == [script.TEST_STARTED, "RT test done"]


def logged_test(folder, number):
    """The first is in calm air."""
    plane = ScriptedPlane(folder / str(number))
    plane.parameters |= GUSTS if number else {}
    with plane.flying() as pilot:
        fly_the_test(pilot, 10 + 3 * number)
    return plane.logs()[-1]


def test_three_tests_in_gusts_give_the_gains_of_a_calm_one(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        logs = list(pool.map(partial(logged_test, tmp_path), range(4)))
    gains = []
    for log in logs:
        flight, run = read_flight(log), synthesize([log], out=log.parent / "run", axis="both")
        assert [loop.record.verdict for loop in run.loops.values()] == ["pass", "pass"]
        gains.append([loop.gains[0] for loop in run.loops.values()])
        t = flight.test_signals[0].signal.t
        bank, pitch = (np.degrees(abs(angle.at(t)).max()) for angle in (flight.roll, flight.pitch))
        speed, height = flight.airspeed.at(t), flight.altitude.at(t)
        loads = [
            -m.AccZ / 9.81
            for m in dataflash_messages(log, type="IMU")
            if m.I == 0 and t[0] < m.TimeUS / 1e6 < t[-1]
        ]
        loads = np.convolve(loads, np.full(12, 1 / 12), "valid")
        print(
            f"{np.round(gains[-1], 2)} at {len(t) / 88:.0f} Hz:",
            f"bank {bank:.0f}°, pitch {pitch:.0f}°, {loads.min():.1f} to {loads.max():.1f} g,",
            f"{speed.min():.0f} to {speed.max():.0f} m/s,",
            f"{np.ptp(height):.0f} m",
        )
        assert (bank < 55, pitch < 30, loads.min() > -0.5, loads.max() < 3) == (True,) * 4
    assert (np.max(gains, axis=0) / np.min(gains, axis=0) < 1.2).all()


def test_the_live_gains_keep_up_and_end_near_those_from_the_card(tmp_path):
    plane, stop, costs_s, tuner = ScriptedPlane(tmp_path), threading.Event(), [], LiveTuner()
    plane.parameters, plane.speed_up = plane.parameters | GUSTS, 1

    def timed(path):
        start = time.thread_time()
        reading = tuner.read(path)
        costs_s.append(time.thread_time() - start)
        print(*reading.axes, sep=" | ")
        return reading

    with ThreadPoolExecutor(1) as pool, plane.flying() as pilot:
        address, path = Address(plane.radio, system=1), tmp_path / "live.tlog"
        recording = pool.submit(record, address, path, lambda _: not stop.is_set(), assess=timed)
        try:
            fly_the_test(pilot)
        finally:
            stop.set()
    run = synthesize([plane.logs()[-1]], out=tmp_path / "run", axis="both")
    live = {each.axis: each for each in recording.result().reading.axes}
    print("From the card:", [loop.gains[0] for loop in run.loops.values()], "CPU s:", max(costs_s))
    for axis, loop in run.loops.items():
        assert live[axis].main_gain == pytest.approx(loop.gains[0], rel=0.1)


def forced(channel, pwm):
    return lambda pilot: pilot.forced_channels.update({channel: pwm})


def setting(**values):
    return lambda pilot: pilot.set_parameters(values)


# By name: what is done, and the cause that the script must give.
STOPS = {
    "Switch off": (lambda pilot: setattr(pilot, "switch_on", False), "switch"),
    "MANUAL": (lambda pilot: pilot.move_mode_switch(MANUAL), "not in FBWA"),
    "Large stick": (forced(4, 1900), "large stick"),
    "Silent receiver": (setting(SIM_RC_FAIL=1), "RC link lost"),
    "Throttle failsafe": (setting(SIM_RC_FAIL=2), "RC link lost"),
    "Below the floor": (setting(RTS_FLOOR=500), "too low"),
    "Too slow": (forced(3, 1000), "too slow"),
    "Steep bank": (
        lambda pilot: pilot.set_parameters({"ROLL_LIMIT_DEG": 85}) or forced(1, 1860)(pilot),
        "bank limit",
    ),
    "An error of its own": (setting(SCR_USER1=1), "script error"),
    "Disarmed": (lambda pilot: pilot.disarm(), "disarmed"),
}
FAULTS = b"""
    if param:get("SCR_USER1") == 1 then error("on purpose") end
    while param:get("SCR_USER1") == 2 and signals[2] > 0.5 do end
    logger:write("""


def faulty(folder):
    plane = ScriptedPlane(folder, source=script_source().replace(b"logger:write(", FAULTS))
    plane.speed_up = 5
    return plane


def aftermath(pilot):
    """The pilot goes on with the turn."""
    start = len(pilot.trace)
    pilot.cruise(3, 20)
    _, bank, pitch, *_ = np.transpose(pilot.trace[start:])
    spans = [f"{angle.min():.0f} to {angle.max():.0f}°" for angle in (bank, pitch)]
    return f"mode {pilot.mode}, bank {spans[0]}, pitch {spans[1]}"


def test_every_way_to_stop_leaves_nothing_behind(tmp_path):
    with faulty(tmp_path).flying() as pilot:
        for name, (cause_it, cause) in STOPS.items():
            pilot.cruise(15, 20)
            pilot.switch_on = True
            pilot.cruise(5, 20)
            assert said(pilot)[-1] == script.TEST_STARTED
            pilot.texts.clear()
            cause_it(pilot)
            start = pilot.t
            for _ in pilot.until(lambda: said(pilot), 30, "stop"):
                pilot.hold_height_and_speed()
            took_s = pilot.t - start
            pilot.forced_channels.clear()
            print(f"| {name} | {took_s:.1f} s | {aftermath(pilot)} |")
            assert said(pilot)[0] == f"RT test stopped: {cause}"
            assert {each: pilot.read_parameter(each) for each in BORROWED} == BORROWED
            pilot.set_parameters(
                {"SIM_RC_FAIL": 0, "RTS_FLOOR": 40, "SCR_USER1": 0, "ROLL_LIMIT_DEG": 65}
            )
            pilot.switch_on = False
            pilot.cruise(2)
            pilot.select(FBWA)


def test_a_killed_script_leaves_an_offset_until_the_next_start(tmp_path):
    plane = faulty(tmp_path)
    with plane.flying() as pilot:
        pilot.switch_on = True
        pilot.cruise(12, 20)
        pilot.set_parameters({"SCR_USER1": 2})
        for _ in pilot.until(lambda: any("time limit" in t for t in pilot.texts), 30, "kill"):
            pilot.hold_height_and_speed()
        print(
            aftermath(pilot),
            {each: pilot.read_parameter(each) for each in BORROWED},
            pilot.texts[-4:],
        )
        assert abs(pilot.read_parameter("RC2_TRIM") - 1500) <= 300
    with plane.piloted() as pilot:
        pilot.connect()
        assert {each: pilot.read_parameter(each) for each in BORROWED} == BORROWED


def crisp(folder, airframe):
    """Its parameters, and by axis its gain margin."""
    plane = ArduPlane(folder / "data", airframe)
    with plane.flying() as pilot:
        manoeuvres.data_flight(pilot)
    tuning = Tuning(preset="crisp", target="autopilot")
    run = synthesize([plane.logs()[-1]], tuning, out=folder / "run", axis="both")
    tunes = {axis: loop.record.autopilot for axis, loop in run.loops.items()}
    values = {
        n: v for tune in tunes.values() for n, v in tune.parameters.items() if n in DEFAULT_TUNE
    }
    return values, {axis: tune.margins.gain_db for axis, tune in tunes.items()}


def seconds_to_go_back(folder, airframe, sound, axis, raised_db, slew_limit):
    prefix, plane = f"{PREFIXES[axis]}_RATE_", ScriptedPlane(folder, airframe)
    old = {prefix + name: sound[prefix + name] for name in GAINS}
    new = {name: value * 10 ** (raised_db / 20) for name, value in old.items()}
    plane.parameters |= sound | {prefix + "SMAX": slew_limit}
    plane.guard(old, new)
    with plane.flying() as pilot:
        pilot.cruise(2)
        for name, value in new.items():
            pilot.send_parameter(name, value)
        start = pilot.t
        for t in pilot.until(lambda: script.WENT_BACK in said(pilot)[-1], 20, "return"):
            pilot.hold_bank(3 if t < 0.2 else 0)
            pilot.hold_pitch(3 if t < 0.2 else 0)
        took_s = pilot.t - start
        assert said(pilot)[-1] == f"{script.WENT_BACK}{axis} rang"
        pilot.cruise(3)
        assert abs(np.array(pilot.trace[-20:])[:, 3:5]).max() < 5
        assert {name: pilot.read_parameter(name) for name in old} == pytest.approx(old)
    return round(took_s, 1)


@pytest.mark.parametrize("airframe", AIRFRAMES)
def test_gains_that_ring_are_gone_within_3_s(airframe, tmp_path):
    sound, margins_db = crisp(tmp_path, airframe)
    cases = [
        (axis, margins_db[axis] + db, limit)
        for axis in margins_db
        for db in (2, 6)
        for limit in (150, 0)
    ]
    with ThreadPoolExecutor(4) as pool:
        flights = [
            pool.submit(seconds_to_go_back, tmp_path / str(n), airframe, sound, *case)
            for n, case in enumerate(cases)
        ]
    seconds = [flight.result() for flight in flights]
    print(airframe, *zip(cases, seconds, strict=True), sep="\n")
    assert max(seconds) <= 3


@pytest.mark.parametrize("airframe", AIRFRAMES)
def test_sound_gains_stay_in_gusts_at_full_stick_and_on_a_mission(airframe, tmp_path):
    sound, _ = crisp(tmp_path, airframe)
    plane = ScriptedPlane(tmp_path / "guarded", airframe)
    plane.parameters, plane.speed_up = plane.parameters | sound, 4
    plane.guard(DEFAULT_TUNE, sound)
    envelope.fly_envelope(plane)
    with plane.flying() as pilot:
        manoeuvres.data_flight(pilot)
        pilot.set_parameters(GUSTS)
        fly_the_test(pilot)
        for pilot.cruise_m_s, turbulence in ((22, 1.0), (13, 0.4), (13, 1.0)):
            pilot.set_parameters({"SIM_WIND_TURB": turbulence})
            pilot.cruise(40, 15)
        assert pilot.read_parameter("RTS_GUARDED") == 1


def test_it_is_installed_guards_an_upload_and_is_removed(arduplane, succeeds):
    card = arduplane.folder / "scripts"
    with arduplane.on_the_ground() as (link, _, _):
        print(succeeds("script", "--link", link, "--test-switch=7", "--guard-switch=5", "--yes"))
    assert (card / script.FILE).read_bytes() == script_source()
    with arduplane.flying() as pilot:
        pilot.set_parameters({"SIM_SPEEDUP": 3})
        fly_the_test(pilot)
    succeeds("synth", arduplane.logs()[-1], "--axis=both", "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    with arduplane.on_the_ground() as (link, _, _):
        done = succeeds("upload", "run", "--target=autopilot", "--link", link, "--yes")
        assert "The script guards" in " ".join(done.split())
    with arduplane.flying() as pilot:
        pilot.set_parameters({"SIM_SPEEDUP": 10})
        manoeuvres.trial_flight(pilot)
        pilot.forced_channels[GUARD_CHANNEL] = 2000
        pilot.cruise(15)
    review = json.loads(succeeds("review", arduplane.logs()[-1], "--run=run", "--json"))
    assert any("old gains back" in incident["text"] for incident in review["incidents"])
    with arduplane.on_the_ground() as (link, _, _):
        assert "by itself" in " ".join(succeeds("rollback", "--link", link, "--yes").split())
        succeeds("script", "--link", link, "--remove", "--yes")
    assert not list(card.iterdir())
    with arduplane.flying() as pilot:
        assert manoeuvres.read_tune(pilot) == pytest.approx(DEFAULT_TUNE)
        assert [pilot.read_parameter(name) for name in ("SCR_ENABLE", "RC7_OPTION")] == [0, 0]
