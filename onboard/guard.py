"""Watching the motion for signs that the loop should let go."""

import math

# An oscillation is this many swings of the command in a row, each this large and this quick.
# With fewer or smaller ones, turbulence alone trips a sound loop in the simulator.
SWINGS = 8
SWING_SIZE = 0.15
LONGEST_SWING_S = 0.9
# Above the tremor of a thumb, and below any rocking that could swing the command.
DEMAND_SWING_SIZE = math.radians(1.5)
MEAN_S = 1.0


class Swings:
    """Notices a signal crossing from well below its recent mean to well above it, or back."""

    def __init__(self, size: float) -> None:
        self._size = size
        self._mean = 0.0
        self._side = 0

    def has_swung(self, value: float, dt: float) -> bool:
        self._mean += (value - self._mean) * dt / (MEAN_S + dt)
        before = self._side
        if value > self._mean + self._size:
            self._side = 1
        elif value < self._mean - self._size:
            self._side = -1
        return self._side != before


class Guard:
    """Each check gives the reason to let go, or None."""

    def __init__(self, bank_limit: float, rate_limit: float) -> None:
        self._bank_limit = bank_limit
        self._rate_limit = rate_limit
        self._command = Swings(SWING_SIZE)
        self._demand = Swings(DEMAND_SWING_SIZE)
        self._since_swing = 0.0
        self._swings = 0
        self._pilot_swung = False

    def envelope(self, roll: float, rate: float) -> str | None:
        # Written with "not", so that NaN fails too.
        if not abs(roll) <= self._bank_limit:
            return "bank limit exceeded"
        if not abs(rate) <= self._rate_limit:
            return "roll rate limit exceeded"
        return None

    def oscillation(self, command: float, dt: float, demand: float = 0.0) -> str | None:
        """Each swing of the pilot's demand accounts for one swing of the command, and no more."""
        self._since_swing += dt
        if self._demand.has_swung(demand, dt):
            self._pilot_swung = True
        if self._command.has_swung(command, dt):
            if self._since_swing >= LONGEST_SWING_S:
                self._swings = 0
            if not self._pilot_swung:
                self._swings += 1
            self._pilot_swung = False
            self._since_swing = 0.0
        if self._swings >= SWINGS:
            return "sustained oscillation"
        return None
