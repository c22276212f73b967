"""Watching the motion for signs that the loop should let go."""

# An oscillation is this many swings of the command in a row, each this large and this quick.
# With fewer or smaller ones, turbulence alone trips a sound loop in the simulator.
SWINGS = 8
SWING_SIZE = 0.15
LONGEST_SWING_S = 0.9
MEAN_S = 1.0


class Guard:
    def __init__(self, bank_limit: float, rate_limit: float) -> None:
        self._bank_limit, self._rate_limit = bank_limit, rate_limit
        self._mean = self._since_swing = 0.0
        self._side = self._swings = 0

    def envelope(self, roll: float, rate: float) -> str | None:
        if not abs(roll) <= self._bank_limit:
            return "bank limit exceeded"
        return None if abs(rate) <= self._rate_limit else "roll rate limit exceeded"

    def oscillation(self, command: float, dt: float) -> str | None:
        self._mean += (command - self._mean) * dt / (MEAN_S + dt)
        self._since_swing += dt
        swing = command - self._mean
        side = 1 if swing > SWING_SIZE else -1 if swing < -SWING_SIZE else self._side
        if side != self._side:
            self._swings = self._swings + 1 if self._since_swing < LONGEST_SWING_S else 1
            self._side, self._since_swing = side, 0.0
        return "sustained oscillation" if self._swings >= SWINGS else None
