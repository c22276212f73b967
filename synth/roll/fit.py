"""Names that callers still use."""

from collections.abc import Sequence
from dataclasses import dataclass

from synth.attitude.actuator import KnownLags
from synth.linear import Array
from synth.roll.evidence import predicted_roll_rate
from synth.roll.model import RollModel
from synth.roll.record import Record

__all__ = ["Experiment", "KnownLags"]


@dataclass
class Experiment:
    records: Sequence[Record]
    airspeed: float | None

    def predictions(self, model: RollModel, speed_exponent: float) -> list[Array]:
        return [predicted_roll_rate(r, model, self.airspeed, speed_exponent) for r in self.records]
