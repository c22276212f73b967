"""Millisecond counters, which wrap."""

# The shortest period of any MicroPython port, about 12 days. Longer ones are multiples of it.
PERIOD = 1 << 30


def elapsed(now: int, then: int) -> int:
    """Milliseconds from `then` to `now`; negative if `then` is later."""
    return (now - then + PERIOD // 2) % PERIOD - PERIOD // 2


class Timer:
    """Time since an event. It has expired until the first, and stays expired once it has."""

    def __init__(self, limit_ms: int) -> None:
        self._limit_ms = limit_ms
        self._started: int | None = None

    def start(self, now: int) -> None:
        self._started = now

    def expired(self, now: int) -> bool:
        if self._started is not None and not 0 <= elapsed(now, self._started) < self._limit_ms:
            self._started = None
        return self._started is None

    def due(self, now: int) -> bool:
        """True once in each period."""
        if not self.expired(now):
            return False
        self.start(now)
        return True
