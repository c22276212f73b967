"""One rising clock for a log, in spite of damaged stamps and reboots."""

import numpy as np
from numpy.typing import NDArray

from groundstation.flight import Array
from groundstation.logs.messages import Messages, select

# Records are written a little out of order, but never by this much.
SLACK_S = 2.0
REBOOT_PAUSE_S = 10.0
# Before the first reference record of a boot and after the last, little can be said of a stamp.
OPEN_END_S = 3600.0


def _in_step(t: Array) -> NDArray[np.bool_]:
    """False for a stamp that is far from both of its neighbours."""
    steps = abs(np.diff(t))
    if len(steps) < 2:
        return np.ones(len(t), bool)
    close = steps <= max(SLACK_S, 10 * float(np.median(steps[:10_000])))
    return np.asarray(np.append(close, False) | np.insert(close, 0, False))


def on_one_clock(messages: Messages, notes: list[str]) -> Messages:
    """The records with a sound "t". After a reboot, time goes on from where it had stopped.

    The most frequent message is the reference, against which the others are placed by their order
    in the file. A message without "t" gets its time from there.
    """
    timed = [r for r in messages.values() if "t" in r and np.isfinite(r["t"]).any()]
    if not timed:
        return {}
    reference = max(timed, key=lambda records: len(records["t"]))
    t, order = (reference[field][np.isfinite(reference["t"])] for field in ("t", "order"))
    if (sound := _in_step(t)).any():
        t, order = t[sound], order[sound]
    (ends,) = np.nonzero(np.diff(t) < -SLACK_S)
    shifts = np.cumsum([0, *(t[ends] - t[ends + 1] + REBOOT_PAUSE_S)])
    clock = t + shifts[np.searchsorted(ends, np.arange(len(t)))]
    notes += [
        f"The clock restarts at {clock[end]:.0f} s; {shift:.1f} s is added to later times."
        for end, shift in zip(ends[:5], shifts[1:], strict=False)
    ]
    bounds = np.concatenate([[clock[0] - OPEN_END_S], clock, [clock[-1] + OPEN_END_S]])
    placed, lost = {}, 0
    for name in list(messages):
        records = messages.pop(name)
        if "t" not in records:
            placed[name] = records | {"t": np.interp(records["order"], order, clock)}
            continue
        place = np.searchsorted(order, records["order"])
        boot = np.searchsorted(ends, place)
        # Between the last reference record of one boot and the first of the next, either may hold.
        before = records["t"] + shifts[np.searchsorted(ends, place - 1)]
        times = np.where(abs(before - bounds[place]) < SLACK_S, before, records["t"] + shifts[boot])
        early = OPEN_END_S * np.isin(place - 1, ends)
        sound = (times > bounds[place] - SLACK_S - early) & (times < bounds[place + 1] + SLACK_S)
        records["t"] = np.where(early, np.maximum(times, bounds[place]), times)
        placed[name] = records if sound.all() else select(records, sound)
        lost += int((~sound).sum())
    if lost:
        notes.append(f"Left out {lost} records whose time stamps are damaged.")
    return placed
