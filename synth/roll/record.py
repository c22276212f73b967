"""Flight data as the roll design takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask, Segment, median_airspeed
from synth.linear import Array

# A mixer moves the rudder in the same instant as the aileron, which no pilot's hands do.
MIXER_CORRELATION = 0.8


@dataclass(frozen=True, eq=False)
class Record:
    """An unbroken stretch of cruise, sampled every LOOP_STEP_S.

    `turn_rate` is dφ/dt - p = tan θ (q sin φ + r cos φ), where it is known. `stride`, `bridged`,
    `timing_s` and `log` are those of a Segment.
    """

    roll: Array
    roll_rate: Array
    aileron: Array
    airspeed: Array | None = None
    turn_rate: Array | None = None
    stride: int = 1
    rudder: Array | None = None
    bridged: Mask | None = None
    timing_s: float = 0.0
    log: int = 0

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Record":
        """From its fields as a run stores them: all floats, and absent for None or a default."""
        return cls(
            roll=arrays["roll"],
            roll_rate=arrays["roll_rate"],
            aileron=arrays["aileron"],
            airspeed=arrays.get("airspeed"),
            turn_rate=arrays.get("turn_rate"),
            stride=int(arrays["stride"]),
            rudder=arrays.get("rudder"),
            bridged=arrays["bridged"] > 0 if "bridged" in arrays else None,
            timing_s=float(arrays.get("timing_s", 0.0)),
            log=int(arrays.get("log", 0)),
        )

    def __len__(self) -> int:
        return len(self.roll)

    @property
    def duration_s(self) -> float:
        return len(self) * LOOP_STEP_S

    def cut(self, start: int, stop: int | None) -> "Record":
        signals = {name: value[start:stop] for name, value in vars(self).items() if np.ndim(value)}
        return replace(self, **signals)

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
        """A mixer's rudder will fly with the new gains too, so it counts as the aileron's work."""
        rudder = np.zeros(len(self))
        if self.rudder is not None:
            rudder = self.rudder - self.rudder_mix * self.aileron
        return Segment(
            angle=self.roll,
            rate=self.roll_rate,
            command=self.aileron,
            others=np.array([self.roll, rudder]),
            airspeed=self.airspeed,
            turn_rate=self.turn_rate,
            bridged=self.bridged,
            stride=self.stride,
            timing_s=float(self.timing_s),
            log=int(self.log),
        )

    stretch = segment  # its released name


def design_airspeed(records: Sequence[Record]) -> float | None:
    return median_airspeed([record.segment for record in records])
