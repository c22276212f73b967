"""Which flight conditions are judged, and how."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.firmware.arduplane import ArduPlane
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import assess, failures_of, lowest_reading
from groundstation.firmware.targets import conditions_of, speed_range
from groundstation.runs.tunes import Setting
from groundstation.tuning.verdict import assess_everywhere
from sim.autopilot.firmware import FIRMWARES
from synth.attitude.law import Gains, PitchGains
from synth.attitude.margins import FREQUENCIES, loop_response
from synth.attitude.nyquist import phase_margin_deg, stability_margin
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import PITCH, ROLL
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

PLANE = FIRMWARES["arduplane"].defaults
ROLLING, PITCHING = (
    RollModel(7, 34, 0.08, 0.03),
    PitchModel(2.2, 12, 13, 0.75, 0.14, 0.02, phugoid=0.23),
)


def known(model, axis=ROLL):
    return UncertainPlant(axis, model, [model] * 100, 0, 22)


def flown(gains, plant, parameters, use="sensor", target=None):
    setting = Setting(logged=parameters, speed=Speed(22, use))
    return assess_everywhere(target or ArduPlane(), LoopDesign(gains), plant, setting)


@pytest.mark.parametrize(
    ("parameters", "ends_m_s", "why"),
    [
        ({"AIRSPEED_MIN": 10, "AIRSPEED_MAX": 30}, (10, 30), "AIRSPEED_MIN"),
        ({"ARSPD_FBW_MIN": 9, "ARSPD_FBW_MAX": 22}, (11, 26.4), "at its default"),
        ({"FW_AIRSPD_MIN": 5, "FW_AIRSPD_MAX": 60}, (22 / 3, 44), "likely below the stall"),
        ({"AIRSPEED_MIN": 21}, (18.7, 30.8), "too near"),
        ({"AIRSPEED_MIN": np.nan, "AIRSPEED_MAX": 0}, (15.4, 30.8), "assumed"),
    ],
)
def test_the_range_is_the_autopilots_within_reason_and_says_why(parameters, ends_m_s, why):
    speeds = speed_range(parameters, known(ROLLING), Speed(22))
    assert (22 * speeds.slow, 22 * speeds.fast) == pytest.approx(ends_m_s)
    assert why in speeds.why_slow


def test_gains_that_pass_in_cruise_fail_if_they_ring_at_the_slow_end():
    gains, plant = PitchGains(2.6, 0.3, 1.3), known(PITCHING, PITCH)
    assert not failures_of(flown(gains, plant, PLANE | {"AIRSPEED_MIN": 18}))
    (failure,) = failures_of(flown(gains, plant, PLANE | {"AIRSPEED_MIN": 10}))
    assert failure.startswith("At 10 m/s, the slow end: The loop may ring")


def test_an_onboard_loop_that_cannot_scale_is_judged_at_the_fast_end():
    gains, plant = Gains(0.85, 0.12, 0.1), known(ROLLING)
    for airspeed, is_sound in ((22, True), (None, False)):
        conditions = conditions_of(plant, {}, Speed(airspeed))
        found = assess(ONBOARD, ONBOARD.gain_set(gains, 0, airspeed), plant, conditions)
        assert (found[0].failures, not found[2].failures) == ([], is_sound)


def test_without_a_sensor_a_launch_into_wind_counts():
    gains, plant = Gains(1.8, 0.5, 0.3), known(RollModel(4, 20, 0.04, 0.05))
    vehicle = PLANE | {"AIRSPEED_MIN": 11}
    assert "launch" not in [each.condition.name for each in flown(gains, plant, vehicle)]
    *_, launch = flown(gains, plant, vehicle, "estimate")
    assert launch.condition.m_s == pytest.approx(1.2 * 11 - 6)
    assert "In a launch at 13 m/s into wind" in launch.failures[0]


def test_the_lowest_safe_reading_is_where_the_gain_margin_runs_out():
    cruise, *_ = flown(Gains(1.8, 0.5, 0.3), known(RollModel(4, 20, 0.04, 0.05)), PLANE)
    assert lowest_reading(cruise) == pytest.approx(10 ** (-cruise.margins.gain_db / 40), abs=0.07)
    gentle, *_ = flown(Gains(0.3, 0.01, 0.02), known(ROLLING), PLANE)
    assert lowest_reading(gentle) == 0


def test_the_doubt_grows_with_the_way_from_the_data():
    spreads = [known(ROLLING).at_speed(ratio).log_responses.std() for ratio in (1, 0.8, 0.5)]
    assert spreads[0] == pytest.approx(0, abs=1e-9)
    assert 0.02 < spreads[1] < spreads[2] / 2


@given(st.floats(0.2, 8), st.floats(0, 0.8), st.floats(0.05, 4), st.booleans())
def test_the_quick_measures_of_the_search_agree_with_the_judge(k_angle, k_rate, k_int, is_roll):
    plant = known(ROLLING) if is_roll else known(PITCHING, PITCH)
    gains, omega = Gains(k_angle, k_rate, k_int), FREQUENCIES[FREQUENCIES > 0.2]
    ((gain_db, phase_deg, _),) = plant.best_response.margins(gains.feedback)
    loops = loop_response(plant.model, gains.feedback, omega)[np.newaxis]
    (distance,) = stability_margin(loops)
    assert (distance > 0) == (gain_db > 0)
    if gain_db:
        assert 1 / distance == pytest.approx(
            plant.best_response.peak_sensitivities(gains.feedback)[0]
        )
        assert phase_margin_deg(loops)[0] >= phase_deg - 0.5
