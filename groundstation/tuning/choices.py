"""What the user chooses of a design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast, get_args

from groundstation.errors import InputError
from groundstation.firmware.target import DesignTarget
from synth import DesignError
from synth.attitude.law import AxisName, Weights
from synth.attitude.presets import PRESETS
from synth.axes import AXIS_SETS

METHODS = ("robust", "paper")
LARGEST_GAIN = 1000
LOADS_G = 1.5, 30


class _Unstated(str):
    """A default that equals its word, but can be told from the user's own choice of it."""


UNSTATED_TARGET = cast(DesignTarget, _Unstated("both"))


@dataclass(frozen=True)
class Tuning:
    """The first that is given decides: `gains`, `weights`, `crispness` or `preset`.

    `gains` (angle, rate, integral) are judged in place of designed ones. `crispness` runs from 0,
    gentle, to 1, crisp. It and `preset` choose weights for `target`, on which any gains must pass.
    """

    weights: Weights | None = None
    preset: str = "normal"
    method: str = "robust"
    time_limit_s: float = 300
    crispness: float | None = None
    gains: tuple[float, float, float] | None = None
    target: DesignTarget = UNSTATED_TARGET
    max_load_g: float | None = None  # the airframe's limit, for full stick at the top speed

    def __post_init__(self) -> None:
        if self.preset not in PRESETS or self.method not in METHODS:
            raise InputError(f"Presets are {', '.join(PRESETS)}; methods are robust and paper.")
        if self.target not in get_args(DesignTarget):
            raise InputError(f"Targets are {', '.join(get_args(DesignTarget))}.")
        if self.crispness is not None and not 0 <= self.crispness <= 1:
            raise InputError("The crispness runs from 0, gentle, to 1, crisp.")
        if self.max_load_g is not None and not LOADS_G[0] <= self.max_load_g <= LOADS_G[1]:
            raise InputError(f"The airframe's load limit runs from {LOADS_G[0]} to {LOADS_G[1]} g.")
        if self.gains is not None:
            _check_gains(self.gains)

    @property
    def is_by_feel(self) -> bool:
        """Whether the weights are left to rolltune."""
        return self.gains is None and self.weights is None

    @property
    def chosen_crispness(self) -> float | None:
        if not self.is_by_feel:
            return None
        return PRESETS[self.preset] if self.crispness is None else self.crispness

    @property
    def chosen_preset(self) -> str | None:
        return next((name for name, at in PRESETS.items() if at == self.chosen_crispness), None)


def axes_of(choice: str) -> list[AxisName]:
    if choice not in AXIS_SETS:
        raise InputError(f"The axis is one of {', '.join(AXIS_SETS)}.")
    return AXIS_SETS[choice]


def _check_gains(gains: Sequence[float]) -> None:
    if len(gains) != 3 or not all(math.isfinite(g) and abs(g) <= LARGEST_GAIN for g in gains):
        raise InputError(
            f"Give three gains of up to {LARGEST_GAIN}, for the angle, its rate and its integral, "
            "as in 1,0.1,0.2."
        )
    if not any(gains):
        raise InputError("With all three gains at zero there is no loop to judge.")


def users_weights(q: Sequence[float], r: float) -> Weights:
    try:
        return Weights(tuple(q), r)  # type: ignore[arg-type]  # it checks their number
    except DesignError as error:
        raise InputError(str(error)) from None
