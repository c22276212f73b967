"""A file that gives no flight is refused for what is wrong with it."""

import gzip
import lzma
import re
import tracemalloc

import numpy as np
import pytest

from groundstation.errors import InputError, Refusal
from groundstation.files.source import Limit
from groundstation.logs import read_flight
from groundstation.logs.cruise import find_cruise
from groundstation.logs.cruise_diagnostics import main_reason_first
from synth.axes import ROLL
from tests.support import writers

T = np.arange(1, 400) / 50
ROWS = [
    row
    for t in T
    for row in (
        ("ATT", t, {"Roll": 20 * np.sin(t), "Pitch": 1.5}),
        ("IMU", t, {"GyrX": 0.3 * np.cos(t), "GyrY": 0.25}),
        ("AETR", t, {"Ail": 900 * np.sin(2 * t), "Elev": 0.5}),
    )
]
BIN = writers.dataflash(ROWS)
TLOG = writers.tlog([("ATTITUDE", t, {"roll": np.radians(20 * np.sin(t))}) for t in T])
HALF = np.radians(10 * np.sin(T))
TOPICS = {("vehicle_attitude", 0): (T, {"q": np.c_[np.cos(HALF), np.sin(HALF), 0 * T, 0 * T]})}
ULOG = writers.ulog(TOPICS)
FORMATS = "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n" + "".join(
    f"FMT, {n}, 19, {name}, Qff, TimeUS,{','.join(fields)}\n"
    for n, (name, _, fields) in enumerate(ROWS[:3])
)
LINES = "".join(
    f"{name}, {1e6 * t:.0f}, {', '.join(map(str, fields.values()))}\n" for name, t, fields in ROWS
)
HEADER = b"time_s,roll_rad,roll_rate_rad_s,aileron\n"
CSV = HEADER + "".join(f"{t},{np.radians(20 * np.sin(t))},0,0\n" for t in T).encode()
LOGS = {"bin": BIN, "tlog": TLOG, "ulog": ULOG, "text": (FORMATS + LINES).encode(), "csv": CSV}
JUNK = {
    "zeros": bytes(70_000),
    "erased": b"\xff" * 512,
    "noise": np.random.default_rng(0).bytes(100_000),
}


def assert_has_the_roll(flight):
    np.testing.assert_allclose(np.degrees(flight.roll.values), 20 * np.sin(T), atol=1e-3)


def refusal_of(read, content):
    with pytest.raises((InputError, Refusal)) as raised:
        find_cruise(read(content))
    return str(raised.value)


@pytest.mark.parametrize(
    ("log", "junk"),
    [(log, junk) for log in LOGS for junk in JUNK if (log, junk) != ("csv", "noise")],
)
def test_junk_before_a_log_is_skipped_with_a_note(log, junk, read):
    assert_has_the_roll(flight := read(JUNK[junk] + LOGS[log]))
    assert flight.notes[0].startswith(f"Skipped {len(JUNK[junk]):,} bytes")


def test_decimal_commas_are_read_where_a_space_tells_them(read):
    assert_has_the_roll(read(FORMATS + LINES.replace(".", ",")))


