"""What the loop knows of the aircraft, from the autopilot's messages."""

import math

from onboard import mavlink, status
from onboard.law import clamp
from onboard.settings import LONGEST_OVERRIDE_S, Settings
from onboard.store import text_of
from onboard.ticks import Timer, elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["LONGEST_OVERRIDE_S", "MANUAL", "Vehicle"]

ARDUPILOT = 3
FIXED_WING = 1
MANUAL = 0
ARMED = 128
RSSI_UNKNOWN = 255
# No receiver gives a pulse outside these widths, in microseconds.
DEAD_BELOW = 800
DEAD_ABOVE = 2300
STALE_ATTITUDE_MS = 100
SLOWEST_ATTITUDE_S = 0.03
# A step of the autopilot's clock beyond this, either way, is a reboot or a long silence.
CLOCK_JUMP_MS = 1000


class Vehicle:
    """Angles are in radians. Each `..._fault` method gives a reason not to fly, or None."""

    def __init__(self, system: int) -> None:
        self.system = system
        self.settings = Settings()
        self.mode = MANUAL
        self.armed = False
        self.is_arduplane = False
        self.boot_ms = 0  # the autopilot's clock
        self.dt = 0.0  # between the last two attitudes
        self.roll = 0.0
        self.rate = 0.0
        self.airspeed = 0.0
        self.channels: tuple[int, ...] = (0,) * 18
        self.sticks_moved = 0  # when, by our clock
        self.channels_boot_ms = 0  # when they were reported, by its clock
        self.has_news = False  # in this step, like the next two
        self.new_attitude = False
        self.new_channels = False
        self._usual_dt = 1.0
        self._attitude_arrived = 0
        self._lateness_ms = 0.0
        self._has_rssi = False
        self._receiver_lost = False
        self._heartbeat = Timer(1500)
        self._attitude = Timer(STALE_ATTITUDE_MS)
        self._radio = Timer(300)
        self._speed = Timer(1000)
        self._station = Timer(5000)  # ArduPlane's own patience, by default

    def begin_step(self) -> None:
        self.has_news = False
        self.new_attitude = False
        self.new_channels = False

    def channel(self, number: int) -> int:
        """Numbered from 1, as on a transmitter."""
        return self.channels[number - 1]

    def channel_is_live(self, number: int) -> bool:
        return DEAD_BELOW < self.channels[number - 1] < DEAD_ABOVE

    def hear(self, message: int, fields: "tuple[Any, ...]", now: int) -> None:
        """Few locals, since MicroPython puts a call with many on the heap, which is slow."""
        self.has_news = True
        if message == mavlink.ATTITUDE:
            self._hear_attitude(fields, now)
        elif message == mavlink.RC_CHANNELS:
            self.channels_boot_ms = fields[0]
            self._hear_radio(fields[1:19], fields[19], fields[20], now)
        elif message == mavlink.HEARTBEAT:
            self._hear_heartbeat(fields, now)
        elif message == mavlink.VFR_HUD:
            self.airspeed = fields[0]
            self._speed.start(now)
        elif message == mavlink.PARAM_VALUE:
            self._hear_setting(fields)

    def hear_station(self, now: int) -> None:
        self._station.start(now)

    def _hear_setting(self, fields: "tuple[Any, ...]") -> None:
        value, _, _, name, _ = fields
        self.settings.hear(text_of(name), value)

    def _hear_heartbeat(self, fields: "tuple[Any, ...]", now: int) -> None:
        self.mode, kind, autopilot, flags, _, _ = fields
        self.armed = bool(flags & ARMED)
        self.is_arduplane = kind == FIXED_WING and autopilot == ARDUPILOT
        self._heartbeat.start(now)

    def _hear_attitude(self, fields: "tuple[Any, ...]", now: int) -> None:
        boot_ms, roll, _, _, rate, _, _ = fields
        step_ms = elapsed(boot_ms, self.boot_ms)
        if not self.boot_ms or abs(step_ms) >= CLOCK_JUMP_MS:
            self._lateness_ms = 0
        elif step_ms <= 0:
            return  # a repeat, or overtaken on the way
        else:
            # Messages that queue up arrive steadily, but ever older. The decay forgives drift.
            slip_ms = elapsed(now, self._attitude_arrived) - step_ms
            lateness_ms = 0.998 * self._lateness_ms + slip_ms
            self._lateness_ms = lateness_ms if lateness_ms > 0 else 0
        self.dt = clamp(step_ms, 1, STALE_ATTITUDE_MS) / 1000
        self._usual_dt += 0.1 * (self.dt - self._usual_dt)
        self.boot_ms = boot_ms
        self.roll = roll
        self.rate = rate
        self.new_attitude = True
        self._attitude_arrived = now
        self._attitude.start(now)

    def _hear_radio(self, channels: tuple[int, ...], count: int, rssi: int, now: int) -> None:
        # The roll channel echoes our own override, so it is no sign of life.
        roll = self.settings.roll_number
        if (
            channels[roll:] != self.channels[roll:]
            or channels[: roll - 1] != self.channels[: roll - 1]
        ):
            self.sticks_moved = now
        # An RSSI of zero also means "not measured", so it counts only after some other value.
        if 0 < rssi < RSSI_UNKNOWN:
            self._has_rssi = True
        self._receiver_lost = count == 0 or (self._has_rssi and rssi == 0)
        self.channels = channels
        self.new_channels = True
        self._radio.start(now)

    def hears_channels(self, now: int) -> bool:
        return not self._radio.expired(now)

    def stream_fault(self, now: int) -> str | None:
        """It is asked at every poll, so it must allocate nothing."""
        if self._heartbeat.expired(now):
            return "autopilot heartbeat lost"
        if self._attitude.expired(now) or self._lateness_ms > STALE_ATTITUDE_MS:
            return "attitude is stale"
        if self._usual_dt > SLOWEST_ATTITUDE_S:
            return "attitude is slower than 50 Hz"
        if self._radio.expired(now):
            return "RC channels are stale"
        if self._speed.expired(now):
            return "airspeed is stale"
        if not (
            math.isfinite(self.roll) and math.isfinite(self.rate) and math.isfinite(self.airspeed)
        ):
            return "non-finite data"
        return None

    def state_fault(self, now: int) -> str | None:
        if not self.is_arduplane:
            return "not an ArduPlane aircraft"
        if self.settings.fault:
            return self.settings.fault
        if self._receiver_lost or self.settings.throttle_signals_loss(self.channels):
            return "RC link lost"
        if not self.armed:
            return status.NOT_ARMED
        if self.mode != MANUAL:
            return status.NOT_MANUAL
        # Overrides pass for a ground station. With no real one, they would arm this failsafe and
        # their end would fire it. And they would hide the loss of a real one.
        if self.settings.has_station_failsafe and self._station.expired(now):
            return "FS_GCS_ENABL set, no ground station"
        return None
