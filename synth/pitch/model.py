"""The linear pitch response by which gains are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.attitude.actuator import servo_polynomial, with_servo
from synth.attitude.flexing import Mode, with_mode
from synth.linear import Array, ComplexArray

# MOMENT is the nose-down acceleration that the angle of attack causes, and LOST_SPEED is
# θ / (s + drag): the speed lost by climbing, over g.
PITCH, RATE, SURFACE, MOMENT, LOST_SPEED = range(5)
# Drag and a propeller's thrust restore the speed in about 4 s. The margins hardly depend on it.
TYPICAL_DRAG = 0.25


@dataclass(frozen=True)
class PitchModel:
    """Short period, servo, delay, speed mode and a mode of the tail, in level flight:

        (1 + 2ζ s/ω + s²/ω²) q = steady_rate (1 + s/lift) δ - phugoid θ / (s + drag)
        δ = u(t - delay_s) / (1 + servo_lag_s s + servo_shape servo_lag_s² s²)
        gyro = q + tail_share power s / (s² + 2 tail_damping_ratio tail_rad_s s + tail_rad_s²) δ

    ω and ζ are the short period's. `lift` is 1/T_θ2: how fast the flight path follows the nose.
    The last term is the nose dropping as a climb costs speed: `phugoid` is about the square of
    that mode's frequency, and `drag` (1/s) is how fast the speed recovers.
    `delay_s`, `play` and `slew_s` are as in RollModel.
    The tail's mode is a boom that bends, or a soft mount under the gyro.

    Two fields only replay a flight, and are no part of the loop. `turn_share` is how much of
    the weight that a bank takes off the wing shows as pitch rate. `by_airspeed` is the part of
    `phugoid` that the logged airspeed accounts for; the rest is worked out from the pitch.
    """

    steady_rate: float
    lift: float
    short_rad_s: float
    short_damping_ratio: float
    servo_lag_s: float
    delay_s: float
    servo_shape: float = 0.0
    play: float = 0.0
    slew_s: float = 0.0
    phugoid: float = 0.0
    drag: float = TYPICAL_DRAG
    turn_share: float = 0.65
    by_airspeed: float = 0.0
    tail_share: float = 0.0
    tail_rad_s: float = 63.0
    tail_damping_ratio: float = 0.02

    @property
    def power(self) -> float:
        """Pitch acceleration for full elevator, in rad/s²: M_δ."""
        return self.steady_rate * self.short_rad_s**2 / self.lift

    @property
    def damping(self) -> float:
        """-(M_q + M_α̇), in 1/s."""
        return 2 * self.short_damping_ratio * self.short_rad_s - self.lift

    @property
    def stiffness(self) -> float:
        """-M_α in 1/s², for an aircraft with no M_α̇."""
        return self.short_rad_s**2 - self.lift * self.damping

    @property
    def lag_s(self) -> float:
        return 1 / self.short_rad_s + self.servo_lag_s + self.delay_s

    @property
    def restoring(self) -> float:
        return self.phugoid

    def delayed(self, extra_s: float) -> "PitchModel":
        return replace(self, delay_s=self.delay_s + extra_s)

    def at_speed(self, ratio: float) -> "PitchModel":
        return replace(
            self,
            steady_rate=self.steady_rate * ratio,
            lift=self.lift * ratio,
            short_rad_s=self.short_rad_s * ratio,
            phugoid=self.phugoid / ratio**2,
        )

    def perturbed(self, power: float, slow_modes: float) -> "PitchModel":
        return replace(
            self, steady_rate=self.steady_rate * power, phugoid=self.phugoid * slow_modes
        )

    @property
    def mode(self) -> Mode:
        return Mode(self.tail_share, self.tail_rad_s, self.tail_damping_ratio)

    @property
    def main_mode(self) -> str:
        hertz = self.short_rad_s / (2 * np.pi)
        return f"short period {hertz:.1f} Hz with damping {self.short_damping_ratio:.2f}"

    def at_steady_speed(self) -> "PitchModel":
        """Without the speed mode."""
        return replace(self, phugoid=0.0)

    @cached_property
    def state_space(self) -> tuple[Array, Array]:
        """A and b without the delay or the tail, from the states PITCH to LOST_SPEED onwards."""
        A = np.zeros((5, 5))
        A[PITCH, RATE] = 1
        A[RATE, [RATE, SURFACE, MOMENT]] = -self.damping, self.power, -1
        A[MOMENT, [RATE, MOMENT]] = self.stiffness, -self.lift
        A[MOMENT, LOST_SPEED] = self.short_rad_s**2 * self.phugoid
        A[LOST_SPEED, [PITCH, LOST_SPEED]] = 1, -self.drag
        return with_servo(A, SURFACE, self.servo_lag_s, self.servo_shape)

    @cached_property
    def airframe_polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from the elevator's surface to the pitch angle."""
        omega, zeta = self.short_rad_s, self.short_damping_ratio
        speed = [1, self.drag]
        numerator = self.steady_rate * np.convolve([1 / self.lift, 1], speed)
        denominator = np.convolve([1 / omega**2, 2 * zeta / omega, 1, 0], speed)
        denominator[-1] += self.phugoid
        return numerator, denominator

    @cached_property
    def polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from the command to the measured pitch, without the delay."""
        numerator, denominator = with_mode(self.airframe_polynomials, self.power, self.mode)
        servo = servo_polynomial(self.servo_lag_s, self.servo_shape)
        return numerator, np.convolve(denominator, servo)

    def angle_response(self, omega: Array) -> ComplexArray:
        numerator, denominator = (np.polyval(p, 1j * omega) for p in self.polynomials)
        return np.asarray(numerator / denominator * np.exp(-1j * omega * self.delay_s))
