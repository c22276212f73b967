"""A preset on an autopilot's own controller: the crispest tune, backed off along one line.

So the slider can only go one way: a gentler tune has less of every gain, and a longer τ.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import MIN_TAU_S, CascadeGains, inverse_gain
from groundstation.firmware.envelope import LIKELY_SLOWEST, SpeedRange, envelope
from groundstation.firmware.load import FILTER_LAG_OVER_TAU
from groundstation.firmware.manoeuvres import STEEP_BANK, TURN_RESERVE, USUAL_BANK, turn_rate
from groundstation.firmware.target import Parameters, assess
from groundstation.firmware.targets import conditions_of, speed_range
from groundstation.runs.tunes import Setting
from groundstation.tuning.loop_shaping import Loops, Shaped, crispest
from synth.attitude.identification import Identification
from synth.attitude.presets import Limits

LONGEST_TAU_S = 1.5
BY_THE_LOAD = "the load at full stick, unless you state a higher limit for the airframe"
STEEPEST_BANK = math.radians(70)
# Shares of the crispest gains, to try in turn where a preset's own does not pass.
LADDER = 0.97 * 0.88 ** np.arange(14)


def _design_range(present: Parameters, plant: Identification, speed: Speed) -> SpeedRange:
    """An unknown vehicle most likely has the default slow end, by which its upload is judged."""
    speeds = speed_range(present, plant, speed)
    return replace(speeds, slow=LIKELY_SLOWEST) if speeds.is_slow_assumed else speeds


def _time_constants(
    autopilot: Autopilot,
    plant: Identification,
    present: Parameters,
    speed: Speed,
    max_load_g: float | None,
) -> tuple[float, float]:
    """The shortest and the longest that the search may take."""
    if autopilot.is_vtol(present):
        kept = present[autopilot.names[plant.axis.name].time_constant]
        return kept, kept
    found = autopilot.reversal(present, plant, speed)
    if not (found and speed.m_s):
        return MIN_TAU_S, LONGEST_TAU_S
    # The rate limit also caps a turn: a steep one in cruise, and a usual one just above its stall.
    true_m_s, most = (
        speed.m_s * speed.true_ratio,
        math.radians(autopilot.stick_reach_deg(present)[0]),
    )
    steep, usual = min(max(most, STEEP_BANK), STEEPEST_BANK), min(most, USUAL_BANK)
    slowest_m_s = true_m_s * speed_range(present, plant, speed).slow / math.sqrt(math.cos(usual))
    needed = max(TURN_RESERVE * turn_rate(steep, true_m_s), turn_rate(usual, slowest_m_s))
    return found[0].least_tau_s(needed, max_load_g), LONGEST_TAU_S


@lru_cache(maxsize=8)  # so that the slider searches only once
def _crispest(
    autopilot: Autopilot,
    plant: Identification,
    parameters: tuple[tuple[str, float], ...],
    speed: Speed,
    max_load_g: float | None,
) -> Shaped:
    present = dict(parameters)
    conditions = envelope(_design_range(present, plant, speed), plant, speed)
    loops = Loops(autopilot, present, plant, conditions)
    taus_s = _time_constants(autopilot, plant, present, speed, max_load_g)
    has_derivative = autopilot.has_derivative(present, plant.axis.name)
    cascade, limits = crispest(loops, inverse_gain(plant.model), taus_s, has_derivative)
    if autopilot.is_vtol(present):
        limits.append("the time constant that a VTOL keeps")
    elif taus_s[0] > MIN_TAU_S and math.isclose(cascade.tau, taus_s[0], rel_tol=0.03):
        limits.append(BY_THE_LOAD)
    return Shaped(cascade, limits)


def backed_off(crisp: CascadeGains, share: float, keeps_tau: bool) -> CascadeGains:
    """The feed-forward stays, as it is the aircraft's own."""
    tau = crisp.tau if keeps_tau else round(crisp.tau / math.sqrt(share), 3)
    k_p, k_i, k_d = (share * gain for gain in (crisp.k_p, crisp.k_i, crisp.k_d))
    filter_hz = round(1 / (2 * math.pi * FILTER_LAG_OVER_TAU * tau), 2)
    return CascadeGains(tau, crisp.k_ff, k_p, k_i, k_d, filter_hz)


def _shares(wanted: float) -> Iterator[float]:
    """The crisper ones come last: an unstable airframe may need more gain, and not less."""
    yield wanted
    yield from LADDER[wanted > LADDER].tolist()
    yield from [*LADDER[wanted < LADDER][::-1].tolist(), 1.0]


def preset_cascade(
    autopilot: Autopilot, plant: Identification, setting: Setting, limits: Limits
) -> Shaped:
    """If no share of the gains passes, the preset's own is given, and the verdict says why."""
    present, speed, axis = setting.parameters, setting.speed, plant.axis.name
    crisp = _crispest(autopilot, plant, tuple(present.items()), speed, setting.max_load_g)
    conditions = conditions_of(plant, present, speed, limits.low_reading)

    # The load sets the time constant of every preset. The other limits hold back only the crispest.
    always = [limit for limit in crisp.limits if limit == BY_THE_LOAD]
    held_by = crisp.limits if limits.gain_share == 1 else always
    for share in _shares(limits.gain_share):
        cascade = backed_off(crisp.cascade, share, autopilot.is_vtol(present))
        tuned = {**present, **autopilot.cascade_values(cascade, axis, present, conditions[0])}
        short = next((a for a in assess(autopilot, tuned, plant, conditions) if a.failures), None)
        if short is None:
            return Shaped(cascade, held_by)
        if limits.gain_share < 1:
            held_by = [f"the margins {short.condition.text}", *always]
    return Shaped(backed_off(crisp.cascade, limits.gain_share, autopilot.is_vtol(present)), [])
