"""Where the way from a flight to its evidence differs by axis."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from groundstation.errors import InputError
from groundstation.flight import Array, Flight
from groundstation.logs import cruise, pitch_cruise
from groundstation.logs.cruise import Cruise, Span
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import Identification
from synth.attitude.law import AxisName
from synth.attitude.structure import Words
from synth.pitch import evidence as pitch
from synth.pitch.airframe import WORDS as PITCH_WORDS
from synth.roll import evidence as roll
from synth.roll.airframe import WORDS as ROLL_WORDS


class Method(NamedTuple):
    """Each axis has its own kinds of record and model, which pass between these functions."""

    find_cruise: Callable[[Flight, Sequence[Span]], Cruise[Any]]
    weigh: Callable[[Sequence[Any], KnownLags], Identification[Any]]
    predicted_rate: Callable[[Any, Any, float | None, float], Array]
    words: Words


METHODS: dict[AxisName, Method] = {
    "roll": Method(cruise.find_cruise, roll.weigh, roll.predicted_roll_rate, ROLL_WORDS),
    "pitch": Method(pitch_cruise.find_cruise, pitch.weigh, pitch.predicted_pitch_rate, PITCH_WORDS),
}
CHOICES = (*METHODS, "both")


def axes_of(choice: str) -> list[AxisName]:
    if choice not in CHOICES:
        raise InputError("The axis is roll, pitch or both.")
    return [axis for axis in METHODS if choice in (axis, "both")]
