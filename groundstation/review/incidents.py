"""What went wrong around the loop: its letting go or loss, the guard, and an inversion."""

from collections.abc import Iterator, Sequence

import numpy as np

from groundstation.flight import Flight, Signal
from groundstation.logs.companion import announcements
from groundstation.logs.cruise import Span, runs_of
from groundstation.logs.gain_sets import FlownGainSet, onboard_flag
from groundstation.runs.review import Incident
from onboard import script, status
from synth.axes import AXES

PILOTS_CHOICE = (status.SWITCH, status.NOT_MANUAL, status.NOT_ARMED)
SILENCE_S = 2.0  # the loop reports ten times a second
AFTERMATH_S = 4.0
STEEP_DEG, INVERTED_DEG = 75, 100
# Severities. Within one kind, the steeper bank is the worse.
BY_CHOICE, LET_GO, OSCILLATION, OVERLOAD, INVERSION, GUARD = 0, 1, 2, 3, 4, 5
JUST_BEFORE_S = 0.1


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


def _went_back(t: float, cause: str) -> Incident:
    """The Lua script's guard has put back the gains from before the upload."""
    by_choice = cause == "switch"
    if by_choice:
        text = f"At {t:.0f} s the pilot's switch put the old gains back, and they have stayed."
    else:
        text = (
            f"At {t:.0f} s the script put the old gains back: {cause}. Do not fly the new gains "
            "again; use gentler ones."
        )
    return Incident(
        t=t,
        text=text,
        is_fault=not by_choice,
        label="old gains back",
        severity=BY_CHOICE if by_choice else GUARD,
        axis=next((axis for axis in AXES if cause.startswith(axis)), "roll"),
    )


def _guard_incidents(flight: Flight) -> list[Incident]:
    said = (each for each in flight.texts if each.text.startswith(script.WENT_BACK))
    return [_went_back(t, text.removeprefix(script.WENT_BACK).strip()) for t, text in said]


def happened_to(incident: Incident, stints: Sequence[FlownGainSet], flight: Flight) -> int | None:
    """Which of an axis's stints. What follows a hand-back belongs to the onboard loop."""
    flag = onboard_flag(flight)
    lately = np.linspace(incident.t - AFTERMATH_S, incident.t)
    on_board = [index for index, stint in enumerate(stints) if stint.flyer == "companion"]
    if on_board and flag and flag.held(lately).any():
        started = [index for index in on_board if stints[index].pieces[0].t[0] <= incident.t]
        return max(started or on_board[:1], key=lambda index: stints[index].pieces[0].t[0])
    # Gains that rang at once have no stint, and those before them are not to blame.
    held = flight.parameters_at(incident.t - JUST_BEFORE_S)
    flying = (
        (piece.t[0], index)
        for index, stint in enumerate(stints)
        if all(held.get(name, value) == value for name, value in stint.gain_set.items())
        for piece in stint.pieces
        if piece.t[0] < incident.t <= piece.t[-1] + AFTERMATH_S
    )
    return max(flying, default=(0, None))[1]


def find_incidents(
    flight: Flight, stints: Sequence[FlownGainSet], windows: Sequence[Span]
) -> list[Incident]:
    roll, flag = flight.roll, onboard_flag(flight)
    found = _guard_incidents(flight)
    if roll:
        ends = list(_ends(flight, flag, roll)) if flag else []
        found += _inversions(roll, stints, [t for t, _ in ends])
        found += filter(None, (_hand_back(flight, roll, t, is_lost) for t, is_lost in ends))
    if windows:
        found = [each for each in found if any(start <= each.t <= end for start, end in windows)]
    return sorted(found, key=lambda incident: incident.t)
