"""The linear roll response by which gains are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.linear import Array, ComplexArray

ROLL, RATE, SURFACE, SLIP, SLIP_RATE = range(5)


@dataclass(frozen=True)
class RollModel:
    """Roll mode, servo, delay, Dutch roll and spiral mode:

        dp/dt = power δ - damping (p + slip + spiral φ)
        servo_lag_s dδ/dt = u(t - delay_s) - δ
        slip = dutch_share ω² / (s² + 2ζωs + ω²) p

    `slip` is the rolling moment of the sideslip that rolling causes, as an equivalent roll rate.
    `delay_s` includes the hold of a 50 Hz loop.
    """

    damping: float
    power: float
    servo_lag_s: float
    delay_s: float
    dutch_share: float = 0.0
    dutch_rad_s: float = 4.5
    dutch_damping_ratio: float = 0.25
    spiral: float = 0.0

    @property
    def steady_rate(self) -> float:
        """Roll rate for full aileron, in rad/s, once the sideslip has settled."""
        return self.power / (self.damping * (1 + self.dutch_share))

    @property
    def lag_s(self) -> float:
        return 1 / self.damping + self.servo_lag_s + self.delay_s

    @property
    def holding(self) -> float:
        """The aileron that holds one radian of bank against the spiral mode."""
        return self.spiral * self.damping / self.power

    def delayed(self, extra_s: float) -> "RollModel":
        return replace(self, delay_s=self.delay_s + extra_s)

    @cached_property
    def state_space(self) -> tuple[Array, Array]:
        """A and b without the delay, for the states ROLL, RATE, SURFACE, SLIP and SLIP_RATE."""
        omega, zeta = self.dutch_rad_s, self.dutch_damping_ratio
        A = np.array(
            [
                [0, 1, 0, 0, 0],
                [-self.damping * self.spiral, -self.damping, self.power, -self.damping, 0],
                [0, 0, -1 / self.servo_lag_s, 0, 0],
                [0, 0, 0, 0, 1],
                [0, self.dutch_share * omega**2, 0, -(omega**2), -2 * zeta * omega],
            ]
        )
        return A, np.eye(5)[SURFACE] / self.servo_lag_s

    @cached_property
    def polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from aileron to roll, without the delay."""
        omega = self.dutch_rad_s
        dutch = np.array([1, 2 * self.dutch_damping_ratio * omega, omega**2])
        airframe = np.convolve([1, self.damping, self.damping * self.spiral], dutch)
        airframe[-2] += self.damping * self.dutch_share * omega**2
        return self.power * dutch, np.convolve(airframe, [self.servo_lag_s, 1])

    def angle_response(self, omega: Array) -> ComplexArray:
        numerator, denominator = (np.polyval(p, 1j * omega) for p in self.polynomials)
        return np.asarray(numerator / denominator * np.exp(-1j * omega * self.delay_s))

    roll_response = angle_response
