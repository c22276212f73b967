"""What the law, the margins and the check need to know of an axis."""

from typing import Protocol, Self

from synth.attitude.flexing import Mode
from synth.linear import Array, ComplexArray

# Every plant's first three states. It may have any number of others after them.
ANGLE, RATE, SURFACE = range(3)


class Plant(Protocol):
    """A linear response of one angle to one command. Its rate is that angle's derivative."""

    @property
    def delay_s(self) -> float:
        """From the measurement to the servo, with the hold of a 50 Hz loop."""

    @property
    def steady_rate(self) -> float:
        """The rate for full command, in rad/s, once the fast motion has settled."""

    @property
    def lag_s(self) -> float:
        """Airframe, servo and delay as one time constant."""

    @property
    def mode(self) -> Mode:
        """Of the wing or the tail. A rigid aircraft's has no share."""

    @property
    def restoring(self) -> float:
        """How hard the airframe pulls the angle back by itself: its slow mode's ω², in 1/s²."""

    @property
    def state_space(self) -> tuple[Array, Array]:
        """A and b, without the delay."""

    @property
    def polynomials(self) -> tuple[Array, Array]:
        """Numerator and denominator from command to angle, without the delay."""

    def angle_response(self, omega: Array) -> ComplexArray:
        """The frequency response from command to angle, with the delay."""

    def delayed(self, extra_s: float) -> Self: ...

    def at_speed(self, ratio: float) -> Self:
        """At `ratio` times the airspeed, for a rigid aircraft with constant coefficients.

        Aerodynamic modes quicken, and those that gravity drives slow down. The servo, the delay
        and the structure's own modes stay as they are.
        """

    def perturbed(self, power: float, slow_modes: float) -> Self:
        """With these factors on the control's power, and on the modes that gravity drives."""

    def __hash__(self) -> int: ...
