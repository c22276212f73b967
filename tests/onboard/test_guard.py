import math

import pytest

from onboard.guard import Guard
from onboard.law import RollLaw

DT = 0.02


def first_trip(gains, demand_at, delay_steps=2, seconds=30):
    """The reason, and the bank by then, of an aircraft that rolls at 280°/s with a slow servo."""
    law, guard = RollLaw(*gains), Guard(math.inf, math.inf)
    roll, rate, aileron, steepest, on_the_way = 0.01, 0.0, 0.0, 0.0, [0.0] * delay_steps
    for step in range(round(seconds / DT)):
        demand = demand_at(step * DT)
        on_the_way.append(law.step(roll, rate, demand, 20, DT))
        if reason := guard.oscillation(on_the_way[-1], DT, demand):
            return reason, math.degrees(steepest)
        aileron += (on_the_way.pop(0) - aileron) * DT / 0.1
        rate += (4.9 * aileron - rate) * DT / 0.06
        roll += rate * DT
        steepest = max(steepest, abs(roll))
    return None


def square(size_deg, interval_s):
    return lambda t: math.radians(size_deg) * (-1) ** int(t / interval_s)


def smooth(size_deg, interval_s):
    return lambda t: math.radians(size_deg) * math.sin(math.pi * t / interval_s)


@pytest.mark.parametrize("shape", [square, smooth])
@pytest.mark.parametrize("size_deg", [5, 10, 45])
@pytest.mark.parametrize("interval_s", [0.4, 0.8, 1.2])
@pytest.mark.parametrize("gains", [(0.6, 0.03, 0.1), (1.5, 0.2, 0.5)])
def test_a_pilot_who_rocks_the_wings_is_no_oscillation(shape, size_deg, interval_s, gains):
    assert first_trip(gains, shape(size_deg, interval_s)) is None


def test_an_unstable_loop_is_caught_though_the_pilot_rocks_the_wings():
    assert first_trip((1.5, 1.0, 0), square(10, 0.8), seconds=3)


def test_a_diverging_loop_is_caught_before_the_bank_is_large():
    reason, steepest_deg = first_trip((3, 0.1, 0), lambda t: 0, delay_steps=5)
    assert reason == "violent oscillation"
    assert steepest_deg < 35


def test_a_small_steady_oscillation_takes_eight_swings():
    guard = Guard(math.inf, math.inf)
    reasons = [guard.oscillation(0.25 * (-1) ** (step // 10), DT) for step in range(80)]
    assert reasons.index("sustained oscillation") == 70
