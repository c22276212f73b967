import struct

import numpy as np
import pytest
from pymavlink.dialects.v10 import common as v1
from pymavlink.dialects.v20 import common as v2

from groundstation.errors import InputError
from groundstation.logs import read_flight
from groundstation.logs.cruise import find_cruise
from sim.autopilot.dataflash import FORMATS, DataFlashWriter

TRAVEL = {"MIN": 1000, "TRIM": 1400, "MAX": 2000}


def servo_log(parameters, outputs, formats=FORMATS, per_second=1e6, midway=()):
    log = DataFlashWriter(formats)
    for name, value in parameters.items():
        log.write("PARM", 0, name, value)
    for step in range(20):
        log.write("RCOU", step * 0.04 * per_second, *outputs)
        if step == 10 and midway:
            log.write("PARM", 0.41 * per_second, *midway)
    return log.content


def servos(**functions):
    return {
        f"{output}_{key}": value
        for output, function in functions.items()
        for key, value in (TRAVEL | {"FUNCTION": abs(function), "REVERSED": function < 0}).items()
    }


@pytest.mark.parametrize(
    ("parameters", "outputs", "aileron"),
    [
        (servos(SERVO1=4), (1700, 0, 0, 0), 0.5),
        (servos(SERVO2=-4), (0, 1200, 0, 0), 0.5),
        (servos(SERVO1=4, SERVO4=-4), (1700, 0, 0, 1200), 0.5),
        (servos(SERVO1=77, SERVO2=-78), (1460, 1200, 0, 0), 0.4),
        (servos(SERVO1=77, SERVO2=78) | {"MIXING_GAIN": 1}, (1460, 1700, 0, 0), 0.2),
        (servos(SERVO1=24, SERVO2=25), (1700, 1460, 0, 0), 0.3),
    ],
)
def test_the_aileron_is_recovered_from_servos(parameters, outputs, aileron, read):
    assert read(servo_log(parameters, outputs)).aileron.values == pytest.approx(aileron)


@pytest.mark.parametrize("prefix", ["Ch", "Chan"])
def test_old_logs_have_other_names(prefix, read):
    formats = FORMATS | {"RCOU": ("Ih", f"TimeMS,{prefix}1"), "PARM": ("INf", "TimeMS,Name,Value")}
    parameters = {f"RC1_{key}": value for key, value in TRAVEL.items()} | {"RC1_REV": -1}
    aileron = read(servo_log(parameters, (1700,), formats, 1e3)).aileron
    assert (aileron.rate_hz, aileron.values[0]) == pytest.approx((25, -0.5))


def test_a_trim_changed_in_flight_counts_from_then_on(read):
    flight = read(servo_log(servos(SERVO1=4), (1700, 0, 0, 0), midway=("SERVO1_TRIM", 1700)))
    assert flight.aileron.values[[0, -1]] == pytest.approx([0.5, 0])
    assert [change.name for change in flight.parameter_changes] == ["SERVO1_TRIM"]


def test_servos_without_their_parameters_are_not_guessed_at(read):
    assert read(servo_log({}, (1700, 0, 0, 0))).aileron is None


def test_the_first_healthy_imu_is_read_and_text_may_be_any_bytes(read):
    log = DataFlashWriter()
    log.write("MSG", 0, "ArduPlane V4.5.0 XY")
    for step in range(60):
        log.write("IMU", 20_000 * (step // 3), step % 3, step % 3, 0, 0, 0, 0, 0, step % 3 > 0)
    flight = read(log.content.replace(b"XY", b"\xff\xc3"))
    assert (set(flight.roll_rate.values), flight.vehicle.kind) == ({1}, "plane")


def test_a_log_may_be_cut_at_any_byte_of_its_start(bin_log, read):
    content = bin_log.read_bytes()
    assert all(read(content[:cut]).roll is None for cut in range(3, 1300, 7))


@pytest.mark.parametrize("kind", ["bin", "tlog"])
def test_two_boots_in_one_file_are_two_flights(kind, flown, read):
    content = flown.tlogs[0] if kind == "tlog" else flown.autopilot.log_service.logs[0]
    flight = read(content + content)
    assert [round(end - start) for start, end in find_cruise(flight).segments] == [70, 70]
    assert "clock restarts" in flight.notes[0]


def test_a_jump_in_time_is_a_gap_and_a_lone_wild_stamp_is_dropped(read):
    t = np.r_[np.arange(0, 20, 0.02), 1.7e9 + np.arange(0, 20, 0.02)]
    t[300] = 5e4
    rows = "".join(f"{time:.2f},0,0,{index % 7 / 10}\n" for index, time in enumerate(t))
    flight = read(f"time_s,roll_rad,roll_rate_rad_s,aileron\n{rows}".encode())
    assert [round(end - start) for start, end in find_cruise(flight).segments] == [20, 20]
    assert flight.notes[0] == "Left out 1 records whose time stamps are damaged."
    assert flight.notes[1].startswith("The time jumps by 54 years at 20 s.")


@pytest.mark.parametrize("dialect", [v1, v2])
def test_a_tlog_is_read_by_boot_time_and_by_its_aeroplane(dialect, read):
    rng, content = np.random.default_rng(0), b""
    plane, copter, station = (
        dialect.MAVLink(None, *sender) for sender in ((7, 1), (2, 1), (255, 190))
    )
    sent = [
        (plane, dialect.MAVLink_param_value_message(n.encode(), v, 9, 5, 0))
        for n, v in servos(SERVO1=4).items()
    ]
    sent += [
        (who, dialect.MAVLink_heartbeat_message(kind, 3, 128, 5, 4, 3))
        for who, kind in ((plane, 1), (copter, 2), (station, 6))
    ]
    for boot_ms in range(4_294_000, 4_296_000, 20):  # across the wrap of 32-bit microseconds
        sent += [(copter, dialect.MAVLink_attitude_message(n, 1, 0, 0, 0, 0, 0)) for n in (5, 6)]
        sent += [(plane, dialect.MAVLink_attitude_message(boot_ms, 0.25, 0, 0, 0, 0, 0))]
        sent += [
            (
                plane,
                dialect.MAVLink_servo_output_raw_message(boot_ms * 1000 % 2**32, 0, 1700, *[0] * 7),
            )
        ]
    for index, (codec, message) in enumerate(sent):
        content += struct.pack(
            ">Q", 17 * 10**14 + 5000 * index + int(rng.integers(90_000))
        ) + message.pack(codec)
    flight = read(content)
    assert (flight.vehicle.system_id, set(flight.roll.values), set(flight.aileron.values)) == (
        7,
        {0.25},
        {0.5},
    )
    np.testing.assert_allclose(flight.aileron.t, np.arange(4294, 4295.99, 0.02), rtol=0, atol=1e-9)


def test_a_log_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(5 << 30)
    with pytest.raises(InputError, match="larger than 4 GB"):
        read_flight(tmp_path / "huge")
