"""What flights say of an aircraft's pitch."""

from collections.abc import Sequence

from synth.attitude.actuator import KnownLags
from synth.attitude.experiment import predicted_rate
from synth.attitude.identification import Identification, identify
from synth.linear import Array
from synth.pitch.airframe import PITCH_STRUCTURE, values_of
from synth.pitch.model import PitchModel
from synth.pitch.record import Record

Evidence = Identification[PitchModel]


def weigh(records: Sequence[Record], lags: KnownLags) -> Evidence:
    """Raises DataError, with what to do next time, if no gains should come from these records."""
    return identify(PITCH_STRUCTURE, [record.segment for record in records], lags)


def predicted_pitch_rate(
    record: Record, model: PitchModel, airspeed: float | None, speed_exponent: float
) -> Array:
    """What the elevator, the turns and the speed would have caused, but for an offset."""
    values = values_of(model) | {"speed_exponent": speed_exponent}
    return predicted_rate(PITCH_STRUCTURE, record.segment, airspeed, values)
