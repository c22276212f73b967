"""A first look at a flight: who flew each axis, its health, and what went wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

from groundstation.errors import Refusal
from groundstation.flight import Flight
from groundstation.logs.cruise import Span
from groundstation.logs.gain_sets import FlownGainSet, injecting, led_by, onboard_flag
from groundstation.review.health import check_health, overloads
from groundstation.review.incidents import find_incidents
from groundstation.review.scoring import SCORING
from groundstation.review.tunes import MIN_FLIGHT_S
from groundstation.runs.health import Health
from groundstation.runs.review import Incident
from synth.attitude.law import AxisName
from synth.axes import AXES


@dataclass(frozen=True, eq=False)
class Survey:
    flight: Flight
    windows: Sequence[Span]
    flown: dict[AxisName, list[FlownGainSet]]
    unscored: dict[AxisName, Refusal]  # why an axis cannot be scored
    health: Health
    incidents: list[Incident]


def _without_a_demand(flight: Flight, axis: AxisName) -> Refusal:
    flag, axis = onboard_flag(flight), led_by(axis)
    if flag and injecting(flight, flag.t).any():
        advice = "The onboard loop added a test signal, so this is a data flight: give it to synth."
    elif flight.test_signals:
        return Refusal(
            "This flight holds little but a test signal, which says nothing of how the gains "
            "follow a pilot. It is a data flight: give it to synth, and review the next one."
        )
    else:
        advice = (
            "Give the log of a flight with the onboard loop engaged or in a stabilised mode; "
            f"a table needs a {axis}_demand column."
        )
    angle = AXES[axis].angle
    cause = f"This log has less than {MIN_FLIGHT_S:.0f} s of cruise under a {angle} demand."
    return Refusal(f"{cause} {advice}")


def survey_flight(flight: Flight, windows: Sequence[Span], max_load_g: float | None) -> Survey:
    flown, unscored = dict[AxisName, list[FlownGainSet]](), {}
    for axis, scoring in SCORING.items():
        try:
            flown[axis] = scoring.split(flight, windows, AXES[axis])
        except Refusal as refusal:
            flown[axis], unscored[axis] = [], refusal
        if max((each.duration_s for each in flown[axis]), default=0) < MIN_FLIGHT_S:
            unscored.setdefault(axis, _without_a_demand(flight, axis))
    health = check_health(flight, windows, max_load_g)
    incidents = find_incidents(flight, flown["roll"], windows)
    incidents += overloads(health, max_load_g, flight)
    return Survey(flight, windows, flown, unscored, health, incidents)
