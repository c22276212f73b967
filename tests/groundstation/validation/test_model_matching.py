"""The matched 6-DOF aircraft, against the linear models and against real flights."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from groundstation.pipeline import synthesize
from groundstation.runs.validation import StockSetup
from groundstation.validation import cases
from groundstation.validation.acceptance import Acceptance
from groundstation.validation.controllers import AutopilotController
from groundstation.validation.expectations import expectations_of
from groundstation.validation.flights import fly
from groundstation.validation.model_matching import (
    at_cruise,
    level_at,
    retrimmed_for,
)
from groundstation.validation.replay import share_reproduced
from groundstation.validation.roll import with_rudder
from groundstation.validation.samples import SIMULATED, AircraftSamples, replay
from sim.aircraft import Aircraft
from sim.airframe import GRAVITY, stock_airframe
from sim.pilot import aileron_for_bank, holding_level
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

T = np.arange(150) * 0.02
SLOW_ROLL = RollModel(5, 8, 0.08, 0.1, 0.25, 3.5, 0.3, 0.1)


def aircraft_for(model, axis, speed, base="al37"):
    airframe = SIMULATED[axis].matched(at_cruise(stock_airframe(base), speed), model)
    return Aircraft(SIMULATED[axis].trimmed(airframe, 0.07), np.random.default_rng(0))


def flown_step(aircraft, control, name):
    """Per unit of a small step."""
    moved, values = {control: getattr(aircraft.trim, control) + 0.002}, []
    for _ in T:
        values.append(getattr(aircraft.motion(), name))
        aircraft.step(aircraft.trim._replace(**moved))
    return (np.array(values) - values[0]) / 0.002


def rate_step(numerator, denominator, delay_s):
    fine = np.arange(0, T[-1], 0.001)
    _, rate = signal.step((np.append(numerator, 0), denominator), T=fine)
    return np.interp(T - (delay_s - 0.01), fine, rate)


@pytest.mark.parametrize(
    "model",
    [
        SLOW_ROLL,
        RollModel(18, 90, 0.02, 0.03, 0.05, 6, 0.15, -0.05),
        RollModel(9, 30, 0.05, 0.04, 0.1, 4, 0.25, dutch_lead=0.15, servo_shape=0.6),
        RollModel(12, 50, 0.02, 0.03, 0.1, wing_share=0.5, wing_rad_s=40),
        RollModel(150, 400, 0.05, 0.03, 0.1),
    ],
)
@pytest.mark.parametrize("speed", [11, 40])
def test_the_matched_aircraft_rolls_as_the_model_does(model, speed):
    aircraft = aircraft_for(model, "roll", speed)
    assert aircraft.trim.aileron == pytest.approx(0.07)
    expected = rate_step(*model.polynomials, model.delay_s)
    flown = flown_step(aircraft, "aileron", "p")
    np.testing.assert_allclose(flown, expected, atol=0.05 * expected.max())


@pytest.mark.parametrize(
    "model",
    [
        PitchModel(1.5, 4, 7, 0.5, 0.04, 0.05, 0.4, phugoid=0.3),
        PitchModel(3.8, 13.6, 11, 1, 0.01, 0.04, 0.4, phugoid=0.13),  # no stiffness of its own
        PitchModel(2.2, 22, 31, 0.84, 0.2, 0.01, 0.2, phugoid=0.6),
        PitchModel(2.9, 45, 11.6, 0.6, 0.02, 0.02, 0.3, phugoid=0.3),  # more lift than damping
        PitchModel(1.5, 4, 7, 0.5, 0.04, 0.05, 0.4, phugoid=0.3, tail_share=0.8, tail_rad_s=40),
    ],
)
@pytest.mark.parametrize(("speed", "base"), [(14, "wing"), (30, "al37")])
def test_the_matched_aircraft_pitches_as_the_model_does(model, speed, base):
    aircraft = aircraft_for(model, "pitch", speed, base)
    assert aircraft.trim.elevator == pytest.approx(0.07, abs=1e-3)
    assert aircraft.airframe.pitch_q < 0
    expected = rate_step(*model.polynomials, model.delay_s)
    flown = flown_step(aircraft, "elevator", "q")
    # The short period is matched exactly. The model's speed mode is a sketch of the real one.
    np.testing.assert_allclose(flown[:25], expected[:25], atol=0.02 * expected.max())
    np.testing.assert_allclose(flown, expected, atol=0.2 * expected.max())


@pytest.mark.parametrize("ratio", [0.7, 1.4])
def test_at_another_speed_the_body_is_level_and_the_trim_is_kept(ratio):
    airframe = aircraft_for(PitchModel(1.5, 2.5, 7, 1, 0.1, 0.1, phugoid=0.5), "pitch", 14).airframe
    speed, rng = 14 * ratio, np.random.default_rng(0)
    tilted, level = (Aircraft(a, rng, speed) for a in (airframe, level_at(airframe, speed)))
    assert abs(level.level_pitch) < 0.1 * abs(tilted.level_pitch)
    assert level.trim.elevator == pytest.approx(tilted.trim.elevator, abs=0.02)
    retrimmed = Aircraft(retrimmed_for(airframe, speed), rng, speed)
    assert abs(retrimmed.trim.elevator - 0.07) < 0.002 < abs(tilted.trim.elevator - 0.07)


def test_the_matched_aircraft_answers_the_rudder_as_the_model_does():
    model = replace(SLOW_ROLL, rudder_slip=0.5, rudder_roll=-0.05)
    airframe = with_rudder(aircraft_for(model, "roll", 20).airframe, model)
    dutch = np.array([1 / 3.5**2, 2 * 0.3 / 3.5, 1])
    numerator, denominator = model.polynomials
    by_rudder = np.convolve(numerator, np.polyadd(-0.05 * dutch, [0.5]))
    expected = rate_step(by_rudder, np.convolve(denominator, dutch), model.delay_s)
    flown = flown_step(Aircraft(airframe, np.random.default_rng(0)), "rudder", "p")
    np.testing.assert_allclose(flown, expected, atol=0.15 * expected.max())


def test_play_and_a_slow_servo_come_from_the_fit():
    aircraft = aircraft_for(replace(SLOW_ROLL, play=0.04, slew_s=1), "roll", 20)
    ailerons = []
    for _ in range(60):
        aircraft.step(aircraft.trim._replace(aileron=0.57))
        ailerons.append(aircraft.surfaces.aileron)
    assert (np.diff(ailerons).max(), ailerons[-1]) == pytest.approx((0.02, 0.53), abs=1e-3)


@pytest.fixture(scope="module")
def real(outside_logs, tmp_path_factory):
    log = outside_logs / "firmware" / "data_flight_4.7.bin.xz"
    run = synthesize([log], out=tmp_path_factory.mktemp("real"), axis="both")
    return run, at_cruise(stock_airframe("al37"), run.airspeed)


def test_real_arduplanes_flight_is_replayed(real):
    run, base = real
    assert min(share_reproduced(*replay(base, loop)) for loop in run.loops.values()) > 0.85


@pytest.mark.parametrize(
    ("gains", "rise_s", "overshoot"),
    [
        ((0.061, 0.3, 0.067, 0), 0.44, 3),
        ((0.345, 0.08, 0.15, 0), 0.25, 55),
        ((0.237, 0.3, 0.25, 0.017), 0.29, 20),
    ],
)
def test_steps_are_those_that_real_arduplane_flew(real, gains, rise_s, overshoot):
    (run, base), rng = real, np.random.default_rng(0)
    tune = dict(zip((f"RLL_RATE_{term}" for term in ("FF", "P", "I", "D")), gains, strict=True))
    parameters = run.record.setting.parameters | tune | {"RLL2SRV_TCONST": 0.25}
    setup = StockSetup(title="", parameters=parameters, speed=run.record.setting.speed)
    expected = expectations_of([run], setup)
    case = cases.for_autopilot(AircraftSamples(base, [run]), expected, 1, rng)["roll steps"]
    trace = fly(case, AutopilotController(case.aircraft, setup, ["roll"]), rng, lambda: None)
    steps = Acceptance({"roll steps": trace}, expected, "roll", "").steps()
    assert steps.rise_s == pytest.approx(rise_s, rel=0.15)
    assert steps.overshoot_percent == pytest.approx(overshoot, abs=8)


@pytest.mark.parametrize("lead", [0.017, -0.03, 0.05])
def test_an_aircraft_whose_dutch_roll_does_not_show_still_turns_when_it_is_banked(lead):
    aircraft = aircraft_for(
        RollModel(5.7, 29, 0.09, 0.01, 0.007, 3.1, 0.29, 0.11, lead), "roll", 22
    )
    for _ in range(400):
        motion = aircraft.motion()
        aircraft.step(holding_level(aircraft, motion, aileron_for_bank(aircraft, motion, 0.5)))
    assert motion.r == pytest.approx(GRAVITY * np.sin(motion.roll) / motion.airspeed, rel=0.25)
