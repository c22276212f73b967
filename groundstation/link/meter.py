"""How near a recording is to being enough for gains, in roll and in pitch."""

from pathlib import Path
from typing import NamedTuple

from groundstation.errors import InputError, Refusal
from groundstation.flight import Flight
from groundstation.logs import read_flight
from groundstation.logs.cruise import find_cruise
from groundstation.logs.pitch_cruise import could_tune_pitch, pitch_progress
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import NEEDED_EXCITATION
from synth.roll.evidence import weigh

# Well above the least that synth takes, so that the gains' intervals are narrow too.
AMPLE_CRUISE_S, AMPLE_EXCITATION = 60, 3 * NEEDED_EXCITATION


class Assessment(NamedTuple):
    cruise_s: float
    excitation: float
    readiness: float  # of roll; 1 is enough to land
    pitch_readiness: float
    advice: str


def _readiness(cruise_s: float, excitation: float) -> float:
    # Until synth would take the data, the meter stops at the mark where it starts to.
    share = (excitation or NEEDED_EXCITATION) / AMPLE_EXCITATION
    return min(cruise_s / AMPLE_CRUISE_S, share, 1)


def _first_sentence(error: Exception) -> str:
    return str(error).partition(". ")[0].rstrip(".") + "."


def _pitch_readiness(flight: Flight) -> float:
    if not could_tune_pitch([flight]):
        return 0.0  # and a fit is spared
    progress = pitch_progress(flight)
    return _readiness(progress.cruise_s, progress.excitation)


def assess(path: Path) -> Assessment:
    """What synth would make of the recording so far."""
    try:
        flight = read_flight(path)
    except InputError as error:
        return Assessment(0.0, 0.0, 0.0, 0.0, _first_sentence(error))
    seconds = excitation = 0.0
    try:
        records = find_cruise(flight).records
        seconds = sum(record.duration_s for record in records)
        excitation = weigh(records, KnownLags()).excitation
        advice = "Keep flying bank reversals."
    except (InputError, Refusal, DataError) as error:
        advice = _first_sentence(error)

    roll, pitch = _readiness(seconds, excitation), _pitch_readiness(flight)
    if roll == 1 and pitch == 1:
        advice = "Enough data for roll and pitch: land when ready."
    elif roll == 1 and "elevator" not in flight.signals:
        advice = "Enough data for roll: land when ready. Pitch lacks an elevator signal."
    elif roll == 1:
        advice = "Enough data for roll. For pitch too, move the nose briskly 10° up and down."
    return Assessment(seconds, excitation, roll, pitch, advice)
