"""A small MAVLink 1 and 2 codec: only the messages that the loop needs."""

import hashlib
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

V1 = 0xFE
V2 = 0xFD
SIGNED = 1
SIGNATURE_BYTES = 13

HEARTBEAT = 0
PARAM_REQUEST_READ = 20
PARAM_REQUEST_LIST = 21
PARAM_VALUE = 22
PARAM_SET = 23
ATTITUDE = 30
RC_CHANNELS = 65
RC_CHANNELS_OVERRIDE = 70
VFR_HUD = 74
COMMAND_LONG = 76
COMMAND_ACK = 77
NAMED_VALUE_FLOAT = 251
STATUSTEXT = 253

# By message: the checksum's extra byte, and the fields in the order of the wire.
LAYOUTS = {
    HEARTBEAT: (50, "<IBBBBB"),  # custom_mode, type, autopilot, base_mode, status, version
    PARAM_REQUEST_READ: (214, "<hBB16s"),  # index, system, component, name
    PARAM_REQUEST_LIST: (159, "<BB"),  # system, component
    PARAM_VALUE: (220, "<fHH16sB"),  # value, count, index, name, type
    PARAM_SET: (168, "<fBB16sB"),  # value, system, component, name, type
    ATTITUDE: (39, "<I6f"),  # time_boot_ms, roll, pitch, yaw, p, q, r
    RC_CHANNELS: (118, "<I18HBB"),  # time_boot_ms, channels, count, rssi
    RC_CHANNELS_OVERRIDE: (124, "<8HBB"),  # channels, system, component
    VFR_HUD: (20, "<4fhH"),  # airspeed, ground speed, altitude, climb, heading, throttle
    COMMAND_LONG: (152, "<7fHBBB"),  # parameters, command, system, component, confirmation
    COMMAND_ACK: (143, "<HB"),  # command, result
    NAMED_VALUE_FLOAT: (170, "<If10s"),  # time_boot_ms, value, name
    STATUSTEXT: (83, "<B50s"),  # severity, text
}

SIZES = {message: struct.calcsize(LAYOUTS[message][1]) for message in LAYOUTS}
ZEROS = bytes(max(SIZES.values()))
STARTS = (V1, V2)


def _crc_entry(byte: int) -> int:
    for _ in range(8):
        byte = byte >> 1 ^ 0x8408 if byte & 1 else byte >> 1
    return byte


CRC_TABLE = [_crc_entry(byte) for byte in range(256)]  # MicroPython indexes a list fastest


def portable_checksum(frame: "bytes | bytearray", start: int, end: int, extra: int) -> int:
    """CRC-16/MCRF4XX of frame[start:end], then of the message's extra byte."""
    crc, table = 0xFFFF, CRC_TABLE
    for byte in frame[start:end]:
        crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return crc >> 8 ^ table[(crc ^ extra) & 0xFF]


try:
    from onboard.native import checksum
except (ImportError, SyntaxError, ValueError):  # CPython, no emitter, or another CPU's .mpy
    checksum = portable_checksum


class Signer:
    """MAVLink 2 signing. A board has no calendar, so its clock follows the frames it accepts."""

    def __init__(self, key: bytes, timestamp: int = 0) -> None:
        self.key = key
        self.timestamp = timestamp
        self._latest: dict[bytes, int] = {}

    def _digest(self, signed: bytes) -> bytes:
        return hashlib.sha256(self.key + signed).digest()[:6]

    def sign(self, frame: bytes) -> bytes:
        self.timestamp += 1
        signed = frame + b"\0" + struct.pack("<Q", self.timestamp)[:6]
        return signed + self._digest(signed)

    def accepts(self, frame: bytes) -> bool:
        """Whether the signature holds, and the frame is newer than its sender's last."""
        if self._digest(frame[:-6]) != frame[-6:]:
            return False
        stream = frame[5:7] + frame[-13:-12]
        timestamp: int = struct.unpack("<Q", frame[-12:-6] + b"\0\0")[0]
        # A new stream may start up to a minute behind; the unit is 10 microseconds.
        if timestamp <= self._latest.get(stream, self.timestamp - 6_000_000):
            return False
        self._latest[stream] = timestamp
        self.timestamp = max(self.timestamp, timestamp)
        return True


def encode(
    message: int,
    fields: "Sequence[Any]",
    sender: "tuple[int, int]",
    sequence: int,
    version: int = 2,
    signer: "Signer | None" = None,
) -> bytes:
    extra, layout = LAYOUTS[message]
    payload = struct.pack(layout, *fields)
    system, component = sender
    if version == 1:
        header = bytes((V1, len(payload), sequence, system, component, message))
    else:
        payload = payload.rstrip(b"\0") or b"\0"
        flags = SIGNED if signer else 0
        header = bytes((V2, len(payload), flags, 0, sequence, system, component, message, 0, 0))
    frame = header + payload
    frame += struct.pack("<H", checksum(frame, 1, len(frame), extra))
    return signer.sign(frame) if signer and version == 2 else frame


class Parser:
    """Finds frames in a stream of bytes, and hands each to `handle(message, sender, fields)`."""

    def __init__(
        self,
        handle: "Callable[[int, tuple[int, int], tuple[Any, ...]], None]",
        signer: "Signer | None" = None,
    ) -> None:
        self.version = 2  # of the latest frame
        self._handle = handle
        self._signer = signer
        self._rest = b""

    def feed(self, data: bytes) -> None:
        buffer, start = self._rest + data, 0
        # Should a handler raise, its frame must not come round again.
        self._rest = b""
        size = len(buffer)
        while start < size:
            used = self._frame_at(buffer, start, size) if buffer[start] in STARTS else 1
            if not used:
                break
            start += used
        self._rest = buffer[start:]

    def _frame_at(self, buffer: bytes, start: int, size: int) -> int:
        """The number of bytes dealt with; 0 to wait for more."""
        is_v2 = buffer[start] == V2
        payload = start + (10 if is_v2 else 6)
        if payload > size:
            return 0
        flags = buffer[start + 2] if is_v2 else 0
        end = payload + buffer[start + 1]
        stop = end + 2 + (SIGNATURE_BYTES if flags else 0)
        message = buffer[payload - 1]
        if is_v2:
            message = buffer[start + 7] | buffer[start + 8] << 8 | message << 16
        if flags > SIGNED:
            return 1
        if message not in LAYOUTS:
            # Its checksum cannot be tested, so it may be noise: skip it only if a frame follows.
            return stop - start if stop < size and buffer[stop] in STARTS else 1
        if stop > size:
            return 0
        extra, layout = LAYOUTS[message]
        if checksum(buffer, start + 1, end, extra) != buffer[end] | buffer[end + 1] << 8:
            return 1
        if not self._signer or (flags and self._signer.accepts(buffer[start:stop])):
            self.version = 2 if is_v2 else 1
            if end - payload >= SIZES[message]:
                fields = struct.unpack_from(layout, buffer, payload)
            else:  # MAVLink 2 drops the zeros at the end
                fields = struct.unpack_from(layout, buffer[payload:end] + ZEROS)
            sender = start + (5 if is_v2 else 3)
            self._handle(message, (buffer[sender], buffer[sender + 1]), fields)
        return stop - start
