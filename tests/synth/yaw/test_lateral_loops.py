"""The joint judge, against python-control's own interconnection of the same blocks."""

from dataclasses import replace

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synth.attitude.law import Gains
from synth.linear import frequency_responses
from synth.yaw.closed_loop import closed_loop
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.loops import OMEGA, LateralLoops
from synth.yaw.model import AILERON, GRAVITY, RUDDER, LateralModel

SEEDS = st.integers(0, 10_000)


def drawn(seed):
    draw = np.random.default_rng(seed).uniform
    model = LateralModel(
        *(-draw(0.3, 1), -draw(0, 0.2), draw(-0.05, 0.1), draw(0.3, 0.7)),
        *(-draw(5, 40), -draw(5, 15), draw(1, 3), draw(20, 50), draw(-3, 3)),
        *(draw(10, 40), -draw(0, 1), -draw(1, 3), draw(-2, 1), draw(4, 12)),
        *draw(0.03, 0.08, 4),
        servo_shape=0.4,
    )
    yaw = YawLaw(*draw(0.01, [1, 2, 0.5, 0.01, 0.4, 0.01, 0.6, 1]))
    return model, LateralLaw(Gains(*draw(0.1, [1.2, 0.15, 0.3])).controller, yaw)


def independent_loop(model, law, broken):
    """The loop at one command, with the other closed."""
    s, yaw, (A, B) = control.tf("s"), law.yaw, model.matrices
    side = GRAVITY / model.gravity * np.array([model.y_beta, 0, 0, 0, 0, model.y_rudder])
    outputs = np.vstack([np.eye(6)[[3, 2]], side])
    airframe = control.ss(A, B, outputs[:, :4], outputs[:, 4:])(1j * OMEGA).transpose(2, 0, 1)
    lags = (model.aileron_lag_s, model.aileron_delay_s), (model.servo_lag_s, model.delay_s)
    servos = [
        (1 / (1 + lag * s + 0.4 * (lag * s) ** 2))(1j * OMEGA) * np.exp(-1j * OMEGA * delay)
        for lag, delay in lags
    ]
    on_error = (yaw.k_r + yaw.k_i / s) * s / (s + yaw.washout_rad_s)
    on_rate = on_error + yaw.k_d * s / (1 + yaw.derivative_lag_s * s)
    roll = -control.tf(*law.roll.feedback)
    rows = [
        [roll, 0 * s, 0 * s],
        [yaw.mix * roll + (yaw.k_ff + on_error) * yaw.turn_rate, -on_rate, -yaw.k_side / s],
    ]
    laws = np.array([[each(1j * OMEGA) for each in row] for row in rows]).transpose(2, 0, 1)
    sensitivity = np.linalg.inv(np.eye(2) - laws @ airframe * np.transpose(servos)[:, None])
    return 1 / sensitivity[:, broken, broken] - 1


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([AILERON, RUDDER]))
def test_each_loop_with_the_other_closed(seed, broken):
    model, law = drawn(seed)
    (loop,) = LateralLoops([model], law).loop(broken)
    assert loop == pytest.approx(independent_loop(model, law, broken), rel=1e-6, abs=1e-9)


@settings(max_examples=25)
@given(SEEDS)
def test_the_closed_loop_goes_unstable_at_the_gain_margin(seed):
    model, law = drawn(seed)
    loops = LateralLoops([model], law)
    gain_db = loops.margins[0, 0]
    if not 1 < gain_db < 30:
        return

    def are_stable(raised_db):
        scaled = [
            {n: getattr(model, n) * 10 ** (db / 20) for n in ("power", "l_rudder", "y_rudder")}
            for db in (raised_db, -raised_db)
        ]
        return all(closed_loop(replace(model, **each), law).is_stable for each in scaled)

    assert are_stable(gain_db - 0.5)
    assert not are_stable(gain_db + 0.7)


@given(SEEDS)
def test_the_quick_frequency_responses_are_those_of_a_solver(seed):
    rng, s = np.random.default_rng(seed), 1j * np.geomspace(0.1, 100, 7)
    A, B = rng.normal(size=(3, 4, 4)), rng.normal(size=(3, 4, 2))
    solved = np.linalg.solve(s[:, None, None, None] * np.eye(4) - A, B[None])
    assert frequency_responses(A, B, s) == pytest.approx(np.moveaxis(solved, 0, -1), rel=1e-7)
