"""The loop's own delay, from an attitude to the echo of the override that answered it."""

from onboard.ticks import elapsed

# A mean of fewer says little, and one of more would be slow to follow a change.
MIN_ECHOES = 25
MAX_ECHOES = 500
LONGEST_MS = 1000


class DelayMeter:
    """Both ends are times on the autopilot's clock, so ours plays no part."""

    def __init__(self) -> None:
        self._mean_ms = 0.0
        self._echoes = 0

    def add(self, attitude_ms: int, echo_ms: int) -> None:
        delay_ms = elapsed(echo_ms, attitude_ms)
        if 0 <= delay_ms <= LONGEST_MS:
            if self._echoes < MAX_ECHOES:
                self._echoes += 1
            self._mean_ms += (delay_ms - self._mean_ms) / self._echoes

    def milliseconds(self) -> int:
        """Zero until it is known."""
        return round(self._mean_ms) if self._echoes >= MIN_ECHOES else 0
