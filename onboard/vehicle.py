"""What the loop knows of the autopilot, from its messages."""

import math

from onboard import mavlink
from onboard.law import clamp
from onboard.store import text_of
from onboard.ticks import Timer, elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ARDUPILOT = 3
FIXED_WING = 1
MANUAL = 0
ARMED = 128
STALE_ATTITUDE_MS = 100
SLOWEST_ATTITUDE_S = 0.03
LONGEST_OVERRIDE_S = 0.5
# The name before and since ArduPilot 4.7.
STATION_IDS = ("SYSID_MYGCS", "MAV_GCS_SYSID")
FIXED_SETTINGS = ("RCMAP_ROLL", "RCMAP_THROTTLE", "RC_OVERRIDE_TIME", "THR_FS_VALUE")
TRAVEL = ("MIN", "TRIM", "MAX", "REVERSED")


class Vehicle:
    def __init__(self, system: int) -> None:
        self.system = system
        self.armed = self.in_manual = self.is_arduplane = False
        self.boot_ms = 0
        self.roll = self.rate = self.airspeed = self.dt = 0.0
        self.channels: tuple[int, ...] = (0,) * 18
        self.settings: dict[str, float] = {}
        self.link_lost = False
        self.sticks_moved = 0
        self._usual_dt = 1.0
        self._received = 0
        self._lateness_ms = 0.0
        self._rssi = 0
        self._heartbeat, self._attitude = Timer(1500), Timer(STALE_ATTITUDE_MS)
        self._radio, self._speed = Timer(300), Timer(1000)

    def hear(self, message: int, fields: "tuple[Any, ...]", now: int) -> bool:
        """Returns whether this was a new attitude."""
        if message == mavlink.ATTITUDE:
            return self._hear_attitude(fields, now)
        if message == mavlink.HEARTBEAT:
            self.in_manual, self.armed = fields[0] == MANUAL, bool(fields[3] & ARMED)
            self.is_arduplane = fields[1:3] == (FIXED_WING, ARDUPILOT)
            self._heartbeat.start(now)
        elif message == mavlink.RC_CHANNELS:
            self._hear_radio(fields[1:19], fields[19], fields[20], now)
        elif message == mavlink.VFR_HUD:
            self.airspeed = fields[0]
            self._speed.start(now)
        elif message == mavlink.PARAM_VALUE:
            name = text_of(fields[3])
            if (name in STATION_IDS or name in self._needed()) and math.isfinite(fields[0]):
                self.settings[name] = fields[0]
        return False

    def _hear_attitude(self, fields: "tuple[Any, ...]", now: int) -> bool:
        step_ms = elapsed(fields[0], self.boot_ms)
        if self.boot_ms and -1000 < step_ms <= 0:  # a repeat, or overtaken on the way
            return False
        # Messages that queue up arrive steadily, but ever older. The decay forgives clock drift.
        behind = self._lateness_ms * 0.998 + elapsed(now, self._received) - step_ms
        self._lateness_ms = max(behind, 0) if 0 < step_ms < 1000 and self.boot_ms else 0
        self.dt = clamp(step_ms, 1, STALE_ATTITUDE_MS) / 1000
        self._usual_dt += (self.dt - self._usual_dt) * 0.1
        self.boot_ms, self.roll, self.rate, self._received = fields[0], fields[1], fields[4], now
        self._attitude.start(now)
        return True

    def _hear_radio(self, channels: tuple[int, ...], count: int, rssi: int, now: int) -> None:
        # The roll channel echoes our own override, so it is no sign of life.
        roll = self.roll_channel
        if (
            channels[: roll - 1] != self.channels[: roll - 1]
            or channels[roll:] != self.channels[roll:]
        ):
            self.sticks_moved = now
        # Zero also means "not measured", so it counts only after some other value.
        self._rssi = max(self._rssi, rssi % 255)
        self.channels, self.link_lost = channels, not count or (rssi == 0 and self._rssi > 0)
        self._radio.start(now)

    @property
    def roll_channel(self) -> int:
        return int(self.settings.get("RCMAP_ROLL", 1))

    @property
    def station_id(self) -> int:
        """The only system whose overrides the autopilot obeys."""
        return int(self.settings.get(STATION_IDS[1], self.settings.get(STATION_IDS[0], 0)))

    def _travel_names(self) -> list[str]:
        return ["RC" + str(self.roll_channel) + "_" + end for end in TRAVEL]

    def _needed(self) -> list[str]:
        return list(FIXED_SETTINGS) + self._travel_names()

    def unknown_settings(self) -> list[str]:
        unknown = [name for name in self._needed() if name not in self.settings]
        return unknown if self.station_id else unknown + list(STATION_IDS)

    def _travel(self) -> tuple[float, float, float, int]:
        low, trim, high, reverse = [self.settings[name] for name in self._travel_names()]
        return low, trim, high, -1 if reverse else 1

    def stick(self, channel: int) -> float:
        """A channel that carries the aileron stick, as -1..1."""
        low, trim, high, sign = self._travel()
        offset = self.channels[channel - 1] - trim
        return sign * clamp(offset / (high - trim if offset > 0 else trim - low), -1, 1)

    def pwm(self, aileron: float) -> int:
        low, trim, high, sign = self._travel()
        share = sign * aileron
        return round(trim + share * (high - trim if share > 0 else trim - low))

    def streams_lacking(self, now: int) -> str | None:
        if self._heartbeat.expired(now):
            return "autopilot heartbeat lost"
        if self._attitude.expired(now) or self._lateness_ms > STALE_ATTITUDE_MS:
            return "attitude is stale"
        if self._usual_dt > SLOWEST_ATTITUDE_S:
            return "attitude is slower than 50 Hz"
        if self._radio.expired(now):
            return "RC channels are stale"
        return "airspeed is stale" if self._speed.expired(now) else None

    def bad_setup(self) -> str | None:
        if not self.is_arduplane:
            return "not an ArduPlane aircraft"
        if self.unknown_settings():
            return "cannot read " + self.unknown_settings()[0]
        low, trim, high, _ = self._travel()
        if not (1 <= self.roll_channel <= 8 and 800 <= low < trim < high <= 2200):
            return "bad roll channel set-up"
        # Should this computer die, its last command stays on the aileron for that long.
        if not 0 < self.settings["RC_OVERRIDE_TIME"] <= LONGEST_OVERRIDE_S:
            return "set RC_OVERRIDE_TIME to 0.2"
        return None

    def bad_state(self) -> str | None:
        throttle = self.channels[int(clamp(self.settings["RCMAP_THROTTLE"], 1, 16)) - 1]
        if self.link_lost or throttle < self.settings["THR_FS_VALUE"]:
            return "RC link lost"
        if not self.armed:
            return "not armed"
        if not self.in_manual:
            return "not in MANUAL"
        return None if math.isfinite(self.roll + self.rate + self.airspeed) else "non-finite data"
