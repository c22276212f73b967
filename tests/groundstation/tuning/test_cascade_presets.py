"""The presets on an autopilot's own controller, against aircraft whose truth is known."""

import numpy as np
import pytest

from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.targets import autopilot_of
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.tuning.loop_shaping import VERDICT_PENALTY, Trial, crispest
from groundstation.tuning.tune import tune
from groundstation.validation.airframes import load_airframe
from sim.autopilot.firmware import FIRMWARES
from sim.sortie import Plan, Sortie
from tests.support import flawed
from tests.support.truth import OMEGA

RANGE = {"AIRSPEED_MIN": 13, "AIRSPEED_MAX": 30}
PLANE = FIRMWARES["arduplane"].defaults | RANGE


def flown(analysed, plane, parameters=PLANE, noise=0.0, use="sensor"):
    columns = flawed.flight(plane, duration_s=90)
    rate = flawed.NAMES[plane.axis][1]
    columns[rate] = columns[rate] + noise * np.random.default_rng(0).normal(size=len(columns[rate]))
    analysis = analysed(
        columns | {"airspeed_m_s": 20 + 0.2 * np.sin(columns["time_s"])}, axis=plane.axis
    )
    setting = analysis.setting.changed(
        logged=parameters, speed=Speed(analysis.setting.speed.m_s, use)
    )
    return type(analysis)(**vars(analysis) | {"setting": setting})


def tuned(analysis, **choice):
    return tune(analysis, Tuning(target="autopilot", **choice), with_intervals=False).record


def true_loops(plane, result, ratio=1.0, reading=1.0):
    """Opened at the control, and from a demanded rate to the rate."""
    parameters, truth = (
        result.autopilot.parameters,
        (plane if ratio == 1 else flawed.at_speed(plane, ratio)).response(),
    )
    condition = Condition.at(Speed(20, "sensor"), "slow", ratio, reading)
    law = autopilot_of(parameters, plane.axis).law(parameters, plane.axis, condition)
    forward, on_demand, on_rate = law.frequency_responses(OMEGA)
    inner, by_demand = on_rate * truth.rate, forward + on_demand
    return inner + by_demand / law.tau * truth.angle, by_demand * truth.rate / (1 + inner)


@pytest.mark.parametrize("seed", range(3))
def test_crisp_keeps_its_promise_at_every_speed_on_the_true_aircraft(seed, analysed):
    plane = flawed.aircraft(seed, wing_share=0)
    result = tuned(flown(analysed, plane), preset="crisp")
    peaks = [(1 / abs(1 + true_loops(plane, result, r)[0])).max() for r in (0.65, 1, 1.5)]
    assert result.verdict == "pass"
    assert 1.4 < max(peaks) <= 2
    assert result.held_back_by
    assert abs(np.interp(1.5, OMEGA, abs(true_loops(plane, result)[1])) - 1) < 0.15


@pytest.mark.parametrize("axis", ["roll", "pitch"])
def test_crisper_is_never_slower_nor_worse_in_gusts(axis, analysed):
    analysis = flown(analysed, flawed.aircraft(1, axis))
    results = [tuned(analysis, crispness=crispness) for crispness in (0, 0.25, 0.5, 0.75, 1)]
    assert {result.verdict for result in results} == {"pass"}
    for figure in ("rise_s", "gust_error_deg"):
        values = [getattr(result.autopilot.response, figure) for result in results]
        assert values == sorted(values, reverse=True)
    assert min(result.cascade.tau for result in results) >= 0.3
    assert results[2].autopilot.lowest_reading_m_s <= 0.7 * 20


def test_d_is_used_where_the_firmware_has_it_and_vibration_allows(analysed):
    plane = flawed.aircraft(0, wing_share=0)
    smooth, shaking = (
        tuned(flown(analysed, plane, noise=noise), preset="crisp") for noise in (0, 0.12)
    )
    assert smooth.autopilot.parameters["RLL_RATE_D"] > 0.002
    assert "the gyro's noise and vibration" in shaking.held_back_by
    assert shaking.cascade.k_d < smooth.cascade.k_d / 2
    old = tuned(flown(analysed, plane, FIRMWARES["px4-1.13"].defaults), preset="crisp")
    assert (old.verdict, old.cascade.k_d) == ("pass", 0)


def test_stated_weights_fly_exactly_their_gains(analysed):
    result = tuned(flown(analysed, flawed.aircraft(0)), weights=Weights((1, 0.02, 0.05), 2))
    parameters = result.autopilot.parameters
    law = autopilot_of(parameters, "roll").law(
        parameters, "roll", Condition.at(result.setting.speed)
    )
    assert result.cascade is None
    assert law.gains == pytest.approx([*result.gains.values(), 0])


