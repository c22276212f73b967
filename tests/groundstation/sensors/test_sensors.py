import os
import struct
import threading
from functools import reduce
from operator import xor

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from groundstation.logs import read_flight
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.sensors.align import with_gps, with_imu
from tests.support import lateral

HEADER = "SensorId, TimeStamp (s), FrameNumber, GyroX (deg/s), GyroY (deg/s), "
HEADER += "GyroZ (deg/s), EulerX (deg), QuatW"
MOUNTING = Rotation.from_euler("xyz", [180, 5, 90], degrees=True)
TUNING = Tuning(Weights((4, 0.1, 1), 4))


def lpms_export(path, flight, wander_s=0.0, scale=1):
    """100 Hz with half of the frames lost, 321 s ahead, and 400 ppm fast."""
    rng = np.random.default_rng(0)
    frames = np.flatnonzero(rng.random(6900) < 0.5)
    t = 0.5 + frames / 100
    rates = np.transpose(
        [signal.at(t) for signal in (flight.roll_rate, flight.pitch_rate, flight.yaw_rate)]
    )
    gyro = scale * np.degrees(MOUNTING.inv().apply(rates)) + rng.normal(0.3, 0.2, rates.shape)
    rows = np.c_[
        0 * t + 1, 321 + 1.0004 * t + wander_s * np.sin(t / 6), frames, gyro, 0 * t, 0 * t + 1
    ]
    np.savetxt(path, rows, "%.4f", ", ", "\r\n", HEADER, comments="")
    return path


def test_an_imu_is_matched_in_clock_and_mounting_and_gives_the_same_gains(bin_log, tmp_path):
    imu = lpms_export(tmp_path / "imu.csv", read_flight(bin_log))
    own, external = (
        synthesize([bin_log], TUNING, imu=path, out=tmp_path).result for path in (None, imu)
    )
    match = external["logs"][0]["imu"]
    assert match["offset_s"] == pytest.approx(-321, abs=0.002)
    assert match["drift_ppm"] == pytest.approx(400, abs=40)
    np.testing.assert_allclose(match["mounting"], MOUNTING.as_matrix(), atol=0.01)
    assert external["gains"] == pytest.approx(own["gains"], rel=0.03, abs=0.01)
    assert any("50 % of its frames" in note for note in external["logs"][0]["notes"])


def test_an_imu_gives_the_yaw_rate_and_leaves_the_side_force(bin_log, tmp_path):
    own = read_flight(bin_log)
    imu = read_flight(lpms_export(tmp_path / "imu.csv", own))
    merged, _ = with_imu(own, imu.with_signals({"side_force": imu.roll_rate}))
    t = own.yaw_rate.t[500:-500]
    assert merged.origins["yaw_rate"] == "external IMU"
    assert np.std(merged.yaw_rate.at(t) - own.yaw_rate.at(t)) < 0.1 * own.yaw_rate.values.std()
    assert merged.side_force is own.side_force


@pytest.mark.parametrize(
    "fault", [{"wander_s": 0.04}, {"scale": 0.5}, {"scale": 0}, "another flight"]
)
def test_a_poor_match_is_refused(fault, bin_log, tmp_path):
    other = lateral.write_csv(tmp_path / "other.csv", lateral.flight(0))
    log, fault = (other, {}) if fault == "another flight" else (bin_log, fault)
    result = synthesize(
        [log], imu=lpms_export(tmp_path / "imu.csv", read_flight(bin_log), **fault), out=tmp_path
    ).result
    assert (result["verdict"], result["gains"]) == ("refused", None)
    assert "IMU does not match" in result["reasons"][0]


def test_an_nmea_track_is_read_across_midnight_and_matched_by_its_turns(bin_log, tmp_path):
    flight, lines = read_flight(bin_log), []
    for t, south, east in zip(
        flight.latitude.t,
        -np.degrees(flight.latitude.values),
        np.degrees(flight.longitude.values),
        strict=True,
    ):
        minutes, seconds = divmod((t + 86_370) % 86_400, 60)
        place = (
            f"{south // 1:02.0f}{south % 1 * 60:08.5f},S,{east // 1:03.0f}{east % 1 * 60:08.5f},E"
        )
        body = f"GNRMC,{minutes // 60:02.0f}{minutes % 60:02.0f}{seconds:05.2f},A,{place}"
        body += ",40.0,0.0,010126,,,A"
        lines.append(f"${body}*{reduce(xor, body.encode()):02X}\r\n")
    lines[9] = lines[9].replace("A,35", "A,36")
    (tmp_path / "gps").write_text("".join(lines), newline="")
    gps = read_flight(tmp_path / "gps")
    assert (gps.ground_speed.values[0], gps.notes) == (
        pytest.approx(20.578, abs=1e-3),
        ("Left out 1 damaged sentences.",),
    )
    assert with_gps(flight, gps)[1]["offset_s"] == pytest.approx(-86_370, abs=0.5)


@pytest.mark.parametrize(("radians", "floats"), [(0, 1), (1, 1), (0, 0), (1, 0)])
def test_an_lpms_is_recorded_from_a_serial_port(radians, floats, rolltune):
    tty = pytest.importorskip("tty", reason="Windows has no pty")
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def packet(command, payload):
        body = struct.pack("<3H", 1, command, len(payload)) + payload
        return b"\x3a" + body + struct.pack("<H", sum(body)) + b"\x0d\x0a"

    def sensor():
        while (command := os.read(ours, 11)[3]) != 7:
            answers = {31: 1 << 1 | 1 << 7 | 1 << 11, 37: radians, 137: floats}
            os.write(
                ours,
                packet(command, struct.pack("<I", answers[command]))
                if command in answers
                else packet(0, b""),
            )
        rate = 0.5 if radians else np.degrees(0.5)
        values = [
            9,
            9,
            9,
            rate if floats else round(rate * (100 if radians else 10)),
            0,
            0,
            1,
            0,
            0,
            0,
        ]
        for tick in range(0x0A0D - 100, 0x0A0D + 200, 5):  # the payload comes to hold the end mark
            os.write(
                ours,
                b":junk" + packet(9, struct.pack(f"<I10{'f' if floats else 'h'}", tick, *values)),
            )

    threading.Thread(target=sensor, daemon=True).start()
    assert (
        rolltune(
            "imu", "--port", os.ttyname(theirs), "--out", "imu.csv", "--duration", 0.495
        ).exit_code
        == 0
    )
    rate = read_flight("imu.csv").roll_rate
    assert (len(rate.t), rate.rate_hz, rate.values[0]) == pytest.approx((51, 100, 0.5), rel=2e-3)
