"""Three gains as an autopilot flies them: an angle loop round a rate loop.

    u = a r + b (r - rate) + c ∫(r - rate) dt        r = (demand - angle) / τ

The integral of the rate is the angle, so the feedback is that of

    k_rate = b        k_int = c / τ        k_angle = (a + b) / τ + c

for any τ. The demand meets only k_angle - c, and so τ shapes the response to it.
"""

from typing import NamedTuple

import numpy as np

from synth.attitude.law import AnyGains, Controller, Feedback
from synth.attitude.plant import Plant
from synth.attitude.response import step

# PX4's documented range. ArduPlane's own AUTOTUNE sets values from 0.1 to 1 s.
TIME_CONSTANTS_S = np.arange(20, 101) / 100
# A low-pass on r lies inside the angle loop. At this corner it costs 3° at a crossover of 1 Hz.
DEMAND_FILTER_HZ = 20.0


class Cascade(NamedTuple):
    tau: float
    k_ff: float
    k_p: float
    k_i: float

    @property
    def controller(self) -> Controller:
        """With the low-pass on r that we leave in the firmwares that have one."""
        tau, k_ff, k_p, k_i = self
        denominator = np.array([1 / (2 * np.pi * DEMAND_FILTER_HZ), 1, 0])
        command = np.array([k_ff + k_p, k_i]) / tau
        numerator = np.polyadd(command, np.convolve([k_p, k_i], denominator))
        return Controller(Feedback(numerator, denominator), command)


def as_cascade(gains: AnyGains, tau: float) -> Cascade:
    k_angle, k_rate, k_int = gains
    k_i = k_int * tau
    return Cascade(tau, tau * (k_angle - k_i) - k_rate, k_rate, k_i)


def best_cascade(model: Plant, gains: AnyGains) -> Cascade | None:
    """With the τ of least integrated error in a step. None if each τ needs a negative term.

    A step's mean delay is τ. With less than the loop can give, the integral makes up for it by
    overshooting; with more, the angle creeps in.
    """
    cascades = [as_cascade(gains, tau) for tau in TIME_CONSTANTS_S.tolist()]
    possible = [cascade for cascade in cascades if min(cascade) >= 0]
    if not possible:
        return None
    # The response is linear in the demand's gain, so two responses give them all.
    k_angle, _, k_int = gains
    by_angle, _ = step(model, Controller(gains.feedback, np.array([1.0, 0.0])))
    by_integral, _ = step(model, Controller(gains.feedback, np.array([k_int])))
    with np.errstate(all="ignore"):  # an unstable loop overflows
        errors = (
            np.outer([k_angle - cascade.k_i for cascade in possible], by_angle) + by_integral - 1
        )
        costs = abs(errors).sum(axis=1)
    return possible[np.argmin(costs)]
