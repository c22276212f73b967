"""An autopilot's own controller at one airspeed, in radians and shares of full travel.

With r = (demand - angle) / τ within the rate limits, and T, E and D first-order low-passes:

    u = (k_ff + k_dff d/dt) T r + (k_p + k_i ∫dt + k_d D d/dt) E (T r - rate)
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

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

    @property
    def controller(self) -> Controller:
        """For small motions, and with no shaping of the demand."""
        # Polynomials in d, the firmware's difference over one period, lowest power first.
        d = np.array([0.0, 1.0])
        T = np.array([1, self.demand_lag_s])
        E = np.array([1, self.error_lag_s])
        D = np.array([1, self.derivative_lag_s if self.k_d else 0.0])
        without_derivative = _product(np.array([self.k_i, self.k_p]), D)
        with_derivative = _sum(without_derivative, self.k_d * _product(d, d))
        on_demand = with_derivative if self.derivative_of_error else without_derivative
        forward = _product(np.array([self.k_ff, self.k_dff]), d, E, D)

        command, on_rate, denominator = _continuous(
            self.period_s,
            self.angle_gain * _sum(forward, on_demand),
            _product(with_derivative, T),
            _product(d, T, E, D),
        )
        numerator = np.polyadd(command, np.append(on_rate, 0))
        return Controller(Feedback(numerator, denominator), command)


def _sum(first: Array, second: Array) -> Array:
    return np.asarray(polynomial.polyadd(first, second))


def _product(*factors: Array) -> Array:
    product = np.ones(1)
    for factor in factors:
        product = np.convolve(product, factor)
    return np.asarray(polynomial.polytrim(product))


def _continuous(period_s: float, *in_d: Array) -> list[Array]:
    """Polynomials in s, highest power first, with the same ratios: d = s / (1 + s period / 2)."""
    degree = max(map(len, in_d)) - 1
    powers = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        powers[n, n:] = polynomial.polypow([1, period_s / 2], degree - n)
    return [(each @ powers[: len(each)])[::-1] for each in in_d]
