"""Simulated flights before and after a change of gains, and what that change truly does.

The truth comes from the 6-DOF simulator's own state, and shares no code with the review.
"""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundstation.logs.loading import load_log
from groundstation.review.verdict import review
from sim.aircraft import STEP_S, Aircraft
from sim.airframe import GRAVITY, stock_airframe
from sim.autopilot.firmware import FIRMWARES
from sim.autopilot.stock import Stabiliser
from sim.course import step_demands
from sim.dynamics import Controls
from sim.pilot import throttle_for_speed
from sim.sortie import Plan, Sortie
from sim.turbulence import LIGHT

FLIGHT_S, TRUTH_S = 90, 30
# FF, P, I and the time constant, and for each the range of its factor on the firmware's default.
TERMS = {
    "arduplane": {
        "roll": ("RLL_RATE_FF", "RLL_RATE_P", "RLL_RATE_I", "RLL2SRV_TCONST"),
        "pitch": ("PTCH_RATE_FF", "PTCH_RATE_P", "PTCH_RATE_I", "PTCH2SRV_TCONST"),
    },
    "px4": {
        "roll": ("FW_RR_FF", "FW_RR_P", "FW_RR_I", "FW_R_TC"),
        "pitch": ("FW_PR_FF", "FW_PR_P", "FW_PR_I", "FW_P_TC"),
    },
}
FACTORS = ((0.6, 2), (0.7, 6), (0.5, 4), (0.5, 1.5))
# The times of a step up, and of the quiet after the step down, in the simulator's steps.
STEP_TIMES_S = {"roll": (4, 8), "pitch": (20, 23)}
QUIET_TIMES_S = {"roll": (22, 30), "pitch": (26, 27)}


class Pair(NamedTuple):
    seed: int
    airframe: str
    firmware: str
    old: dict
    new: dict


class Truth(NamedTuple):
    gust_error_deg: float
    overshoot_percent: float
    rise_s: float
    is_sound: bool  # in calm air it overshoots by less than 40 %, and comes to rest
    turn_error_deg: float = 0.0
    load_g: float = 0.0


def pair(seed):
    rng = np.random.default_rng(seed)
    airframe, firmware = str(rng.choice(["al37", "wing"])), str(rng.choice(list(TERMS)))
    defaults = Sortie(stock_airframe(airframe), firmware).autopilot.settings

    def tune():
        return {
            name: round(defaults[name] * float(np.exp(rng.uniform(*np.log(factors)))), 3)
            for names in TERMS[firmware].values()
            for name, factors in zip(names, FACTORS, strict=True)
        }

    return Pair(seed, airframe, firmware, tune(), tune())


def _sortie(case, tune, seed):
    sortie = Sortie(stock_airframe(case.airframe), case.firmware, seed=seed)
    sortie.autopilot.settings |= tune
    return sortie


def flown(case, tune, number, folder):
    """Each flight has its own air. It flies steps, the data flight's sharp inputs, or a mission."""
    rng = np.random.default_rng([case.seed, number])
    pattern = str(rng.choice(["steps", "racetrack", "figure-eight"], p=[0.5, 0.3, 0.2]))
    plan = Plan(pattern, "autopilot", FLIGHT_S, gustiness=LIGHT * rng.uniform(0.5, 2))
    sortie = _sortie(case, tune, int(rng.integers(2**32)))
    sortie.fly(plan)
    is_px4 = FIRMWARES[case.firmware].is_px4
    path = folder / f"{case.seed}-{number}-{pattern}.{'tlog' if is_px4 else 'bin'}"
    path.write_bytes(sortie.tlogs[0] if is_px4 else sortie.autopilot.log_service.logs[0])
    return load_log(path)


def _true_motion(case, tune, gustiness):
    """Roll and pitch in degrees, and aileron and elevator, at each step of the simulator."""
    sortie, rows = _sortie(case, tune, case.seed), []
    sortie.plan = Plan("steps", "autopilot", 2 * TRUTH_S, gustiness)
    sortie.autopilot.arm(True)
    for _ in range(round(TRUTH_S / STEP_S)):
        sortie.step()
        motion = sortie.aircraft.motion()
        rows.append([*np.degrees([motion.roll, motion.pitch]), *sortie.aircraft.surfaces[:2]])
    return np.array(rows).T


