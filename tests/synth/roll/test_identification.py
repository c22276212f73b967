import numpy as np
import pytest

from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import identify
from synth.attitude.law import Weights
from synth.attitude.margins import stability_margins, worst_of
from synth.axes import ROLL
from synth.roll.record import RollRecord
from tests.support import lateral

PAPER, CRISP, RECKLESS = (
    Weights((1.7748, 0.3475, 0.01), 10),
    Weights((4, 0.1, 1), 2),
    Weights((400, 0.1, 5), 1),
)


def identified_from(rows, **lags):
    return identify(ROLL, [RollRecord(*rows.T[1:])], KnownLags(**lags))


@pytest.mark.parametrize("seed", range(8))
def test_gains_and_margins_are_near_the_truth_whoever_flew(seed):
    plane, identified = (
        lateral.plane(seed),
        identified_from(lateral.flight(seed, stabilised=seed % 2)),
    )
    assert identified.trim == pytest.approx(0.03, abs=0.01)
    for weights in (PAPER, CRISP, RECKLESS):
        gains = identified.gains(weights)
        worst, true_db = (
            worst_of(identified.responses.margins(gains.feedback)),
            plane.gain_margin_db(gains),
        )
        assert true_db > 5 or not worst.meets()
        if weights == PAPER:
            assert worst.meets()
        if weights != RECKLESS:
            assert plane.cost(gains, weights.q, weights.r) < 1.03 * plane.least_cost(
                weights.q, weights.r
            )
        if weights == CRISP:
            # These servos are of first order, which is kinder than the fit expects of real ones.
            assert (
                worst.gain_db
                < true_db
                < stability_margins(identified.model, gains.feedback).gain_db + 5
            )


def test_given_lags_are_used():
    model = identified_from(lateral.flight(0), servo_lag_s=0.05, delay_s=0.06).model
    assert (model.servo_lag_s, model.delay_s) == pytest.approx((0.05, 0.07))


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
        identified_from(spoil(lateral.flight(4, stabilised=stabilised)))


@pytest.mark.parametrize("seed", range(4))
def test_a_stabiliser_that_only_fights_gusts_is_refused(seed):
    with pytest.raises(DataError, match="bank reversals"):
        identified_from(lateral.flight(seed, stabilised=True, demand_deg=0))
