"""Small changes of a flight make small changes of its gains, and more of it only helps."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundstation.tuning.choices import Tuning
from groundstation.tuning.tune import tune
from synth.attitude.law import Weights
from tests.support import flawed

WEIGHTS = Tuning(Weights((4, 0.1, 1), 2))
RATES = pytest.mark.parametrize("every", [1, 5], ids=["50 Hz", "10 Hz"])
AXES = pytest.mark.parametrize("axis", ["roll", "pitch"])


@pytest.fixture(scope="module", params=[1, 5], ids=["50 Hz", "10 Hz"])
def reference(request, analysed):
    columns = flawed.flight(flawed.aircraft(7), 7, 90)
    columns = {name: values[:: request.param] for name, values in columns.items()}
    return columns, tune(analysed(columns), WEIGHTS).record.gain_intervals


@settings(max_examples=4)
@given(st.integers(3, 5), st.floats(0, 1e5), st.floats(0, 0.03), st.integers(0, 1000))
def test_rounding_a_shifted_clock_and_lost_rows_keep_the_gains_within_their_intervals(
    reference, analysed, decimals, shift_s, lost_share, seed
):
    columns, intervals = reference
    kept = np.random.default_rng(seed).random(len(columns["time_s"])) >= lost_share
    changed = {name: values[kept] for name, values in columns.items()}
    changed["time_s"] += shift_s
    gains = tune(analysed(changed, form=f"%.{decimals}f"), WEIGHTS).record.gains
    assert all(low <= gains[name] <= high for name, (low, high) in intervals.items())


@cache
def long_flight(axis):
    return flawed.flight(flawed.aircraft(5, axis), 5, 900)


def part(axis, seconds, every):
    return {name: values[: 50 * seconds : every] for name, values in long_flight(axis).items()}


def assert_no_worse(result, earlier):
    assert (earlier.verdict, result.verdict) == ("pass", "pass")
    for name, (low, high) in earlier.gain_intervals.items():
        assert low <= result.gains[name] <= high


@AXES
@RATES
def test_more_of_a_flight_keeps_its_pass_and_its_gains(axis, every, analysed):
    short, medium, long = (
        tune(analysed(part(axis, seconds, every), axis=axis), Tuning()).record
        for seconds in (120, 300, 900)
    )
    assert_no_worse(medium, short)
    assert_no_worse(long, medium)


@AXES
@RATES
@settings(max_examples=2)
@given(st.integers(3, 5), st.integers(60, 400))
def test_rounding_keeps_a_presets_pass_and_its_gains(axis, every, analysed, decimals, seconds):
    exact, rounded = (
        tune(analysed(part(axis, seconds, every), axis=axis, form=form), Tuning()).record
        for form in ("%.8f", f"%.{decimals}f")
    )
    assert_no_worse(rounded, exact)
