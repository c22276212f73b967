import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from groundstation.flight import Signal
from groundstation.logs import read_flight
from groundstation.logs.tabular.plain_csv import plain_csv
from groundstation.logs.zero_order_hold import true_samples

T = np.arange(3000) / 50
SEEDS = st.integers(0, 10_000)


def wandering(seed):
    """A smooth command of about a third of full travel, as a function of time."""
    noise = np.random.default_rng(seed).normal(size=61_000)
    values = lfilter([1], np.poly([0.995, 0.99]), noise)
    return lambda t: np.interp(t, np.arange(61_000) / 1000 - 0.5, 0.3 * values / values.std())


@given(SEEDS, st.sampled_from([2, 4, 5, 8, 10, 12.5, 15, 19.6, 25, 30, 40]), st.floats(0, 1))
def test_a_hold_at_any_rate_is_found_through_rounding_and_saturation(seed, rate, phase):
    sampled = (np.floor(T * rate - phase + 1e-9) + phase) / rate
    values = np.round(np.clip(wandering(seed)(sampled), -0.5, 0.5) * 500) / 500
    kept = true_samples(Signal(T, values))
    assert kept.rate_hz == pytest.approx(rate, rel=0.06)
    np.testing.assert_array_equal(kept.held(T), values)


def unheld(seed):
    rng, smooth = np.random.default_rng(seed), wandering(seed)(T)
    moves = np.cumsum(rng.uniform(0.3, 2, 300))
    return {
        "saturated": np.clip(5 * smooth, -1, 1),
        "dead zone": smooth - np.clip(smooth, -0.1, 0.1),
        "still for long": np.where(T % 10 < 2, smooth, 0),
        "a stick put here and there": rng.uniform(-1, 1, 301)[np.searchsorted(moves, T)],
        "square waves": rng.choice([-0.3, 0, 0.3], 300)[(T * 5).astype(int)],
        "partly coarse": np.where(T < 40, np.round(smooth * 100) / 100, smooth),
        **{f"rounded to 1/{n}": np.round(smooth * n) / n for n in (5, 20, 50, 500)},
        **{f"noise of {n} counts": np.round(rng.normal(0, n, len(T))) for n in (0.5, 2, 5, 20)},
    }


@given(SEEDS)
def test_nothing_else_is_taken_for_a_hold(seed):
    fooled = [name for name, values in unheld(seed).items() if true_samples(Signal(T, values))]
    assert fooled == []


def test_a_held_column_is_noted_and_an_export_keeps_its_staleness(tmp_path):
    rows = np.c_[T, wandering(0)(T), wandering(1)(T), wandering(2)(T[::5]).repeat(5)]
    header = "time_s,roll_rad,roll_rate_rad_s,aileron"
    np.savetxt(tmp_path / "held", rows, "%.5f", ",", header=header, comments="")
    flight = read_flight(tmp_path / "held")
    np.testing.assert_allclose(flight.aileron.t, T[::5])
    assert ["true rate is 10 Hz" in note for note in flight.notes] == [True]
    (tmp_path / "export").write_bytes(plain_csv(flight))
    for found in (flight, read_flight(tmp_path / "export")):
        assert found.staleness_s == pytest.approx({"aileron": 0.02})
