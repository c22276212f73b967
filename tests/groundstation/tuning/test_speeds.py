"""Flights at several speeds make one model."""

from dataclasses import replace

import numpy as np
import pytest

from groundstation.pipeline import Tuning, synthesize
from groundstation.tuning.analysis import reanalyse
from groundstation.tuning.tune import tune
from tests.support import flawed

PLANE = flawed.aircraft(0, wing_share=0)


def flight_at(m_s, plane=PLANE, seconds=90, **how):
    columns = flawed.flight(flawed.at_speed(plane, m_s / 20), round(m_s), seconds, **how)
    return columns | {"airspeed_m_s": m_s + 0.2 * np.sin(columns["time_s"])}


@pytest.fixture(scope="module")
def alone(analysed):
    return analysed(flight_at(20))


@pytest.mark.parametrize("order", [1, -1])
def test_a_slow_flight_leaves_cruise_alone_and_makes_the_slow_end_surer(order, alone, analysed):
    both = analysed(*[flight_at(20), flight_at(10)][::order])
    assert both.identified.model == alone.identified.model
    slow, guessed = (each.identified.at_speed(0.5) for each in (both, alone))
    assert (slow.is_extrapolated, guessed.is_extrapolated) == (False, True)
    assert slow.log_responses.std() < 0.8 * guessed.log_responses.std()

    run = tune(both, Tuning())
    assert run.record.speed_range.slow == pytest.approx(0.5, abs=0.01)
    assert run.plant.at_speed(0.5).model == slow.model
    assert tune(reanalyse(run), Tuning()).record.cascade == run.record.cascade


def test_one_log_may_hold_both_speeds(analysed):
    fast, slow = flight_at(20), flight_at(10)
    joined = {name: np.r_[fast[name], slow[name]] for name in fast}
    identified = analysed(
        joined | {"time_s": flawed.DT * np.arange(len(joined["time_s"]))}
    ).identified
    speeds = [each.airspeed for each in (identified, *identified.other_speeds)]
    assert speeds == pytest.approx([20, 10], abs=0.2)


def test_a_flight_that_tells_too_little_changes_nothing_and_is_named(alone, analysed):
    both = analysed(flight_at(20), flight_at(10, seconds=20))
    results = [tune(each, Tuning()).record for each in (alone, both)]
    assert results[0].cascade == results[1].cascade
    assert any("flight at 10 m/s is not used" in warning for warning in results[1].warnings)
    assert results[1].logs[1].segments == []


def test_another_aircraft_at_another_speed_is_refused(analysed):
    weak = replace(PLANE, B=PLANE.B * [0.5, 1, 1], steady_rate=0.5 * PLANE.steady_rate)
    (reason,) = analysed(flight_at(20), flight_at(12, weak)).refusals
    assert reason.code == "not_one_aircraft"


def test_real_arduplane_at_22_and_12_m_s(outside_logs, tmp_path):
    logs = [outside_logs / "firmware" / f"guide_flight_{m_s}.bin.xz" for m_s in (22, 12)]
    one, two = (
        synthesize(given, out=tmp_path / str(len(given)), axis="both") for given in (logs[:1], logs)
    )
    for axis in one.loops:
        first, both = (run.loops[axis].record for run in (one, two))
        assert (both.verdict, both.data.airspeed_m_s) == ("pass", first.data.airspeed_m_s)
        errors = [each.autopilot.response.gust_error_deg for each in (first, both)]
        assert errors[1] < 1.05 * errors[0]
        assert [each.autopilot.speed_ends[0].extrapolated for each in (first, both)] == [
            True,
            False,
        ]
