"""What a run gives a target to fly, and three gains as an autopilot flies them.

Every autopilot has an angle loop round a rate loop:

    u = k_ff r + k_p (r - rate) + k_i ∫(r - rate) dt        r = (demand - angle) / τ

The integral of the rate is the angle, so the feedback is that of

    k_rate = k_p        k_int = k_i / τ        k_angle = (k_ff + k_p) / τ + k_i

for any τ. The firmware also flies a demanded rate, in ACRO and in turns, and that needs k_ff to
be the aircraft's own inverse gain. So τ follows from the gains.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from synth.attitude.law import AnyGains
from synth.attitude.plant import Plant

# Other modes use the time constant as a gain of their own, and a shorter one would surprise them.
MIN_TAU_S, MAX_TAU_S = 0.3, 2.0
TIME_CONSTANTS_S = np.arange(100 * MIN_TAU_S, 100 * MAX_TAU_S + 1) / 100
# A low-pass on r lies inside the angle loop. At this corner it costs 3° at a crossover of 1 Hz.
OPEN_FILTER_HZ = 20.0
# A pilot's demands for a rate last a second or two.
MANOEUVRE_RAD_S = 1.5


@dataclass(frozen=True)
class CascadeGains:
    """At the design speed, in radians and shares of full travel."""

    tau: float
    k_ff: float
    k_p: float
    k_i: float
    k_d: float = 0.0
    demand_filter_hz: float = OPEN_FILTER_HZ

    @property
    def feedback_gains(self) -> tuple[float, float, float]:
        """Of the angle, its rate and its integral, with no filter and no D."""
        return (self.k_ff + self.k_p) / self.tau + self.k_i, self.k_p, self.k_i / self.tau


class LoopDesign(NamedTuple):
    gains: AnyGains
    cascade: CascadeGains | None = None  # a preset's, which an autopilot flies in their place
    max_load_g: float | None = None  # the airframe's, if the user has stated it


def inverse_gain(model: Plant) -> float:
    """The control that gives a rate of 1 rad/s in a manoeuvre."""
    (angle,) = model.angle_response(np.array([MANOEUVRE_RAD_S]))
    return float(1 / abs(MANOEUVRE_RAD_S * angle))


def as_cascade(gains: Sequence[float], tau: float, k_d: float = 0.0) -> CascadeGains:
    k_angle, k_rate, k_int = gains
    k_i = k_int * tau
    return CascadeGains(tau, tau * (k_angle - k_i) - k_rate, k_rate, k_i, k_d)


def cascade_of(gains: AnyGains, model: Plant) -> CascadeGains:
    """With the shortest τ at which k_ff reaches the inverse gain, or else comes nearest to it."""
    k_angle, k_rate, k_int = gains
    if min(gains) < 0:
        text = "The stock controller takes no negative gain. Raise the second weight in Q."
        raise Refusal(text, code="unmapped")
    k_ff = TIME_CONSTANTS_S * (k_angle - k_int * TIME_CONSTANTS_S) - k_rate
    if k_ff.max() < 0:
        angle, rate, integral = gains._fields
        raise Refusal(
            f"No time constant from {MIN_TAU_S:g} to {MAX_TAU_S:g} s puts these gains on the "
            f"stock controller: {rate} and {integral} are too large beside {angle}. Lower the "
            "second and third weights in Q, or use a preset.",
            code="unmapped",
        )
    return as_cascade(
        gains, TIME_CONSTANTS_S.item(np.argmax(np.minimum(k_ff, inverse_gain(model))))
    )


def with_time_constant(cascade: CascadeGains, tau: float) -> CascadeGains:
    """The same feedback, for a VTOL, whose lift motors follow its time constant too."""
    if cascade.tau == tau:
        return cascade
    kept = as_cascade(cascade.feedback_gains, tau, cascade.k_d)
    if kept.k_ff < 0:
        raise Refusal(
            f"A VTOL keeps its time constant of {tau:g} s, since the lift motors follow it, and "
            "with that these gains need a negative feed-forward. Use a preset, and give it the "
            "vehicle's own parameters.",
            code="unmapped",
        )
    return kept
