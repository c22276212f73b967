"""The autopilot's parameters that the loop depends on, and what they mean."""

import math

from onboard.law import clamp

LONGEST_OVERRIDE_S = 0.5
ALWAYS_NEEDED = ("RCMAP_ROLL", "RCMAP_THROTTLE", "RC_OVERRIDE_TIME", "THR_FS_VALUE", "FS_GCS_ENABL")
# A firmware has one name of each pair: the new one, or the old.
STATION_ID = ("MAV_GCS_SYSID", "SYSID_MYGCS")
BANK_LIMIT = ("ROLL_LIMIT_DEG", "LIM_ROLL_CD")
# Older firmware lacks it, and bars no mode.
BARRED_MODES = "FLTMODE_GCSBLOCK"


class RollChannel:
    """The RC channel that the loop overrides: pulse widths in microseconds, sticks in -1..1."""

    def __init__(self, number: int, low: float, trim: float, high: float, reverse: bool) -> None:
        self.number = number
        self._low = round(low)  # whole numbers, since a board allocates every float
        self._trim = round(trim)
        self._high = round(high)
        self._sign = -1 if reverse else 1

    def is_sound(self) -> bool:
        return 1 <= self.number <= 8 and 800 <= self._low < self._trim < self._high <= 2200

    def _travel(self, side: float) -> int:
        return self._high - self._trim if side > 0 else self._trim - self._low

    def stick(self, pwm: int) -> float:
        offset = clamp(pwm, self._low, self._high) - self._trim
        return self._sign * offset / self._travel(offset)

    def pwm(self, stick: float) -> int:
        share = self._sign * stick
        return round(self._trim + share * self._travel(share))


class Settings:
    """Asked for once. The autopilot announces every later change by itself.

    What each step needs of them is worked out when one is heard, since a board has little time.
    """

    def __init__(self) -> None:
        self._values: dict[str, float] = {}
        self._needed = list(ALWAYS_NEEDED)
        self._tries_left = 10  # for a name that the firmware may not have
        self._derive()

    def hear(self, name: str, value: float) -> None:
        wanted = name in self._needed or name in STATION_ID + BANK_LIMIT or name == BARRED_MODES
        if not wanted or not math.isfinite(value):
            return
        self._values[name] = value
        # The names of the rest depend on which channels carry roll and throttle.
        roll = [self._name("RCMAP_ROLL", end) for end in ("MIN", "TRIM", "MAX", "REVERSED")]
        self._needed = list(ALWAYS_NEEDED) + roll + [self._name("RCMAP_THROTTLE", "REVERSED")]
        self._derive()

    def _derive(self) -> None:
        values = self._values
        # The only system whose overrides the autopilot obeys; 0 until it is known.
        self.station_id = int(values.get("MAV_GCS_SYSID", values.get("SYSID_MYGCS", 0)))
        self.roll_number = self._number("RCMAP_ROLL")
        self.has_station_failsafe = bool(values.get("FS_GCS_ENABL"))
        self._barred_modes = int(values.get(BARRED_MODES, 0))
        self._throttle_index = int(clamp(self._number("RCMAP_THROTTLE"), 1, 16)) - 1
        self._throttle_is_reversed = bool(values.get(self._name("RCMAP_THROTTLE", "REVERSED")))
        self.fault = self._fault()

    def _number(self, mapping: str) -> int:
        return int(self._values.get(mapping, 1))

    def _name(self, mapping: str, ending: str) -> str:
        return "RC" + str(self._number(mapping)) + "_" + ending

    def unknown(self) -> list[str]:
        names = [name for name in self._needed if name not in self._values]
        if not self.station_id:
            names.extend(STATION_ID)
        if not self.bank_limit():
            names.extend(BANK_LIMIT)
        return names

    def to_ask_for(self) -> list[str]:
        """Called once a second, until it gives nothing."""
        names = self.unknown()
        if BARRED_MODES not in self._values and self._tries_left > 0:
            names.append(BARRED_MODES)
            self._tries_left -= 1
        return names

    def bank_limit(self) -> float:
        """The bank that full stick asks for in FBWA, in radians; 0 until it is known."""
        degrees = self._values.get("ROLL_LIMIT_DEG", self._values.get("LIM_ROLL_CD", 0) / 100)
        return math.radians(max(degrees, 0))

    def roll_channel(self) -> RollChannel:
        low = self._values[self._name("RCMAP_ROLL", "MIN")]
        trim = self._values[self._name("RCMAP_ROLL", "TRIM")]
        high = self._values[self._name("RCMAP_ROLL", "MAX")]
        reverse = self._values[self._name("RCMAP_ROLL", "REVERSED")] != 0
        return RollChannel(self.roll_number, low, trim, high, reverse)

    def bars(self, safe_mode: int) -> bool:
        """Whether a request for it would be denied. For these modes, the bit is the number."""
        return bool(self._barred_modes & (1 << safe_mode))

    def throttle_signals_loss(self, channels: tuple[int, ...]) -> bool:
        """As ArduPlane judges it: the threshold itself counts, and reversal turns it round."""
        throttle = channels[self._throttle_index]
        if self._throttle_is_reversed:
            return throttle >= self._values["THR_FS_VALUE"]
        return throttle <= self._values["THR_FS_VALUE"]

    def _fault(self) -> str | None:
        unknown = self.unknown()
        if unknown:
            return "cannot read " + unknown[0]
        if not self.roll_channel().is_sound():
            return "bad roll channel set-up"
        # Should this computer die, its last command stays on the aileron for that long.
        if not 0 < self._values["RC_OVERRIDE_TIME"] <= LONGEST_OVERRIDE_S:
            return "set RC_OVERRIDE_TIME to 0.2"
        return None
