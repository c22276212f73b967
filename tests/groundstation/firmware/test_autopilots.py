"""The stock controllers, against the simulator's step-by-step statement of each."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from groundstation.errors import Refusal
from groundstation.firmware.airframe_setup import mixing_notes
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.targets import AUTOPILOTS, autopilot_of, to_read
from sim.autopilot.firmware import FIRMWARES
from sim.autopilot.snapshot import AT_REST
from sim.autopilot.stock import Stabiliser
from synth.attitude.law import Gains, PitchGains
from synth.attitude.margins import stability_margins
from synth.attitude.response import STEP_TIMES, measure_step, step
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES
from synth.roll.model import RollModel

EXAMPLE, MODEL = Gains(1.2, 0.15, 0.4), RollModel(6, 25, 0.05, 0.03)
PLANE, PX4 = FIRMWARES["arduplane"].defaults, FIRMWARES["px4"].defaults
OLD = FIRMWARES["arduplane-4.0"].defaults
FAST_LOOP = {"SCHED_LOOP_RATE": 2000, "IMU_GYRO_RATEMAX": 2000}


def at(m_s):
    return Speed(m_s, "sensor")


def stock_loop(vehicle, speed, axis="roll"):
    return autopilot_of(vehicle, axis).law(vehicle, axis, Condition.at(speed))


def map_gains(gains, trim, vehicle, speed, axis="roll"):
    """The values to write, and the law that the vehicle then has."""
    plant = UncertainPlant(AXES[axis], MODEL, [MODEL], trim, speed.m_s)
    values = autopilot_of(vehicle, axis).parameters_for(LoopDesign(gains), plant, vehicle, speed)
    return values, stock_loop(vehicle | values, speed, axis)


def measured_feedback(settings, airspeed, omega, axis="roll", settling=0):
    """Minus the control over the angle, for a small sine, once so many steps have passed."""
    law, t = Stabiliser(settings), np.arange(1, settling + 200) * 5e-4
    angles, rates = 0.01 * np.sin(omega * t), 0.01 * omega * np.cos(omega * t)
    index, rate_name = (0, "p") if axis == "roll" else (1, "q")
    commands = [
        law.step(0, 0, AT_REST._replace(airspeed=airspeed, **{axis: x, rate_name: v}), 5e-4)[index]
        for x, v in zip(angles.tolist(), rates.tolist(), strict=True)
    ]
    basis = np.c_[angles, rates / omega, 0 * t + 1][settling:]
    return -complex(*np.linalg.lstsq(basis, commands[settling:])[0][:2])


def feedback_at(loop, omega):
    return np.divide(*(np.polyval(part, 1j * omega) for part in loop.controller.feedback))


@pytest.mark.parametrize("defaults", [PLANE, OLD, PX4])
@given(
    st.floats(0.3, 2), st.floats(0, 0.15), st.floats(0, 0.3), st.floats(11, 20), st.floats(3, 12)
)
def test_the_firmware_then_gives_our_feedback(defaults, k_phi, k_p, k_int, airspeed, omega):
    assume(k_phi**2 > 5 * k_p * k_int)
    vehicle = defaults | {"RLL_RATE_FLTT": 0}
    values, _ = map_gains(Gains(k_phi, k_p, k_int), 0, vehicle, at(airspeed))
    values.pop("RLL_RATE_FLTT", None)  # whose lag is not part of the three gains
    ours = k_phi + k_p * 1j * omega + k_int / (1j * omega)
    assert measured_feedback(vehicle | values, airspeed, omega) == pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize("omega", [3, 15])
@pytest.mark.parametrize(
    ("vehicle", "axis"),
    [
        (PLANE | {"RLL_RATE_FLTE": 5, "RLL_RATE_D": 0.01, "RLL_RATE_D_FF": 0.01}, "roll"),
        (PLANE | {"PTCH_RATE_D": 0.01}, "pitch"),
        (OLD | {"RLL2SRV_FF": 0.2}, "roll"),
        (PX4, "roll"),
        (PX4 | {"FW_PR_D": 0.01}, "pitch"),
    ],
)
def test_a_present_tune_is_modelled_with_its_filters(vehicle, axis, omega):
    modelled = feedback_at(stock_loop(vehicle | FAST_LOOP, at(19), axis), omega)
    measured = measured_feedback(vehicle, 19, omega, axis, settling=1500)
    assert measured == pytest.approx(modelled, rel=0.01)


@pytest.mark.parametrize("omega", [1, 10, 25])
def test_a_50_hz_loop_with_every_term_is_that_of_its_difference_equations(omega):
    terms = {"RLL_RATE_D": 0.02, "RLL_RATE_D_FF": 0.01, "RLL_RATE_FLTE": 8, "SCHED_LOOP_RATE": 50}
    back = np.exp(-0.02j * omega)
    alphas = (0.02 / (0.02 + 1 / (2 * np.pi * hz)) for hz in (3, 8, 12))
    T, E, D = (alpha / (1 - (1 - alpha) * back) for alpha in alphas)
    slope, s = (1 - back) / 0.02, 15 / 20
    pid = (0.08 + 0.15 / slope + 0.02 * D * slope) * E * s**2
    forward = 0.345 * s / 1.1 + 0.01 * slope * (s**2 + s / 1.1)
    exact = forward * T / 0.5 + pid * (T / 0.5 + 1j * omega)
    loop = stock_loop(PLANE | terms, Speed(20, true_ratio=1.1))
    assert feedback_at(loop, omega) == pytest.approx(exact / (np.pi / 4), rel=0.02)


@pytest.mark.parametrize(
    "vehicle",
    [
        PLANE | {"RLL_RATE_D": 0.01, "RLL_RATE_D_FF": 0.02, "RLL_RATE_FLTE": 8},
        PLANE | {"RLL_RATE_D": 0.01, "SCHED_LOOP_RATE": 50},
        PX4 | {"FW_RR_D": 0.01},
        OLD,
    ],
)
def test_a_small_step_replays_as_the_linear_loop_predicts(vehicle):
    loop = stock_loop(vehicle, at(20))
    angle, _ = loop.replay(MODEL, np.full(len(STEP_TIMES), 0.05))
    linear, _ = step(MODEL, loop.controller)
    # A step that falls on a sample is not held up by half a period, as the average one is.
    np.testing.assert_allclose(angle / 0.05, linear, atol=0.03)
    assert angle.max() / 0.05 == pytest.approx(linear.max(), abs=0.004)


@pytest.mark.parametrize(
    "vehicle",
    [
        PLANE | {"RLL_RATE_D": 0.01, "RLL_RATE_D_FF": 0.02, "RLL_RATE_FLTE": 8},
        PX4 | {"FW_RR_D": 0.01},
    ],
)
def test_the_frequency_responses_are_those_of_the_polynomials(vehicle):
    loop, omega = stock_loop(vehicle, at(20)), np.geomspace(0.1, 100, 9)
    forward, on_demand, on_rate = loop.frequency_responses(omega)
    feedback = (forward + on_demand) / loop.tau + 1j * omega * on_rate
    np.testing.assert_allclose(feedback, feedback_at(loop, omega))


def test_a_replay_keeps_to_the_limits_of_rate_and_travel():
    tune = PX4 | {"FW_RR_FF": 0.24, "FW_RR_P": 0.3, "FW_R_RMAX": 20}
    angle, _ = stock_loop(tune, at(15)).replay(MODEL, np.full(150, 1.0))
    assert np.degrees(angle[100] - angle[50]) == pytest.approx(20, abs=0.5)
    _, control = stock_loop(PLANE, at(15)).replay(MODEL, np.full(150, 2.0))
    assert control.max() == 1


def test_shaping_smooths_a_step_and_brings_its_own_angle_gain():
    plain, shaped = PLANE | {"RLL_ANGLE_P": 4}, PLANE | {"RLL_ANGLE_P": 4, "RLL2SRV_ACCEL": 500}
    loops = [stock_loop(vehicle, at(22)) for vehicle in (plain, shaped)]
    assert [loop.angle_gain for loop in loops] == [2, 4]
    (_, sharp), (angle, smooth) = (loop.replay(MODEL, np.full(501, 0.35)) for loop in loops)
    assert np.diff(smooth).max() < np.diff(sharp).max() / 3
    assert angle[-1] == pytest.approx(0.35, abs=0.005)


@pytest.mark.parametrize("autopilot", [each for each in AUTOPILOTS if "pitch" in each.names])
def test_pitch_takes_its_own_names_and_the_same_law(autopilot):
    vehicle = autopilot.defaults("pitch")
    values, loop = map_gains(PitchGains(*EXAMPLE), 0, vehicle, at(18), "pitch")
    assert all(name.startswith(("PTCH", "FW_P")) for name in values)
    assert feedback_at(loop, 1) == pytest.approx(1.2 + 0.15j - 0.4j, rel=0.015)
    assert set(vehicle) <= set(autopilot.settings(["pitch"]))


def test_older_arduplane_is_roll_only():
    with pytest.raises(Refusal, match="roll only"):
        autopilot_of(OLD, "pitch")


def test_a_worked_example():
    loop = stock_loop(
        PLANE | FAST_LOOP | {"RLL_RATE_FF": 0.2749, "RLL_RATE_P": 0.1178, "RLL_RATE_I": 0.1571},
        at(15),
    )
    phases = [
        stability_margins(RollModel(6, 25, 0.05, 1e-6), each).phase_deg
        for each in (EXAMPLE.feedback, loop.controller.feedback)
    ]
    assert phases == pytest.approx([67, 60], abs=1)


def test_an_aircraft_too_far_out_of_trim_is_refused():
    with pytest.raises(Refusal, match="IMAX"):
        map_gains(EXAMPLE, 0.9, PX4, at(15))


def test_the_time_constant_and_filters_are_chosen_for_the_aircraft():
    values, loop = map_gains(EXAMPLE, 0, PLANE | {"RLL_RATE_FLTE": 2}, at(15))
    assert (values["RLL_RATE_FLTT"], values["RLL_RATE_FLTE"]) == (20, 0)
    assert loop.k_ff == pytest.approx(1 / MODEL.steady_rate, rel=0.07)
    assert loop.tau >= 0.3
    assert measure_step(STEP_TIMES, step(MODEL, loop.controller)[0]).overshoot_percent < 5


@pytest.mark.parametrize("vehicle", [PX4, PLANE | {"RLL_RATE_IMAX": 0.1}, OLD])
def test_the_integrator_has_room_for_the_trim(vehicle):
    _, loop = map_gains(EXAMPLE, -0.6, vehicle, at(16))
    assert 0.65 < loop.integral_limit < 0.8


@pytest.mark.parametrize(
    ("vehicle", "speed", "expected"),
    [
        (PX4, Speed(18, "sensor"), 15 / 18),
        (PX4, Speed(18, "estimate"), 15 / 18),
        (PX4, Speed(5, "sensor"), 15 / 7),
        (PX4, Speed(28, "none"), 1),
        (PX4 | {"FW_USE_AIRSPD": 0}, Speed(28, "sensor"), 1),
        (PX4 | {"FW_ARSP_MODE": 1}, Speed(28), 1),
        (PX4 | {"FW_ARSP_SCALE_EN": 0}, Speed(None), 1),
        (PLANE, Speed(20, "estimate"), 0.75),
        (PLANE | {"AIRSPEED_MIN": 20, "AIRSPEED_MAX": 45}, Speed(40), 15 / 40),
    ],
)
def test_speed_scaling(vehicle, speed, expected):
    assert autopilot_of(vehicle, "roll").scaler(vehicle, Condition.at(speed)) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("gains", "vehicle", "speed", "reason"),
    [
        ((0.3, 0.2, 0.3), PLANE, at(15), "No time constant"),
        ((1, -0.01, 0), PLANE, at(15), "negative"),
        (EXAMPLE, PLANE, at(70), "at its limit"),
        (EXAMPLE, PLANE, Speed(None), "the log has none"),
        (EXAMPLE, PLANE, Speed(20, "none"), "follow the throttle"),
        (EXAMPLE, PLANE, Speed(20, "sensor", doubt="GPS disagrees."), "GPS disagrees"),
        (EXAMPLE, PLANE | {"SCALING_SPEED": 0}, at(15), "near the cruise speed"),
        (EXAMPLE, PLANE | {"RLL_RATE_FLTD": np.nan}, at(15), "RLL_RATE_FLTD is no number"),
        (EXAMPLE, PX4, Speed(28), "valid airspeed"),
        (EXAMPLE, PX4 | {"FW_AIRSPD_MAX": 20}, at(28), "FW_AIRSPD_MAX"),
        (EXAMPLE, {"RLL_RATE_P": 0.1}, at(15), "without RLL_RATE_I"),
        (EXAMPLE, {}, at(15), "no known roll controller"),
        (EXAMPLE, PLANE | PX4, at(15), "two firmwares"),
    ],
)
def test_impossible_mappings_are_refused(gains, vehicle, speed, reason):
    with pytest.raises(Refusal, match=reason):
        map_gains(Gains(*gains), 0, vehicle, speed)


@pytest.mark.parametrize("system", [None, "inav"])
def test_an_unknown_firmware_is_not_taken_for_arduplane(system):
    with pytest.raises(Refusal, match="neither ArduPlane nor PX4"):
        to_read(system)


def test_px4s_rate_limit_of_zero_is_no_tune_that_can_fly():
    with pytest.raises(Refusal, match="FW_R_RMAX is 0"):
        stock_loop(PX4 | {"FW_R_RMAX": 0}, at(20))


def test_px4_scales_a_negative_feed_forward_like_the_feedback():
    law = stock_loop(PX4 | {"FW_RR_FF": -0.1}, at(30))
    assert law.k_ff == pytest.approx(-0.1 * (15 / 30) ** 2)


@pytest.mark.parametrize(("name", "value"), [("FW_R_TC", 0.05), ("FW_R_TC", 4), ("FW_GC_EN", 1)])
def test_what_some_px4_versions_do_otherwise_is_noted(name, value):
    px4 = autopilot_of(PX4, "roll")
    assert name in " ".join(px4.unmodelled(PX4 | {name: value}, "roll"))
    assert name not in " ".join(px4.unmodelled(PX4, "roll"))


def test_the_scaler_covers_the_speed_range_under_its_old_names_too():
    old_names = {n: v for n, v in PLANE.items() if not n.startswith("AIRSPEED_")}
    old_names |= {"ARSPD_FBW_MIN": 9, "ARSPD_FBW_MAX": 22}
    assert stock_loop(old_names, at(35)) == stock_loop(PLANE, at(35))


def test_elevons_that_clip_are_noted():
    wing = {"SERVO1_FUNCTION": 77, "MIXING_GAIN": 1}
    assert mixing_notes(wing)
    assert not mixing_notes(wing | {"MIXING_GAIN": 0.5}) + mixing_notes(
        wing | {"SERVO1_FUNCTION": 4}
    )
