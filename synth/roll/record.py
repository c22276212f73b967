"""Flight data as the roll design takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.linear import Array


@dataclass(frozen=True, eq=False)
class Record:
    """An unbroken stretch of cruise, sampled every LOOP_STEP_S.

    `turn_rate` is dφ/dt - p = tan θ (q sin φ + r cos φ), where it is known. Only every
    `stride`-th sample of the roll rate is new: the rest were interpolated from a slower log.
    """

    roll: Array
    roll_rate: Array
    aileron: Array
    airspeed: Array | None = None
    turn_rate: Array | None = None
    stride: int = 1

    def __len__(self) -> int:
        return len(self.roll)

    @property
    def duration_s(self) -> float:
        return len(self) * LOOP_STEP_S

    def cut(self, start: int, stop: int | None) -> "Record":
        arrays = {k: v[start:stop] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


def design_airspeed(records: Sequence[Record]) -> float | None:
    speeds = [record.airspeed for record in records if record.airspeed is not None]
    return float(np.median(np.concatenate(speeds))) if speeds else None
