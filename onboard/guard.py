"""Watching the motion for signs that the loop should let go."""

import math

# An oscillation is this many swings of the command in a row, each this large and this quick.
# With fewer or smaller ones, turbulence alone trips a sound loop in the simulator.
SWINGS = 8
SWING_SIZE = 0.15
LONGEST_SWING_S = 0.9
# One that diverges cannot wait for so many: the bank swings with it.
VIOLENT_SWINGS = 3
VIOLENT_SWING_SIZE = 0.5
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


class Oscillation:
    """Swings of the command in a row. Each swing of the pilot's accounts for one, and no more."""

    def __init__(self, size: float, swings: int) -> None:
        self._command = Swings(size)
        self._swings_needed = swings
        self._swings = 0
        self._since_swing = 0.0
        self._pilot_swung = False

    def is_on(self, command: float, pilot_swung: bool, dt: float) -> bool:
        self._since_swing += dt
        if pilot_swung:
            self._pilot_swung = True
        if self._command.has_swung(command, dt):
            if self._since_swing >= LONGEST_SWING_S:
                self._swings = 0
            if not self._pilot_swung:
                self._swings += 1
            self._pilot_swung = False
            self._since_swing = 0.0
        return self._swings >= self._swings_needed


class Guard:
    """Each check gives the reason to let go, or None."""

    def __init__(self, bank_limit: float, rate_limit: float) -> None:
        self._bank_limit = bank_limit
        self._rate_limit = rate_limit
        self._demand = Swings(DEMAND_SWING_SIZE)
        self._sustained = Oscillation(SWING_SIZE, SWINGS)
        self._violent = Oscillation(VIOLENT_SWING_SIZE, VIOLENT_SWINGS)

    def envelope(self, roll: float, rate: float) -> str | None:
        # Written with "not", so that NaN fails too.
        if not -self._bank_limit <= roll <= self._bank_limit:
            return "bank limit exceeded"
        if not -self._rate_limit <= rate <= self._rate_limit:
            return "roll rate limit exceeded"
        return None

    def oscillation(self, command: float, dt: float, demand: float = 0.0) -> str | None:
        pilot_swung = self._demand.has_swung(demand, dt)
        if self._sustained.is_on(command, pilot_swung, dt):
            return "sustained oscillation"
        if self._violent.is_on(command, pilot_swung, dt):
            return "violent oscillation"
        return None
