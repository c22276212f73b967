"""Stability margins, against analytic answers, the closed loop's roots and python-control."""

from dataclasses import replace

import control
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from synth.attitude.law import Gains
from synth.attitude.margins import Ensemble, Margins, margin_failures, stability_margins
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

MODELS = st.builds(
    RollModel,
    st.floats(3, 20),
    st.floats(10, 80),
    st.floats(0.02, 0.1),
    st.floats(0.02, 0.15),
    st.floats(0, 0.3),
)
FLEXIBLE = st.builds(
    replace,
    MODELS,
    spiral=st.floats(-0.3, 0.3),
    servo_shape=st.floats(0.1, 0.6),
    wing_share=st.floats(-0.3, 0.3),
)
PITCHING = st.builds(
    PitchModel,
    *(
        st.floats(*ends)
        for ends in ((0.5, 3), (1, 10), (3, 20), (0.3, 1.5), (0.02, 0.1), (0.02, 0.1))
    ),
    phugoid=st.floats(0.05, 1),
)


def test_margins_of_an_integrator_with_delay_are_analytic():
    found = stability_margins(RollModel(1e6, 2e6, 1e-6, 0.1), Gains(2, 0, 0).feedback)
    assert found == pytest.approx(
        (20 * np.log10(np.pi / 0.8), 90 - np.degrees(0.4), np.pi / 8 - 0.1), rel=1e-3
    )


@given(MODELS, st.floats(0.1, 1.5), st.floats(0, 0.15))
def test_using_up_a_margin_reaches_instability(model, k_phi, k_p):
    gains = Gains(k_phi, k_p, 0.1 * k_phi)
    found = stability_margins(model, gains.feedback)
    assume(found.gain_db > 1)
    for share, stable in ((0.97, True), (1.03, False)):
        hotter = Gains(*np.multiply(gains, 10 ** (share * found.gain_db / 20)))
        assert stability_margins(model, hotter.feedback).stable == stable
        assert (
            stability_margins(model.delayed(share * found.delay_s), gains.feedback).stable == stable
        )


QUICK, WEAK, LATE = (
    RollModel(8, 38, 0.1, 0.02),
    RollModel(6, 9, 0.04, 0.03),
    RollModel(14, 70, 0.04, 0.09, 0.3),
)


@given(FLEXIBLE, st.floats(-0.5, 6), st.floats(-0.1, 0.6), st.floats(-0.5, 5))
def test_stability_is_that_of_the_closed_loops_roots(model, k_phi, k_p, k_int):
    pade, powers = np.array([1, 30, 420, 3360, 15120, 30240]), np.arange(5, -1, -1)
    early, late = pade * (-model.delay_s) ** powers, pade * model.delay_s**powers
    top, bottom = model.polynomials
    closed = np.polyadd(
        np.polymul(np.polymul(bottom, [1, 0]), late),
        np.polymul(np.polymul(top, [k_p, k_phi, k_int]), early),
    )
    growth = np.roots(closed).real.max()
    assume(abs(growth) > 0.01)
    assert stability_margins(model, Gains(k_phi, k_p, k_int).feedback).stable == (growth < 0)


@pytest.mark.parametrize(("k_int", "stable"), [(-1e-5, False), (0, True), (1e-5, True)])
def test_a_root_too_slow_to_see_still_counts(k_int, stable):
    assert stability_margins(QUICK, Gains(1, 0.1, k_int).feedback).stable == stable


def test_an_ensemble_gives_each_model_its_own_margins():
    models, feedback = [QUICK, replace(LATE, power=400), WEAK], Gains(1, 0.1, 0.3).feedback
    alone = [stability_margins(model.delayed(0.03), feedback) for model in models]
    assert [each.stable for each in alone] == [True, False, True]
    np.testing.assert_allclose(Ensemble(models).margins(feedback, 0.03), alone)


@given(FLEXIBLE | PITCHING, st.floats(0.2, 1.2), st.floats(0, 0.1), st.sampled_from([0, 0.04]))
def test_margins_and_crossovers_are_those_of_python_control(model, k_angle, k_rate, delay_s):
    feedback = Gains(k_angle, k_rate, 0.3 * k_angle).feedback
    (ours,) = Ensemble([model]).margins_and_crossovers(feedback, delay_s)
    assume(Margins(*ours[:3]).stable)

    omega = np.geomspace(0.005, 300, 3000)
    rational = control.tf(*model.polynomials) * control.tf(*feedback)
    response = rational(1j * omega) * np.exp(-1j * omega * (model.delay_s + delay_s))
    gain, phase, _, at_gain, at_phase, _ = control.stability_margins(
        control.frd(response, omega), True
    )
    gain_db = abs(20 * np.log10(gain))
    assert ours[0] == pytest.approx(gain_db.min(), abs=0.15)
    assert ours[1] == pytest.approx(abs(phase).min(), abs=0.5)
    assert ours[2] == pytest.approx(min(np.radians(phase % 360) / at_phase), rel=0.02)
    assert abs(at_gain / ours[3] - 1).min() < 0.01
    assert abs(at_phase / ours[4] - 1).min() < 0.01


def test_a_near_miss_is_never_rounded_up_to_a_pass():
    near = Margins(5.96, 44.6, 0.1)
    assert near.text == "5.9 dB, 44°"
    assert "as low as 5.9 dB (best estimate 5.9 dB)" in margin_failures(near, near)[0]


def test_a_margin_that_is_no_number_fails():
    assert margin_failures(Margins(9, 60, 0.1), Margins(np.nan, 60, 0.1))
