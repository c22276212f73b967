"""One flight, as every reader hands it over: SI units, radians, the log's own seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Flight", "ModeChange", "ParameterChange", "Signal", "Vehicle"]

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Signal:
    """Finite samples at strictly rising times, at the rate they were logged. Never empty."""

    t: Array
    values: Array

    @property
    def rate_hz(self) -> float:
        """The usual rate, whatever gaps there are."""
        steps = np.diff(self.t)
        if not len(steps):
            return 0.0
        # A mean, since schedulers alternate between two steps, and a median would pick one.
        return float(1 / steps[steps <= 3 * np.median(steps)].mean())

    def at(self, t: Array) -> Array:
        """Values on straight lines between the samples, which adds no lag."""
        return np.interp(t, self.t, self.values)

    def held(self, t: Array) -> Array:
        """The latest value at each time, for flags; the first value before the first sample."""
        return self.values[np.maximum(np.searchsorted(self.t, t, side="right") - 1, 0)]


class ModeChange(NamedTuple):
    t: float
    name: str
    # Why this mode is no fixed-wing cruise ("take-off", "landing", "hover"), if it is not.
    phase: str | None = None


class ParameterChange(NamedTuple):
    t: float
    name: str
    value: float


@dataclass(frozen=True)
class Vehicle:
    """What a log tells of the aircraft that wrote it. None where it does not say."""

    autopilot: str | None = None  # "ardupilot" or "px4"
    firmware: str | None = None
    kind: str | None = None  # "plane", "vtol", "multicopter", "rover" and so on
    system_id: int | None = None
    hardware_id: str | None = None


@dataclass(frozen=True, eq=False)
class Flight:
    """A signal that was not logged is None."""

    format: str
    roll: Signal | None = None  # -π..π, right wing down is positive
    roll_rate: Signal | None = None  # body rate p
    aileron: Signal | None = None  # the command, -1..1, positive rolls right
    airspeed: Signal | None = None
    pitch: Signal | None = None
    pitch_rate: Signal | None = None  # body rate q
    yaw_rate: Signal | None = None  # body rate r
    roll_demand: Signal | None = None
    latitude: Signal | None = None
    longitude: Signal | None = None
    altitude: Signal | None = None
    ground_speed: Signal | None = None
    armed: Signal | None = None  # this and the next three are flags, 0 or 1
    airborne: Signal | None = None  # the autopilot's own judgement
    hovering: Signal | None = None  # a VTOL in hover or transition
    engaged: Signal | None = None  # the onboard loop has the aileron
    modes: tuple[ModeChange, ...] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)  # each one's first value
    parameter_changes: tuple[ParameterChange, ...] = ()
    vehicle: Vehicle = Vehicle()
    # By signal name: the field it came from, and how to have this autopilot log it, or faster.
    origins: Mapping[str, str] = field(default_factory=dict)
    logging_advice: Mapping[str, str] = field(default_factory=dict)
    # What was damaged, lost or assumed, in sentences for the user.
    notes: tuple[str, ...] = ()

    @property
    def signals(self) -> dict[str, Signal]:
        members = ((member.name, getattr(self, member.name)) for member in fields(self))
        return {name: value for name, value in members if isinstance(value, Signal)}
