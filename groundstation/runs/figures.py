"""The figures of a loop, as several records hold them."""

from dataclasses import astuple
from typing import Annotated, Literal

from pydantic import AfterValidator

from groundstation.runs.stored import Part, Unbounded
from synth.attitude.margins import Margins
from synth.axes import AXES, AnyModel

LARGEST = 1e9  # of any number in a run that is not damaged
Series = list[float | None]  # for a plot; null breaks the line
Verdict = Literal["pass", "fail", "refused"]


def _complete(gains: dict[str, float]) -> dict[str, float]:
    if not any(set(gains) == set(axis.gains._fields) for axis in AXES.values()):
        raise ValueError("the gains are those of no axis")
    return gains


def _physical(model: AnyModel) -> AnyModel:
    names = next(axis.positive for axis in AXES.values() if isinstance(model, axis.model))
    if any(getattr(model, name) <= 0 for name in names):
        raise ValueError(f"{', '.join(names)} are above zero")
    return model


GainsByName = Annotated[dict[str, float], AfterValidator(_complete)]
Model = Annotated[AnyModel, AfterValidator(_physical)]


class StepFigures(Part):
    """Of a step of 20° in roll, or 10° in pitch."""

    rise_s: Unbounded
    """From 10 % to 90 %. Null if that takes longer than the prediction."""
    overshoot_percent: float
    settling_s: Unbounded
    """To within 10 %."""


class LoopMargins(Part):
    """The least change that makes the loop unstable. Null is unbounded; all zero is unstable."""

    gain_db: Unbounded
    phase_deg: Unbounded
    delay_s: Unbounded

    @property
    def stable(self) -> bool:
        return self.values.stable

    @property
    def values(self) -> Margins:
        return Margins(**dict(self))


def is_possible(model: AnyModel) -> bool:
    is_bounded = all(abs(value) < LARGEST for value in astuple(model))
    return is_bounded and min(model.delay_s, model.servo_lag_s) >= 0 and model.power != 0
