"""Finding the cruise for the pitch axis. Turns and changes of speed stay in; the stall does not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import (
    Cruise,
    Mask,
    Span,
    cruise_airspeed,
    cut_cruise,
    require_signals,
    unfit,
)
from groundstation.logs.resampling import resampled, sampling, time_grid
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.pitch.evidence import weigh
from synth.pitch.promise import is_promising
from synth.pitch.record import Record
from synth.pitch.stall import near_stall

SIGNALS = {"pitch": "pitch angle", "pitch_rate": "pitch rate", "elevator": "elevator command"}
# A slower yaw rate tells less of a turn than the bank does.
SLOWEST_YAW_RATE_HZ = 4.5


class PitchProgress(NamedTuple):
    cruise_s: float
    excitation: float  # 0 while pitch would be refused
    refusal: str | None


def _whole_record(flight: Flight, t: Array, airspeed: Array | None) -> Record:
    pitch, rate, elevator, roll = (resampled(flight, name, t) for name in (*SIGNALS, "roll"))
    yaw_rate = None
    if flight.yaw_rate and flight.yaw_rate.rate_hz >= SLOWEST_YAW_RATE_HZ:
        yaw_rate = flight.yaw_rate.at(t)
    stride, bridged, timing_s = sampling(flight, t, *SIGNALS)
    return Record(pitch, rate, elevator, roll, airspeed, yaw_rate, stride, bridged, timing_s)


def find_cruise(
    flight: Flight, windows: Sequence[Span] = (), keep_extremes: bool = False
) -> Cruise[Record]:
    """The cruise for the pitch axis."""
    require_signals(flight, SIGNALS)
    if not flight.roll:
        advice = flight.advice("roll")
        raise Refusal(f"The log has no roll angle, which pitch needs to allow for turns.{advice}")
    t = time_grid(flight.signals["pitch_rate"])
    airspeed = cruise_airspeed(flight, t)
    whole = _whole_record(flight, t, airspeed)
    reasons = unfit(flight, t, airspeed, list(SIGNALS), windows, keep_extremes)
    if not keep_extremes:
        cruising: Mask = ~np.any(list(reasons.values()), axis=0)
        reasons["near the stall"] = near_stall(whole, cruising)
    return cut_cruise(t, whole, reasons)


def could_tune_pitch(flights: Sequence[Flight], windows: Sequence[Span] = ()) -> bool:
    """Whether pitch is worth a try. It makes no fit, so pitch may still be refused."""
    try:
        cruises = [find_cruise(flight, windows) for flight in flights]
    except Refusal:
        return False
    return is_promising([record for cruise in cruises for record in cruise.records])


def pitch_progress(flight: Flight) -> PitchProgress:
    """What a design for pitch would make of the flight so far."""
    try:
        records = find_cruise(flight).records
    except Refusal as refusal:
        return PitchProgress(0.0, 0.0, refusal.reasons[0])
    cruise_s = sum(record.duration_s for record in records)
    try:
        return PitchProgress(cruise_s, weigh(records, KnownLags()).excitation, None)
    except DataError as error:
        return PitchProgress(cruise_s, 0.0, str(error))
