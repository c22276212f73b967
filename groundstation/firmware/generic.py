"""Three gains as any autopilot flies them: an angle loop round a rate loop.

    u = k_ff r + k_p (r - rate) + k_i ∫(r - rate) dt        r = (demand - angle) / τ

The integral of the rate is the angle, so the feedback is that of

    k_rate = k_p        k_int = k_i / τ        k_angle = (k_ff + k_p) / τ + k_i

for any τ. The demand meets only k_angle - k_i, and so τ shapes the response to it.
"""

from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import LinearLaw, Parameters, Values
from synth.attitude.law import AnyGains, AxisName, Controller, Feedback
from synth.attitude.plant import Plant
from synth.attitude.response import step
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES

# PX4's documented range. ArduPlane's own AUTOTUNE sets values from 0.1 to 1 s.
TIME_CONSTANTS_S = np.arange(20, 101) / 100
# A low-pass on r lies inside the angle loop. At this corner it costs 3° at a crossover of 1 Hz.
DEMAND_FILTER_HZ = 20.0


class CascadeGains(NamedTuple):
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


def as_cascade(gains: AnyGains, tau: float) -> CascadeGains:
    k_angle, k_rate, k_int = gains
    k_i = k_int * tau
    return CascadeGains(tau, tau * (k_angle - k_i) - k_rate, k_rate, k_i)


def best_cascade(model: Plant, gains: AnyGains) -> CascadeGains:
    """With the τ of least integrated error in a step. Refuses if each τ needs a negative term.

    A step's mean delay is τ. With less than the loop can give, the integral makes up for it by
    overshooting; with more, the angle creeps in.
    """
    if min(gains) < 0:
        text = "The stock controller takes no negative gain. Raise the second weight in Q."
        raise Refusal(text, code="unmapped")
    cascades = [as_cascade(gains, tau) for tau in TIME_CONSTANTS_S.tolist()]
    possible = [cascade for cascade in cascades if min(cascade) >= 0]
    if not possible:
        angle, rate, integral = gains._fields
        raise Refusal(
            f"No time constant from {TIME_CONSTANTS_S[0]:g} to {TIME_CONSTANTS_S[-1]:g} s puts "
            f"these gains on the stock controller: {rate} and {integral} are too large beside "
            f"{angle}. Lower the second and third weights in Q, or use a preset.",
            code="unmapped",
        )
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


class GenericAutopilot:
    """What every firmware comes near once we have set it up. It stands in for one not yet known."""

    title = "A typical autopilot"

    def parameters_for(
        self, gains: AnyGains, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        return best_cascade(plant.model, gains)._asdict()

    def law(self, parameters: Parameters, axis: AxisName, speed: Speed) -> LinearLaw:
        return LinearLaw(CascadeGains(*(parameters[n] for n in CascadeGains._fields)).controller)


class PlainLaw:
    """The three gains with no filter and no delay of a target's."""

    title = "The plain law"

    def parameters_for(
        self, gains: AnyGains, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        return gains._asdict()

    def law(self, parameters: Parameters, axis: AxisName, speed: Speed) -> LinearLaw:
        gains = AXES[axis].gains
        return LinearLaw(gains(*(parameters[name] for name in gains._fields)).controller)


GENERIC_AUTOPILOT, PLAIN_LAW = GenericAutopilot(), PlainLaw()
