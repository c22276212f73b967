"""How near a recording is to being enough for gains."""

from pathlib import Path
from typing import NamedTuple

from groundstation.errors import InputError, Refusal
from groundstation.logs import read_flight
from groundstation.logs.cruise import find_cruise
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.roll.evidence import NEEDED_EXCITATION, weigh

# Well above the least that synth takes, so that the gains' intervals are narrow too.
AMPLE_CRUISE_S, AMPLE_EXCITATION = 60, 3 * NEEDED_EXCITATION


class Assessment(NamedTuple):
    cruise_s: float
    excitation: float
    readiness: float  # 1 is enough to land
    advice: str


def assess(path: Path) -> Assessment:
    """What synth would make of the recording so far."""
    seconds = excitation = 0.0
    try:
        records = find_cruise(read_flight(path)).records
        seconds = sum(record.duration_s for record in records)
        excitation = weigh(records, KnownLags()).excitation
        advice = "Keep flying bank reversals."
    except (InputError, Refusal, DataError) as error:
        advice = str(error).partition(". ")[0].rstrip(".") + "."
    # Until synth would take the data, the meter stops at the mark where it starts to.
    share = (excitation or NEEDED_EXCITATION) / AMPLE_EXCITATION
    readiness = min(seconds / AMPLE_CRUISE_S, share, 1)
    advice = "Enough data: land when ready." if readiness == 1 else advice
    return Assessment(seconds, excitation, readiness, advice)
