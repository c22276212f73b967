"""Flaps and lift motors in each log, and the true cause where a log cannot serve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from groundstation.errors import InputError
from groundstation.logs import read_flight
from groundstation.logs.quaternion import roll_and_pitch
from tests.support import writers

T = np.arange(1, 9, 0.04)


def servo(number, function, is_reversed=0):
    values = {"FUNCTION": function, "MIN": 1000, "TRIM": 1500, "MAX": 2000, "REVERSED": is_reversed}
    return {f"SERVO{number}_{name}": value for name, value in values.items()}


@pytest.mark.parametrize(
    ("message", "fields", "parameters"),
    [
        ("AETR", {"Ail": 0, "Flap": 40}, {}),
        ("RCOU", {"C1": 1400}, servo(1, 3)),
        ("RCOU", {"C1": 1600}, servo(1, 2, is_reversed=1)),
        ("RCOU", {"C1": 1750, "C2": 1350}, servo(1, 24) | servo(2, 25)),
    ],
)
def test_ardupilots_flaps(message, fields, parameters, read):
    flight = read(writers.dataflash([(message, t, fields) for t in T], parameters))
    assert flight.flaps.values == pytest.approx(0.4)


def test_px4s_flaps_and_spoilers(read):
    settings = {"flaps_setpoint": 0.3 * (T > 3), "spoilers_setpoint": 0.8 * (T > 6)}
    topics = {(name, 0): (T, {"normalized_setpoint": x}) for name, x in settings.items()}
    assert read(writers.ulog(topics)).flaps.held([2, 4, 7]) == pytest.approx([0, 0.3, 0.8])


def test_lift_motors_run_while_they_are_logged_or_forced(read):
    rows = [("ATT", t, {"Roll": 0}) for t in T]
    logged = rows + [("QTUN", t, {"ThO": 0.3}) for t in T if 3 < t < 5]
    flight = read(writers.dataflash(sorted(logged, key=lambda row: row[1])))
    assert list(flight.lift_motors.held([2, 4, 7])) == [0, 1, 0]
    modes = [("MODE", 1, {"ModeNum": 0}), *rows[:100], ("MODE", 5, {"ModeNum": 7}), *rows[100:]]
    forced = read(writers.dataflash(modes, {"Q_ENABLE": 1, "Q_OPTIONS": 129}))
    assert list(forced.lift_motors.held([2, 7])) == [0, 1]
    assert read(writers.dataflash(modes, {"Q_ENABLE": 1, "Q_OPTIONS": 1})).lift_motors is None


@pytest.mark.parametrize(("backend", "named"), [(4, True), (1, False)])
def test_the_limit_that_thinned_the_log_is_named(backend, named, read):
    parameters = {"LOG_BACKEND_TYPE": backend, "LOG_BLK_RATEMAX": 5}
    flight = read(writers.dataflash([("ATT", t, {"Roll": t}) for t in T[::5]], parameters))
    assert ("LOG_BLK_RATEMAX" in flight.advice("aileron")) == named
    assert ("LOG_BLK_RATEMAX is 5" in " ".join(flight.notes)) == named


def test_differential_spoilers_are_named(read):
    rows = [("RCOU", t, {"C1": 1400, "C2": 1600}) for t in T] + [("ATT", t, {"Roll": t}) for t in T]
    rows.sort(key=lambda row: row[1])
    (obstacle,) = read(writers.dataflash(rows, servo(1, 16) | servo(2, 17))).obstacles
    assert "differential spoilers" in obstacle


def test_one_still_side_of_a_pair_is_refused(read):
    rows = "".join(f"{t:.2f},0.1,0.1,{0.1 * np.sin(t):.3f},0\n" for t in T)
    with pytest.raises(InputError, match="'b' is constant"):
        read(f"time_s,roll_rad,roll_rate_rad_s,a,b\n{rows}", "left_elevon=a", "right_elevon=b")


def test_sdlog2_is_named(outside_logs):
    with pytest.raises(InputError, match="sdlog2 format"):
        read_flight(outside_logs / "no_flight" / "sdlog2_head.px4log")


@given(st.floats(-3, 9), st.floats(-3, 3), st.floats(-1.4, 1.4))
def test_a_quaternion_of_any_scale_gives_its_angles(exponent, roll, pitch):
    x, y, z, w = 10**exponent * Rotation.from_euler("ZYX", [0.7, pitch, roll]).as_quat()
    damaged = np.array([1, 1, 1, 1, 0.5])
    rolls, pitches = roll_and_pitch(*(part * damaged for part in (w, x, y, z)))
    assert (rolls[0], pitches[0]) == pytest.approx((roll, pitch), abs=1e-9)
    assert np.isnan([rolls[-1], pitches[-1]]).all()
