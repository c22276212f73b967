"""An autopilot's own controller at one airspeed, in radians and shares of full travel.

With r = (demand - angle) / τ within the rate limits, and T, E and D first-order low-passes:

    u = (a + a' d/dt) T r + (b + c ∫dt + b' D d/dt) E (T r - rate)

PX4 has no T, E or a', and differentiates the rate alone. Older ArduPlane has only a, b and c.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from groundstation.errors import Refusal
from groundstation.firmware.names import Names, Parameters, default_parameters, names_of
from groundstation.firmware.scaling import Speed, scaler
from synth.attitude.law import AxisName, Controller, Feedback
from synth.linear import Array

TRAVEL_RAD = math.pi / 4  # ArduPlane's outputs are angles, and 45° is full travel
OLD_FULL_TRAVEL = 4500  # older ArduPlane's integral limit is in hundredths of a degree
SHORTEST_TAU_S = {"arduplane": 0.05, "old arduplane": 0.1, "px4": 0.01}
LARGEST_SETTING = 1e6


@dataclass(frozen=True)
class StockLoop:
    tau: float
    k_ff: float
    k_p: float
    k_i: float
    integral_limit: float
    rate_limits: tuple[float, float]  # on r, down and up
    period_s: float
    k_dff: float = 0.0  # a'
    k_d: float = 0.0  # b'
    derivative_of_error: bool = True
    demand_lag_s: float = 0.0
    error_lag_s: float = 0.0
    derivative_lag_s: float = 0.0
    # With shaping, a profile leads to the demand, and `shaped_gain` takes the place of 1 / τ.
    shaping_rad_s2: float = 0.0
    shaped_gain: float = 0.0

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


def unit_gains(names: Names, parameters: Parameters, speed: Speed) -> tuple[float, float]:
    """What a value of 1 gives at this speed: in the feed-forward, and in the other terms."""
    s = scaler(parameters, speed)
    if names.family == "px4":
        return s, s**2
    return s / speed.true_ratio / TRAVEL_RAD, s**2 / TRAVEL_RAD


def _lag_s(cutoff_hz: float) -> float:
    return 1 / (2 * math.pi * cutoff_hz) if cutoff_hz > 0 else 0.0


def _rate_limit(deg_s: float) -> float:
    return math.radians(deg_s) if deg_s > 0 else math.inf


def _period_s(names: Names, parameters: Parameters) -> float:
    if names.family == "px4":
        rate_hz = parameters.get("IMU_GYRO_RATEMAX") or 400
    else:
        rate_hz = parameters.get("SCHED_LOOP_RATE", 50)
    return 1 / rate_hz if 50 <= rate_hz <= 2000 else 1 / 50


def stock_loop(parameters: Parameters, speed: Speed, axis: AxisName = "roll") -> StockLoop:
    """A setting that is not given has the firmware's default, or is off."""
    names = names_of(parameters, axis)
    settings = default_parameters(names) | dict(parameters)

    def value(name: str) -> float:
        found = settings.get(name, 0.0)
        if not abs(found) <= LARGEST_SETTING:
            raise Refusal(f"{name} is no number that can fly. Reset it in a ground station.")
        return found

    forward, feedback = unit_gains(names, parameters, speed)
    FF, P, I, D, tau = map(value, names.tunable)  # noqa: E741
    tau = max(tau, SHORTEST_TAU_S[names.family])
    limit = abs(value(names.integral_limit))
    down, up = (_rate_limit(value(n)) for n in (names.rate_limit_down, names.rate_limit_up))
    period_s = _period_s(names, parameters)

    if names.family == "old arduplane":
        k_ff = forward * (max((P - I * tau) * tau - D, 0) + FF)
        limit /= OLD_FULL_TRAVEL
        return StockLoop(tau, k_ff, feedback * D, feedback * I * tau, limit, (-down, up), period_s)
    if names.family == "arduplane":
        limit /= TRAVEL_RAD
    elif names.d in parameters:  # PX4 has scaled its integrator's output since it has had a D
        limit *= feedback
    # Until the version that brought shaping, ArduPlane adds D_FF twice, scaled in both ways.
    k_dff = forward if names.shaping in parameters else forward + feedback
    return StockLoop(
        tau,
        forward * FF,
        feedback * P,
        feedback * I,
        limit,
        (-down, up),
        period_s,
        k_dff=k_dff * value(names.d_feed_forward),
        k_d=feedback * D,
        derivative_of_error=names.family == "arduplane",
        demand_lag_s=_lag_s(value(names.demand_filter)),
        error_lag_s=_lag_s(value(names.error_filter)),
        derivative_lag_s=_lag_s(value(names.derivative_filter)),
        shaping_rad_s2=math.radians(max(value(names.shaping), 0)),
        shaped_gain=value(names.angle_gain),
    )


def left_out(parameters: Parameters, axis: AxisName = "roll") -> list[str]:
    """A sentence for each setting that the model lacks, only comes near, or has to assume."""
    names, notes = names_of(parameters, axis), []
    for name in (names.demand_notch, names.error_notch):
        if parameters.get(name):
            notes.append(f"The notch filter of {name} is not modelled. It costs some phase margin.")
    if parameters.get(names.sum_limit):
        notes.append(f"The limit {names.sum_limit} is not modelled. It may slow large steps.")
    if parameters.get(names.shaping):
        notes.append(f"The shaping of {names.shaping} is modelled roughly: so is the present step.")
    assumed = [name for name in default_parameters(names) if name not in parameters]
    if names.family == "px4":  # older versions have no D, and so no filter for it
        assumed = [name for name in assumed if name not in (names.d, names.derivative_filter)]
    if assumed:
        notes.append(f"Not known, and taken at the firmware's defaults: {', '.join(assumed)}.")
    return notes
