"""The parameter protocol, as each firmware serves it."""

import math
import struct
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from onboard.parameters import single
from sim.autopilot.firmware import Firmware

INT32, REAL32 = 6, 9
PX4_SAVE_DELAY_MS, PX4_SAVE_INTERVAL_MS = 300, 2000


class ParameterService:
    def __init__(self, firmware: Firmware) -> None:
        self.values = {
            n: v if isinstance(v, int) else single(v) for n, v in firmware.defaults.items()
        }
        self._is_px4 = firmware.is_px4
        self._integers = {name for name, value in self.values.items() if isinstance(value, int)}
        self.stored = dict(self.values)  # what would be left after a power cut
        self._save_due_ms: int | None = None
        self._saved_ms = -PX4_SAVE_INTERVAL_MS
        self.unsaved: set[str] = set()

    def save_when_due(self, now_ms: int) -> None:
        """ArduPlane saves at once, and PX4 a little later."""
        if self.unsaved and self._save_due_ms is None:
            later = max(now_ms + PX4_SAVE_DELAY_MS, self._saved_ms + PX4_SAVE_INTERVAL_MS)
            self._save_due_ms = later if self._is_px4 else now_ms
        if self._save_due_ms is not None and now_ms >= self._save_due_ms:
            self.stored |= {name: self.values[name] for name in self.unsaved}
            self.unsaved, self._save_due_ms, self._saved_ms = set(), None, now_ms

    def add(self, name: str, default: float) -> None:
        """A script's own."""
        self.values[name] = self.stored.get(name, single(default))

    def set_in_memory(self, name: str, value: float) -> None:
        self.values[name] = round(value) if name in self._integers else single(value)

    def restart(self) -> None:
        """What was never saved is lost."""
        self.values.clear()
        self.values.update(self.stored)

    def _type(self, name: str) -> int:
        return INT32 if name in self._integers else REAL32

    def message(self, name: str, index: int | None = None) -> Any:
        value, kind = self.values[name], self._type(name)
        if self._is_px4 and kind == INT32:
            (value,) = struct.unpack("<f", struct.pack("<i", value))
        index = list(self.values).index(name) if index is None else index
        return mavlink.MAVLink_param_value_message(
            name.encode(), value, kind, len(self.values), index
        )

    def handle(self, message: Any) -> list[Any]:
        """The replies. Neither firmware answers an unknown name, or checks a range."""
        kind, names = message.get_type(), list(self.values)
        if kind == "PARAM_REQUEST_LIST":
            return [self.message(name) for name in names]
        name = message.param_id
        if kind == "PARAM_REQUEST_READ":
            name = names[message.param_index] if 0 <= message.param_index < len(names) else name
            return [self.message(name)] if name in self.values else []
        if name not in self.values:
            return []
        value, is_integer = message.param_value, self._type(name) == INT32
        self.unsaved.add(name)
        if self._is_px4:
            if message.param_type != self._type(name):
                return []
            self.values[name] = (
                struct.unpack("<i", struct.pack("<f", value))[0] if is_integer else value
            )
            return [self.message(name)]
        if not math.isfinite(value):
            return []
        self.values[name] = int(max(min(value, 2**31 - 1), -(2**31))) if is_integer else value
        return [self.message(name, 65535)]
