"""RC input with ArduPlane's overrides, and the servo outputs."""

from typing import Any

from onboard.law import clamp
from sim.autopilot.firmware import Settings
from sim.autopilot.snapshot import Snapshot
from sim.dynamics import Controls

OVERRIDE_SWITCH = 46
IGNORE_OVERRIDES = 2  # in RC_OPTIONS
SWITCH_READ_MS, DEBOUNCE_MS = 100, 200
_ENDS = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "REVERSED": 0}


def _travel(settings: Settings, prefix: str) -> list[float]:
    return [settings.get(f"{prefix}_{end}", default) for end, default in _ENDS.items()]


def to_pwm(settings: Settings, prefix: str, share: float) -> int:
    low, trim, high, reverse = _travel(settings, prefix)
    share = clamp(-share if reverse else share, -1, 1)
    return int(clamp(round(trim + share * (high - trim if share > 0 else trim - low)), 0, 65535))


def from_pwm(settings: Settings, prefix: str, pwm: int) -> float:
    low, trim, high, reverse = _travel(settings, prefix)
    share = clamp((pwm - trim) / max(high - trim if pwm > trim else trim - low, 1), -1, 1)
    return -share if reverse else share


def servo_outputs(settings: Settings, controls: Controls) -> tuple[int, ...]:
    aileron, elevator, rudder, throttle = controls
    gain = settings.get("MIXING_GAIN", 0.5)
    functions: dict[float, float] = {4: aileron, 19: elevator, 70: 2 * throttle - 1, 21: rudder}
    functions |= {77: gain * (elevator - aileron), 78: gain * (elevator + aileron)}
    shares = (functions.get(settings.get(f"SERVO{n}_FUNCTION", 0), 0) for n in range(1, 5))
    return tuple(to_pwm(settings, f"SERVO{n}", share) for n, share in enumerate(shares, 1))


def station_id(settings: Settings) -> float | None:
    return settings.get("MAV_GCS_SYSID", settings.get("SYSID_MYGCS"))


class OverrideSwitch:
    """RCn_OPTION 46. It is read ten times a second, and a new position must last to count."""

    def __init__(self, settings: Settings) -> None:
        self.allows = True
        self._settings = settings
        self._read_ms: int | None = None
        self._moved_ms: int | None = None

    def read(self, channels: tuple[int, ...], now_ms: int) -> None:
        if self._read_ms is not None and now_ms - self._read_ms < SWITCH_READ_MS:
            return
        is_first, self._read_ms = self._read_ms is None, now_ms
        wanted = self._position(channels)
        if is_first or wanted == self.allows:
            self.allows, self._moved_ms = wanted, None
        elif self._moved_ms is None:
            self._moved_ms = now_ms
        elif now_ms - self._moved_ms >= DEBOUNCE_MS:
            self.allows, self._moved_ms = wanted, None

    def _position(self, channels: tuple[int, ...]) -> bool:
        for number, pwm in enumerate(channels, 1):
            if self._settings.get(f"RC{number}_OPTION") == OVERRIDE_SWITCH:
                return self.allows if 1200 <= pwm <= 1800 else pwm > 1800
        return True


class Overrides:
    """The receiver's channels, with the overrides laid over them."""

    def __init__(self, settings: Settings) -> None:
        self.count = 0
        self.has_input = False  # in the latest step, from the receiver or by override
        self._settings = settings
        self._switch = OverrideSwitch(settings)
        self._latest: dict[int, tuple[int, int]] = {}  # by channel: PWM, and when it came
        self._is_new = False
        self._received = self._channels = Snapshot().channels

    @property
    def active(self) -> bool:
        return bool(self._latest)

    def hear(self, message: Any, now_ms: int) -> None:
        if message.get_srcSystem() != station_id(self._settings):
            return
        self.count += 1
        if not self._switch.allows:
            return
        self._is_new = True
        for channel in range(1, 9):
            pwm = getattr(message, f"chan{channel}_raw")
            if pwm == 0:
                self._latest.pop(channel, None)
            elif pwm != 65535:
                self._latest[channel] = (pwm, now_ms)

    def apply(self, received: tuple[int, ...] | None, now_ms: int) -> tuple[int, ...]:
        """`received` is None while the receiver is silent.

        Without any input the channels are not read again, so even a lapsed override stays.
        """
        self.has_input, self._is_new = bool(received) or self._is_new, False
        self._received = received or self._received
        self._switch.read(self._received, now_ms)
        life_ms = 1000 * self._settings.get("RC_OVERRIDE_TIME", 0)
        is_ignored = int(self._settings.get("RC_OPTIONS", 0)) & IGNORE_OVERRIDES
        self._latest = {
            channel: (pwm, when)
            for channel, (pwm, when) in self._latest.items()
            if self._switch.allows and not is_ignored and (life_ms < 0 or now_ms - when < life_ms)
        }
        if self.has_input:
            numbered = enumerate(self._received, 1)
            self._channels = tuple(self._latest.get(n, (pwm,))[0] for n, pwm in numbered)
        return self._channels
