"""The log download protocol, as each firmware serves it."""

from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sim.autopilot.firmware import Firmware, Settings

PACKET_BYTES = 90
LOGS_ON_AFTER_DISARMING_MS = 15_000


class LogService:
    def __init__(self, firmware: Firmware) -> None:
        self.logs: list[bytes] = []
        self.times_utc: dict[int, int] = {}  # by place in `logs`; unknown without GPS
        self.ground_log = b"nothing but a header"  # what a log holds that starts on the ground
        self.settings: Settings = {}
        self.now_ms = 0
        self._is_px4 = firmware.is_px4
        self._is_new_px4 = firmware.is_px4 and firmware.version >= (1, 16, 0)
        self._first_id = 0 if firmware.is_px4 else 1
        self._listed = self._warned = False
        self._logs_until_ms = 0
        self._burst: tuple[int, int, int] | None = None  # id, next offset, end

    def keep_logging(self) -> None:
        """As ArduPlane does after it is disarmed."""
        self._logs_until_ms = self.now_ms + LOGS_ON_AFTER_DISARMING_MS

    @property
    def logs_while_disarmed(self) -> bool:
        if self._is_px4:
            return False
        return self.now_ms < self._logs_until_ms or bool(self.settings.get("LOG_DISARMED"))

    def handle(self, message: Any, armed: bool) -> list[Any]:
        if armed and not self._is_px4:
            return self._refuse()
        self._warned = False
        kind = message.get_type()
        if kind == "LOG_REQUEST_LIST":
            self._listed = True
            return self._entries(message.start, message.end)
        if kind == "LOG_REQUEST_END":
            self._burst, self._listed = None, self._listed and self._is_new_px4
        elif kind == "LOG_ERASE":
            self.logs.clear()
        elif self._listed if self._is_px4 else not self._burst:  # ArduPilot finishes a burst first
            return self._start(message.id, message.ofs, message.count)
        return []

    def _refuse(self) -> list[Any]:
        if self._warned:
            return []
        self._warned = True
        return [mavlink.MAVLink_statustext_message(6, b"Disarm for log download")]

    def _entries(self, start: int, end: int) -> list[Any]:
        if not self.logs:
            return [] if self._is_new_px4 else [mavlink.MAVLink_log_entry_message(0, 0, 0, 0, 0)]
        count, last = len(self.logs), self._first_id + len(self.logs) - 1
        last = min(last, end)  # the last that was asked for, not the last that there is
        entries = []
        for number in range(max(start, self._first_id), last + 1):
            place = number - self._first_id
            time_utc, size = self.times_utc.get(place, 0), len(self.logs[place])
            entries.append(mavlink.MAVLink_log_entry_message(number, count, last, time_utc, size))
        return entries

    def _start(self, number: int, offset: int, count: int) -> list[Any]:
        if not 0 <= number - self._first_id < len(self.logs):
            return []
        size = len(self.logs[number - self._first_id])
        if offset >= size:
            empty = mavlink.MAVLink_log_data_message(number, offset, 0, bytes(PACKET_BYTES))
            return [] if self._is_new_px4 else [empty]
        end = (offset + count) % 2**32 if self._is_new_px4 else offset + count
        self._burst = (number, offset, min(max(end, offset + 1), size))
        return []

    def packets(self, most: int) -> list[Any]:
        """The next packets of the burst that is under way."""
        packets: list[Any] = []
        while self._burst and len(packets) < most:
            number, offset, end = self._burst
            data = self.logs[number - self._first_id][offset : min(offset + PACKET_BYTES, end)]
            padded = data.ljust(PACKET_BYTES, b"\0")
            packets.append(mavlink.MAVLink_log_data_message(number, offset, len(data), padded))
            self._burst = (number, offset + len(data), end) if offset + len(data) < end else None
            # ArduPlane closes its log to read one, and opens a new one as each request ends.
            if self._burst is None and self.logs_while_disarmed:
                self.logs.append(self.ground_log)
        return packets
