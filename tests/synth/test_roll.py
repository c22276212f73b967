import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.check import check, passing_weights
from synth.attitude.identification import identify
from synth.attitude.law import Gains, Weights
from synth.attitude.margins import stability_margins
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.presets import PRESETS, choose_weights
from synth.attitude.response import STEP_TIMES, step
from synth.axes import ROLL
from synth.roll.model import RollModel
from synth.roll.record import RollRecord
from tests.support import lateral

PAPER, CRISP, RECKLESS = (
    Weights((1.7748, 0.3475, 0.01), 10),
    Weights((4, 0.1, 1), 2),
    Weights((400, 0.1, 5), 1),
)
MODELS = st.builds(
    RollModel,
    st.floats(3, 20),
    st.floats(10, 80),
    st.floats(0.02, 0.1),
    st.floats(0.02, 0.15),
    st.floats(0, 0.3),
)


def evidence_of(rows, **lags):
    return identify(ROLL, [RollRecord(*rows.T[1:])], KnownLags(**lags))


@pytest.mark.parametrize("seed", range(8))
def test_gains_and_margins_are_near_the_truth_whoever_flew(seed):
    plane, identified = lateral.plane(seed), evidence_of(lateral.flight(seed, stabilised=seed % 2))
    assert identified.trim == pytest.approx(0.03, abs=0.01)
    for weights in (PAPER, CRISP, RECKLESS):
        gains = identified.gains(weights)
        found, true_db = check(identified, gains, weights), plane.gain_margin_db(gains)
        assert found.failures or true_db > 5
        if weights != RECKLESS:
            assert plane.cost(gains, weights.q, weights.r) < 1.03 * plane.least_cost(
                weights.q, weights.r
            )
        if weights == CRISP:
            # These servos are of first order, which is kinder than the fit expects of real ones.
            assert found.worst.gain_db < true_db < found.margins.gain_db + 5


@pytest.mark.parametrize("seed", range(3))
def test_presets_pass_and_are_in_order_of_speed(seed):
    identified = evidence_of(lateral.flight(seed))
    rises = []
    for name in PRESETS:
        weights = choose_weights(identified, name)
        found = check(identified, identified.gains(weights), weights)
        assert not found.failures
        assert not found.warnings
        rises.append(found.step.rise_s)
    assert rises[0] >= rises[1] >= rises[2]
    assert rises[1] < 1.2


def test_a_fail_suggests_weights_that_pass():
    identified = evidence_of(lateral.flight(0))
    assert check(identified, identified.gains(RECKLESS), RECKLESS).failures
    remedy = passing_weights(identified, RECKLESS)
    assert not check(identified, identified.gains(remedy), remedy).failures


def test_given_lags_are_used():
    model = evidence_of(lateral.flight(0), servo_lag_s=0.05, delay_s=0.06).model
    assert (model.servo_lag_s, model.delay_s) == pytest.approx((0.05, 0.07))


def test_no_weight_on_the_integral_gives_no_integral_gain():
    gains = lq_output_feedback(model := RollModel(8, 30, 0.05, 0.05), Weights((1, 0.1, 0), 2))
    assert gains.k_int == 0
    assert stability_margins(model, gains.feedback).meets()


def shadow_controller(rows):
    """What a stabiliser would have commanded, had it been driving the servos."""
    return np.c_[rows[:, :3], -0.6 * rows[:, 1] - 0.05 * rows[:, 2]]


@pytest.mark.parametrize("stabilised", [False, True])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[:1000], "Too little flight"),
        (lambda rows: rows * [1, 1, 1, -1], "sign is reversed"),
        (lambda rows: rows * [1, 1, 57.3, 1], "units contradict"),
        (lambda rows: rows * [1, 1, -1, 1], "Check their sign"),
        (lambda rows: rows * [1, 1, 1, 0], "hardly moves"),
        (lambda rows: np.c_[rows[:, :2], rows[::-1, 2], rows[:, 3]], "does not follow the slope"),
        (lambda rows: np.c_[rows[:, :3], rows[::-1, 3]], "does not explain"),
        (
            lambda rows: np.c_[rows[:, :3], rows[:, 3] - 0.6 * rows[:, 1]],
            "does not explain|reversed",
        ),
        (shadow_controller, "does not explain"),
        (
            lambda rows: np.c_[rows[:, :3], rows[:, 3] * np.where(rows[:, 0] < 60, 1, 2.2)],
            "as effective|does not",
        ),
    ],
)
def test_unsound_flights_are_refused(spoil, message, stabilised):
    with pytest.raises(DataError, match=message):
        evidence_of(spoil(lateral.flight(4, stabilised=stabilised)))


@pytest.mark.parametrize("seed", range(4))
def test_a_stabiliser_that_only_fights_gusts_is_refused(seed):
    with pytest.raises(DataError, match="bank reversals"):
        evidence_of(lateral.flight(seed, stabilised=True, demand_deg=0))


def test_margins_of_an_integrator_with_delay_are_analytic():
    found = stability_margins(RollModel(1e6, 2e6, 1e-6, 0.1), Gains(2, 0, 0).feedback)
    assert found == pytest.approx(
        (20 * np.log10(np.pi / 0.8), 90 - np.degrees(0.4), np.pi / 8 - 0.1), rel=1e-3
    )


@given(MODELS, st.floats(0.1, 1.5), st.floats(0, 0.15))
def test_using_up_a_margin_reaches_instability(model, k_phi, k_p):
    gains = Gains(k_phi, k_p, 0.1 * k_phi)
    found = stability_margins(model, gains.feedback)
    for share, stable in ((0.97, True), (1.03, False)) if found.gain_db > 1 else ():
        hotter = Gains(*np.multiply(gains, 10 ** (share * found.gain_db / 20)))
        assert stability_margins(model, hotter.feedback).stable == stable
        assert (
            stability_margins(model.delayed(share * found.delay_s), gains.feedback).stable == stable
        )


def test_the_predicted_step_is_that_of_scipy():
    gains = Gains(1.2, 0.15, 0.4)
    plant = np.polymul([1, 6, 0, 0], [0.05, 1])
    closed = ([25 * 1.2, 25 * 0.4], np.polyadd(plant, 25 * np.array([0.15, 1.2, 0.4])))
    expected = signal.step(closed, T=STEP_TIMES)[1]
    np.testing.assert_allclose(step(RollModel(6, 25, 0.05, 1e-5), gains)[0], expected, atol=1e-3)
