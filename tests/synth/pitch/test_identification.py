import pytest

from synth import DataError, axes
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import identify
from synth.pitch.record import PitchRecord
from tests.support import flawed


def test_a_reversed_elevator_is_refused():
    columns = flawed.flight(flawed.aircraft(0, "pitch"), duration_s=60)
    pitch, rate, elevator = (columns[name] for name in flawed.NAMES["pitch"])
    with pytest.raises(DataError, match="elevator's sign is reversed"):
        identify(
            axes.PITCH, [PitchRecord(pitch, rate, -elevator, columns["roll_rad"])], KnownLags()
        )
