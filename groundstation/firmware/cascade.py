"""An autopilot's own controller at one airspeed, in radians and shares of full travel.

With r = (demand - angle) / τ within the rate limits, and T, E and D first-order low-passes:

    u = (k_ff + k_dff d/dt) T r + (k_p + k_i ∫dt + k_d D d/dt) E (T r - rate)
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from groundstation.firmware.replay import replay
from synth.attitude.law import Controller, Feedback
from synth.attitude.plant import Plant
from synth.linear import Array, ComplexArray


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
    turn_gain: float = 1.0  # r also holds this much of the pitch rate that a turn needs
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
        # Polynomials in d, the firmware's difference over one period, with the highest power
        # first. Each low-pass is one over its polynomial.
        d = [1.0, 0.0]
        T, E = [self.demand_lag_s, 1.0], [self.error_lag_s, 1.0]
        D = [self.derivative_lag_s if self.k_d else 0.0, 1.0]
        proportional_integral = _product([self.k_p, self.k_i], D)
        on_error = np.polyadd(proportional_integral, [self.k_d, 0.0, 0.0])
        on_demand = on_error if self.derivative_of_error else proportional_integral
        forward = _product([self.k_dff, self.k_ff], d, E, D)

        in_d = (
            self.angle_gain * np.polyadd(forward, on_demand),
            _product(on_error, T),
            _product(d, T, E, D),
        )
        command, on_rate, denominator = _continuous(self.period_s, *in_d)
        numerator = np.polyadd(command, np.append(on_rate, 0))
        return Controller(Feedback(numerator, denominator), command)

    def frequency_responses(self, omega: Array) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The control for a unit of r, by feed-forward and by P, I and D; and against the rate."""
        d = 1j * omega / (1 + 0.5j * omega * self.period_s)
        T, E = 1 / (1 + self.demand_lag_s * d), 1 / (1 + self.error_lag_s * d)
        proportional_integral = (self.k_p + self.k_i / d) * E
        on_error = proportional_integral + self.k_d * d * E / (1 + self.derivative_lag_s * d)
        on_demand = on_error if self.derivative_of_error else proportional_integral
        return (self.k_ff + self.k_dff * d) * T, on_demand * T, on_error


def _product(*polynomials: ArrayLike) -> Array:
    product = np.ones(1)
    for each in polynomials:
        product = np.convolve(product, np.asarray(each, float))
    return product


@cache
def _powers_of_d(period_s: float, degree: int) -> Array:
    powers = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        powers[n, n:] = polynomial.polypow([1, period_s / 2], degree - n)
    return powers


def _continuous(period_s: float, *polynomials: Array) -> list[Array]:
    """Polynomials in s with the same ratios, where d = s / (1 + s period / 2)."""
    rising = [each[np.argmax(each != 0) :][::-1] for each in polynomials]
    powers = _powers_of_d(period_s, max(map(len, rising)) - 1)
    return [(each @ powers[: len(each)])[::-1] for each in rising]
