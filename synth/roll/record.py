"""Flight data as the roll design takes it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from synth.attitude.record import Record
from synth.attitude.structure import Segment
from synth.linear import Array

# A mixer moves the rudder in the same instant as the aileron, which no pilot's hands do.
MIXER_CORRELATION = 0.8


@dataclass(frozen=True, eq=False)
class RollRecord(Record):
    """`turn_rate` is dφ/dt - p = tan θ (q sin φ + r cos φ), where it is known."""

    roll: Array
    roll_rate: Array
    aileron: Array
    airspeed: Array | None = None
    turn_rate: Array | None = None
    rudder: Array | None = None
    yaw_rate: Array | None = None
    by_law: Array | None = None  # the rudder that the autopilot's law gives, or would have given

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        if {"pitch", "pitch_rate", "yaw_rate"} <= set(arrays):
            roll, q, r = arrays["roll"], arrays["pitch_rate"], arrays["yaw_rate"]
            turn_rate = np.tan(arrays["pitch"]) * (q * np.sin(roll) + r * np.cos(roll))
            arrays = {**arrays, "turn_rate": turn_rate}
        return super().from_arrays(arrays)

    @property
    def rudder_mix(self) -> float:
        """The share of the aileron that a mixer gave the rudder."""
        if self.rudder is None:
            return 0.0
        aileron, rudder = np.diff(self.aileron), np.diff(self.rudder)
        both = aileron @ rudder
        if abs(both) <= MIXER_CORRELATION * np.linalg.norm(aileron) * np.linalg.norm(rudder):
            return 0.0
        return float(both / (aileron @ aileron))

    @property
    def segment(self) -> Segment:
        """The autopilot's rudder will fly with the new gains, so it is the aileron's work."""
        rudder = np.zeros(len(self))
        if self.rudder is not None:
            mixed = self.rudder_mix * self.aileron if self.by_law is None else self.by_law
            rudder = self.rudder - mixed
        return self._segment(self.roll, self.roll_rate, self.aileron, self.roll, rudder)
