"""RC input with ArduPlane's overrides, and the servo outputs."""

from typing import Any

from onboard.law import clamp
from sim.autopilot.firmware import Settings
from sim.dynamics import Controls

OVERRIDE_SWITCH = 46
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


class Overrides:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._latest: dict[int, tuple[int, int]] = {}  # by channel: PWM, and when it came
        self.count = 0

    @property
    def active(self) -> bool:
        return bool(self._latest)

    def hear(self, message: Any, now_ms: int) -> None:
        station = self._settings.get("MAV_GCS_SYSID", self._settings.get("SYSID_MYGCS"))
        if message.get_srcSystem() != station:
            return
        self.count += 1
        for channel in range(1, 9):
            if (pwm := getattr(message, f"chan{channel}_raw")) == 0:
                self._latest.pop(channel, None)
            elif pwm != 65535:
                self._latest[channel] = (pwm, now_ms)

    def apply(self, channels: tuple[int, ...], now_ms: int) -> tuple[int, ...]:
        life_ms = 1000 * self._settings.get("RC_OVERRIDE_TIME", 0)
        blocked = any(
            self._settings.get(f"RC{n}_OPTION") == OVERRIDE_SWITCH and pwm < 1200
            for n, pwm in enumerate(channels, 1)
        )
        self._latest = {
            channel: (pwm, when)
            for channel, (pwm, when) in self._latest.items()
            if not blocked and (life_ms < 0 or now_ms - when < life_ms)
        }
        return tuple(self._latest.get(n, (pwm,))[0] for n, pwm in enumerate(channels, 1))
