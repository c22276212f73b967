"""One flight tunes three axes. They go up together, and fly as predicted, on both firmwares."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from groundstation.logs import read_flight
from groundstation.runs import load_run
from sim.airframe import GRAVITY
from sim.turbulence import LIGHT
from synth.yaw import response
from tests.firmware import manoeuvres
from tests.firmware.arduplane import ArduPlane
from tests.firmware.px4_plane import Px4Plane
from tests.firmware.scripted import GUSTS, ScriptedPlane
from tests.firmware.test_script import fly_the_test
from tests.support.writers import dataflash_messages

pytestmark = pytest.mark.timeout(1800)
KICK_SIDES = 12 * (1, -1)


def arduplane_data(folder):
    plane = ScriptedPlane(folder)
    with plane.flying() as pilot:
        pilot.set_parameters(GUSTS)
        fly_the_test(pilot)
    return plane.logs()[-1], ArduPlane(folder.with_name("tuned"))


def px4_data(folder):
    plane = Px4Plane(folder)
    with plane.flying() as pilot:
        pilot.aircraft.meet_gusts(LIGHT)
        manoeuvres.data_flight(pilot, with_rudder=True)
    return plane.logs()[-1], plane


def true_sideslips(plane, pilot):
    """Times and degrees. ArduPlane's simulator logs its own velocity, and the air is still."""
    if isinstance(plane, Px4Plane):
        return np.transpose(pilot.sideslips)
    log = plane.logs()[-1]
    attitudes = np.array(
        [(m.TimeUS, m.Q2, m.Q3, m.Q4, m.Q1) for m in dataflash_messages(log, type="SIM")]
    )
    moves = np.array([(m.TimeUS, m.VN, m.VE, m.VD) for m in dataflash_messages(log, type="SIM2")])
    velocity = np.transpose([np.interp(attitudes[:, 0], moves[:, 0], v) for v in moves.T[1:]])
    ahead, right, _ = Rotation.from_quat(attitudes[:, 1:]).apply(velocity, inverse=True).T
    return attitudes[:, 0] / 1e6, np.degrees(np.arctan2(right, ahead))


def reversals(pilot):
    """When each of two began."""
    bank, starts = np.degrees(response.REVERSAL_BANK), []
    pilot.cruise(10)
    pilot.cruise(response.TURNING_S, -bank)
    for side in (1, -1):
        starts.append(pilot.t)
        pilot.cruise(response.TURNING_S, side * bank)
    return starts


def kicks(pilot):
    """When each began, to one side and the other in turn."""
    starts = []
    pilot.cruise(10)
    for side in KICK_SIDES:
        pilot.cruise(4)
        starts.append(pilot.t)
        manoeuvres.kicked(pilot, side * response.KICK, response.KICK_S, response.AFTER_KICK_S)
    return starts


def kick_decay_s(flight, starts, airspeed):
    """Of their mean, which has little noise. Each is timed by its release, as the log has it."""
    times, wags = np.arange(0, response.KICK_S + response.AFTER_KICK_S, 0.02), []
    between, steps = (flight.rudder.t[1:] + flight.rudder.t[:-1]) / 2, np.diff(flight.rudder.values)
    for side, start in zip(KICK_SIDES, starts, strict=True):
        near = abs(between - start - response.KICK_S) < 0.25
        t = times + between[near][np.argmin(side * steps[near])] - response.KICK_S
        wags.append(side * (flight.yaw_rate.at(t) - GRAVITY / airspeed * flight.roll.at(t)))
    return response.decay_s(times, np.mean(wags, axis=0))


@pytest.mark.parametrize("data_flight", [arduplane_data, px4_data])
def test_three_axes_go_up_together_and_fly_as_predicted(data_flight, succeeds, tmp_path):
    log, plane = data_flight(tmp_path / "data")
    succeeds("synth", log, "--axis=all", "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    with plane.on_the_ground() as (link, *_):
        assert "left out" not in succeeds(
            "upload", "run", "--target=autopilot", "--link", link, "--yes"
        )
    run = load_run("run")
    roll, yaw = run.record, run.loops["yaw"].record
    defaults = {n: v for n, v in yaw.current.parameters.items() if v != yaw.autopilot.parameters[n]}

    with plane.flying() as pilot:
        pilot.cruise_m_s = run.airspeed
        tune = manoeuvres.read_tune(pilot) | {name: pilot.read_parameter(name) for name in defaults}
        starts, kicked = {"new": reversals(pilot)}, {"new": kicks(pilot)}
        rise_s = manoeuvres.rise_s(pilot, "roll")
        margins = {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in ("roll", "yaw")}
        pilot.set_parameters(defaults)
        starts["now"], kicked["now"] = reversals(pilot), kicks(pilot)
    flight = read_flight(plane.logs()[-1])
    decays = {label: kick_decay_s(flight, each, run.airspeed) for label, each in kicked.items()}
    t, sideslip = true_sideslips(plane, pilot)
    slips = {
        label: np.mean([abs(sideslip[(t > s) & (t < s + response.REVERSAL_S)]).max() for s in each])
        for label, each in starts.items()
    }

    stated = {"roll": roll.autopilot, "yaw": yaw.autopilot}
    for label, predicted in (("now", yaw.current.lateral), ("new", yaw.autopilot.lateral)):
        print(f"\n{label}: sideslip {slips[label]:.2f} ({predicted.sideslip_deg:.2f})", end=", ")
        print(f"kick {decays[label]:.3f} ({predicted.kick_decay_s:.3f})")
    print(
        f"rise {rise_s:.2f} ({roll.autopilot.response.rise_s:.2f})",
        margins,
        {n: tune[n] for n in defaults},
    )
    print({axis: (s.margins.gain_db, s.worst_margins.gain_db) for axis, s in stated.items()})
    assert (slips["new"] < slips["now"], decays["new"] < decays["now"]) == (True, True)
    assert slips["new"] == pytest.approx(yaw.autopilot.lateral.sideslip_deg, rel=0.2)
    assert decays["new"] == pytest.approx(yaw.autopilot.lateral.kick_decay_s, rel=0.2)
    for axis, margin_db in margins.items():
        assert margin_db >= int(stated[axis].worst_margins.gain_db)  # it is found in whole dB
    assert rise_s == pytest.approx(roll.autopilot.response.rise_s, rel=0.15)
