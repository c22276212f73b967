"""How a change of the rudder's law changes the roll response."""

from dataclasses import replace

import numpy as np

from synth.attitude.uncertain_plant import UncertainPlant
from synth.linear import Array
from synth.roll.model import RollModel
from synth.yaw.law import YawLaw
from synth.yaw.loops import OMEGA, sensed
from synth.yaw.model import LateralModel

MATCHED = np.flatnonzero((OMEGA > 0.3) & (OMEGA < 30))[::8]
SCALED = ("power", "damping", "dutch_rad_s", "dutch_damping_ratio")
SHIFTED = ("dutch_share", "dutch_lead", "spiral")
RELUCTANCE = 0.02  # of each field to change, against the error in the response


def _changed(model: RollModel, change: Array) -> RollModel:
    factors, shifts = np.exp(change[: len(SCALED)]).tolist(), change[len(SCALED) :].tolist()
    fields = {n: getattr(model, n) * factor for n, factor in zip(SCALED, factors, strict=True)}
    fields |= {n: getattr(model, n) + shift for n, shift in zip(SHIFTED, shifts, strict=True)}
    return replace(model, **fields)


def with_other_law(
    roll: UncertainPlant, lateral: LateralModel, before: YawLaw, after: YawLaw
) -> UncertainPlant:
    """`roll` holds under the law `before`. The lateral model tells only what `after` changes.

    So the wing's mode and the worst case stay those of the roll fit.
    """
    from scipy import optimize

    model, plant, omega = roll.model, sensed((lateral,)), OMEGA[MATCHED]
    assert isinstance(model, RollModel)
    wanted = (
        model.angle_response(omega) * (plant.rolling(after) / plant.rolling(before))[0, MATCHED]
    )

    def errors(change: Array) -> Array:
        error = np.log(_changed(model, change).angle_response(omega) / wanted)
        return np.concatenate([error.real, error.imag, RELUCTANCE * change])

    start = np.zeros(len(SCALED) + len(SHIFTED))
    change = optimize.least_squares(errors, start, method="lm", ftol=1e-3).x
    ensemble = [_changed(each, change) for each in roll.ensemble if isinstance(each, RollModel)]
    return UncertainPlant(roll.axis, _changed(model, change), ensemble, roll.trim, roll.airspeed)
