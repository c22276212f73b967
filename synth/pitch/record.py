"""Flight data as the pitch design takes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask, Segment
from synth.linear import Array, convolve
from synth.pitch.model import TYPICAL_DRAG

GRAVITY = 9.81
# Stands in for an airspeed that was not logged. The fit scales what depends on it.
TYPICAL_AIRSPEED = 20.0


@dataclass(frozen=True, eq=False)
class Record:
    """An unbroken stretch of cruise, sampled every LOOP_STEP_S.

    `pitch_rate` is the body rate q, which in a turn is not dθ/dt. `stride`, `bridged`, `timing_s`
    and `log` are those of a Segment.
    """

    pitch: Array
    pitch_rate: Array
    elevator: Array
    roll: Array
    airspeed: Array | None = None
    yaw_rate: Array | None = None
    stride: int = 1
    bridged: Mask | None = None
    timing_s: float = 0.0
    log: int = 0

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Record":
        """From its fields as a run stores them: all floats, and absent for None or a default."""
        return cls(
            pitch=arrays["pitch"],
            pitch_rate=arrays["pitch_rate"],
            elevator=arrays["elevator"],
            roll=arrays["roll"],
            airspeed=arrays.get("airspeed"),
            yaw_rate=arrays.get("yaw_rate"),
            stride=int(arrays["stride"]),
            bridged=arrays["bridged"] > 0 if "bridged" in arrays else None,
            timing_s=float(arrays.get("timing_s", 0.0)),
            log=int(arrays.get("log", 0)),
        )

    def __len__(self) -> int:
        return len(self.pitch)

    @property
    def duration_s(self) -> float:
        return len(self) * LOOP_STEP_S

    def cut(self, start: int, stop: int | None) -> "Record":
        signals = {name: value[start:stop] for name, value in vars(self).items() if np.ndim(value)}
        return replace(self, **signals)

    @property
    def falling_rate(self) -> float:
        """g / V: how fast the flight path would bend with no lift, in rad/s."""
        if self.airspeed is None:
            return GRAVITY / TYPICAL_AIRSPEED
        return GRAVITY / max(float(np.median(self.airspeed)), 1.0)

    @property
    def unloading(self) -> Array:
        """The part of `falling_rate` that bank and pitch turn away from the wing."""
        return np.asarray(self.falling_rate * (1 - np.cos(self.roll) * np.cos(self.pitch)))

    @property
    def turn_rate(self) -> Array:
        """dθ/dt - q. With no yaw rate logged, turns are taken to be coordinated."""
        yaw_rate = self.yaw_rate
        if yaw_rate is None:
            yaw_rate = self.falling_rate * np.sin(self.roll) * np.cos(self.pitch)
        return np.asarray(self.pitch_rate * (np.cos(self.roll) - 1) - yaw_rate * np.sin(self.roll))

    @property
    def segment(self) -> Segment:
        """Its other inputs are the unloading, and the speed gained over g: as logged, and as the
        climbs and dives imply. An airspeed sensor is noisy, and the pitch knows of no throttle.
        """
        fading = LOOP_STEP_S * np.exp(-TYPICAL_DRAG * LOOP_STEP_S * np.arange(len(self)))
        implied = -convolve(self.pitch - self.pitch.mean(), fading)
        logged = implied if self.airspeed is None else self.airspeed / GRAVITY
        return Segment(
            angle=self.pitch,
            rate=self.pitch_rate,
            command=self.elevator,
            others=np.array([self.unloading, logged, implied]),
            airspeed=self.airspeed,
            turn_rate=self.turn_rate,
            bridged=self.bridged,
            stride=self.stride,
            timing_s=float(self.timing_s),
            log=int(self.log),
        )

    stretch = segment  # its released name
