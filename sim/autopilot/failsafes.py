"""ArduPlane's failsafes for a lost RC link and a lost ground station."""

from sim.autopilot.firmware import Settings
from sim.autopilot.modes import CIRCLE, FBWA, FBWB, RTL

SILENCE_MS = 1000
CONFIRMATION_MS = 200
# The mode for each value of FS_SHORT_ACTN. With 3 there is no short failsafe.
SHORT_ACTIONS: dict[float, int] = {0: CIRCLE, 1: CIRCLE, 2: FBWA, 4: FBWB}
LONG_ACTION_GLIDE = 2
STATION_FAILSAFES = (1, 2)  # of FS_GCS_ENABL; 3 acts in AUTO alone


class Failsafes:
    def __init__(self, settings: Settings) -> None:
        self.has_no_sticks = False
        self._settings = settings
        self._valid_input_ms: int | None = None
        self._station_ms: int | None = None
        self._lost_ms: int | None = None
        self._mode_to_restore: int | None = None
        self._in_short = self._in_long = False

    def hear_station(self, now_ms: int) -> None:
        """A heartbeat under the ground station's id, or an override."""
        self._station_ms = now_ms

    def forget_input(self) -> None:
        """Between flights the simulated receiver is not read, and that is no loss of it."""
        self._valid_input_ms = None

    def step(self, throttle_pwm: int, has_input: bool, mode: int, now_ms: int) -> int:
        """The mode to fly. An override counts as input, though the receiver be silent."""
        is_valid = self._throttle_is_valid(throttle_pwm)
        if self._valid_input_ms is None or (has_input and is_valid):
            self._valid_input_ms = now_ms
        self.has_no_sticks = not is_valid or now_ms - self._valid_input_ms > SILENCE_MS
        if not self.has_no_sticks or self._settings.get("THR_FAILSAFE") != 1:
            self._lost_ms = None
        elif self._lost_ms is None:
            self._lost_ms = now_ms
        lost_for_ms = 0 if self._lost_ms is None else now_ms - self._lost_ms
        if lost_for_ms > self._long_ms() or self._station_is_lost(now_ms):
            return self._long_failsafe(mode)
        self._in_long = False
        if lost_for_ms >= CONFIRMATION_MS:
            return self._short_failsafe(mode)
        return self._recovered(mode)

    def _throttle_is_valid(self, pwm: int) -> bool:
        """The threshold itself is not."""
        if not self._settings.get("THR_FAILSAFE"):
            return True
        if self._settings["RC3_REVERSED"]:
            return pwm < self._settings["THR_FS_VALUE"]
        return pwm > self._settings["THR_FS_VALUE"]

    def _long_ms(self) -> float:
        return 1000 * self._settings.get("FS_LONG_TIMEOUT", 5)

    def _station_is_lost(self, now_ms: int) -> bool:
        """One that was never heard cannot be lost."""
        if self._settings.get("FS_GCS_ENABL") not in STATION_FAILSAFES or self._station_ms is None:
            return False
        return now_ms - self._station_ms > self._long_ms()

    def _short_failsafe(self, mode: int) -> int:
        if self._in_short:
            return mode
        self._in_short, self._mode_to_restore = True, mode
        return SHORT_ACTIONS.get(self._settings["FS_SHORT_ACTN"], mode)

    def _long_failsafe(self, mode: int) -> int:
        if self._in_long:
            return mode
        self._in_long, self._mode_to_restore = True, None
        return FBWA if self._settings["FS_LONG_ACTN"] == LONG_ACTION_GLIDE else RTL

    def _recovered(self, mode: int) -> int:
        """Only the short failsafe gives the old mode back."""
        restored = mode if self._mode_to_restore is None else self._mode_to_restore
        self._in_short, self._mode_to_restore = False, None
        return restored