def test_a_stated_load_buys_a_quicker_pitch_and_a_vtol_keeps_its_time_constant(analysed):
    plane = flawed.aircraft(1, "pitch")
    usual, strong = (tuned(flown(analysed, plane), max_load_g=load) for load in (None, 8))
    assert "load at full stick" in usual.held_back_by[-1]
    assert strong.cascade.tau < 0.9 * usual.cascade.tau
    assert usual.autopilot.response.peak_load_g < strong.autopilot.response.peak_load_g < 8
    vtol = tuned(flown(analysed, plane, PLANE | {"Q_ENABLE": 1, "PTCH2SRV_TCONST": 0.6}))
    assert (vtol.verdict, vtol.autopilot.parameters["PTCH2SRV_TCONST"]) == ("pass", 0.6)


def test_without_a_sensor_even_crisp_bears_a_launch(analysed):
    plane = flawed.aircraft(2, wing_share=0)
    result = tuned(flown(analysed, plane, use="estimate"), preset="crisp")
    loop, _ = true_loops(plane, result, 1.2 * 13 / 20, 1 - 6 / (1.2 * 13))
    crossings = loop[:-1][np.diff(loop.imag > 0) & (OMEGA[:-1] > 2)]
    assert result.verdict == "pass"
    assert crossings.real.min() > -1
    assert "no airspeed sensor" in result.comparison.notes[0]


def test_gain_compression_is_named_though_the_present_tune_cannot_be_judged(analysed):
    parameters = FIRMWARES["px4"].defaults | {"FW_GC_EN": 1, "FW_R_RMAX": 0}
    analysis = flown(analysed, flawed.aircraft(0), parameters)
    comparison = tune(analysis, Tuning(), with_intervals=False).record.comparison
    assert comparison.verdict == "unknown"
    assert "FW_GC_EN" in " ".join(comparison.notes)


@pytest.mark.parametrize("axis", ["roll", "pitch"])
def test_px4_gets_as_brisk_a_tune_as_arduplane(axis, analysed):
    plane = flawed.aircraft(0, axis, wing_share=0)
    px4 = FIRMWARES["px4"].defaults | {"FW_AIRSPD_MIN": 13}
    ours, other = (tuned(flown(analysed, plane, each), preset="crisp") for each in (px4, PLANE))
    assert ours.verdict == "pass"
    assert ours.cascade.feedback_gains[0] > 0.85 * other.cascade.feedback_gains[0]
    assert "slew" not in " ".join(ours.held_back_by)


def test_like_flights_of_a_px4_wing_give_like_gains(tmp_path):
    results = []
    for seed in (0, 3):
        sortie = Sortie(load_airframe("wing"), "px4", seed=seed)
        sortie.fly(Plan(duration_s=70, pitching=False))
        (log := tmp_path / f"{seed}.bin").write_bytes(sortie.autopilot.log_service.logs[-1])
        tuning = Tuning(target="autopilot", preset="crisp")
        results.append(synthesize([log], tuning, out=tmp_path / str(seed)).record)
    assert results[0].cascade.k_p == pytest.approx(results[1].cascade.k_p, rel=0.25)
    for result in results:
        assert (
            result.autopilot.response.gust_error_deg < 0.75 * result.current.response.gust_error_deg
        )


class Ridge:
    """Limits that meet in a narrow, curved ridge, whose best point is known."""

    def __init__(self, most_p):
        self.most_p = most_p

    def trial(self, cascade):
        excesses = {
            "kick": np.log((1 + cascade.k_p) / cascade.tau / 3.6),
            "margin": np.log(cascade.k_p / self.most_p),
            "wind-up": np.log(cascade.k_i / (0.3 + 8 * cascade.k_p)),
        }
        aim = 0.3 * np.log(cascade.tau) - 0.4 * np.log(cascade.k_i)
        penalty = VERDICT_PENALTY * sum(max(excess, 0) ** 2 for excess in excesses.values())
        return Trial(cascade, aim, excesses, aim + penalty)


@pytest.mark.parametrize("most_p", [0.5, 0.8, 1.2, 1.7, 2.5])
def test_the_search_follows_a_ridge_to_where_the_limits_meet(most_p):
    cascade, limits = crispest(Ridge(most_p), 1.0, (0.3, 1.5), has_derivative=True)
    best = (1 + most_p) / 3.6, most_p, 0.3 + 8 * most_p
    assert (cascade.tau, cascade.k_p, cascade.k_i) == pytest.approx(best, rel=0.02)
    assert limits == ["kick", "margin", "wind-up"]
