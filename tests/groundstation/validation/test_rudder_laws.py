"""The simulator's rudder laws on the matched aircraft, against the linear model of both loops."""

from dataclasses import replace

import numpy as np
import pytest

from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.targets import yaw_control_of
from groundstation.runs.validation import StockSetup
from groundstation.validation import yaw
from groundstation.validation.controllers import AutopilotController, Demand
from groundstation.validation.model_matching import at_cruise, level_at
from sim.aircraft import Aircraft
from sim.airframe import GRAVITY, batch, stock_airframe
from sim.autopilot.firmware import FIRMWARES
from synth.yaw.closed_loop import closed_loop
from synth.yaw.model import LateralModel

SPEED = Speed(20.0, "sensor")
MODEL = LateralModel(
    y_beta=-0.6,
    y_rudder=-0.06,
    incidence=0.0,
    gravity=GRAVITY / SPEED.m_s,
    l_beta=-30,
    l_p=-10,
    l_r=2.2,
    l_aileron=40,
    l_rudder=-1.5,
    n_beta=18,
    n_p=-0.6,
    n_r=-1.2,
    n_aileron=-1.0,
    power=6,
    servo_lag_s=0.06,
    delay_s=0.04,
    aileron_lag_s=0.04,
    aileron_delay_s=0.02,
)
DAMPER = {"YAW2SRV_DAMP": 0.8, "KFF_RDDRMIX": 0.3}
RATE_LOOP = {"FW_YR_P": 0.5, "FW_YR_I": 0.4, "FW_YR_FF": 0.4, "FW_RLL_TO_YAW_FF": 0.3}
# Each after the first of its firmware adds one term to that.
LAWS = [
    ("arduplane", DAMPER, {}),
    ("arduplane", DAMPER, {"YAW2SRV_INT": 1.5}),
    ("arduplane", DAMPER | {"YAW2SRV_INT": 1.0}, {"YAW2SRV_SLIP": 4.0}),
    ("arduplane", DAMPER, {"YAW2SRV_RLL": 1.4}),
    ("arduplane", DAMPER | {"SCHED_LOOP_RATE": 50}, {"SCHED_LOOP_RATE": 400}),
    ("px4", RATE_LOOP, {}),
    ("px4", RATE_LOOP, {"FW_YR_D": 0.1}),
    ("px4-1.13", RATE_LOOP, {}),
]
# Small, so that nothing saturates.
INPUTS = {
    "bank": (np.repeat([0, 0.1], [5, 245]), np.zeros(250)),
    "kick": (np.zeros(250), np.repeat([0, 0.1, 0], [5, 20, 225])),
}


def airframe_for(model):
    return yaw.matched(at_cruise(stock_airframe("al37"), SPEED.m_s), model)


def simulated(airframe, parameters, banks, pedals):
    speeds = SPEED.m_s + 0 * airframe.mass_kg
    aircraft, rows = Aircraft(airframe, np.random.default_rng(0), speeds), []
    setup = StockSetup(title="", parameters=parameters, speed=SPEED)
    controller = AutopilotController(aircraft, setup, ["yaw"])
    for bank, pedal in zip(banks.tolist(), pedals.tolist(), strict=True):
        motion = aircraft.motion()
        controls = controller.controls(motion, motion, Demand(bank, aircraft.level_pitch, pedal))
        rows.append((aircraft.sideslip(), aircraft.state.r, controls.rudder))
        aircraft.step(controls)
    return np.array(rows)


def predicted(model, parameters, banks, pedals):
    law = yaw_control_of(parameters).law(parameters, "yaw", Condition.at(SPEED))
    if law.yaw.holds_heading and not banks.any():
        law = law._replace(yaw=replace(law.yaw, turn_rate=0))
    flown = closed_loop(model, law).fly(banks, pedals)
    return np.transpose([flown[name] for name in ("sideslip", "yaw_rate", "rudder")])


def misfit(found, expected):
    """The worst of the signals' RMS errors, each as a share of its own RMS."""
    return max(np.linalg.norm(found - expected, axis=0) / np.linalg.norm(expected, axis=0))


def settings_of(firmware, gains):
    calm_roll = {"RLL_RATE_FF": 0.25, "RLL_RATE_P": 0.15} if firmware == "arduplane" else {}
    return FIRMWARES[firmware].defaults | calm_roll | gains


@pytest.mark.parametrize(("firmware", "gains", "term"), LAWS)
def test_the_two_agree_far_better_than_they_would_without_a_term(firmware, gains, term):
    parameters, errors, without = settings_of(firmware, gains | term), [], []
    for demands in INPUTS.values():
        flown = simulated(airframe_for(MODEL), parameters, *demands)
        errors.append(misfit(flown, predicted(MODEL, parameters, *demands)))
        without.append(misfit(flown, predicted(MODEL, settings_of(firmware, gains), *demands)))
    assert max(errors) < 0.12
    assert not term or max(without) > 2 * max(errors)


@pytest.mark.parametrize(
    "change",
    [{"incidence": 0.08}, {"fin_share": 0.9, "fin_rad_s": 25}, {"servo_shape": 0.5}],
)
def test_the_aircraft_takes_the_rest_of_the_model(change):
    model, parameters = replace(MODEL, **change), settings_of("arduplane", DAMPER)
    flown = simulated(level_at(airframe_for(model), SPEED.m_s), parameters, *INPUTS["kick"])
    error = misfit(flown, predicted(model, parameters, *INPUTS["kick"]))
    assert error < 0.08
    assert error < misfit(flown, predicted(MODEL, parameters, *INPUTS["kick"]))


@pytest.mark.parametrize(("firmware", "gains", "term"), [LAWS[2], LAWS[6]])
def test_a_batch_flies_as_its_aircraft_do_alone(firmware, gains, term):
    other = replace(MODEL, power=9, servo_lag_s=0.1, fin_share=0.5)
    airframes, parameters = (
        [*map(airframe_for, (MODEL, other))],
        settings_of(firmware, gains | term),
    )
    demands = INPUTS["bank"][0][:60], INPUTS["kick"][1][:60]
    alone = np.stack([simulated(each, parameters, *demands) for each in airframes], axis=-1)
    np.testing.assert_allclose(simulated(batch(airframes), parameters, *demands), alone, atol=1e-6)
