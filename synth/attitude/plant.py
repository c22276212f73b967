"""What the law, the margins and the check need to know of an axis."""

from collections.abc import Sequence
from typing import Protocol, Self

from synth.attitude.law import AnyGains, AxisName, Weights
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

    def __hash__(self) -> int: ...


class Evidence(Protocol):
    """What flights have shown of one axis."""

    @property
    def axis(self) -> AxisName: ...

    @property
    def model(self) -> Plant:
        """The best estimate, by which gains are judged."""

    @property
    def ensemble(self) -> Sequence[Plant]:
        """Models that the flights cannot tell from the best."""

    @property
    def trim(self) -> float: ...

    @property
    def objections(self) -> Sequence[str]:
        """Why no gains may pass on this model."""

    @property
    def cautions(self) -> Sequence[str]:
        """Where the fit is odd."""

    @property
    def how_to_narrow(self) -> str:
        """What to fly or to log, for a smaller uncertainty."""

    def gains(self, weights: Weights) -> AnyGains:
        """The three gains of least cost, from Theorem 1."""

    def saturation(self, gains: AnyGains, travel: float = 1) -> float:
        """The share of the flights from which levelling would need more than `travel`."""
