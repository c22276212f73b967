"""Reading large logs, against pymavlink's recv_match with a type filter."""

import struct
import tempfile
from pathlib import Path

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from groundstation.logs import read_flight
from sim.autopilot.dataflash import FORMATS, DataFlashWriter
from tests.bench.measure import finish, python_process, target, timed

# As in a real log, most records are of no use to us.
FILLER = {f"XKF{n}": ("Q" + "f" * 10, "TimeUS,A,B,C,D,E,F,G,H,I,J") for n in range(9)}
EVERY_40_MS = ["IMU", "IMU", "ATT", "AETR", "ARSP", *FILLER]


def write_bin(path, megabytes):
    log, rng, stamps = DataFlashWriter(formats := FORMATS | FILLER), np.random.default_rng(0), []
    start = len(log.content)
    for tick in range(2500):
        for index, name in enumerate(EVERY_40_MS):
            stamps.append((len(log.content) - start + 3, 40_000 * tick + 20_000 * (index > 0)))
            log.write(
                name, 0, *(rng.normal() if code == "f" else 1 for code in formats[name][0][1:])
            )
    (places, times), block = np.transpose(stamps), np.array(log.content[start:])
    with path.open("wb") as stream:
        stream.write(log.content[:start])
        for repeat in range(round(megabytes * 1e6 / len(block))):
            block[places[:, None] + np.arange(8)] = (
                (times + repeat * 10**8).astype("<u8")[:, None].view("u1")
            )
            stream.write(block)
    return path


def write_tlog(path, ticks):
    codec, rng = mavlink.MAVLink(None, 1, 1), np.random.default_rng(0)
    filler = [mavlink.MAVLink_raw_imu_message(*range(1, 11)).pack(codec)] * 3
    with path.open("wb") as stream:
        for tick in range(1, ticks):
            attitude = mavlink.MAVLink_attitude_message(20 * tick, *rng.uniform(-1, 1, 6)).pack(
                codec
            )
            stamp = struct.pack(">Q", 17 * 10**14 + 20_000 * tick)
            stream.write(b"".join(stamp + frame for frame in (attitude, *filler)))
    return path


def with_pymavlink(path, types, field):
    log = mavutil.mavlink_connection(str(path))
    messages = iter(lambda: log.recv_match(type=types), None)
    return [getattr(message, field) for message in messages if message.get_type() == types[0]]


with tempfile.TemporaryDirectory() as folder:
    small, large = (write_bin(Path(folder, f"{size}.bin"), size) for size in (50, 500))
    tlog = write_tlog(Path(folder, "flight.tlog"), 100_000)
    for path, types, field, least in (
        (small, ["IMU", "ATT", "AETR", "ARSP"], "GyrX", 5),
        (tlog, ["ATTITUDE"], "rollspeed", 3),
    ):
        ours, flight = timed(lambda: read_flight(path), 3)  # noqa: B023
        theirs, values = timed(lambda: with_pymavlink(path, types, field))  # noqa: B023
        np.testing.assert_array_equal(flight.roll_rate.values, values)
        print(
            f"{path.name}, {path.stat().st_size / 1e6:.0f} MB: {ours:.2f} s against {theirs:.2f} s"
        )
        target("times faster than pymavlink, with identical values", theirs / ours, least=least)
    reading = "import sys; from groundstation.logs import read_flight; read_flight(sys.argv[1])"
    target(
        "memory for 500 MB, over the log's size",
        python_process("-c", reading, large)[1] / 500,
        most=2,
    )
    ratio = timed(lambda: read_flight(large), 2)[0] / timed(lambda: read_flight(small), 3)[0]
    target("time for ten times the log", ratio, most=13)
finish()
