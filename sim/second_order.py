"""A second-order lag, solved exactly for a target that is held through each step."""

import numpy as np

from sim.values import Value

# Stands in for a first-order lag, whose second pole lies at infinity.
MIN_SHAPE = 1e-6


class SecondOrder:
    """1 / (1 + lag s + shape lag² s²). It has no state: the caller keeps position and rate."""

    def __init__(self, lag_s: Value, shape: Value, dt: float) -> None:
        shape = np.maximum(shape, MIN_SHAPE)
        root = np.sqrt(1 - 4 * shape + 1e-12j)  # the last term parts a double pole
        slow, fast = (-1 + root) / (2 * shape * lag_s), (-1 - root) / (2 * shape * lag_s)
        slow_left, fast_left = np.exp(slow * dt), np.exp(fast * dt)
        by_rate = (slow_left - fast_left) / (slow - fast)
        self._offset_by_offset = (slow_left - slow * by_rate).real
        self._offset_by_rate = by_rate.real
        self._rate_by_offset = (-slow * fast * by_rate).real
        self._rate_by_rate = (fast_left + slow * by_rate).real

    def step(self, position: Value, rate: Value, target: Value) -> tuple[Value, Value]:
        offset = position - target
        return (
            target + self._offset_by_offset * offset + self._offset_by_rate * rate,
            self._rate_by_offset * offset + self._rate_by_rate * rate,
        )
