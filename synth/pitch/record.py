"""Flight data as the pitch design takes it."""

from dataclasses import dataclass

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.attitude.record import Record
from synth.attitude.structure import Segment
from synth.linear import Array, convolve
from synth.pitch.model import TYPICAL_DRAG

GRAVITY = 9.81
# Stands in for an airspeed that was not logged. The fit scales what depends on it.
TYPICAL_AIRSPEED = 20.0


@dataclass(frozen=True, eq=False)
class PitchRecord(Record):
    """`pitch_rate` is the body rate q, which in a turn is not dθ/dt."""

    pitch: Array
    pitch_rate: Array
    elevator: Array
    roll: Array
    airspeed: Array | None = None
    yaw_rate: Array | None = None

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
        others = self.unloading, logged, implied
        return self._segment(self.pitch, self.pitch_rate, self.elevator, *others)
