"""Rate limits, the load that they hold, and what else the firmware does with these parameters."""

import math

import numpy as np
import pytest

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import CascadeGains, LoopDesign
from groundstation.firmware.manoeuvres import PULL_TIMES, load_of, recovery_s, turn_error_deg
from groundstation.firmware.remarks import remarks
from groundstation.firmware.targets import autopilot_of
from sim.autopilot.firmware import FIRMWARES
from synth.attitude.law import Gains, PitchGains
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import PITCH, ROLL
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

PLANE = FIRMWARES["arduplane"].defaults | {"AIRSPEED_MIN": 10, "AIRSPEED_MAX": 30}
PX4 = FIRMWARES["px4"].defaults
MODEL = PitchModel(2.2, 15, 13.6, 0.77, 0.14, 0.02, phugoid=0.23, turn_share=0.7)
PLANT, SPEED = UncertainPlant(PITCH, MODEL, [MODEL], 0, 22), Speed(22, "sensor")
QUICK = CascadeGains(0.3, 0.44, 0.4, 0.3, 0.01, 5.3)


def uploaded(vehicle, max_load_g=None, cascade=QUICK):
    design = LoopDesign(PitchGains(2, 0.3, 0.8), cascade, max_load_g)
    return autopilot_of(vehicle, "pitch").parameters_for(design, PLANT, vehicle, SPEED)


def law_of(vehicle):
    return autopilot_of(vehicle, "pitch").law(vehicle, "pitch", Condition.at(SPEED))


def load_g(vehicle):
    autopilot = autopilot_of(vehicle, "pitch")
    reversal, at_top_speed = autopilot.reversal(vehicle, PLANT, SPEED)
    return reversal.load_g(autopilot.law(vehicle, "pitch", at_top_speed))


def said(vehicle, **design):
    values = uploaded(vehicle, **design)
    return " ".join(remarks(autopilot_of(vehicle, "pitch"), values, vehicle, PLANT, SPEED))


def test_a_steady_pitch_rate_pulls_one_plus_v_q_over_g():
    assert load_of(0.5 * PULL_TIMES, 8, 30) == pytest.approx(1 + 30 * 0.5 / 9.81, rel=0.001)


@pytest.mark.parametrize("vehicle", [PLANE, PX4 | {"FW_MAN_P_MAX": 22.5}])
def test_by_default_full_stick_pulls_what_autotunes_tune_does(vehicle):
    autotuned = {
        "PTCH_RATE_FF": 0.51,
        "PTCH_RATE_P": 1.02,
        "PTCH_RATE_I": 0.77,
        "PTCH_RATE_D": 0.03,
    }
    autotuned |= {"PTCH2SRV_TCONST": 0.75, "PTCH2SRV_RMAX_UP": 75, "PTCH_RATE_FLTT": 2.1}
    values = uploaded(vehicle)
    assert load_g(vehicle | values) == pytest.approx(load_g(PLANE | autotuned), rel=0.08)
    unlimited = {name: 180 for name in values if "RMAX" in name}
    assert list(values)[:2] == list(unlimited)
    assert load_g(vehicle | values | unlimited) > 1.8 * load_g(vehicle | values)


@pytest.mark.parametrize("stated_g", [2.5, 6])
def test_a_stated_load_is_kept_and_used(stated_g):
    assert 0.8 * stated_g < load_g(PLANE | uploaded(PLANE, stated_g)) < 0.95 * stated_g


def test_a_load_that_no_limit_can_keep_is_refused():
    with pytest.raises(Refusal, match="No rate limit keeps full stick"):
        uploaded(PLANE, 1.5)


@pytest.mark.parametrize("stated_g", [None, 20])
def test_a_limit_that_is_set_is_never_raised(stated_g):
    values = uploaded(PLANE | {"PTCH2SRV_RMAX_UP": 30}, stated_g)
    assert ("PTCH2SRV_RMAX_UP" in values, values["PTCH2SRV_RMAX_DN"] > 30) == (False, True)


@pytest.mark.parametrize(
    ("vehicle", "power", "limits"),
    [
        (PLANE, 30, {"RLL2SRV_RMAX": 75}),
        (FIRMWARES["arduplane-4.0"].defaults, 30, {"RLL2SRV_RMAX": 75}),
        (PLANE | {"RLL2SRV_RMAX": 120}, 30, {}),
        (PX4, 30, {}),
        (PX4, 6, {"FW_R_RMAX": round(0.9 * math.degrees(1))}),
    ],
)
def test_roll_is_asked_for_no_more_than_the_aileron_can_give(vehicle, power, limits):
    model = RollModel(6, power, 0.05, 0.03)
    plant, design = UncertainPlant(ROLL, model, [model], 0, 16), LoopDesign(Gains(1.2, 0.15, 0.4))
    values = autopilot_of(vehicle, "roll").parameters_for(
        design, plant, vehicle, Speed(16, "sensor")
    )
    assert {name: value for name, value in values.items() if "RMAX" in name} == limits


def test_a_low_limit_costs_time_in_an_upset_and_height_in_a_turn_and_says_so():
    usual, low = (law_of(PLANE | uploaded(PLANE, stated_g)) for stated_g in (None, 2.2))
    assert recovery_s(MODEL, low) == pytest.approx(np.radians(35) / low.rate_limits[1], rel=0.25)
    assert turn_error_deg(MODEL, low, 22) > 10 * turn_error_deg(MODEL, usual, 22)
    assert "nose will drop" in said(PLANE, max_load_g=2.2)
    assert "nose will drop" not in said(PLANE)


@pytest.mark.parametrize(("limit", "is_told"), [(38, True), (39, True), (41, False)])
def test_a_limit_that_a_steep_turn_would_use_up_is_told(limit, is_told):
    """At 22 m/s that turn needs 38.3°/s."""
    assert ("nose will drop" in said(PX4 | {"FW_P_RMAX_POS": limit}, max_load_g=9)) == is_told


def test_a_tuned_turn_gain_is_read_and_its_loss_is_told():
    assert "PTCH2SRV_RLL" not in said(PLANE)
    vehicle = PLANE | {"PTCH2SRV_RLL": 1.3, "PTCH2SRV_TCONST": 0.75}
    assert "+4.1° now, and by +1.6° with the new time constant" in said(vehicle)
    assert "1.75 gives the old effect" in said(vehicle)


def test_values_that_a_ground_station_will_object_to_are_named():
    assert "out of range: PTCH2SRV_TCONST (0.4 to 1), PTCH_RATE_P (0.08 to 0.35)." in said(PLANE)
    assert "out of range" not in said(PX4)
    assert "FW_PR_I (0.005 to 0.5)" in said(FIRMWARES["px4-1.13"].defaults)


@pytest.mark.parametrize(
    ("vehicle", "name"),
    [(PLANE | {"Q_ENABLE": 1}, "PTCH2SRV_TCONST"), (PX4 | {"MAV_TYPE": 22}, "FW_P_TC")],
)
@pytest.mark.parametrize("cascade", [None, QUICK])
def test_a_vtol_keeps_its_time_constant_and_gets_the_same_feedback(vehicle, name, cascade):
    values = uploaded(vehicle, cascade=cascade)
    assert values[name] == vehicle[name]
    wanted = cascade.feedback_gains if cascade else (2, 0.3, 0.8)
    assert law_of(vehicle | values).gains[:3] == pytest.approx(wanted)
    assert "This is a VTOL" in said(vehicle, cascade=cascade)
