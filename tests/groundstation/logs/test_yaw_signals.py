"""The rudder, the yaw rate and the side force, from every kind of log."""

import numpy as np
import pytest

from groundstation.logs import read_flight
from groundstation.logs.resampling import resampled
from groundstation.logs.tabular.mapping import parse_flags
from groundstation.logs.tabular.plain_csv import plain_csv
from sim.autopilot.firmware import px4_surfaces
from tests.support import writers

G = 9.80665
T = 10 + np.arange(200) / 25
RUDDER, SIDE_FORCE = 0.4 * np.sin(3 * T), 2 * np.cos(4 * T)
ATTITUDE = [("ATTITUDE", t, {"roll": np.sin(t), "rollspeed": np.cos(t)}) for t in T]


@pytest.fixture
def flight_of(tmp_path):
    def read(content, *flags):
        (path := tmp_path / "log").write_bytes(content)
        return read_flight(path, parse_flags(flags))

    return read


def in_order(*rows):
    return sorted((row for each in rows for row in each), key=lambda row: row[1])


def imu(message, every=1):
    values = SIDE_FORCE if message == "HIGHRES_IMU" else np.round(1000 * SIDE_FORCE / G).astype(int)
    return [(message, t, {"yacc": y}) for t, y in zip(T, values, strict=True)][::every]


@pytest.mark.parametrize(
    ("autopilot", "every", "origin"),
    [
        (3, {"RAW_IMU": 1}, "RAW_IMU"),
        (3, {"RAW_IMU": 2, "SCALED_IMU": 1}, "SCALED_IMU"),
        (12, {"HIGHRES_IMU": 1, "SCALED_IMU": 2}, "HIGHRES_IMU"),
        (12, {"RAW_IMU": 1}, None),
        (3, {"RAW_IMU": 6}, None),
    ],
)
def test_telemetry_gives_the_fastest_side_force_of_known_unit(autopilot, every, origin, flight_of):
    rows = in_order(ATTITUDE, *(imu(message, n) for message, n in every.items()))
    flight = flight_of(writers.tlog(rows, autopilot=autopilot))
    assert flight.origins.get("side_force") == (origin and f"{origin}.yacc")
    if origin:
        assert flight.side_force.at(T) == pytest.approx(SIDE_FORCE, abs=0.01)


def csv(header, column):
    rows = np.c_[T, np.sin(T), np.cos(T), 0.1 * np.sin(T), column]
    lines = [f"time_s,roll_rad,roll_rate_rad_s,aileron,{header}"]
    return "\n".join(lines + [",".join(map(str, row)) for row in rows]).encode()


@pytest.mark.parametrize(
    ("header", "unit", "flags"),
    [
        ("side_force_m_s2", 1, []),
        ("AccY (g)", G, []),
        ("ay [m/s²]", 1, []),
        ("Lateral acceleration (m/s^2)", 1, []),
        ("yacc_mg", G / 1000, []),
        ("left", -0.3048, ["side_force=-left:ft/s2"]),
    ],
)
def test_a_table_gives_the_side_force_and_export_keeps_it(header, unit, flags, flight_of):
    flight = flight_of(csv(header, SIDE_FORCE / unit), *flags)
    assert flight.side_force.values == pytest.approx(SIDE_FORCE)
    assert flight_of(plain_csv(flight)).side_force.values == pytest.approx(SIDE_FORCE, abs=1e-5)


def test_a_side_force_of_no_stated_unit_is_left_out(flight_of):
    flight = flight_of(csv("AccY", SIDE_FORCE))
    assert flight.side_force is None
    assert "side_force (unit not stated)" in " ".join(flight.notes)


def test_resampling_drops_a_wild_side_force(flight_of):
    flight = flight_of(csv("side_force_m_s2", SIDE_FORCE + 90 * (np.arange(len(T)) == 50)))
    assert resampled(flight, "side_force", T) == pytest.approx(SIDE_FORCE, abs=0.05)


def twin(flight_of, pwm_per_throttle, idle_pwm, **more):
    """Outputs 2 and 3 are the motors, mixed as ArduPlane does at RUDD_DT_GAIN 40."""
    settings = dict(more)
    for output, function in enumerate((4, 73, 74), 1):
        ends = {"FUNCTION": function, "MIN": 1000, "TRIM": 1500, "MAX": 2000}
        settings |= {f"SERVO{output}_{end}": value for end, value in ends.items()}
    left, right = (idle_pwm + pwm_per_throttle * (0.55 + side * 0.2 * RUDDER) for side in (1, -1))
    servos = [
        (
            "SERVO_OUTPUT_RAW",
            t,
            {"servo1_raw": 1500, "servo2_raw": round(a), "servo3_raw": round(b)},
        )
        for t, a, b in zip(T, left, right, strict=True)
    ]
    return flight_of(writers.tlog(in_order(ATTITUDE, servos), settings))


@pytest.mark.parametrize(("span", "idle", "least"), [(1000, 1000, 0), (500, 1500, -50)])
def test_differential_thrust_gives_the_rudder(span, idle, least, flight_of):
    flight = twin(flight_of, span, idle, RUDD_DT_GAIN=40, THR_MIN=least)
    assert flight.rudder.at(T) == pytest.approx(RUDDER, abs=0.006)


@pytest.mark.parametrize("gain", [{}, {"RUDD_DT_GAIN": 0}])
def test_differential_thrust_of_no_known_gain_gives_none(gain, flight_of):
    flight = twin(flight_of, 1000, 1000, **gain)
    assert flight.rudder is None
    assert "RUDD_DT_GAIN" in flight.advice("rudder")


@pytest.mark.parametrize(
    ("topic", "field"), [("vehicle_torque_setpoint", "xyz"), ("actuator_controls_0", "control")]
)
def test_px4_logs_a_v_tails_rudder_before_it_is_mixed(topic, field, flight_of):
    v_tail = px4_surfaces(elevons=False, rudder=True)
    v_tail |= {"CA_SV_CS2_TYPE": 7, "CA_SV_CS2_TRQ_P": 0.5, "CA_SV_CS2_TRQ_Y": 0.5}
    v_tail |= {"CA_SV_CS3_TYPE": 8, "CA_SV_CS3_TRQ_P": 0.5, "CA_SV_CS3_TRQ_Y": -0.5}
    topics = {(topic, 0): (T, {field: np.c_[0 * T, 0.2 + 0 * T, RUDDER]})}
    flight = flight_of(writers.ulog(topics, v_tail))
    assert flight.rudder.values == pytest.approx(RUDDER, abs=1e-6)


def test_each_format_says_how_to_log_what_yaw_lacks(flight_of):
    dataflash = flight_of(writers.dataflash([("ATT", t, {"Roll": 1.0}) for t in T]))
    assert "bit 7" in dataflash.advice("yaw_rate")
    assert "13 (RC)" in dataflash.advice("rudder")
    telemetry = flight_of(writers.tlog(ATTITUDE))
    assert "SRn_EXTRA1" in telemetry.advice("yaw_rate")
    assert "SRn_RC_CHAN" in telemetry.advice("rudder")
    assert ".ulg" in flight_of(writers.tlog(ATTITUDE, autopilot=12)).advice("rudder")
