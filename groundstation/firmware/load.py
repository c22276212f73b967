"""The load of a full-stick reversal at the top speed, and the rate limit that keeps it in hand."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.design import inverse_gain
from groundstation.firmware.manoeuvres import PULL_TIMES, load_of, peak_load_g
from synth.pitch.model import PitchModel
from synth.pitch.record import GRAVITY

# What ArduPlane's AUTOTUNE leaves at its default level: in pitch, its I is 0.75 P, or FF if more.
AUTOTUNE_LIMIT_DEG_S, AUTOTUNE_TAU_S, AUTOTUNE_I_OVER_P = 75, 0.75, 0.75
FILTER_LAG_OVER_TAU = 0.1
LEAST_LIMIT_DEG_S = 10
AUTOTUNE_SCATTER = 1.05  # its P and D are not ours, and its load differs by this much
# A stated limit is the structure's, so the prediction keeps this far inside it.
LOAD_RESERVE = 1.15
# As a turn takes more of the pitch rate that the load allows, the time constant must do the work.
TURN_SHARES, LEAST_TAUS_S = (0.75, 1.15), (0.35, AUTOTUNE_TAU_S)


def _within(stated_g: float) -> float:
    return 1 + (stated_g - 1) / LOAD_RESERVE


def limited(law: CascadeLaw, deg_s: float) -> CascadeLaw:
    return replace(law, rate_limits=(-math.radians(deg_s), math.radians(deg_s)))


@dataclass(frozen=True)
class Reversal:
    """The stick goes from fully forward to fully back."""

    model: PitchModel  # at the top speed
    true_m_s: float
    stick_rad: float  # between the two demands

    def load_g(self, law: CascadeLaw) -> float:
        return peak_load_g(self.model, law, self.true_m_s, self.stick_rad)

    def allowed_g(self, law: CascadeLaw, stated_g: float | None) -> float:
        """Without a stated limit, what AUTOTUNE's settings would pull with this P and D."""
        if stated_g:
            return _within(stated_g)
        k_ff = inverse_gain(self.model)
        autotuned = replace(
            limited(law, AUTOTUNE_LIMIT_DEG_S),
            tau=AUTOTUNE_TAU_S,
            demand_lag_s=FILTER_LAG_OVER_TAU * AUTOTUNE_TAU_S,
            k_ff=k_ff,
            k_i=max(AUTOTUNE_I_OVER_P * law.k_p, k_ff),
        )
        return 1 + (self.load_g(autotuned) - 1) / AUTOTUNE_SCATTER

    def least_tau_s(self, turn_rad_s: float, stated_g: float | None) -> float:
        """A short one needs a low rate limit to hold the load, and that must not cut this turn."""
        # The load of an aircraft that has the demanded rate at once.
        ideal = self.stick_rad * -np.expm1(-PULL_TIMES / AUTOTUNE_TAU_S)
        ideal_g = load_of(ideal, self.model.lift, self.true_m_s)
        allowed_g = _within(stated_g) if stated_g else ideal_g
        allowed_rad_s = min(
            (allowed_g - 1) * GRAVITY / self.true_m_s, math.radians(AUTOTUNE_LIMIT_DEG_S)
        )
        return round(float(np.interp(turn_rad_s / allowed_rad_s, TURN_SHARES, LEAST_TAUS_S)), 2)


@lru_cache(maxsize=64)  # the verdict, now against new and the charts each ask
def pitch_rate_limit(reversal: Reversal, law: CascadeLaw, most: int, stated_g: float | None) -> int:
    """The greatest, in °/s, that keeps to the allowed load."""
    allowed_g = reversal.allowed_g(law, stated_g)
    limits = range(min(LEAST_LIMIT_DEG_S, most), most + 1)
    count = bisect_right(limits, allowed_g, key=lambda deg_s: reversal.load_g(limited(law, deg_s)))
    if count == 0 and stated_g:
        raise Refusal(
            f"No rate limit keeps full stick within {stated_g:g} g at the top speed. Check that "
            "limit, or lower the autopilot's top speed or its limits of pitch.",
            code="load",
        )
    return limits[max(count - 1, 0)]
