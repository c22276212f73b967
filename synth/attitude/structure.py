"""What an axis gives the fit: its airframe's structure, and its flight data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from synth.attitude.flexing import Resonance
from synth.attitude.law import LOOP_STEP_S, AxisName
from synth.attitude.parameters import Parameter
from synth.attitude.plant import Plant
from synth.linear import Array, ComplexArray

Mask = NDArray[np.bool_]
Responses = Callable[[Mapping[str, Array], ComplexArray, ComplexArray], Sequence[ComplexArray]]


class Words(NamedTuple):
    """How messages speak of an axis."""

    motion: AxisName
    surface: str  # "aileron"
    reversed_sign: str  # the refusal for a command of the wrong sign
    what_to_fly: str
    what_to_add: str  # to that flight, so that it shows the response at higher frequencies
    flexing: str = "the airframe"  # what a resonance is put down to


class UnmodelledError(NamedTuple):
    """Errors that the fit cannot see, as standard deviations."""

    log_gain: float
    delay_s: float
    timing_s: float = 0.0  # not a standard deviation, but the most by which the delay may be off


class Inflation(NamedTuple):
    """Parameters that may be off by a common factor, beyond what the fit sees."""

    names: tuple[str, ...]
    log_spread: float


@dataclass(frozen=True, eq=False)
class Structure:
    """`responses(values, s, actuator)` gives the stable transfer functions to the rate, from the
    command and then from each of `Segment.others`. Each value is a column, `s` is a row, and
    `actuator` is the response of delay and servo, for those inputs that pass through them.

    `model(values)` builds the plant. Besides the airframe's own, the values hold `servo_lag_s`,
    `servo_shape`, `delay_s`, `play` and `slew_s`.
    """

    words: Words
    # One must be log-normal and named "rate", to which the command's effect is proportional.
    parameters: tuple[Parameter, ...]
    responses: Responses
    model: Callable[[Mapping[str, float]], Plant]
    values_of: Callable[[Any], dict[str, float]]  # the inverse of `model`
    # At each sample, the command less what the model needs for the manoeuvre: its mean is the trim.
    level_command: Callable[[Mapping[str, float], "Segment"], Array]
    resonance: Resonance
    missed_errors: float  # a mode that was not seen may be off by this many standard errors
    # No aircraft lies outside these ranges. A fit that does has found something else.
    possible: Mapping[str, tuple[float, float]]
    # Where to look for other optima: each changes some values of the best fit so far.
    restarts: tuple[Mapping[str, float], ...] = ()
    # What every model leaves out: loads on the servo, filters, changes of speed, and so on.
    min_unmodelled: UnmodelledError = UnmodelledError(log_gain=0.04, delay_s=0.003)  # noqa: RUF009
    inflations: tuple[Inflation, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampled:
    """Signals of one length, with a sample every LOOP_STEP_S."""

    stride: int = 1  # only every so many samples are new: the rest are interpolated
    bridged: Mask | None = None  # where a straight line stands in for a gap in the log
    timing_s: float = 0.0  # the command's time stamps may be off by this much, either way
    log: int = 0  # which of several logs it came from
    instrument: Array | None = None  # a test signal that was added, and zero where none was

    def _signals(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if np.ndim(value)}

    def __len__(self) -> int:
        return int(next(iter(self._signals().values())).shape[-1])

    @property
    def duration_s(self) -> float:
        return len(self) * LOOP_STEP_S

    def cut(self, start: int, stop: int | None) -> Self:
        return replace(self, **{name: s[..., start:stop] for name, s in self._signals().items()})


@dataclass(frozen=True, eq=False)
class Segment(Sampled):
    """Unbroken cruise on one axis, as the identification takes it."""

    angle: Array
    rate: Array
    command: Array
    others: Array  # the axis's other inputs, a row each; zeros for one that was not logged
    airspeed: Array | None = None
    turn_rate: Array | None = None  # the angle's derivative less the body rate, where it is known


def median_airspeed(segments: Sequence[Segment]) -> float | None:
    speeds = [segment.airspeed for segment in segments if segment.airspeed is not None]
    return float(np.median(np.concatenate(speeds))) if speeds else None
