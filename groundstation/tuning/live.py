"""Gains while you fly: what synth makes of a recording so far, and whether that has settled."""

import math
from pathlib import Path

from groundstation.errors import InputError, listed
from groundstation.firmware.airframe_setup import yaw_effectors
from groundstation.link.reading import AxisReading, Reading
from groundstation.logs import read_flight
from groundstation.logs.loading import Log
from groundstation.pipeline import draft_run
from groundstation.runs.result import Result
from groundstation.tuning.analysis import analyse
from groundstation.tuning.choices import Tuning
from synth.attitude.identification import NEEDED_EXCITATION
from synth.axes import AXES

# Well above the least that synth takes, so that the gains' intervals are narrow too.
AMPLE_CRUISE_S, AMPLE_EXCITATION = 60, 3 * NEEDED_EXCITATION
# The gains have settled if this much further flight has moved them by no more than this share.
SETTLING_S, SETTLED = 10.0, 0.07
NEARLY = 0.9
# Yaw's fit costs more than the other two together, so it waits for this much more flight.
YAW_EVERY_S = 15.0


class LiveTuner:
    """It remembers its readings, to see the gains settle."""

    def __init__(self) -> None:
        self._earlier: list[AxisReading] = []
        self._yaw: tuple[AxisReading, ...] = ()  # none without a rudder
        self._yaw_at_s = -math.inf

    def _has_settled(self, axis: str, cruise_s: float, gain: float) -> bool:
        own = [each for each in self._earlier if each.axis == axis]
        before = [each for each in own if each.cruise_s <= cruise_s - SETTLING_S]
        since = own[own.index(before[-1]) :] if before else []
        return bool(since) and all(abs(each.main_gain - gain) <= SETTLED * gain for each in since)

    def _of_axis(self, result: Result) -> AxisReading:
        cruise_s, gains = result.data.duration_s, result.gains or {}
        excitation = result.data.excitation if gains else NEEDED_EXCITATION
        readiness = min(cruise_s / AMPLE_CRUISE_S, excitation / AMPLE_EXCITATION, 1)
        main_gain = next(iter(gains.values()), 0.0)
        if result.verdict != "pass" or not self._has_settled(result.axis, cruise_s, main_gain):
            readiness = min(readiness, NEARLY)
        intervals, obstacle = result.gain_intervals or {}, " ".join(result.causes[:1])
        return AxisReading(result.axis, cruise_s, readiness, gains, intervals, obstacle)

    def read(self, path: Path) -> Reading:
        try:
            flight = read_flight(path)
            now_s = flight.roll_rate.t[-1] if flight.roll_rate else -math.inf
            has_rudder = yaw_effectors(flight.parameters_at()) != frozenset()
            with_yaw = has_rudder and now_s >= self._yaw_at_s + YAW_EVERY_S
            logs = [Log(path.name, "", flight)]
            analyses = [analyse(logs, axis=axis) for axis in AXES if with_yaw or axis != "yaw"]
            results = [draft.record for draft in draft_run(analyses, lambda _: Tuning(), {})]
        except InputError as error:
            return Reading(advice=str(error))
        fresh = [self._of_axis(each) for each in results]
        self._earlier += fresh
        if with_yaw or not has_rudder:
            self._yaw, self._yaw_at_s = tuple(each for each in fresh if each.axis == "yaw"), now_s
        axes = (*(each for each in fresh if each.axis != "yaw"), *self._yaw)
        return Reading(axes, _advice(axes))


def _advice(axes: tuple[AxisReading, ...]) -> str:
    ready = [each.axis for each in axes if each.readiness == 1]
    wanting = next((each for each in axes if each.readiness < 1), None)
    if wanting is None:
        return "Enough for every axis: land when ready."
    lead = f"Enough for {listed(ready)}. " if ready else ""
    if wanting.axis == "yaw":  # it comes last, and the others are of use without it
        lead = f"Enough for {' and '.join(ready)}: you may land. "
    return f"{lead}For {wanting.axis}: {wanting.obstacle or 'Keep flying the test.'}"
