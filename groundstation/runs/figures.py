"""The figures of a loop, as several records hold them."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from groundstation.runs.stored import Part, Unbounded
from synth.roll.model import RollModel

Verdict = Literal["pass", "fail", "refused"]
GAIN_NAMES = ("k_phi", "k_p", "k_int")
POSITIVE = ("damping", "power", "servo_lag_s", "delay_s", "dutch_rad_s")


def _complete(gains: dict[str, float]) -> dict[str, float]:
    if set(gains) != set(GAIN_NAMES):
        raise ValueError(f"the gains are {', '.join(GAIN_NAMES)}")
    return gains


def _physical(model: RollModel) -> RollModel:
    if any(getattr(model, name) <= 0 for name in POSITIVE):
        raise ValueError(f"{', '.join(POSITIVE)} are above zero")
    return model


GainsByName = Annotated[dict[str, float], AfterValidator(_complete)]
Model = Annotated[RollModel, AfterValidator(_physical)]


class LoopMargins(Part):
    """The least change that makes the loop unstable. Null is unbounded; all zero is unstable."""

    gain_db: Unbounded
    phase_deg: Unbounded
    delay_s: Unbounded

    @property
    def stable(self) -> bool:
        return any((self.gain_db, self.phase_deg, self.delay_s))
