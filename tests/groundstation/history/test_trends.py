"""Wear shows, and nothing else does. tests/bench/bench_history.py tries many more seeds."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.history.measurement import Measurement
from groundstation.history.trends import trends
from tests.support import wear

QUICKLY = ("--gains", "1,0.05,0.1")


def changed(found):
    return [trend.figure for trend in found if trend.change]


def measured(speed=20.0, rate=2.5, play=0.002, error=0.002, trim=0.0):
    return Measurement(
        airspeed_m_s=speed,
        log_power=(np.log(rate), 0.05),
        speed_exponent=1,
        lag_s=(0.07 + 2 / speed, 0.01),
        airframe_lag_s=2 / speed,
        play=(play, error),
        trim=(trim, 0.01),
    )


def trends_of(flights):
    return trends({"roll": {f"flights/{n}": each for n, each in enumerate(flights)}})


def logs_of(plays, seed):
    paths = [Path(f"{seed + n}.bin") for n in range(len(plays))]
    for n, (path, play) in enumerate(zip(paths, plays, strict=True)):
        path.write_bytes(wear.flight(seed + n, play, duration_s=60))
    return paths


def test_a_linkage_that_wears_over_five_flights_shows(rolltune, histories):
    for log in logs_of(wear.WORN, seed=10):
        rolltune("synth", log, *QUICKLY)
    (history,) = histories().values()
    (play,) = [trend for trend in history["trends"] if trend["change"]]
    assert [point["value"] for point in play["points"]] == pytest.approx(wear.WORN, abs=0.01)
    assert "The aileron's play has risen" in rolltune("history", "--plots", "plots").stdout
    assert Path("plots/aileron.png").read_bytes().startswith(b"\x89PNG")


def test_a_sound_one_shows_nothing_and_each_flight_counts_once(rolltune, histories):
    logs = logs_of(wear.SOUND, seed=20)
    for some in (logs, logs[:1], logs[:1]):
        rolltune("synth", *some, *QUICKLY)
    assert "No wear shows in 5 flights" in rolltune("history").stdout
    (history,) = histories().values()
    assert len({point["value"] for point in history["trends"][0]["points"]}) == 5


@given(st.lists(st.floats(12, 30), min_size=2, max_size=30))
def test_another_airspeed_is_no_change(speeds):
    flights = [measured(v, rate=v / 8, trim=-0.6 * np.log(v / 20)) for v in sorted(speeds)]
    found = trends_of(flights)
    assert changed(found) == []
    assert [point.value for point in found[0].points] == pytest.approx([1] * len(speeds))


def test_a_change_is_judged_by_each_flights_own_error():
    assert changed(trends_of([measured(), measured(play=0.03)])) == ["play"]
    assert changed(trends_of([measured(), measured(play=0.03, error=0.015)])) == []
    assert changed(trends_of([measured()] * 3 + [measured(rate=1.7, trim=0.1)] * 2)) == [
        "power",
        "trim",
    ]


def test_wear_that_was_repaired_is_not_called_wear():
    plays = [0.002] * 3 + [0.04] * 6 + [0.002]
    change = trends_of([measured(play=play) for play in plays])[2].change
    assert change is None or change.latest < change.before


def test_noise_alone_is_seldom_a_change():
    rng = np.random.default_rng(0)
    seasons = (0.02 + rng.normal(0, 0.005, 20) for _ in range(100))
    found = [trends_of([measured(play=play, error=0.005) for play in each]) for each in seasons]
    assert sum(bool(changed(each)) for each in found) <= 1
