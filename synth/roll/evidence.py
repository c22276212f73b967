"""What flights say of an aircraft's roll."""

from collections.abc import Sequence

from synth.attitude.actuator import KnownLags
from synth.attitude.experiment import predicted_rate
from synth.attitude.identification import Identification, identify
from synth.linear import Array
from synth.roll.airframe import ROLL_STRUCTURE, values_of
from synth.roll.model import RollModel
from synth.roll.record import Record

SHORTEST_RECORD_S = 5.0
Evidence = Identification[RollModel]


def weigh(records: Sequence[Record], lags: KnownLags) -> Evidence:
    """Raises DataError, with what to do next time, if no gains should come from these records."""
    return identify(ROLL_STRUCTURE, [record.segment for record in records], lags)


def predicted_roll_rate(
    record: Record, model: RollModel, airspeed: float | None, speed_exponent: float
) -> Array:
    """What the controls alone would have caused, but for an offset."""
    values = values_of(model) | {"speed_exponent": speed_exponent}
    return predicted_rate(ROLL_STRUCTURE, record.segment, airspeed, values)
