"""Where a log shows a test signal: the Lua script's, the onboard loop's, or a firmware's own."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from groundstation.flight import SURFACES, Injection, Signal, Text
from groundstation.logs.companion import announcements
from groundstation.logs.messages import Signals
from onboard import script, status
from synth.axes import AXES

SYSTEM_ID_AXES = {20: "roll", 21: "pitch", 22: "roll", 23: "pitch"}  # by SID_AXIS
PX4_STATES = {"roll": (2, 3), "pitch": (4, 5), "yaw": (6, 7)}  # each with the pause after it
# Where a test logs the surfaces more often than AETR does, and their full travel there.
FAST_SURFACES = (
    (("RTT.Ail", "RTT.Elev", "RTT.Rudd"), 1),
    (("SIDP.Aile", "SIDP.Elev"), 45),
)
LONGEST_PAUSE_S = 1.0
SCRIPT_TEST_S = 90.0
LONGEST_LOOP_S, ONE_LOOP_WITHIN_S = 0.021, 0.005


def _bursts(signals: Signals, origin: str) -> Iterator[Signal]:
    """The unbroken stretches of a field that is logged only during a test."""
    t, values = signals.column(origin) or (np.zeros(0), np.zeros(0))
    sound = np.isfinite(values) & (np.diff(t, prepend=-inf) > 0)
    t, values = t[sound], values[sound]
    for rows in np.split(np.arange(len(t)), np.flatnonzero(np.diff(t) > LONGEST_PAUSE_S) + 1):
        if len(rows) > 1:
            yield Signal(t[rows], values[rows])


def _logged(axis: str, burst: Signal) -> Injection:
    return Injection(axis, float(burst.t[0]), float(burst.t[-1]), burst)


def of_the_script(signals: Signals, texts: Sequence[Text]) -> list[Injection]:
    """A telemetry log has only the script's texts."""
    found = [_logged(a, b) for a in AXES for b in _bursts(signals, f"RTT.{a.capitalize()}")]
    if found:
        return found
    ends = [text.t for text in texts if text.text.startswith(script.TEST_ENDED)]
    for start in (text.t for text in texts if text.text == script.TEST_STARTED):
        end = min([start + SCRIPT_TEST_S, *(t for t in ends if t > start)])
        found += [Injection(axis, start, end) for axis in AXES]
    return found


def of_the_onboard_loop(signals: Signals, texts: Sequence[Text]) -> list[Injection]:
    """Its signal is what the aileron holds beyond the pilot's stick."""
    aileron, stick = signals.found.get("aileron"), signals.found.get("demand_stick")
    added = aileron and stick and Signal(aileron.t, aileron.values - stick.at(aileron.t))
    said, engaged, found = announcements(texts), signals.found.get("engaged"), []
    for each, following in zip(said, [*(other.t for other in said[1:]), inf], strict=False):
        if each.state == status.INJECTING and engaged:
            last_report = engaged.t[engaged.t <= following].max(initial=each.t)  # it may be lost
            found.append(Injection("roll", each.t, float(last_report), added))
    return found


def of_system_id(signals: Signals) -> list[Injection]:
    """SIDS names the axis as each sweep starts. Those of a VTOL's motors are none of ours."""
    settings = signals.column("SIDS.Ax")
    if settings is None:
        return []
    found = []
    for burst in _bursts(signals, "SIDD.Targ"):
        if axis := SYSTEM_ID_AXES.get(
            round(np.nan_to_num(Signal(*settings).held(burst.t[:1]).item()))
        ):
            found.append(_logged(axis, burst))
    return found


def of_px4_autotune(signals: Signals) -> list[Injection]:
    topic, found = "autotune_attitude_control_status", []
    for index, (axis, states) in enumerate(PX4_STATES.items()):
        state, added = (signals.column(f"{topic}.{n}") for n in ("state", f"rate_sp[{index}]"))
        if not (state and added):
            continue
        t, values = added[0], np.nan_to_num(added[1])
        (rows,) = np.nonzero(np.isin(state[1], states) & (np.diff(t, prepend=-inf) > 0))
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            if values[run].any():
                found.append(_logged(axis, Signal(t[run], values[run])))
    return found


def add_fast_surfaces(signals: Signals) -> None:
    """A script runs between two loops, so what it reads is as old as the last gyro sample."""
    gyro = signals.found.get("roll_rate")
    for origins, full_travel in FAST_SURFACES:
        for name, origin in zip(SURFACES, origins, strict=False):
            slow, fast = signals.found.get(name), signals.column(origin)
            if not (gyro and slow and fast and signals.origins[name].startswith("AETR")):
                continue
            stamps = gyro.t[np.maximum(np.searchsorted(gyro.t, fast[0], "right") - 1, 0)]
            is_sound = (abs(fast[0] - stamps) < LONGEST_LOOP_S) & (abs(fast[1]) <= 2 * full_travel)
            next_slow = slow.t[np.searchsorted(slow.t[:-1], stamps - ONE_LOOP_WITHIN_S)]
            is_new = is_sound & (abs(next_slow - stamps) > ONE_LOOP_WITHIN_S)
            t, first = np.unique(np.r_[slow.t, stamps[is_new]], return_index=True)
            values = np.r_[slow.values, fast[1][is_new] / full_travel]
            signals.found[name] = Signal(t, values[first])
