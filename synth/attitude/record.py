"""Flight data as a run keeps it, under each signal's own name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from synth.attitude.structure import Sampled, Segment
from synth.linear import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Record(Sampled, ABC):
    """One axis's unbroken cruise, every LOOP_STEP_S."""

    flaps: float = 0.0  # their setting throughout, from 0, up, to 1
    cruise_m_s: float = 0.0  # the speed round which its part of the flight was flown, if known

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """From fields by name, as a run stores them: all floats, and absent for a default."""
        kinds: dict[str, Any] = {"stride": int, "bridged": np.bool_, "log": int}
        kinds |= {"timing_s": float, "flaps": float, "cruise_m_s": float}
        names = [field.name for field in fields(cls) if arrays.get(field.name) is not None]
        return cls(**{name: kinds.get(name, np.asarray)(arrays[name]) for name in names})

    @property
    @abstractmethod
    def segment(self) -> Segment:
        """As the identification takes it."""

    def _segment(self, angle: Array, rate: Array, command: Array, *others: Array) -> Segment:
        names = ("airspeed", "turn_rate", "bridged", "stride", "timing_s", "log", "instrument")
        shared = {name: getattr(self, name) for name in names}
        return Segment(angle, rate, command, np.array(others), **shared)

    @property
    def stretch(self) -> Segment:
        """The released name of `segment`."""
        return self.segment
