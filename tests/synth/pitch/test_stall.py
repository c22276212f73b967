import numpy as np
import pytest

from synth.pitch.record import PitchRecord
from synth.pitch.stall import near_stall


@pytest.mark.parametrize(
    ("elevator", "rate", "airspeed", "stalls"),
    [
        (1.0, 0.1, 20, True),  # held at the stop
        (0.5, -0.2, 20, True),  # the nose falls against the stick
        (0.2, 0.0, 13, True),  # level, but too slow
        (0.5, 0.5, 20, False),  # a brisk pull
    ],
)
def test_the_stall_is_left_out_with_its_onset_and_recovery(elevator, rate, airspeed, stalls):
    t = np.arange(0, 30, 0.02)
    during, level = (t >= 10) & (t < 13), np.zeros(len(t))
    record = PitchRecord(
        level, rate * during, elevator * during, level, np.where(during, airspeed, 20)
    )
    left_out = near_stall(record, np.ones(len(t), bool))
    assert left_out[(t > 9.6) & (t < 14.4)].all() == left_out.any() == stalls
    assert not left_out[(t < 8) | (t > 16)].any()
