"""Millisecond counters, which wrap."""

# The shortest period of any MicroPython port, about 12 days. Longer ones are multiples of it.
PERIOD = 1 << 30

# On a 32-bit board PERIOD is a big integer, and arithmetic with it allocates. These are not.
MASK = 0x3FFFFFFF
HALF = 0x20000000


def elapsed(now: int, then: int) -> int:
    """Milliseconds from `then` to `now`; negative if `then` is later."""
    difference = (now - then) & MASK
    return difference if difference < HALF else difference - HALF - HALF


class Timer:
    """Time since an event. It has expired until the first, and stays expired once it has."""

    def __init__(self, limit_ms: int) -> None:
        self._limit_ms = limit_ms
        self._started: int | None = None

    def start(self, now: int) -> None:
        self._started = now

    def expired(self, now: int) -> bool:
        if self._started is not None and (now - self._started) & MASK < self._limit_ms:
            return False
        self._started = None
        return True

    def due(self, now: int) -> bool:
        """True once in each period."""
        if self._started is not None and (now - self._started) & MASK < self._limit_ms:
            return False
        self._started = now
        return True
