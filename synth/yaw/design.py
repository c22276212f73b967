"""Yaw gains from the theorem's solution for two inputs, reduced to what an autopilot can fly."""

from collections.abc import Callable, Sequence

import numpy as np

from synth.attitude.law import Weights, YawGains
from synth.linear import Array
from synth.theorem import solve_riccati
from synth.yaw.law import LateralLaw
from synth.yaw.model import AILERON, BANK, RUDDER, SIDESLIP, YAW_RATE, LateralModel
from synth.yaw.response import reversal

# The law that some gains give, at each speed that counts: cruise, and then the slow end.
Laws = Callable[[YawGains], Sequence[LateralLaw]]
SHARES = (0.75, 0.25)  # of those speeds in the cost
RUDDER_DOUBT = 0.3  # of its effect, in a reversal that also pitches and meets the stops
MAX_MIX, MAX_TURN = 1.0, 2.0


def weights_for(model: LateralModel, added_damping_ratio: float, bank_gain: float) -> Weights:
    """Q is on the sideslip, the wag and the bank, and R on the rudder, against 1 on the aileron.

    A sideslip costs as much as the wag that it swings into. So R alone sets the damping.
    """
    r = model.steady_rate**2 / (2 * added_damping_ratio**2)
    q = model.n_beta, 1.0, bank_gain**2
    return Weights((float(f"{q[0]:.3g}"), q[1], float(f"{q[2]:.2g}")), float(f"{r:.3g}"))


def lqr_gains(model: LateralModel, weights: Weights) -> YawGains:
    """The mix is the rudder that goes with the aileron when the bank is wrong.

    No autopilot measures the sideslip, so its gain is dropped.
    """
    outputs = np.eye(4)[[SIDESLIP, YAW_RATE, BANK]]
    outputs[1, BANK] = -model.gravity
    _, K = solve_riccati(*model.matrices, outputs.T * weights.q @ outputs, np.diag([1, weights.r]))
    k_r = max(K[RUDDER, YAW_RATE], 0)
    mix = (K[RUDDER, BANK] + k_r * model.gravity) / K[AILERON, BANK]
    return YawGains(float(k_r), float(np.clip(mix, 0, MAX_MIX)), 0.0)


def _sideslips(model: LateralModel, law: LateralLaw) -> Array:
    """That of a reversal, and then what its rudder may add by not doing quite as the model says."""
    flown = reversal(model, law)
    doubt = RUDDER_DOUBT * model.power / model.n_beta * flown["rudder"]
    return np.asarray(np.nan_to_num(np.r_[flown["sideslip"], doubt]).clip(-1, 1))


def coordinated(
    start: YawGains, models: Sequence[LateralModel], laws: Laws, has_turn_gain: bool
) -> YawGains:
    """With the feed-forward that leaves the least sideslip in a reversal, as it will be flown."""
    from scipy import optimize

    def gains_at(point: Array) -> YawGains:
        return YawGains(start.k_r, float(point[0]), float(point[1]) if has_turn_gain else 0.0)

    def sideslips(gains: YawGains) -> list[Array]:
        return [_sideslips(*each) for each in zip(models, laws(gains), strict=True)]

    def errors(point: Array, scales: Array) -> Array:
        return np.asarray(scales[:, None] * sideslips(gains_at(point))).ravel()

    with np.errstate(all="ignore"):  # an unstable loop overflows
        sizes = [np.linalg.norm(each) for each in sideslips(start)]
        count = 1 + has_turn_gain
        found = optimize.least_squares(
            errors,
            np.clip([start.k_mix, start.k_turn], 0.05, 0.95)[:count],
            bounds=(0, [MAX_MIX, MAX_TURN][:count]),
            args=(np.sqrt(SHARES) / sizes,),
            method="dogbox",
            ftol=0.01,
            xtol=0.01,
        )
    return gains_at(found.x.round(3))
