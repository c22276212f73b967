"""The worst case is true, and a flight that could mislead is refused or allowed for."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from groundstation.tuning.choices import Tuning
from groundstation.tuning.rudder_law import unflown_mix
from groundstation.tuning.tune import tune
from synth.attitude.law import Gains, Weights
from synth.attitude.margins import Ensemble, stability_margins, worst_of
from synth.roll.model import RollModel
from tests.support import flawed, jsb_flight

HOT = Tuning(Weights((10, 0.5, 1), 1))


def assert_true(analysis, truth):
    usual, hot = (tune(analysis, tuning).record for tuning in (Tuning(), HOT))
    gain_db, phase_deg = truth.margins(usual.gains.values())
    assert usual.verdict == "pass"
    assert gain_db - 5 < usual.worst_margins.gain_db < gain_db
    assert usual.worst_margins.phase_deg < phase_deg
    gain_db, phase_deg = truth.margins(hot.gains.values())
    assert hot.verdict == "fail" or (gain_db > 6 and phase_deg > 45)


@pytest.mark.parametrize("axis", ["roll", "pitch"])
@pytest.mark.parametrize(
    ("seed", "style"), [(0, {}), (1, {"loop_gain": 2}), (2, {"rudder_mix": 0.4})]
)
def test_flawed_aircraft_get_a_true_worst_case(axis, seed, style, analysed):
    plane = flawed.aircraft(seed, axis)
    assert_true(analysed(flawed.flight(plane, seed, **style), axis=axis), plane.response())


def test_jsbsims_cessna_gets_a_true_worst_case_in_both_axes(analysed, tmp_path):
    columns = jsb_flight.Aircraft("c172p", tmp_path).data_flight(0, 80)
    for axis in jsb_flight.AXES:
        assert_true(analysed(columns, axis=axis), jsb_flight.true_response("c172p", axis, tmp_path))


@pytest.mark.parametrize("every", [2, 4, 5])
def test_a_held_copy_of_the_command_hides_no_delay(every, analysed):
    plane = flawed.aircraft(3)
    columns = flawed.flight(plane, 3)
    columns["aileron"] = np.repeat(columns["aileron"][::every], every)
    result = tune(analysed(columns), Tuning()).record
    assert f"true rate is {50 / every:.0f}" in " ".join(result.logs[0].notes)
    assert result.worst_margins.gain_db < plane.response().margins(result.gains.values())[0]


def test_a_mixers_rudder_counts_as_aileron_and_an_unflown_mix_is_named(analysed):
    plane = flawed.aircraft(2)
    plane.B[:, 0] += 0.5 * plane.B[:, 1]
    columns = flawed.flight(plane, 2, loop_gain=2)
    mixed = analysed(columns | {"rudder": 0.5 * columns["aileron"]})
    assert_true(mixed, plane.response())
    setting = mixed.setting.replaced({"KFF_RDDRMIX": 0.5})
    assert not unflown_mix(setting, mixed.records)
    by_hand = [replace(each, rudder=np.roll(each.rudder, 10)) for each in mixed.records]
    assert "flown without it" in unflown_mix(setting, by_hand)[0]


def test_a_mode_of_the_wing_is_found_at_its_frequency(analysed):
    plane = flawed.aircraft(4, wing_share=0.4)
    model = analysed(flawed.flight(plane, 1, loop_gain=3)).identified.model
    assert model.wing_rad_s == pytest.approx(np.sqrt(-plane.A[5, 4]), rel=0.05)


@pytest.mark.parametrize(
    ("seed", "top_speed", "travel", "loop_gain"),
    [(2, 1, 0.3, 30), (5, 0.6, 0.15, 14), (1, 3, 0.4, 40)],
)
def test_a_rate_limited_wobble_is_refused(seed, top_speed, travel, loop_gain, analysed):
    plane = replace(flawed.aircraft(seed), top_speed=top_speed, travel=travel)
    columns = flawed.flight(plane, 1, 40, boldness=0.2, loop_gain=loop_gain)
    assert "one steady wobble" in analysed(columns).refusals[0]


def test_even_bank_reversals_are_no_wobble(analysed):
    t = np.arange(0, 60, flawed.DT)
    aileron = 0.2 * np.tanh(3 * np.sin(2 * np.pi * 0.3 * t))
    lags = np.polymul([1, 8, 0], [0.08, 1])
    roll, rate = signal.lsim(([[0, 24], [24, 0]], lags), aileron, t, interp=False)[1].T
    rate += 0.01 * np.random.default_rng(0).normal(size=len(t))
    columns = dict(zip(flawed.NAMES["roll"], (roll - 0.4, rate, aileron), strict=True))
    assert not analysed({"time_s": t} | columns).refusals


def test_the_gains_do_not_depend_on_how_boldly_the_pilot_flew(analysed):
    plane = flawed.aircraft(6)
    flights = (flawed.flight(plane, 6, boldness=boldness) for boldness in (0.5, 1.5))
    timid, bold = (tune(analysed(each), Tuning()).gains.k_phi for each in flights)
    assert timid == pytest.approx(bold, rel=0.15)


def test_logs_combine_only_if_they_are_of_one_aircraft(analysed):
    plane = flawed.aircraft(0)
    first, second = (flawed.flight(plane, seed, 60) for seed in (0, 1))
    assert not analysed(first, second).refusals
    later = flawed.flight(replace(plane, delay_s=plane.delay_s + 0.08), 1, 60)
    assert "not of one aircraft" in analysed(first, later).refusals[0]


def test_a_response_that_the_model_cannot_hold_fails_any_gains(analysed):
    plane = flawed.aircraft(1, wing_share=-0.5)
    plane.A[5, 4:] = -(13**2), -1.5  # far below any wing, like a loose autopilot
    result = tune(analysed(flawed.flight(plane, 1)), Tuning(preset="gentle")).record
    assert (result.verdict, "contradicts the model" in result.reasons[0]) == ("fail", True)


@pytest.mark.parametrize("every", [1, 2], ids=["50 Hz", "25 Hz"])
@pytest.mark.parametrize(("hertz", "share"), [(8, -0.6), (10, 0.7), (12, -0.8), (15, 0.8)])
def test_a_tail_that_bends_gets_no_unsafe_pass(hertz, share, every, analysed):
    plane = flawed.with_boom(flawed.aircraft(2, "pitch"), hertz, share)
    columns = {name: values[::every] for name, values in flawed.flight(plane, 2).items()}
    result = tune(analysed(columns, axis="pitch"), Tuning(preset="crisp")).record
    assert result.verdict == "pass"
    assert plane.response().margins(result.gains.values())[0] > 6


def test_a_slow_log_is_told_that_a_faster_one_would_allow_more(analysed):
    columns = flawed.flight(flawed.aircraft(1, "pitch"), 1)
    slow = {name: values[::4] for name, values in columns.items()}
    fast, slow = (tune(analysed(each, axis="pitch"), Tuning()).record for each in (columns, slow))
    assert "Faster logging would allow more gain" in " ".join(slow.warnings)
    assert "Faster logging" not in " ".join(fast.warnings)
    assert fast.gains["k_theta"] > slow.gains["k_theta"]


def test_the_worst_case_is_the_third_lowest_and_no_model_may_be_unstable():
    models = [RollModel(8, power, 0.04, 0.05) for power in np.linspace(20, 40, 100)]
    feedback = Gains(1, 0.1, 0.3).feedback
    assert (
        worst_of(Ensemble(models).margins(feedback)).gain_db
        == stability_margins(models[-3], feedback).gain_db
    )
    assert not worst_of(
        Ensemble([*models[1:], RollModel(8, 400, 0.04, 0.05)]).margins(feedback)
    ).stable
