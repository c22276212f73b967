"""The earlier flight that new gains are set beside, and when one will not do."""

import numpy as np

from groundstation.flight import Flight, Signal, wrapped
from groundstation.logs.cruise import Span
from groundstation.logs.loading import Log
from groundstation.runs import Run
from groundstation.runs.result import LogSummary
from groundstation.upload.identity import is_other_vehicle

# Two logs of one flight share the autopilot's clock, and differ only by their sampling.
SAME_ANGLE_RAD, LEAST_MOTION_RAD, LEAST_OVERLAP_S = np.radians(0.2), np.radians(2), 10.0
GIVE_ANOTHER = "Give an earlier flight of this aircraft."


def _is_same_flight(first: Flight, second: Flight) -> bool:
    if not (first.roll and second.roll):
        return False
    coarse, fine = sorted((first.roll, second.roll), key=lambda signal: signal.rate_hz)
    shared = fine.covers(coarse.t)
    t, roll = coarse.t[shared], coarse.values[shared]
    # Two flights agree while they stand on the ground, or fly level in calm air.
    is_lively = abs(roll - np.median(roll)) > LEAST_MOTION_RAD if len(t) else shared[:0]
    if not is_lively.any() or is_lively.sum() < LEAST_OVERLAP_S * coarse.rate_hz:
        return False
    gaps = abs(wrapped(roll - fine.angle_at(t)))[is_lively]
    return bool(np.quantile(gaps, 0.8) < SAME_ANGLE_RAD)


def objection(log: Log, before: Flight, before_sha256: str | None) -> str | None:
    """Why nothing can be learnt from comparing the two."""
    if is_other_vehicle(log.flight.vehicle, before.vehicle):
        return (
            "The flight before is another aircraft's: its firmware, serial number or system id "
            f"differs. {GIVE_ANOTHER}"
        )
    if before_sha256 == log.sha256 or _is_same_flight(log.flight, before):
        return f"The flight before is this same flight. {GIVE_ANOTHER}"
    return None


def runs_own_flight(run: Run) -> tuple[Flight, list[Span], LogSummary]:
    """The run's last usable log, as far as the run keeps it, and the parts that were used."""
    index, log = [entry for entry in enumerate(run.record.logs) if entry[1].segments][-1]
    columns = run.group(f"log{index}")
    t, signals = columns.pop("t"), {}
    for name, values in columns.items():
        logged = np.isfinite(values)
        if hasattr(Flight, name) and logged.any():
            signals[name] = Signal(t[logged], values[logged])
    speed = run.record.setting.speed
    signals["true_airspeed_ratio"] = Signal(t[:1], np.array([speed.true_ratio]))
    flight = Flight(
        "run", modes=tuple(log.modes), parameters=log.known_parameters, airspeed_use=speed.use
    )
    return flight.with_signals(signals), log.segments, log
