"""Reviews of loops whose true response is known."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from groundstation.errors import Refusal
from groundstation.flight import Flight, ModeChange, ParameterChange, Signal, Text
from groundstation.logs.loading import Log
from groundstation.review.verdict import review
from tests.support import lateral

T = np.arange(0, 96, 0.02)
TUNE = {"RLL_RATE_FF": 0.3, "RLL_RATE_P": 0.1, "RLL_RATE_I": 0.1, "RLL_RATE_D": 0.0}
TUNE |= {"RLL2SRV_TCONST": 0.5, "SCALING_SPEED": 15.0}
WELL, SLOW, RINGING = (5, 0.8), (2, 0.9), (6, 0.2)


def steps(size_deg=20):
    return np.radians(size_deg) * np.array([0, 1, 0, -1])[(T // 4).astype(int) % 4]


def second_order(rad_s, damping):
    return signal.lti([rad_s**2], [1, 2 * damping * rad_s, rad_s**2])


def true_step(loop):
    t, share = second_order(*loop).step(T=np.arange(0, 6, 0.002))
    return t[np.argmax(share > 0.9)] - t[np.argmax(share > 0.1)], 100 * (share.max() - 1)


def flight(*loops, demand=None, gust_deg=0.3, seed=0):
    """Each loop flies an equal part, under a P of its own."""
    demand = steps() if demand is None else demand
    part = np.arange(len(T)) * len(loops) // len(T)
    angles = [second_order(*loop).output(demand, T)[1] for loop in loops]
    gust = signal.lfilter([0.2], [1, -0.98], np.random.default_rng(seed).normal(size=len(T)))
    roll = np.choose(part, angles) + np.radians(gust_deg) * gust
    rate = np.choose(part, [np.gradient(angle, T) for angle in angles])
    changes = [
        ParameterChange(T[np.argmax(part == n)], "RLL_RATE_P", 0.1 + 0.1 * n)
        for n in range(1, len(loops))
    ]
    signals = {"roll": roll, "roll_rate": rate, "aileron": rate / 8, "roll_demand": demand}
    return Flight(
        "test", modes=(ModeChange(0, "FBWA"),), parameters=TUNE, parameter_changes=tuple(changes)
    ).with_signals({name: Signal(T, values) for name, values in signals.items()})


def reviewed(flown, **choices):
    return review(Log("flight", "0", flown), **choices)


@settings(max_examples=12)
@given(st.floats(2.5, 8), st.floats(0.35, 1), st.booleans(), st.integers(0, 99))
def test_the_flown_step_is_the_loops_whatever_the_pilot_did(rad_s, damping, by_hand, seed):
    demand = steps()
    if by_hand:
        held = np.random.default_rng(seed).uniform(-0.5, 0.5, 64)[(T // 1.5).astype(int)]
        demand = signal.lfilter([0.15], [1, -0.85], held)
    step = reviewed(flight((rad_s, damping), demand=demand, seed=seed)).stints[0].step
    rise_s, overshoot = true_step((rad_s, damping))
    assert step.rise_s == pytest.approx(rise_s, rel=0.15)
    assert step.overshoot_percent == pytest.approx(overshoot, abs=5)


@pytest.mark.parametrize("pause_at", [0.63, 0.72, 0.9])
@pytest.mark.parametrize("seed", range(4))
def test_clean_steps_count_wherever_their_response_pauses(pause_at, seed):
    t = T[:200]
    share = np.interp(t, [0, 0.3, 1.0, 1.3], [0, pause_at, pause_at, 1])
    flown = flight(WELL, demand=0 * T, seed=seed)
    roll = flown.roll.values + np.convolve(steps(), np.diff(share, prepend=0))[: len(T)]
    signals = {"roll": roll, "roll_rate": np.gradient(roll, T), "roll_demand": steps()}
    flown = flown.with_signals({name: Signal(T, values) for name, values in signals.items()})
    step = reviewed(flown).stints[0].step
    assert step.size_deg == pytest.approx(20, abs=1)
    assert step.shares[15] == pytest.approx(pause_at, abs=0.04)  # at 0.6 s


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [
        (SLOW, WELL, "better"),
        (WELL, SLOW, "worse"),
        (WELL, WELL, "the same"),
        (RINGING, WELL, "better"),
        (WELL, RINGING, "worse"),
    ],
)
def test_the_outcome_is_the_same_within_a_flight_and_between_two(old, new, outcome):
    within, between = reviewed(flight(old, new)), reviewed(flight(new), before=flight(old, seed=1))
    assert (within.outcome, between.outcome) == (outcome, outcome)
    assert [stint.parameters["RLL_RATE_P"] for stint in within.stints] == [0.1, 0.2]
    assert between.verdict == ("fail" if outcome == "worse" else "pass")


@pytest.mark.parametrize("size_deg", [0, 5])
def test_a_flight_before_with_no_like_demand_is_not_compared(size_deg):
    found = reviewed(flight(WELL), before=flight(SLOW, demand=steps(size_deg)))
    assert (found.outcome, found.before) == ("cannot tell", None)
    assert "no comparable demand" in found.why


def test_well_flown_45_degree_reversals_pass():
    found = reviewed(flight((3, 0.9), demand=np.radians(45) * np.sign(np.sin(T * np.pi / 4))))
    assert (found.verdict, found.score.rms_error_deg > 20) == ("pass", True)


def test_a_loop_that_does_not_follow_fails():
    flown = flight(WELL)
    found = reviewed(replace(flown, roll=Signal(T, flown.roll.values + np.radians(25))))
    assert (found.verdict, "from its demand" in found.reasons[0]) == ("fail", True)


def test_a_window_holds_for_every_figure():
    flown = flight(WELL, demand=np.where(T < 48, steps(40), steps(10)))
    early, late = (reviewed(flown, windows=[span]) for span in ((0, 47), (51, 96)))
    for figure in ("rms_rate_deg_s", "rms_aileron"):
        ratio = getattr(early.activity, figure) / getattr(late.activity, figure)
        assert ratio == pytest.approx(4, rel=0.15)


def on_board(until_s, text, then_deg=0):
    flown = flight(WELL)
    roll = flown.roll.values + np.radians(then_deg) * np.exp(-((T - until_s - 2) ** 2))
    return replace(
        flown,
        roll=Signal(T, roll),
        modes=(ModeChange(0, "MANUAL"),),
        engaged=Signal(T, 1.0 * (until_s > T)),
        onboard_demand=flown.roll_demand,
        texts=(Text(0, "RT engaged"), Text(until_s, text)),
    )


@pytest.mark.parametrize(
    ("text", "then_deg", "words"),
    [
        ("RT off: switch", 0, None),
        ("RT off: bank limit exceeded", 0, "let go (bank limit exceeded)"),
        ("RT off: switch", 150, "inverted"),
    ],
)
def test_letting_go_and_rolling_over_are_faults(text, then_deg, words):
    found = reviewed(on_board(64, text, then_deg))
    assert found.verdict == ("fail" if words else "pass")
    assert not words or words in " ".join(found.reasons)
    assert (found.stints[0].flyer, round(found.score.duration_s)) == ("companion", 64)


def test_a_test_signal_is_no_oscillation():
    chirp = Signal(T, 0.3 * np.sin(0.1 * T**2))
    flown = replace(on_board(90, "RT off: switch"), aileron=chirp)
    assert "oscillated" in " ".join(reviewed(flown).reasons)
    with pytest.raises(Refusal, match="data flight"):
        reviewed(replace(flown, texts=(Text(0, "RT injecting"),)))


def test_a_table_is_reviewed_from_the_command_line(rolltune, bin_log):
    header = "time_s,roll_rad,roll_rate_rad_s,aileron,roll_demand_rad"
    for wobble, status in ((0, 0), (1, 1)):
        roll = flight(WELL).roll.values + np.radians(2) + 0.1 * wobble * np.sin(9 * T)
        aileron = 0.3 * wobble * np.cos(9 * T)
        lateral.write_csv("f.csv", np.c_[T, roll, 0 * T, aileron, steps()], header)
        outcome = rolltune("review", "f.csv", "--json")
        found = json.loads(outcome.stdout)
        assert outcome.exit_code == status
        assert found["score"]["steady_error_deg"] == pytest.approx(2, abs=0.4)
        assert Path(found["report"]).exists()
    assert "Cannot tell" in rolltune("review", "f.csv").stdout
    assert "under a bank demand" in rolltune("review", bin_log).stderr
