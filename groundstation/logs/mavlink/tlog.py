"""The MAVLink .tlog container: each frame follows its big-endian receive time in microseconds."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from groundstation.files.source import Source
from groundstation.logs import framing
from groundstation.logs.framing import OVERLAP_BYTES, Bytes, Places, rows_at
from groundstation.logs.messages import Gatherer, Messages, Records, select
from onboard.mavlink import CRC_TABLE

V1, V2, STAMP_BYTES = 0xFE, 0xFD, 8


class Spec(NamedTuple):
    """The fields that we use, each as its type and its offset in the payload."""

    number: int
    crc_extra: int
    fields: dict[str, tuple[str, int]]


def _run(names: str, type_: str, offset: int) -> dict[str, tuple[str, int]]:
    size = np.dtype(type_).itemsize
    return {name: (type_, offset + size * index) for index, name in enumerate(names.split())}


def _servos(first: int, offset: int) -> dict[str, tuple[str, int]]:
    return _run(" ".join(f"servo{n}_raw" for n in range(first, first + 8)), "<u2", offset)


_BOOT_MS = {"time_boot_ms": ("<u4", 0)}
SENSOR_MASKS = " ".join(f"onboard_control_sensors_{s}" for s in ("present", "enabled", "health"))
_CHANNELS = " ".join(f"chan{n}_raw" for n in range(5, 17))
_CONTROLS = "controls[0] controls[1] controls[2]"
SPECS = {
    "HEARTBEAT": Spec(
        0, 50, {"custom_mode": ("<u4", 0), **_run("type autopilot base_mode", "u1", 4)}
    ),
    "SYS_STATUS": Spec(1, 124, _run(SENSOR_MASKS, "<u4", 0)),
    "PARAM_VALUE": Spec(
        22, 220, {"param_value": ("<f4", 0), "param_id": ("S16", 8), "param_type": ("u1", 24)}
    ),
    "SCALED_IMU": Spec(26, 170, _BOOT_MS | {"yacc": ("<i2", 6)}),
    "RAW_IMU": Spec(27, 144, {"time_usec": ("<u8", 0), **_run("yacc zacc", "<i2", 10)}),
    "ATTITUDE": Spec(
        30, 39, _BOOT_MS | _run("roll pitch yaw rollspeed pitchspeed yawspeed", "<f4", 4)
    ),
    "GLOBAL_POSITION_INT": Spec(33, 104, _BOOT_MS | _run("lat lon alt", "<i4", 4)),
    "SERVO_OUTPUT_RAW": Spec(
        36, 222, {"time_usec": ("<u4", 0), **_servos(1, 4), "port": ("u1", 20), **_servos(9, 21)}
    ),
    "NAV_CONTROLLER_OUTPUT": Spec(
        62, 183, _run("nav_roll nav_pitch alt_error aspd_error", "<f4", 0)
    ),
    "RC_CHANNELS": Spec(65, 118, _BOOT_MS | _run(_CHANNELS, "<u2", 12)),
    "VFR_HUD": Spec(74, 20, _run("airspeed groundspeed", "<f4", 0) | {"throttle": ("<u2", 18)}),
    "HIGHRES_IMU": Spec(105, 93, {"time_usec": ("<u8", 0), **_run("yacc zacc", "<f4", 12)}),
    "ACTUATOR_CONTROL_TARGET": Spec(
        140, 181, {"time_usec": ("<u8", 0), **_run(_CONTROLS, "<f4", 8), "group_mlx": ("u1", 40)}
    ),
    "SIMSTATE": Spec(164, 154, {"roll": ("<f4", 0)}),
    "VIBRATION": Spec(
        241,
        90,
        _run("vibration_x vibration_y vibration_z", "<f4", 8)
        | _run("clipping_0 clipping_1 clipping_2", "<u4", 20),
    ),
    "EXTENDED_SYS_STATE": Spec(245, 130, _run("vtol_state landed_state", "u1", 0)),
    "NAMED_VALUE_FLOAT": Spec(251, 170, _BOOT_MS | {"value": ("<f4", 4), "name": ("S10", 8)}),
    "STATUSTEXT": Spec(253, 83, {"text": ("S50", 1)}),
}
_CRC = np.array(CRC_TABLE, np.uint16)


def _frames(data: Bytes, size: int) -> tuple[Places, Places]:
    """Starts and ends of the frames that another follows. `data` is padded beyond `size`."""
    is_mark = (data == V1) | (data == V2)
    starts = np.flatnonzero(is_mark[STAMP_BYTES:size]) + STAMP_BYTES
    is_v2 = data[starts] == V2
    ends = starts + data[starts + 1] + np.where(is_v2, 12 + 13 * (data[starts + 2] & 1), 8)
    # Receive times that follow each other share their leading bytes.
    whole = is_mark[ends + STAMP_BYTES] & (data[starts - STAMP_BYTES] == 0) & (data[ends] == 0)
    starts, ends = starts[whole], ends[whole]
    keep = framing.without_overlaps(starts - STAMP_BYTES, ends)
    return starts[keep], ends[keep]


def _padded(buffer: bytes) -> Bytes:
    return np.frombuffer(buffer + bytes(OVERLAP_BYTES), np.uint8)


def tlog_start(content: bytes) -> int | None:
    """Of the first of many frames that follow one another."""
    starts, ends = _frames(_padded(content), len(content))
    chained = starts[:-1][starts[1:] == ends[:-1] + STAMP_BYTES]
    is_many = len(chained) >= 20 and len(chained) > len(starts) / 2
    return int(chained[0]) - STAMP_BYTES if is_many else None


def is_tlog(head: bytes) -> bool:
    first = head[:1] == b"\0" and head[STAMP_BYTES : STAMP_BYTES + 1] in (b"\xfe", b"\xfd")
    return first or tlog_start(head) is not None


def _decode(data: Bytes, starts: Places, spec: Spec) -> tuple[Records, NDArray[np.bool_]]:
    """The frames' fields, and whether each frame's checksum holds."""
    is_v2, sizes = data[starts] == V2, data[starts + 1].astype(int)
    payloads = starts + np.where(is_v2, 10, 6)
    covered = payloads + sizes - starts - 1
    crc = np.full(len(starts), 0xFFFF, np.uint16)
    for index, byte in enumerate(rows_at(data, starts + 1, covered.max()).T):
        crc = np.where(index < covered, (crc >> 8) ^ _CRC[(crc ^ byte) & 0xFF], crc)
    crc = (crc >> 8) ^ _CRC[(crc ^ spec.crc_extra) & 0xFF]
    layout: np.dtype[Any] = np.dtype(spec.fields)  # type: ignore[call-overload]
    rows = rows_at(data, payloads, layout.itemsize)
    rows[np.arange(layout.itemsize) >= sizes[:, None]] = 0  # MAVLink 2 leaves off trailing zeros
    sender = starts + np.where(is_v2, 5, 3)
    records = framing.fields_of(rows, layout) | {
        "system": data[sender],
        "component": data[sender + 1],
        "received": rows_at(data, starts - STAMP_BYTES, STAMP_BYTES).view(">u8")[:, 0] / 1e6,
        "order": starts,
    }
    return records, crc == rows_at(data, payloads + sizes, 2).view("<u2")[:, 0]


def read_tlog(source: Source) -> Messages:
    gatherer, rest, position, sound_bytes, corrupt = Gatherer(), b"", 0, 0, 0
    closing = bytes(STAMP_BYTES) + bytes([V2])
    for chunk in chain(source.chunks(), [closing]):
        buffer = rest + chunk
        data = _padded(buffer)
        starts, ends = _frames(data, len(buffer))
        v2_numbers = rows_at(data, starts + 7, 3) @ np.array([1, 1 << 8, 1 << 16])
        numbers = np.where(data[starts] == V2, v2_numbers, data[starts + 5])
        for name, spec in SPECS.items():
            if len(places := starts[numbers == spec.number]):
                records, sound = _decode(data, places, spec)
                records["order"] = places + position
                gatherer.add(name, select(records, sound))
                corrupt += int((~sound).sum())
        sound_bytes += int((ends - starts + STAMP_BYTES).sum())
        done = max(int(ends.max(initial=0)), len(buffer) - OVERLAP_BYTES)
        rest, position = buffer[done:], position + done
    source.notes += framing.lost_note(position + len(rest) - len(closing) - sound_bytes)
    if corrupt:
        source.notes.append(f"Left out {corrupt} messages with a wrong checksum.")
    return gatherer.messages()
