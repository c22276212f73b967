"""The linear roll response by which gains are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.attitude.actuator import servo_polynomial, with_servo
from synth.attitude.flexing import Mode, with_mode
from synth.linear import Array, ComplexArray

ROLL, RATE, SURFACE, SLIP, SLIP_RATE = range(5)


@dataclass(frozen=True)
class RollModel:
    """Roll mode, servo, delay, Dutch roll, spiral mode and a mode of the wing:

        dp/dt = power δ - damping (p + slip + spiral φ)
        δ = u(t - delay_s) / (1 + servo_lag_s s + servo_shape servo_lag_s² s²)
        slip = (dutch_share ω² + dutch_lead ω s) / (s² + 2ζωs + ω²) p
        gyro = p + wing_share power s / (s² + 2 wing_damping_ratio wing_rad_s s + wing_rad_s²) δ

    `power` is L_δa in rad/s² for full aileron, and `damping` is -L_p in 1/s.
    `slip` is the rolling moment of the sideslip that rolling causes, as an equivalent roll rate.
    `delay_s` includes the hold of a 50 Hz loop. `play` (the backlash to either side, as a share
    of the travel from the centre) and `slew_s` (one over the rate limit) are no part of the linear
    response, which is that of small motions with the backlash taken up.
    """

    damping: float
    power: float
    servo_lag_s: float
    delay_s: float
    dutch_share: float = 0.0
    dutch_rad_s: float = 4.5
    dutch_damping_ratio: float = 0.25
    spiral: float = 0.0
    dutch_lead: float = 0.0
    servo_shape: float = 0.0
    play: float = 0.0
    slew_s: float = 0.0
    wing_share: float = 0.0
    wing_rad_s: float = 55.0
    wing_damping_ratio: float = 0.05
    # The rudder's rolling moments, as shares of the aileron's: by sideslip, by yaw rate, direct.
    # They explain the flight. The autopilot's own rudder is within the other fields.
    rudder_slip: float = 0.0
    rudder_yaw: float = 0.0
    rudder_roll: float = 0.0

    @property
    def steady_rate(self) -> float:
        """Roll rate for full aileron, in rad/s, once the sideslip has settled."""
        return self.power / (self.damping * (1 + self.dutch_share))

    @property
    def lag_s(self) -> float:
        return 1 / self.damping + self.servo_lag_s + self.delay_s

    @property
    def restoring(self) -> float:
        """The spiral mode is too weak to count."""
        return 0.0

    @property
    def holding(self) -> float:
        """The aileron that holds one radian of bank against the spiral mode."""
        return self.spiral * self.damping / self.power

    def delayed(self, extra_s: float) -> "RollModel":
        return replace(self, delay_s=self.delay_s + extra_s)

    def at_speed(self, ratio: float) -> "RollModel":
        return replace(
            self,
            damping=self.damping * ratio,
            power=self.power * ratio**2,
            dutch_rad_s=self.dutch_rad_s * ratio,
            spiral=self.spiral / ratio,
        )

    def perturbed(self, power: float, slow_modes: float) -> "RollModel":
        return replace(
            self,
            power=self.power * power,
            dutch_share=self.dutch_share * slow_modes,
            spiral=self.spiral * slow_modes,
        )

    @property
    def mode(self) -> Mode:
        return Mode(self.wing_share, self.wing_rad_s, self.wing_damping_ratio)

    @property
    def main_mode(self) -> str:
        return f"roll mode {1e3 / self.damping:.0f} ms"

    @cached_property
    def state_space(self) -> tuple[Array, Array]:
        """A and b without the delay or the wing, from the states ROLL to SLIP_RATE onwards."""
        omega, zeta = self.dutch_rad_s, self.dutch_damping_ratio
        A = np.zeros((5, 5))
        A[ROLL, RATE] = 1
        A[RATE, [ROLL, RATE, SLIP]] = -self.damping * np.array([self.spiral, 1, 1])
        A[RATE, SURFACE] = self.power
        A[SLIP, [RATE, SLIP_RATE]] = self.dutch_lead * omega, 1
        A[SLIP_RATE, RATE] = (self.dutch_share - 2 * zeta * self.dutch_lead) * omega**2
        A[SLIP_RATE, [SLIP, SLIP_RATE]] = -(omega**2), -2 * zeta * omega
        return with_servo(A, SURFACE, self.servo_lag_s, self.servo_shape)

    @cached_property
    def airframe_polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from the aileron's surface to the rigid aircraft's roll."""
        omega = self.dutch_rad_s
        dutch = np.array([1, 2 * self.dutch_damping_ratio * omega, omega**2])
        denominator = np.convolve([1, self.damping, self.damping * self.spiral], dutch)
        denominator[-3] += self.damping * self.dutch_lead * omega
        denominator[-2] += self.damping * self.dutch_share * omega**2
        return self.power * dutch, denominator

    @cached_property
    def polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from the command to the measured roll, without the delay."""
        numerator, denominator = with_mode(self.airframe_polynomials, self.power, self.mode)
        servo = servo_polynomial(self.servo_lag_s, self.servo_shape)
        return numerator, np.convolve(denominator, servo)

    def angle_response(self, omega: Array) -> ComplexArray:
        numerator, denominator = (np.polyval(p, 1j * omega) for p in self.polynomials)
        return np.asarray(numerator / denominator * np.exp(-1j * omega * self.delay_s))

    roll_response = angle_response
