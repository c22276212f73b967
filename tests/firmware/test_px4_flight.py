"""Real PX4 in flight, on our own simulator's aircraft."""

import json
from pathlib import Path

import numpy as np
import pytest

from groundstation.firmware.target import assess_cruise
from groundstation.firmware.targets import autopilot_of
from groundstation.logs import read_flight
from sim.airframe import STOCK
from sim.turbulence import LIGHT
from synth.attitude.response import STEP_TIMES, measure_step
from tests.firmware import manoeuvres
from tests.firmware.px4_plane import Px4Plane

pytestmark = pytest.mark.timeout(1200)
BOARD_RATES_HZ = {"roll": 20, "roll_demand": 20, "roll_rate": 50, "aileron": 50, "airspeed": 5}
AUTOTUNES = 5
# Pitch creeps through the last of a step, where a rise cannot be timed.
TIMED_SHARES = {"roll": 1, "pitch": 0.6}


def test_both_axes_are_tuned_uploaded_flown_reviewed_and_rolled_back(succeeds, tmp_path):
    plane = Px4Plane(tmp_path / "px4")
    with plane.flying() as pilot:
        pilot.aircraft.meet_gusts(LIGHT)
        manoeuvres.data_flight(pilot)
    with plane.on_the_ground() as (link, _):
        succeeds("doctor", "--link", link)
        succeeds("logs", "get", "--link", link, "--out", "flight.ulg")
    (log,) = plane.logs()
    assert Path("flight.ulg").read_bytes() == log.read_bytes()

    succeeds("synth", "flight.ulg", "--axis=both", "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    with plane.on_the_ground() as (link, _):
        succeeds("upload", "run", "--target=autopilot", "--link", link, "--yes")
    with plane.flying() as pilot:
        assert manoeuvres.read_tune(pilot) != pytest.approx(pilot.default_tune)
        manoeuvres.trial_flight(pilot)
    review = json.loads(succeeds("review", plane.logs()[-1], "--run=run", "--json"))
    for loop in (review, review["pitch"]):
        print(loop["outcome"], loop["why"])
        assert loop["stints"][loop["judged"]]["is_the_runs"]
        assert loop["outcome"] != "worse", loop["why"]

    with plane.on_the_ground() as (link, _):
        succeeds("rollback", "--link", link, "--yes")
    with plane.flying() as pilot:
        assert manoeuvres.read_tune(pilot) == pytest.approx(pilot.default_tune)


@pytest.mark.parametrize("airframe", STOCK)
def test_the_log_has_a_boards_rates(airframe, px4_data_log):
    signals = read_flight(px4_data_log(airframe)).signals
    rates = {name: (len(signals[name].t) - 1) / np.ptp(signals[name].t) for name in BOARD_RATES_HZ}
    assert rates == pytest.approx(BOARD_RATES_HZ, rel=0.02)


def test_validation_objects_to_nothing_but_the_wings_steep_turns(px4_data_log, succeeds, rolltune):
    """At the speed of its data flight, such a turn takes all of PX4's limit of the pitch rate."""
    succeeds("synth", px4_data_log("wing"), "--axis=both", "--target=autopilot", "--out=run")
    roll = json.loads(rolltune("validate", "run", "--json").stdout)
    print("\nIn steep turns:", roll["pitch"]["targets"]["autopilot"]["turns"])
    assert [reason for reason in roll["reasons"] if "the nose strays" not in reason] == []


def predicted_rise_s(loop, share):
    parameters, speed = loop.record.autopilot.parameters, loop.record.setting.speed
    cruise = assess_cruise(autopilot_of(parameters, loop.axis), parameters, loop.plant, speed)
    angle, _ = cruise.step_response
    return measure_step(STEP_TIMES, angle / loop.plant.axis.step_rad / share).rise_s


@pytest.mark.parametrize("airframe", STOCK)
def test_the_rise_is_as_predicted_and_the_margin_no_less_than_stated(airframe, tuned_px4):
    plane, run = tuned_px4(airframe, "normal")
    with plane.flying() as pilot:
        pilot.cruise_m_s = run.airspeed  # for which the predictions are made
        tune = manoeuvres.read_tune(pilot)
        rises = {axis: manoeuvres.rise_s(pilot, axis, TIMED_SHARES[axis]) for axis in run.loops}
        margins = {axis: manoeuvres.gain_margin_db(pilot, axis, tune) for axis in run.loops}
    predicted = {axis: predicted_rise_s(run.loops[axis], TIMED_SHARES[axis]) for axis in rises}
    stated = {axis: loop.record.autopilot for axis, loop in run.loops.items()}
    for axis in run.loops:
        print(
            f"\n| {airframe} at {run.airspeed:.0f} m/s | {axis} "
            f"| {rises[axis]:.2f} ({predicted[axis]:.2f}) | {margins[axis]} "
            f"({stated[axis].margins.gain_db:.1f}, {stated[axis].worst_margins.gain_db:.1f}) |"
        )
    assert rises == pytest.approx(predicted, rel=0.15)
    for axis, margin_db in margins.items():
        assert margin_db >= int(stated[axis].worst_margins.gain_db)  # it is found in whole dB


def test_px4s_own_autotune_gives_a_log_to_tune_from(succeeds, tmp_path):
    plane = Px4Plane(tmp_path / "px4")
    with plane.flying() as pilot:
        pilot.aircraft.meet_gusts(LIGHT)
        pilot.set_parameters({"FW_AT_APPLY": 0})
        print("PX4's own verdicts:", [pilot.autotune() for _ in range(AUTOTUNES)], pilot.t)
        assert manoeuvres.read_tune(pilot) == pytest.approx(pilot.default_tune)
    options = ("--axis=both", "--target=autopilot", "--out=run", "--json")
    roll = json.loads(succeeds("synth", plane.logs()[-1], *options))
    assert roll["verdict"] == roll["pitch"]["verdict"] == "pass"
