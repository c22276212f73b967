"""What went wrong around the loop: its letting go, its loss, and an aircraft on its back."""

from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.flight import Flight, Signal
from groundstation.logs.companion import announcements
from groundstation.logs.cruise import Span, runs_of
from groundstation.logs.gain_sets import FlownGainSet, onboard_flag
from groundstation.runs.review import Incident
from onboard import status

PILOTS_CHOICE = (status.SWITCH, status.NOT_MANUAL, status.NOT_ARMED)
SILENCE_S = 2.0  # the loop reports ten times a second
AFTERMATH_S = 4.0
STEEP_DEG, INVERTED_DEG = 75, 100
# Severities. Within one kind, the steeper bank is the worse.
LET_GO, OSCILLATION, OVERLOAD, INVERSION = 1, 2, 3, 4


def _steepest_deg(roll: Signal, start: float, end: float) -> float:
    during = (roll.t >= start) & (roll.t <= end)
    return float(np.degrees(abs(roll.values[during]).max(initial=0)))


def _reason(flight: Flight, t: float) -> str | None:
    near = [each for each in announcements(flight.texts) if abs(each.t - t) < 1]
    return next((each.cause for each in near if each.state == status.OFF), None)


def _ends(flight: Flight, flag: Signal, roll: Signal) -> Iterator[tuple[float, bool]]:
    """When each engagement ended, and whether that was by falling silent."""
    following = np.append(flag.t[1:], roll.t[-1])
    for index in np.flatnonzero(flag.values > 0):
        start, end = flag.t[index], following[index]
        # A gap in the whole log is no silence of the loop's.
        heard = np.searchsorted(roll.t, end) - np.searchsorted(roll.t, start)
        if flight.onboard_demand and heard > roll.rate_hz * SILENCE_S:
            yield float(start), True
        elif index + 1 < len(flag.t) and flag.values[index + 1] == 0:
            yield float(end), False


def _hand_back(flight: Flight, roll: Signal, t: float, is_lost: bool) -> Incident | None:
    reason, bank = _reason(flight, t), _steepest_deg(roll, t, t + AFTERMATH_S)
    by_fault = is_lost if reason is None else reason not in PILOTS_CHOICE
    if not by_fault and bank < STEEP_DEG:
        return None
    if not by_fault:
        what = "was switched off"
    elif reason:
        what = f"let go ({reason})"
    else:
        what = "fell silent"
    text = f"At {t:.0f} s the onboard loop {what}, and the bank then reached {bank:.0f}°."
    return Incident(t=t, text=text, is_fault=True, label="let go", severity=LET_GO + bank / 180)


def _inversions(
    roll: Signal, stints: Sequence[FlownGainSet], hand_backs: Sequence[float]
) -> Iterator[Incident]:
    spans = [(piece.t[0], piece.t[-1]) for stint in stints for piece in stint.pieces]
    spans += [(t, t) for t in hand_backs]  # an engagement may be too short to score
    for first, stop in runs_of(abs(roll.values) > np.radians(INVERTED_DEG)):
        if stop - first < 2:  # a damaged sample
            continue
        t, bank = roll.t[first], _steepest_deg(roll, roll.t[first], roll.t[stop - 1])
        under_a_loop = any(start <= t <= end + AFTERMATH_S for start, end in spans)
        text = f"At {t:.0f} s the aircraft was inverted, at up to {bank:.0f}° of bank."
        if not under_a_loop:
            text += " No loop had flown it just before."
        severity = INVERSION + bank / 180
        yield Incident(t=t, text=text, is_fault=under_a_loop, label="inverted", severity=severity)


def happened_to(incident: Incident, stints: Sequence[FlownGainSet], flight: Flight) -> int | None:
    """Which of an axis's stints. What follows a hand-back belongs to the onboard loop."""
    flag = onboard_flag(flight)
    lately = np.linspace(incident.t - AFTERMATH_S, incident.t)
    on_board = [index for index, stint in enumerate(stints) if stint.flyer == "companion"]
    if on_board and flag and flag.held(lately).any():
        started = [index for index in on_board if stints[index].pieces[0].t[0] <= incident.t]
        return max(started or on_board[:1], key=lambda index: stints[index].pieces[0].t[0])
    flying = (
        (piece.t[0], index)
        for index, stint in enumerate(stints)
        for piece in stint.pieces
        if piece.t[0] < incident.t <= piece.t[-1] + AFTERMATH_S
    )
    return max(flying, default=(0, None))[1]


def find_incidents(
    flight: Flight, stints: Sequence[FlownGainSet], windows: Sequence[Span]
) -> list[Incident]:
    roll, flag = flight.roll, onboard_flag(flight)
    if roll is None:
        return []
    ends = list(_ends(flight, flag, roll)) if flag else []
    found = list(_inversions(roll, stints, [t for t, _ in ends]))
    for t, is_lost in ends:
        if incident := _hand_back(flight, roll, t, is_lost):
            found.append(incident)
    if windows:
        found = [each for each in found if any(start <= each.t <= end for start, end in windows)]
    return sorted(found, key=lambda incident: incident.t)