FMT_BYTES = 89
CAUSES = {
    "commas": ((FORMATS + LINES.replace(".", ",")).replace(" ", ""), "decimal commas"),
    "short lines": (FORMATS + re.sub(r", [^,\n]+\n", "\n", LINES), "too short"),
    "text without formats": (LINES, "FMT records"),
    "text with a cut header": (FORMATS.split("\n", 3)[-1] + LINES, "FMT records"),
    "no formats": (BIN[4 * FMT_BYTES :], "FMT records"),
    "zeros and no formats": (bytes(5000) + BIN[4 * FMT_BYTES :], "FMT records"),
    "some formats": (BIN[: 2 * FMT_BYTES] + BIN[4 * FMT_BYTES :], "FMT records"),
    "a cut header": (BIN[2 * FMT_BYTES + 30 :], "FMT records"),
    "only a header": (BIN[:300], "ends in its header"),
    "only a text header": (FORMATS, "ends in its header"),
    "only a ULog's header": (ULOG[:150], "ends in its header"),
    "a ULog without its start": (ULOG[40:], "ULog's header"),
    "a ULog without its definitions": (ULOG[:59] + ULOG[140:], "ULog's header"),
    "blank": (bytes(100_000), "blank"),
    "tailsitter": (writers.ulog(TOPICS, {"MAV_TYPE": 19}), "tailsitter"),
    "tailsitter by VT_TYPE": (writers.ulog(TOPICS, {"MAV_TYPE": 22, "VT_TYPE": 0}), "tailsitter"),
    "INAV": (b"H Product:Blackbox flight data recorder by N\nI\x00\x93", "blackbox_decode"),
    "Paparazzi data": ("12.301 5 ATTITUDE 0.1 1.2 0.0\n" * 50, "Paparazzi's log plotter"),
    "Paparazzi log": ('<!-- x -->\n<configuration time_of_day="1">', "Paparazzi's log plotter"),
    "ROS": (b"#ROSBAG V2.0\n\x45\0\0\0", "PlotJuggler"),
}


@pytest.mark.parametrize("name", CAUSES)
def test_a_refusal_names_the_true_cause(name, read):
    content, cause = CAUSES[name]
    refusal = refusal_of(read, content)
    assert cause in refusal
    assert not re.search("LOG_BITMASK|SDLOG_PROFILE|no flight log", refusal)


def test_a_sound_log_that_lacks_a_signal_is_refused_for_its_logging(read):
    assert "LOG_BITMASK" in refusal_of(read, writers.dataflash([r for r in ROWS if r[0] != "IMU"]))


def flight_with_gaps(read, every_s, lasting_s):
    t = np.arange(0, 100, 0.02)
    rows = (f"{t:.2f},{np.sin(t)},{np.cos(t)},{np.cos(t)}\n" for t in t[t % every_s >= lasting_s])
    return read(HEADER.decode() + "".join(rows))


def test_short_gaps_are_noted_and_cost_no_cruise(read):
    flight = flight_with_gaps(read, 3, 0.3)
    assert [round(end - start) for start, end in find_cruise(flight).segments] == [100]
    assert re.match(r"The log lacks 10 % of its samples, in 33 gaps.*SD card", flight.notes[0])


def test_long_gaps_lead_the_refusal(read):
    flight = flight_with_gaps(read, 4, 1.5)
    (reason,) = main_reason_first(["Too little flight."], [flight], [find_cruise(flight)], ROLL)
    assert re.search("because the log has gaps.*SD card", reason)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("delimited.TABLE_LIMIT", Limit(30 << 20, "too large"), "too large"),
        ("table.MAX_ROWS", 10**6, "1 million rows"),
        ("table.MAX_NUMBERS", 4 * 10**6, "4 million numbers"),
    ],
)
def test_a_table_past_a_limit_is_refused_before_it_is_kept(
    limit, value, message, tmp_path, monkeypatch
):
    monkeypatch.setattr(f"groundstation.files.tables.{limit}", value)
    megabyte = gzip.compress(b"0.02,0.1,0.1,.1\n" * 2**16)
    (path := tmp_path / "bomb").write_bytes(gzip.compress(CSV) + megabyte * 200)
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        read_flight(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


def test_a_stated_size_past_the_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr("groundstation.logs.detect.LOG_LIMIT", Limit(len(BIN) - 1, "too large"))
    monkeypatch.setattr("groundstation.files.source.decompressed", None)
    with pytest.raises(InputError, match="too large"):
        read(lzma.compress(BIN))


def test_telemetry_of_an_unknown_firmware_is_not_taken_for_arduplanes(read):
    rows = [("ATTITUDE", step / 25, {"roll": 0.1}) for step in range(100)]
    with pytest.raises(Refusal, match="neither ArduPlane nor PX4"):
        find_cruise(read(writers.tlog(rows, autopilot=9)))