def _manoeuvre(case, tune, speed_ratio, demands, seconds):
    """The pitch above its first in degrees, and the load, with `demands` of bank and climb."""
    settings = _sortie(case, tune, 0).autopilot.settings
    airframe = stock_airframe(case.airframe)
    aircraft = Aircraft(airframe, np.random.default_rng(0), speed_ratio * airframe.cruise_m_s)
    stabiliser, rows = Stabiliser(settings), []
    stabiliser.hold(*aircraft.trim[:2], aircraft.speed)
    for t in np.arange(0, seconds, STEP_S):
        seen, (bank, climb) = aircraft.motion(), np.radians(demands(t))
        surfaces = stabiliser.step(bank, aircraft.level_pitch + climb, seen)
        aircraft.step(Controls(*surfaces, aircraft.trim.rudder, throttle_for_speed(aircraft, seen)))
        load = -aircraft.specific_force()[2] / GRAVITY
        rows.append([np.degrees(seen.pitch - aircraft.level_pitch), load])
    return np.array(rows).T


def large_manoeuvres(case, tune):
    """Rolling into a steep turn, and full stick back from a fast dive."""
    stick_deg = 30 if case.firmware == "px4" else 22
    pitch, _ = _manoeuvre(case, tune, 1, lambda t: (60 * min(t, 1), 0), 5)
    _, load = _manoeuvre(case, tune, 1.2, lambda t: (0, stick_deg * np.sign(t - 1.5)), 3)
    return {"turn_error_deg": float(abs(pitch).max()), "load_g": float(load.max())}


def truth(case, tune):
    """By axis. Both tunes of a pair meet the very same gusts."""
    calm, gusty = (_true_motion(case, tune, gustiness) for gustiness in (0, LIGHT))
    found = {}
    for row, axis in enumerate(("roll", "pitch")):
        start, end = (round(t / STEP_S) for t in STEP_TIMES_S[axis])
        size = np.degrees(step_demands(STEP_TIMES_S[axis][0] + 1)[row])
        share = (calm[row, start:end] - calm[row, start]) / size
        reached = [np.argmax(np.append(share, 1) >= level) for level in (0.1, 0.9)]
        quiet = calm[2 + row, slice(*(round(t / STEP_S) for t in QUIET_TIMES_S[axis]))]
        found[axis] = Truth(
            gust_error_deg=float(np.sqrt(np.mean((gusty[row] - calm[row]) ** 2))),
            overshoot_percent=float(100 * max(share.max() - 1, 0)),
            rise_s=float(STEP_S * (reached[1] - reached[0])),
            is_sound=bool(np.ptp(quiet) < 0.1 and share.max() < 1.4),
        )
    return found | {"pitch": found["pitch"]._replace(**large_manoeuvres(case, tune))}


def _wins(one, other):
    """Whether it is noticeably better in anything but its rise."""
    return (
        other.gust_error_deg > 1.1 * one.gust_error_deg
        or other.overshoot_percent > one.overshoot_percent + 5
        or other.turn_error_deg > max(1.2 * one.turn_error_deg, one.turn_error_deg + 0.5)
        or other.load_g > max(1.1 * one.load_g, 4)
        or (one.is_sound and not other.is_sound)
    )


def _may_be_preferred(one, other):
    return _wins(one, other) or (other.rise_s > 1.15 * one.rise_s and not _wins(other, one))


def _is_clearly_better(one, other):
    is_large = (
        other.gust_error_deg > 1.3 * one.gust_error_deg
        or other.overshoot_percent > one.overshoot_percent + 15
    )
    return is_large and not _wins(other, one)


def _without_parameters(log):
    return replace(log, flight=replace(log.flight, parameters={}, parameter_changes=()))


def _angles(found):
    """The yaw gains never change here."""
    return [loop for loop in found.loops if loop.axis in STEP_TIMES_S]


def tally(logs, old, new, with_parameters=True):
    """What the review makes of a flight with old gains, another with them, and one with new."""
    before, again, after = logs if with_parameters else map(_without_parameters, logs)
    counts = Counter()
    for loop in _angles(review(again, before=before)):
        counts["unchanged"] += 1
        counts["called changed"] += loop.outcome in ("better", "worse")
        counts["sound"] += old[loop.axis].is_sound
        counts["called an oscillation"] += old[loop.axis].is_sound and loop.score.oscillations > 0
    for loop in _angles(review(after, before=before)):
        ours, theirs = new[loop.axis], old[loop.axis]
        counts["changed"] += 1
        for outcome, order in (("better", (ours, theirs)), ("worse", (theirs, ours))):
            counts["wrong"] += loop.outcome == outcome and not _may_be_preferred(*order)
            counts["clear"] += _is_clearly_better(*order)
            counts["found"] += loop.outcome == outcome and _is_clearly_better(*order)
        counts["sound"] += ours.is_sound
        counts["called an oscillation"] += ours.is_sound and loop.score.oscillations > 0
    return counts


def fly_pair(seed, folder):
    """The arguments of `tally`."""
    case = pair(seed)
    tunes = case.old, case.old, case.new
    logs = [flown(case, tune, number, folder) for number, tune in enumerate(tunes)]
    return logs, truth(case, case.old), truth(case, case.new)
