"""The attitude laws, and their cost.

aileron  = trim - k_phi   (φ - φ_cmd) - k_p p - k_int ∫(φ - φ_cmd) dt
elevator = trim - k_theta (θ - θ_cmd) - k_q q - k_int ∫(θ - θ_cmd) dt
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from synth.errors import DesignError
from synth.linear import Array

LOOP_STEP_S = 0.02
# A command held for one step acts half a step late, on average.
HOLD_DELAY_S = LOOP_STEP_S / 2

AxisName = Literal["roll", "pitch", "yaw"]


class Feedback(NamedTuple):
    """A transfer function from the angle to minus the control, highest power first."""

    numerator: Array
    denominator: Array


class Controller(NamedTuple):
    """Any linear law: control = command / denominator × demand - feedback × angle."""

    feedback: Feedback
    command: Array  # a numerator, over the feedback's denominator


def _controller(k_angle: float, k_rate: float, k_int: float) -> Controller:
    feedback = Feedback(np.array([k_rate, k_angle, k_int]), np.array([1.0, 0.0]))
    return Controller(feedback, np.array([k_angle, k_int]))


class Gains(NamedTuple):
    k_phi: float
    k_p: float
    k_int: float

    @property
    def controller(self) -> Controller:
        return _controller(*self)

    @property
    def feedback(self) -> Feedback:
        return self.controller.feedback


class PitchGains(NamedTuple):
    k_theta: float
    k_q: float
    k_int: float

    @property
    def controller(self) -> Controller:
        return _controller(*self)

    @property
    def feedback(self) -> Feedback:
        return self.controller.feedback


class YawGains(NamedTuple):
    """rudder = k_mix aileron + k_turn turn - k_r (r - turn), where turn = g sin φ / V."""

    k_r: float
    k_mix: float
    k_turn: float


AttitudeGains = Gains | PitchGains
AnyGains = AttitudeGains | YawGains


@dataclass(frozen=True)
class Weights:
    """The cost is ∫ q[0] angle² + q[1] rate² + q[2] (∫angle)² + r control² dt."""

    q: tuple[float, float, float]
    r: float

    def __post_init__(self) -> None:
        if len(self.q) != 3 or not all(math.isfinite(w) and w >= 0 for w in self.q):
            raise DesignError(
                "Q takes three weights of zero or more, for the angle, its rate and its integral."
            )
        if not (math.isfinite(self.r) and self.r > 0):
            raise DesignError("R, the weight on the control, must be a number above zero.")
        if not 1e-8 <= max(self.q[0], self.q[2]) / self.r <= 1e8 or self.q[1] / self.r > 1e8:
            raise DesignError(
                "The weight on the angle or on its integral must be at least 1e-8 times R, and no "
                "weight may pass 1e8 times R. Try Q = 1, 0.02, 0.05 and R = 2."
            )
