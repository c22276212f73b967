"""The law u = trim - k_phi (φ - φ_cmd) - k_p p - k_int ∫(φ - φ_cmd) dt, and its cost."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from synth.errors import DesignError
from synth.linear import Array

LOOP_STEP_S = 0.02
# A command held for one step acts half a step late, on average.
HOLD_DELAY_S = LOOP_STEP_S / 2
# Attitude out to a companion and its override back in each wait for a 50 Hz task.
COMPANION_DELAY_S = 0.04


class Feedback(NamedTuple):
    """A controller as a transfer function from roll to minus aileron, highest power first."""

    numerator: Array
    denominator: Array


class Gains(NamedTuple):
    k_phi: float
    k_p: float
    k_int: float

    @property
    def feedback(self) -> Feedback:
        return Feedback(np.array([self.k_p, self.k_phi, self.k_int]), np.array([1.0, 0]))


@dataclass(frozen=True)
class Weights:
    """The cost is ∫ q[0] φ² + q[1] p² + q[2] (∫φ)² + r u² dt."""

    q: tuple[float, float, float]
    r: float

    def __post_init__(self) -> None:
        if len(self.q) != 3 or not all(math.isfinite(w) and w >= 0 for w in self.q):
            raise DesignError(
                "Q takes three weights of zero or more, for roll, roll rate and the integral."
            )
        if not (math.isfinite(self.r) and self.r > 0):
            raise DesignError("R, the weight on the aileron, must be a number above zero.")
        if not 1e-8 <= max(self.q[0], self.q[2]) / self.r <= 1e8 or self.q[1] / self.r > 1e8:
            raise DesignError(
                "The weight on roll or on its integral must be at least 1e-8 times R, and no "
                "weight may pass 1e8 times R. Try Q = 1, 0.02, 0.05 and R = 2."
            )
