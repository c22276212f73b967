"""Recording an LPMS-CURS3 from a serial port. Written from the vendor's documents alone."""

import math
import struct
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import serial

from groundstation.errors import InputError
from groundstation.files.writing import open_growing

COMMAND_MODE, STREAM_MODE, DATA = 6, 7, 9
GET_MASK, GET_RADIANS, GET_PRECISION = 31, 37, 137
TICK_S = 0.002
LONGEST_PAYLOAD = 256
SILENCE_S = 3.0
# Values in each item of the output mask, by bit.
WIDTHS = (3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 3, 3, 1, 1, 1)
# Best first: aligned, bias-corrected, raw; the CURS3 reports as gyro II.
GYRO_BITS = (7, 5, 3, 6, 4, 2)
EULER_BIT = 12


def frame(command: int, payload: bytes = b"") -> bytes:
    body = struct.pack("<HHH", 1, command, len(payload)) + payload
    return b":" + body + struct.pack("<H", sum(body) & 0xFFFF) + b"\r\n"


class Bus:
    """LPBUS frames, found by their length, since a payload may hold the delimiters."""

    def __init__(self, port: serial.Serial) -> None:
        self._port, self._buffer = port, b""

    def _next(self) -> tuple[int, bytes] | None:
        while len(buffer := self._buffer) >= 11:
            command, size = struct.unpack_from("<HH", buffer, 3)
            if buffer[0] == 0x3A and size <= LONGEST_PAYLOAD:
                if len(buffer) < size + 11:
                    break
                body = buffer[1 : size + 7]
                if buffer[size + 7 : size + 11] == struct.pack("<H", sum(body) & 0xFFFF) + b"\r\n":
                    self._buffer = buffer[size + 11 :]
                    return command, body[6:]
            self._buffer = buffer[1:]
        return None

    def wait_for(self, command: int, seconds: float) -> bytes | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if not (found := self._next()):
                self._buffer += self._port.read(self._port.in_waiting or 1)
            elif found[0] == command:
                return found[1]
        return None

    def send(self, command: int) -> None:
        self._port.write(frame(command))

    def ask(self, command: int) -> int:
        for _ in range(3):
            self.send(COMMAND_MODE)
            self.send(command)
            if reply := self.wait_for(command, 0.5):
                return int.from_bytes(reply, "little")
        raise InputError("The IMU does not answer. Check the port, and try --baud 115200.")


def _rows(bus: Bus) -> Iterator[tuple[float, str]]:
    """The sensor's time and a line of CSV, with the header first."""
    mask, radians, floats = (bus.ask(setting) for setting in (GET_MASK, GET_RADIANS, GET_PRECISION))
    bus.send(STREAM_MODE)
    enabled = [bit for bit in range(len(WIDTHS)) if mask >> bit & 1]
    gyro = next((bit for bit in GYRO_BITS if bit in enabled), None)
    if gyro is None:
        raise InputError("The IMU is set to send no gyro data. Enable it in LpmsControl2.")
    layout = struct.Struct(f"<I{sum(WIDTHS[bit] for bit in enabled)}{'f' if floats else 'h'}")
    items = {("Gyro", "deg/s"): (gyro, 100 if radians else 10)}
    if EULER_BIT in enabled:
        items["Euler", "deg"] = (EULER_BIT, 10_000 if radians else 100)
    names = [f"{item}{axis} ({unit})" for item, unit in items for axis in "XYZ"]
    yield 0, ", ".join(["SensorId", "TimeStamp (s)", "FrameNumber", *names])
    number = 0
    while payload := bus.wait_for(DATA, SILENCE_S):
        if len(payload) != layout.size:
            raise InputError("The IMU's packets do not match its settings. Switch it off and on.")
        ticks, *values = layout.unpack(payload)
        cells = []
        for bit, divisor in items.values():
            first = sum(WIDTHS[other] for other in enabled if other < bit)
            scale = (180 / math.pi if radians else 1) / (1 if floats else divisor)
            cells += [f"{value * scale:.4f}" for value in values[first : first + 3]]
        number += 1
        yield ticks * TICK_S, ", ".join(["1", f"{ticks * TICK_S:.3f}", str(number), *cells])
    raise InputError(
        f"The IMU fell silent after {number} samples, which are saved. Check its cable."
    )


def record_imu(
    device: str, baud: int, out: Path, duration_s: float, show: Callable[[int, float], None]
) -> None:
    """Appends line by line, so that a pulled cable loses nothing. `show` gets samples and time."""
    try:
        with serial.Serial(device, baud, timeout=0.05) as port:
            rows = _rows(Bus(port))
            _, header = next(rows)
            with open_growing(out) as stream:
                stream.write(f"{header}\r\n".encode())
                start = None
                for count, (t, line) in enumerate(rows, 1):
                    start = t if start is None else start
                    stream.write(f"{line}\r\n".encode())
                    show(count, t - start)
                    if t - start >= duration_s:
                        return
    except (OSError, ValueError) as error:
        raise InputError(
            f"The IMU on {device} failed: {error}. Check the port and cable."
        ) from error
