"""From a command to a control surface: delay, rate limit, a second-order servo and backlash."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from synth.attitude.law import HOLD_DELAY_S, LOOP_STEP_S
from synth.attitude.parameters import Parameter
from synth.linear import Array, ComplexArray

SHORTEST_LAG_S = 0.002
# The servo is 1 / (1 + lag s + shape lag² s²). A shape of 0 is first order, 0.25 is critically
# damped, and 0.5 has a damping ratio of 0.71. No real servo lags by less than 10 ms.
LINEAR_PARAMETERS = (
    Parameter("servo_lag_s", 0.05, 0.03, 0.01, 0.4),
    Parameter("servo_shape", 0.35, 0.15, 0.02, 0.8),
    Parameter("delay_s", 0.05, 0.05, HOLD_DELAY_S, 0.45),
)
# These change the command itself. `play` is the slack to either side, as a share of the travel
# from the centre, and `slew_s` is the least time that this travel takes. The rate for a given
# command goes as the airspeed to `speed_exponent`.
SHAPING_PARAMETERS = (
    Parameter("play", 0.005, 0.015, 0.0, 0.15),
    Parameter("slew_s", 0.15, 0.15, 0.0, 2.0),
    Parameter("speed_exponent", 1.0, 0.5, -1.0, 3.0),
)


@dataclass(frozen=True)
class KnownLags:
    """What the user has measured; None is estimated. `delay_s` is without the loop's hold."""

    servo_lag_s: float | None = None
    delay_s: float | None = None

    def values(self) -> dict[str, float]:
        values = {}
        if self.servo_lag_s is not None:
            values["servo_lag_s"] = max(self.servo_lag_s, SHORTEST_LAG_S)
        if self.delay_s is not None:
            values["delay_s"] = self.delay_s + HOLD_DELAY_S
        return values


def actuator_response(values: Mapping[str, Array], s: ComplexArray) -> ComplexArray:
    """From a command that is already held, and so without the hold's share of the delay."""
    lag = values["servo_lag_s"] * s
    delay = np.exp(-s * (values["delay_s"] - HOLD_DELAY_S))
    return np.asarray(delay / (1 + lag + values["servo_shape"] * lag**2))


def servo_polynomial(lag_s: float, shape: float) -> Array:
    return np.array([shape * lag_s**2, lag_s, 1] if shape else [lag_s, 1])


def with_servo(airframe: Array, surface: int, lag_s: float, shape: float) -> tuple[Array, Array]:
    """A and b, from an A whose row `surface` is empty. A second-order servo adds a last state."""
    if not shape:
        A, b = airframe.copy(), np.zeros(len(airframe))
        A[surface, surface], b[surface] = -1 / lag_s, 1 / lag_s
        return A, b
    # The new state is the surface's rate times the lag, which keeps the numbers of one size.
    A, b = np.pad(airframe, (0, 1)), np.zeros(len(airframe) + 1)
    b[-1] = 1 / (shape * lag_s)
    A[surface, -1] = 1 / lag_s
    A[-1, surface] = A[-1, -1] = -b[-1]
    return A, b


def rate_limited(command: Array, slew_s: float) -> Array:
    """What is left of `command` by a servo that needs `slew_s` for a unit of travel."""
    if slew_s <= 0:
        return command
    most = LOOP_STEP_S / slew_s
    followed = command.copy()
    caught_up = 0
    for step in np.flatnonzero(abs(np.diff(command)) > most).tolist():
        if step < caught_up:
            continue
        position = command.item(step)
        caught_up = step + 1
        while caught_up < len(command) and abs(gap := command.item(caught_up) - position) > most:
            position += most if gap > 0 else -most
            followed[caught_up] = position
            caught_up += 1
    return followed


def backlash(horn: Array, play: float) -> Array:
    """The surface, which stays where it is until the horn is `play` away, in shares of travel.

    Each step clips the surface to a range, and two clips in a row are one clip. So ranges are
    merged over 1, 2, 4, ... steps, which is far quicker than a loop over the samples.
    """
    if play <= 0:
        return horn
    low, high = horn - play, horn + play
    low[0] = high[0] = horn[0]
    span = 1
    while (low < high).any():
        merged_low = np.minimum(np.maximum(low[:-span], low[span:]), high[span:])
        high[span:] = np.minimum(np.maximum(high[:-span], low[span:]), high[span:])
        low[span:] = merged_low
        span *= 2
    return low
