"""The pitch model, and what is left out of a flight."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth import DataError, axes
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import identify
from synth.pitch.model import PITCH, PitchModel
from synth.pitch.record import PitchRecord
from synth.pitch.stall import near_stall
from tests.support import flawed

MODELS = st.builds(
    PitchModel,
    steady_rate=st.floats(0.5, 3),
    lift=st.floats(1, 10),
    short_rad_s=st.floats(3, 20),
    short_damping_ratio=st.floats(0.3, 1.5),
    servo_lag_s=st.floats(0.02, 0.1),
    delay_s=st.just(0.05),
    servo_shape=st.sampled_from([0, 0.5]),
    phugoid=st.floats(0, 1),
)


@given(MODELS, st.floats(0.1, 50))
def test_the_states_and_the_polynomials_are_one_model(model, omega):
    (A, b), s = model.state_space, 1j * omega
    numerator, denominator = (np.polyval(part, s) for part in model.polynomials)
    assert np.linalg.solve(s * np.eye(len(A)) - A, b)[PITCH] == pytest.approx(
        numerator / denominator
    )


def test_a_reversed_elevator_is_refused():
    columns = flawed.flight(flawed.aircraft(0, "pitch"), duration_s=60)
    pitch, rate, elevator = (columns[name] for name in flawed.NAMES["pitch"])
    with pytest.raises(DataError, match="elevator's sign is reversed"):
        identify(
            axes.PITCH, [PitchRecord(pitch, rate, -elevator, columns["roll_rad"])], KnownLags()
        )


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
