"""ArduPlane's guard against oscillation: it cuts P and D while their sum swings too fast."""

from sim.values import Value, maths, maximum, minimum, smoothing, where

SLOPE_FILTER_HZ = 25.0
HOLD_S = 0.3  # a peak is held for this long, and then fades
FADE_S = 1.0
# It acts in full while the last four swings beyond the limit lie within this time.
SWINGS, SWINGS_WITHIN_S = 4, 0.9
STRENGTH = 1.5
LONG_AGO_S = 1000.0


class _Peak:
    def __init__(self) -> None:
        self._size: Value = 0.0
        self._age_s: Value = LONG_AGO_S

    def follow(self, slope: Value, dt: float) -> Value:
        is_new = slope > self._size
        self._age_s = where(is_new, 0.0, self._age_s + dt)
        fading = where(self._age_s > HOLD_S, 1 - dt / FADE_S, 1.0)
        self._size = where(is_new, slope, self._size * fading)
        return self._size


class SlewLimiter:
    def __init__(self) -> None:
        self._rising, self._falling = _Peak(), _Peak()
        self._now_s = 0.0
        self._swing_times: list[Value] = [-LONG_AGO_S] * SWINGS
        self._last_swing: Value = 0.0
        self._sample: Value = 0.0
        self._slope: Value = 0.0
        self._level: Value = 0.0

    def _since_oldest_swing_s(self, limit: float) -> Value:
        """A swing counts only if it goes the other way than the last."""
        is_swing = (abs(self._slope) > limit) & (self._slope * self._last_swing <= 0)
        self._last_swing = where(is_swing, self._slope, self._last_swing)
        shifted = [*self._swing_times[1:], self._now_s]
        self._swing_times = [
            where(is_swing, new, old) for new, old in zip(shifted, self._swing_times, strict=True)
        ]
        return self._now_s - self._swing_times[0]

    def gain_share(self, sample: Value, limit: float, dt: float) -> Value:
        """What is left of P and D. `limit` is in units of `sample` a second, and zero is off."""
        self._now_s += dt
        slope = (sample - self._sample) / dt
        self._slope = self._slope + smoothing(SLOPE_FILTER_HZ, dt) * (slope - self._slope)
        self._sample = sample
        peaks = self._rising.follow(self._slope, dt), self._falling.follow(-self._slope, dt)
        if limit <= 0:
            return 1.0
        overdue_s = maximum(self._since_oldest_swing_s(limit) - SWINGS_WITHIN_S, 0.0)
        swinging = sum(minimum(peak, 10 * limit) for peak in peaks) / 2
        swinging = swinging * maths(overdue_s).exp(-overdue_s / FADE_S)
        self._level = minimum(self._level + 2 * dt / FADE_S * (swinging - self._level), swinging)
        return limit / (limit + STRENGTH * maximum(self._level - limit, 0.0))
