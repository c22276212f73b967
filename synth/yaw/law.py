"""The rudder's law, in a form that holds each firmware's."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from synth.attitude.law import LOOP_STEP_S, Controller, Feedback
from synth.linear import Array, convolve

# With no loop round it, an integrator would drift away on the gyro's bias.
LEAST_WASHOUT_RAD_S = 0.1


@dataclass(frozen=True)
class YawLaw:
    """At one airspeed, in radians and shares of full travel. With W a washout and D a low-pass:

    wanted = turn_rate φ + pedal_rate pedal
    rudder = mix aileron + pedal_share pedal + k_ff wanted - k_side ∫ side force dt
             + (k_r + k_i ∫dt) W (wanted - r) - k_d D dr/dt
    """

    mix: float = 0.0
    k_r: float = 0.0
    k_i: float = 0.0
    k_d: float = 0.0
    k_ff: float = 0.0
    k_side: float = 0.0
    turn_rate: float = 0.0
    washout_rad_s: float = 0.0
    derivative_lag_s: float = 0.01
    pedal_share: float = 1.0
    pedal_rate: float = 0.0
    holds_heading: bool = False  # while the demand is for level wings, it wants no turn at all

    @property
    def on_rate(self) -> Feedback:
        """What it takes off the rudder for the yaw rate."""
        numerator, denominator = np.array([self.k_r, self.k_i]), np.array([1, self.washout_rad_s])
        if not self.k_d:
            return Feedback(numerator, denominator)
        low_pass = np.array([1, 1 / self.derivative_lag_s])
        derivative = np.convolve([self.k_d / self.derivative_lag_s, 0], denominator)
        return Feedback(
            np.convolve(numerator, low_pass) + derivative, np.convolve(denominator, low_pass)
        )

    @property
    def on_wanted(self) -> Feedback:
        """Without k_ff, and over the same denominator as `on_rate`."""
        low_pass = [1, 1 / self.derivative_lag_s] if self.k_d else [1]
        return Feedback(np.convolve([self.k_r, self.k_i], low_pass), self.on_rate.denominator)

    def rudder(self, aileron: Array, bank: Array, yaw_rate: Array) -> Array:
        """What it would have commanded in a logged flight, but for its slow and its small terms."""
        wanted = self.turn_rate * np.sin(bank)
        error = wanted - yaw_rate - np.mean(wanted - yaw_rate)
        corner = max(self.washout_rad_s, LEAST_WASHOUT_RAD_S)
        fading = np.exp(-corner * LOOP_STEP_S * np.arange(len(error))) * LOOP_STEP_S
        remembered = (self.k_i - self.k_r * self.washout_rad_s) * convolve(error, fading)
        return self.mix * aileron + self.k_ff * wanted + self.k_r * error + remembered


class LateralLaw(NamedTuple):
    """The roll loop and the rudder's law, which fly together."""

    roll: Controller
    yaw: YawLaw
    # The most by which the bank's demand can lead the bank, where the roll rate has a limit.
    most_lead_rad: float = np.inf

    @property
    def level(self) -> "LateralLaw":
        """As it acts while the demand is for level wings."""
        return self._replace(yaw=replace(self.yaw, turn_rate=0)) if self.yaw.holds_heading else self
