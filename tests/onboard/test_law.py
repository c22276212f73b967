import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.excitation import injection
from onboard.law import RollLaw
from onboard.ticks import PERIOD, Timer, elapsed


def test_it_is_the_documented_law_with_the_measured_step():
    law = RollLaw(1.2, 0.15, 0.4, trim=0.05)
    assert law.step(0.3, 0.5, 0.1, 20, 0.03) == pytest.approx(0.05 - 1.2 * 0.2 - 0.15 * 0.5)
    assert law.step(0.1, 0, 0.1, 20, 0.02) == pytest.approx(0.05 - 0.4 * 0.2 * 0.03)


@pytest.mark.parametrize(
    ("airspeed", "scale"), [(20, 1), (25, 0.8), (100, 0.6), (0, 1.4), (-3, 1.4)]
)
def test_airspeed_scaling_is_bounded(airspeed, scale):
    assert RollLaw(1, 0, 0, design_airspeed=20).step(-0.1, 0, 0, airspeed, 0.02) == pytest.approx(
        0.1 * scale
    )


def test_the_integral_stands_still_in_saturation_and_is_never_nan():
    law = RollLaw(2, 0, 1, limit=0.5)
    assert {law.step(-1, 0, 0, 20, 0.02) for _ in range(500)} == {0.5}
    law.step(math.nan, 0, 0, 20, 0.02)
    assert law.integral == 0


@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-3, 3))
def test_engaging_gives_no_jolt_and_then_hands_over(aileron, roll, rate):
    law = RollLaw(0.5, 0.1, 0)
    law.bumpless_transfer(aileron)
    commands = [law.step(roll, rate, 0, 20, 0.02) for _ in range(200)]
    assert commands[0] == pytest.approx(aileron, abs=1e-9)
    assert commands[-1] == pytest.approx(-0.5 * roll - 0.1 * rate, abs=1e-3)


def test_ten_minutes_in_32_bit_floats_match_64():
    def flown(real):
        law, roll, rate = RollLaw(*map(real, (1, 0.1, 0.2, 0.01, 20))), 0.0, 0.0
        for step in range(30_000):
            command = law.step(*map(real, (roll, rate, 0.5 * math.sin(step / 300), 21, 0.02)))
            rate += 0.02 * (30 * (float(command) - 0.04) - 10 * rate)
            roll += 0.02 * rate
        return roll, law.integral

    single, double = flown(np.float32), flown(float)
    assert isinstance(single[1], np.float32)
    assert single == pytest.approx(double, abs=1e-5)


@given(st.integers(0, PERIOD - 1), st.integers(0, 10**6), st.sampled_from([PERIOD, 2**32]))
def test_time_is_right_across_a_wrap(start, step, period):
    start = period - 1 - start % 1000
    assert elapsed((start + step) % period, start) == step
    (timer := Timer(100)).start(start)
    assert timer.expired((start + step) % period) == (step >= 100)


def test_the_multistep_is_3_2_1_1_and_signals_are_bounded():
    assert [injection(2, 0.1 + 0.25 * unit) for unit in range(8)] == [1, 1, 1, -1, -1, 1, -1, 0]
    assert max(abs(injection(1, t)) for t in np.arange(0, 60, 0.02)) == 1
