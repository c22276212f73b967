"""The figures of a loop, as several records hold them."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from groundstation.runs.stored import Part, Unbounded
from synth.attitude.law import AXES
from synth.pitch.model import PitchModel
from synth.roll.model import RollModel

Verdict = Literal["pass", "fail", "refused"]
AnyModel = RollModel | PitchModel
MODELS: dict[str, type[AnyModel]] = {"roll": RollModel, "pitch": PitchModel}
POSITIVE = {
    RollModel: ("damping", "power", "servo_lag_s", "delay_s", "dutch_rad_s"),
    PitchModel: ("steady_rate", "lift", "short_rad_s", "servo_lag_s", "delay_s"),
}


def _complete(gains: dict[str, float]) -> dict[str, float]:
    if not any(set(gains) == set(axis.gains._fields) for axis in AXES.values()):
        raise ValueError("the gains are k_phi, k_p and k_int, or k_theta, k_q and k_int")
    return gains


def _physical(model: AnyModel) -> AnyModel:
    names = POSITIVE[type(model)]
    if any(getattr(model, name) <= 0 for name in names):
        raise ValueError(f"{', '.join(names)} are above zero")
    return model


GainsByName = Annotated[dict[str, float], AfterValidator(_complete)]
Model = Annotated[AnyModel, AfterValidator(_physical)]


class LoopMargins(Part):
    """The least change that makes the loop unstable. Null is unbounded; all zero is unstable."""

    gain_db: Unbounded
    phase_deg: Unbounded
    delay_s: Unbounded

    @property
    def stable(self) -> bool:
        return any((self.gain_db, self.phase_deg, self.delay_s))
