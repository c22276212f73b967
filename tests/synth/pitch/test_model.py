import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth.pitch.model import PITCH, PitchModel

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
