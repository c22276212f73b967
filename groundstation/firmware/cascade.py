"""An autopilot's own controller at one airspeed, in radians and shares of full travel.

With r = (demand - angle) / τ within the rate limits, and T, E and D first-order low-passes:

    u = (k_ff + k_dff d/dt) T r + (k_p + k_i ∫dt + k_d D d/dt) E (T r - rate)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from groundstation.firmware.replay import replay
from synth.attitude.law import Controller, Feedback
from synth.attitude.plant import Plant
from synth.linear import Array


@dataclass(frozen=True)
class CascadeLaw:
    tau: float
    k_ff: float
    k_p: float
    k_i: float
    integral_limit: float
    rate_limits: tuple[float, float]  # on r, down and up
    period_s: float
    k_dff: float = 0.0
    k_d: float = 0.0
    derivative_of_error: bool = True
    demand_lag_s: float = 0.0
    error_lag_s: float = 0.0
    derivative_lag_s: float = 0.0
    # With shaping, a profile leads to the demand, and `shaped_gain` takes the place of 1 / τ.
    shaping_rad_s2: float = 0.0
    shaped_gain: float = 0.0
    delay_s: float = 0.0  # the fitted model holds all of it, since this controller flew the data

    def replay(self, model: Plant, demand: Array) -> tuple[Array, Array]:
        return replay(model, self, demand)

    @property
    def gains(self) -> tuple[float, float, float, float]:
        """Its feedback without the filters: of the angle, the rate, the integral and k_d."""
        k_angle = (self.k_ff + self.k_p) * self.angle_gain + self.k_i
        return k_angle, self.k_p, self.k_i * self.angle_gain, self.k_d

    @property
    def angle_gain(self) -> float:
        if self.shaping_rad_s2 > 0 and self.shaped_gain > 0:
            return self.shaped_gain
        return 1 / self.tau

    @cached_property
    def controller(self) -> Controller:
        """For small motions, and with no shaping of the demand."""
        # The firmware's difference over one period. Each low-pass is one over its polynomial.
        d = Polynomial([0, 1])
        T, E = 1 + self.demand_lag_s * d, 1 + self.error_lag_s * d
        D = 1 + (self.derivative_lag_s if self.k_d else 0) * d
        proportional_integral = (self.k_i + self.k_p * d) * D
        on_error = proportional_integral + self.k_d * d * d
        on_demand = on_error if self.derivative_of_error else proportional_integral
        forward = (self.k_ff + self.k_dff * d) * d * E * D

        in_d = self.angle_gain * (forward + on_demand), on_error * T, d * T * E * D
        command, on_rate, denominator = _continuous(self.period_s, *in_d)
        numerator = np.polyadd(command, np.append(on_rate, 0))
        return Controller(Feedback(numerator, denominator), command)


def _continuous(period_s: float, *polynomials: Polynomial) -> list[Array]:
    """Polynomials in s, highest power first, with the same ratios: d = s / (1 + s period / 2)."""
    in_d = [each.trim().coef.astype(float) for each in polynomials]
    degree = max(map(len, in_d)) - 1
    powers = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        powers[n, n:] = polynomial.polypow([1, period_s / 2], degree - n)
    return [(each @ powers[: len(each)])[::-1] for each in in_d]
