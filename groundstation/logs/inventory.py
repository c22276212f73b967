"""What a log holds, as `rolltune inspect` reports it."""

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import AirspeedUse, Flight, Vehicle
from groundstation.logs.cruise import Cruise, Span, find_cruise
from groundstation.runs.stored import Part, Unbounded


class LoggedSignal(Part):
    origin: str
    samples: int
    rate_hz: float
    start_s: float
    end_s: float
    longest_step_s: float = 0
    staleness_s: float = 0
    """The most by which a value may be older than its time stamp."""


class LoggedMode(Part):
    t: float
    name: str
    phase: str | None


class LoggedChange(Part):
    t: float
    name: str
    value: Unbounded


class Inventory(Part):
    format: int = 1
    log_format: str
    vehicle: Vehicle
    signals: dict[str, LoggedSignal]
    modes: list[LoggedMode]
    parameter_count: int
    parameter_changes: list[LoggedChange]
    segments: list[Span]
    left_out_s: dict[str, float]
    obstacles: list[str]
    """Why synth would refuse it before looking at the motion."""
    notes: list[str]
    airspeed_use: AirspeedUse | None = None
    """What the autopilot flew by; null where the log does not say."""


def _logged(flight: Flight, name: str) -> LoggedSignal:
    signal = flight.signals[name]
    return LoggedSignal(
        origin=flight.origins.get(name, ""),
        samples=len(signal.t),
        rate_hz=signal.rate_hz,
        start_s=signal.t[0],
        end_s=signal.t[-1],
        longest_step_s=np.diff(signal.t).max(initial=0),
        staleness_s=flight.staleness_s.get(name, 0),
    )


def inventory(flight: Flight) -> Inventory:
    try:
        cruise, obstacles = find_cruise(flight), list[str]()
    except Refusal as refusal:
        cruise, obstacles = Cruise((), (), {}), list(refusal.reasons)
    return Inventory(
        log_format=flight.format,
        vehicle=flight.vehicle,
        signals={name: _logged(flight, name) for name in flight.signals},
        modes=[LoggedMode.model_validate(mode) for mode in flight.modes],
        parameter_count=len(flight.parameters),
        parameter_changes=[LoggedChange.model_validate(c) for c in flight.parameter_changes],
        segments=list(cruise.segments),
        left_out_s=cruise.left_out,
        obstacles=obstacles,
        notes=list(flight.notes),
        airspeed_use=flight.airspeed_use,
    )
