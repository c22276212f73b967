"""One flight, as every reader hands it over: SI units, radians, the log's own seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Flight", "ModeChange", "ParameterChange", "Signal", "Text", "Vehicle"]

Array = NDArray[np.float64]
Parameters = Mapping[str, float]
# By number: each flight mode's name and, if it is no cruise, its phase.
Modes = dict[int, tuple[str, str | None]]

# A straight line bridges a few lost samples; over a longer gap it would invent motion.
LONGEST_GAP_S = 0.16
ESSENTIAL = {"roll": "roll angle", "roll_rate": "roll rate", "aileron": "aileron command"}
RATES = ("roll_rate", "pitch_rate", "yaw_rate")
SURFACES = ("aileron", "elevator", "rudder")
TRACK = ("latitude", "longitude", "altitude", "ground_speed")
FLAGS = ("armed", "airborne", "hovering", "engaged", "overridden", "lift_motors", "retuning")
# What the autopilot flew by: a healthy sensor, its own estimate, or no airspeed at all.
AirspeedUse = Literal["sensor", "estimate", "none"]


def wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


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

    def angle_at(self, t: Array) -> Array:
        """Like `at`, but the short way round between +π and -π."""
        return wrapped(np.interp(t, self.t, np.unwrap(self.values)))

    def covers(self, t: Array) -> NDArray[np.bool_]:
        """Whether each time lies between two samples that no gap parts."""
        longest = max(LONGEST_GAP_S, 2.5 / (self.rate_hz or np.inf))
        bounds = np.concatenate([[-np.inf], self.t, [np.inf]])
        after, before = np.searchsorted(self.t, t), np.searchsorted(self.t, t, side="right")
        return np.asarray(bounds[after + 1] - bounds[before] <= longest)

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


class Injection(NamedTuple):
    """A stretch in which a test signal was added to one axis."""

    axis: str
    start: float
    end: float
    signal: Signal | None = None  # in any unit; None if the log does not hold it


class Text(NamedTuple):
    t: float
    text: str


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
    airspeed: Signal | None = None  # in an autopilot's log, the one that it flew by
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
    elevator: Signal | None = None  # the command, -1..1, positive pitches up
    rudder: Signal | None = None  # the command, -1..1, positive yaws right
    pitch_demand: Signal | None = None  # on the datum of `pitch`
    # By signal name: the most by which a value may be older than its time stamp. Absent is none.
    staleness_s: Mapping[str, float] = field(default_factory=dict)
    airspeed_use: AirspeedUse | None = None  # None where the log does not say
    airspeed_doubt: str | None = None  # how GPS contradicts the speed that the autopilot flew by
    speed_scaler: Signal | None = None  # ArduPlane's factor on its gains
    true_airspeed_ratio: Signal | None = None  # true over equivalent airspeed
    texts: tuple[Text, ...] = ()  # of the autopilot and of the onboard loop
    onboard_parameters: tuple[ParameterChange, ...] = ()  # every report; unknown before the first
    overridden: Signal | None = None  # a flag: MAVLink overrides the aileron stick
    demand_stick: Signal | None = None  # -1..1: the stick that the onboard loop follows
    # `roll_demand` is the first of these two that was logged.
    onboard_demand: Signal | None = None
    autopilot_roll_demand: Signal | None = None
    obstacles: tuple[str, ...] = ()  # why this log cannot give gains, where the reader knows
    flaps: Signal | None = None  # from 0, up, to 1; flaperons, spoilers and crow count too
    lift_motors: Signal | None = None  # a flag: a quadplane's are running
    retuning: Signal | None = None  # a flag: the gains that fly are not those of `parameters`
    test_signals: tuple[Injection, ...] = ()
    side_force: Signal | None = None  # what an accelerometer feels to the right, in m/s²
    load_factor: Signal | None = None  # in g, upwards through the wing: 1 in level flight
    vibration: Signal | None = None  # in m/s², by the autopilot's own measure
    clipping: Signal | None = None  # a running count of accelerometer samples beyond its range
    roll_gain_share: Signal | None = None  # what the autopilot's own limiter leaves of the gains
    pitch_gain_share: Signal | None = None
    height_error: Signal | None = None  # above the demand, while the autopilot holds a height
    airspeed_error: Signal | None = None  # likewise
    retuning_by_axis: Mapping[str, Signal] = field(default_factory=dict)  # where the log tells

    @property
    def signals(self) -> dict[str, Signal]:
        members = ((member.name, getattr(self, member.name)) for member in fields(self))
        return {name: value for name, value in members if isinstance(value, Signal)}

    def with_signals(self, signals: Mapping[str, Signal]) -> "Flight":
        return replace(self, **signals)  # type: ignore[arg-type]

    def parameters_at(self, t: float = np.inf) -> dict[str, float]:
        """The autopilot's; by default, as the log ends."""
        changed = {change.name: change.value for change in self.parameter_changes if change.t <= t}
        return dict(self.parameters) | changed

    def phases(self, t: Array) -> NDArray[np.str_]:
        """At each time, why the flight mode is no cruise; empty where it is."""
        latest = np.searchsorted([mode.t for mode in self.modes], t, side="right")
        return np.array(["", *(mode.phase or "" for mode in self.modes)])[latest]

    def under_test(self, t: Array, axis: str | None = None) -> NDArray[np.bool_]:
        """Whether a test signal was being added to this axis, or to any."""
        found = np.zeros(len(t), bool)
        for test in self.test_signals:
            if axis in (None, test.axis):
                found |= (t >= test.start) & (t <= test.end)
        return found

    def retuning_of(self, axis: str) -> Signal | None:
        return self.retuning_by_axis.get(axis, self.retuning)

    def advice(self, signal: str) -> str:
        advice = self.logging_advice.get(signal)
        return f" Next time, {advice}." if advice else ""

    def missing_signals(self, labels: Mapping[str, str] = ESSENTIAL) -> list[str]:
        """A sentence for each essential signal that was not logged."""
        return [
            f"The log has no {label}.{self.advice(name)}"
            for name, label in labels.items()
            if name not in self.signals
        ]
