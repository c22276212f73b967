import numpy as np
import pytest

from groundstation.errors import Refusal
from groundstation.flight import Flight, Signal
from groundstation.logs.cruise import find_cruise


def day_out(**changes):
    """Ground, a flight with a full roll and a gap in it, ground, and a second flight."""
    t = np.arange(0, 300, 0.02)
    t = t[(t < 100) | (t > 102)]
    roll = 0.4 * np.sin(t) + 2 * np.pi * np.clip((t - 60) / 2, 0, 1)
    flying = ((t > 20) & (t < 150)) | (t > 200)
    signals = {
        "roll": np.angle(np.exp(1j * roll)),
        "roll_rate": 0.4 * np.cos(t),
        "aileron": 0.1 * np.cos(t),
    }
    signals["airspeed"] = np.where(flying, 18.0, -2)
    return Flight(
        "made up", **{name: Signal(t, values) for name, values in signals.items()} | changes
    )


def test_cruise_leaves_out_ground_climb_approach_gaps_and_aerobatics():
    cruise = find_cruise(day_out())
    np.testing.assert_allclose(
        cruise.segments, [(25, 60.5), (61.7, 100), (102, 142), (205, 300)], atol=0.3
    )
    assert set(cruise.left_out) == {"ground", "take-off", "landing", "gaps", "extreme attitude"}
    assert max(abs(record.roll).max() for record in cruise.records) < np.radians(75)


def test_chosen_times_overrule_the_phases_but_not_the_gaps():
    np.testing.assert_allclose(
        find_cruise(day_out(), [(90, 149)]).segments, [(90, 100), (102, 149)], atol=0.05
    )


def test_a_slow_signal_is_refused_with_its_logging_parameter():
    slow = Signal(np.arange(0, 300, 0.25), np.zeros(1200))
    with pytest.raises(Refusal, match=r"aileron command is logged at 4.0 Hz.*SDLOG_PROFILE"):
        find_cruise(day_out(aileron=slow, logging_advice={"aileron": "set SDLOG_PROFILE to 17"}))
