"""The linear lateral response, to aileron and rudder, by which a yaw tune is judged."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.attitude.actuator import with_servo
from synth.attitude.flexing import Mode
from synth.linear import Array, ComplexArray

GRAVITY = 9.81
SIDESLIP, ROLL_RATE, YAW_RATE, BANK = range(4)
AILERON, RUDDER = range(2)
# The angle of attack in cruise, from that of no lift. It grows as the speed falls.
USUAL_ATTACK = 0.08


def matrices(fields: Mapping[str, Any]) -> tuple[Array, Array]:
    """A and B from a model's fields. If those are columns, a stack with one of each a row."""
    zero = 0 * fields["power"]
    rows = [
        [fields["y_beta"], fields["incidence"], zero - 1, fields["gravity"]],
        [fields["l_beta"], fields["l_p"], fields["l_r"], zero],
        [fields["n_beta"], fields["n_p"], fields["n_r"], zero],
        [zero, zero + 1, zero, zero],
    ]
    controls = [
        [zero, fields["y_rudder"]],
        [fields["l_aileron"], fields["l_rudder"]],
        [fields["n_aileron"], fields["power"]],
        [zero, zero],
    ]
    A, B = (np.moveaxis(np.array(each), (0, 1), (-2, -1)) for each in (rows, controls))
    return A, B


@dataclass(frozen=True)
class LateralModel:
    """Sideslip β, roll rate p, yaw rate r and bank φ, in the autopilot's own axes:

        dβ/dt = y_beta β + incidence p - r + gravity φ + y_rudder δr
        dp/dt = l_beta β + l_p p + l_r r + l_aileron δa + l_rudder δr
        dr/dt = n_beta β + n_p p + n_r r + n_aileron δa + power δr
        dφ/dt = p

    `power` is N_δr in rad/s² for full rudder, and `gravity` is g over the true airspeed. The
    servo's fields and the mode are as in `RollModel`, and are the rudder's unless they name the
    aileron. As a `Plant`, it goes from the rudder to the heading, with the aileron still.
    """

    y_beta: float
    y_rudder: float
    incidence: float
    gravity: float
    l_beta: float
    l_p: float
    l_r: float
    l_aileron: float
    l_rudder: float
    n_beta: float
    n_p: float
    n_r: float
    n_aileron: float
    power: float
    servo_lag_s: float
    delay_s: float
    aileron_lag_s: float
    aileron_delay_s: float
    servo_shape: float = 0.0
    play: float = 0.0
    slew_s: float = 0.0
    aileron_play: float = 0.0
    aileron_slew_s: float = 0.0
    fin_share: float = 0.0
    fin_rad_s: float = 60.0
    fin_damping_ratio: float = 0.05
    # The accelerometer's place from the centre of gravity, over the airspeed.
    ahead_s: float = 0.0
    above_s: float = 0.0
    by_thrust: float = 0.0  # 1 if motors give any of the yaw: they lose no power as the speed falls

    @property
    def steady_rate(self) -> float:
        """The yaw rate in rad/s with which an undamped nose would swing, for full rudder."""
        return float(self.power / np.sqrt(self.n_beta))

    @property
    def lag_s(self) -> float:
        return self.servo_lag_s + self.delay_s

    @property
    def restoring(self) -> float:
        return self.n_beta

    @property
    def mode(self) -> Mode:
        return Mode(self.fin_share, self.fin_rad_s, self.fin_damping_ratio)

    @cached_property
    def matrices(self) -> tuple[Array, Array]:
        return matrices(vars(self))

    @property
    def dutch_roll(self) -> tuple[float, float]:
        """Its frequency in rad/s and its damping ratio, with both controls still."""
        return dutch_roll_of(np.linalg.eigvals(self.matrices[0]), self.n_beta)

    @property
    def main_mode(self) -> str:
        rad_s, damping_ratio = self.dutch_roll
        return f"Dutch roll {rad_s / (2 * np.pi):.2f} Hz with {100 * damping_ratio:.0f} % damping"

    def delayed(self, extra_s: float) -> "LateralModel":
        return replace(self, delay_s=self.delay_s + extra_s)

    def at_speed(self, ratio: float) -> "LateralModel":
        by_rudder = max(ratio, 1) if self.by_thrust else ratio
        factors = dict.fromkeys(("y_beta", "l_p", "l_r", "n_p", "n_r"), ratio)
        factors |= dict.fromkeys(("l_beta", "n_beta", "l_aileron", "n_aileron"), ratio**2)
        factors |= dict.fromkeys(("gravity", "ahead_s", "above_s"), 1 / ratio)
        factors |= {"power": by_rudder**2, "l_rudder": by_rudder**2, "y_rudder": ratio}
        scaled = {name: getattr(self, name) * factor for name, factor in factors.items()}
        return replace(self, incidence=self.incidence + USUAL_ATTACK * (ratio**-2 - 1), **scaled)

    def perturbed(self, power: float, slow_modes: float) -> "LateralModel":
        return replace(
            self,
            power=self.power * power,
            l_beta=self.l_beta * slow_modes,
            l_r=self.l_r * slow_modes,
            n_p=self.n_p * slow_modes,
        )

    @cached_property
    def state_space(self) -> tuple[Array, Array]:
        """A and b without the delay or the fin: heading, r, δr, and then β, p and φ."""
        (airframe, controls), places = self.matrices, [3, 4, 1, 5]
        A = np.zeros((6, 6))
        A[np.ix_(places, places)], A[places, 2], A[0, 1] = airframe, controls[:, RUDDER], 1
        return with_servo(A, 2, self.servo_lag_s, self.servo_shape)

    @cached_property
    def polynomials(self) -> tuple[Array, Array]:
        A, b = self.state_space
        denominator = np.asarray(np.poly(A), float)
        return np.poly(A - np.outer(b, np.eye(len(A))[0])) - denominator, denominator

    def angle_response(self, omega: Array) -> ComplexArray:
        numerator, denominator = (np.polyval(p, 1j * omega) for p in self.polynomials)
        return np.asarray(numerator / denominator * np.exp(-1j * omega * self.delay_s))


def lateral(model: object) -> LateralModel:
    """A yaw plant's model, as the type checker knows it."""
    assert isinstance(model, LateralModel)
    return model


def dutch_roll_of(poles: Any, n_beta: float) -> tuple[float, float]:
    """The least damped of the poles near the fin's own frequency. Without any, it is overdamped."""
    sizes, near = abs(poles), np.sqrt(n_beta)
    found = poles[(sizes > near / 2.5) & (sizes < near * 2.5)]
    if not len(found):
        return float(near), 1.0
    pole = found[np.argmax(found.real / abs(found))]
    return float(abs(pole)), float(-pole.real / abs(pole))
