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
    return Incident(t=t, text=text, is_fault=True)


def _inversions(roll: Signal, stints: Sequence[FlownGainSet]) -> Iterator[Incident]:
    spans = [(piece.t[0], piece.t[-1]) for stint in stints for piece in stint.pieces]
    for first, stop in runs_of(abs(roll.values) > np.radians(INVERTED_DEG)):
        if stop - first < 2:  # a damaged sample
            continue
        t, bank = roll.t[first], _steepest_deg(roll, roll.t[first], roll.t[stop - 1])
        under_a_loop = any(start <= t <= end + AFTERMATH_S for start, end in spans)
        text = f"At {t:.0f} s the aircraft was inverted, at up to {bank:.0f}° of bank."
        if not under_a_loop:
            text += " No loop had flown it just before."
        yield Incident(t=t, text=text, is_fault=under_a_loop)


def find_incidents(
    flight: Flight, stints: Sequence[FlownGainSet], windows: Sequence[Span]
) -> list[Incident]:
    roll, flag = flight.signals["roll"], onboard_flag(flight)
    found = list(_inversions(roll, stints))
    for t, is_lost in _ends(flight, flag, roll) if flag else ():
        if incident := _hand_back(flight, roll, t, is_lost):
            found.append(incident)
    if windows:
        found = [each for each in found if any(start <= each.t <= end for start, end in windows)]
    return sorted(found, key=lambda incident: incident.t)
