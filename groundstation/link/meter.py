"""How near a recording is to being enough for gains, in roll and in pitch."""

from dataclasses import dataclass
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.flight import Flight
from groundstation.logs import read_flight
from groundstation.logs.cruise import could_tune, find_cruise
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.identification import NEEDED_EXCITATION, identify
from synth.axes import PITCH, ROLL

# Well above the least that synth takes, so that the gains' intervals are narrow too.
AMPLE_CRUISE_S, AMPLE_EXCITATION = 60, 3 * NEEDED_EXCITATION


@dataclass
class Reading:
    cruise_s: float = 0.0
    excitation: float = 0.0
    readiness: float = 0.0  # of roll; 1 is enough to land
    pitch_readiness: float = 0.0
    advice: str = "Waiting for data."


def _of_axis(flight: Flight, axis: Axis) -> tuple[float, float, str | None]:
    """The seconds of cruise, their excitation, and why synth would refuse them, if it would."""
    seconds = 0.0
    try:
        records = find_cruise(flight, axis=axis).records
        seconds = sum(record.duration_s for record in records)
        return seconds, identify(axis, records, KnownLags()).excitation, None
    except (InputError, Refusal, DataError) as error:
        return seconds, 0.0, str(error.args[0])


def _readiness(cruise_s: float, excitation: float) -> float:
    # Until synth would take the data, the meter stops at the mark where it starts to.
    share = (excitation or NEEDED_EXCITATION) / AMPLE_EXCITATION
    return min(cruise_s / AMPLE_CRUISE_S, share, 1)


def read_meter(path: Path) -> Reading:
    """What synth would make of the recording so far."""
    try:
        flight = read_flight(path)
    except InputError as error:
        return Reading(advice=str(error))
    seconds, excitation, refusal = _of_axis(flight, ROLL)
    advice = refusal or "Keep flying bank reversals."
    roll, pitch = _readiness(seconds, excitation), 0.0
    if could_tune([flight], (), PITCH):  # or else a fit is spared
        pitch = _readiness(*_of_axis(flight, PITCH)[:2])
    if roll == 1 and pitch == 1:
        advice = "Enough data for roll and pitch: land when ready."
    elif roll == 1 and "elevator" not in flight.signals:
        advice = "Enough data for roll: land when ready. Pitch lacks an elevator signal."
    elif roll == 1:
        advice = "Enough data for roll. For pitch too, move the nose briskly 10° up and down."
    return Reading(seconds, excitation, roll, pitch, advice)
