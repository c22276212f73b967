"""The envelope: the range of speeds, and the table of flight conditions that a tune must pass."""

from dataclasses import dataclass
from typing import NamedTuple

from groundstation.firmware.conditions import Condition, Speed
from synth.attitude.uncertain_plant import UncertainPlant

ASSUMED = "assumed"
# Each end of the range, as a ratio to the cruise speed.
USUAL_SLOW, USUAL_FAST = 0.7, 1.4
NEAREST_SLOW, NEAREST_FAST = 0.85, 1.2
FARTHEST_SLOW, FARTHEST_FAST = 1 / 3, 2.0
# Few aircraft cruise at twice their stall speed, so a default below this was most likely never set.
LIKELY_SLOWEST = 0.5
# Without a sensor, the autopilot takes its ground speed for the airspeed until it knows the wind.
LAUNCH_OVER_SLOW, LAUNCH_WIND_M_S, LEAST_READING_M_S = 1.2, 6.0, 1.0


class SetSpeed(NamedTuple):
    """An end of the range, as the autopilot has it."""

    name: str
    m_s: float
    is_default: bool


class SetRange(NamedTuple):
    slow: SetSpeed | None = None
    fast: SetSpeed | None = None


@dataclass(frozen=True)
class SpeedRange:
    """The speeds that are judged, as ratios to the design speed, and where each comes from."""

    slow: float
    fast: float
    why_slow: str
    why_fast: str

    @property
    def is_slow_assumed(self) -> bool:
        return self.why_slow == ASSUMED


def _slow_end(given: SetSpeed | None, cruise_m_s: float | None) -> tuple[float, str]:
    if not (given and cruise_m_s):
        return USUAL_SLOW, ASSUMED
    ratio = given.m_s / cruise_m_s
    if ratio > NEAREST_SLOW:
        return NEAREST_SLOW, f"{given.name} is too near the cruise speed"
    if given.is_default and ratio < LIKELY_SLOWEST:
        return LIKELY_SLOWEST, f"{given.name} is at its default, which is likely below the stall"
    if ratio < FARTHEST_SLOW:
        return FARTHEST_SLOW, f"{given.name} is likely below the stall"
    return ratio, given.name


def _fast_end(given: SetSpeed | None, cruise_m_s: float | None) -> tuple[float, str]:
    if not (given and cruise_m_s):
        return USUAL_FAST, ASSUMED
    ratio = given.m_s / cruise_m_s
    if ratio < NEAREST_FAST:
        return NEAREST_FAST, f"any dive passes {given.name}"
    if ratio > FARTHEST_FAST:
        return FARTHEST_FAST, f"{given.name} is too far from the data"
    return ratio, given.name


def judged_range(given: SetRange, plant: UncertainPlant, cruise: Speed) -> SpeedRange:
    """The autopilot's, within reason, and out to every speed that was flown."""
    flown = [(plant.ratio_of(other), "flown") for other in plant.other_speeds]
    slow, why_slow = min([_slow_end(given.slow, cruise.m_s), *flown])
    fast, why_fast = max([_fast_end(given.fast, cruise.m_s), *flown])
    return SpeedRange(slow, fast, why_slow, why_fast)


def envelope(
    speeds: SpeedRange, plant: UncertainPlant, cruise: Speed, low_reading: float = 1.0
) -> list[Condition]:
    """Cruise, the slow end and the fast end, and then whatever else this aircraft meets.

    `low_reading` adds a faulty airspeed, which reads that share of the real one.
    """
    conditions = [
        Condition.at(cruise),
        Condition.at(cruise, "slow", speeds.slow),
        Condition.at(cruise, "fast", speeds.fast),
    ]
    for other in plant.other_flaps:
        conditions.append(Condition.at(cruise, "flaps", plant.ratio_of(other), other_plant=other))
    if cruise.m_s and cruise.use == "estimate":
        ratio = min(LAUNCH_OVER_SLOW * speeds.slow, 1)
        real_m_s = ratio * cruise.m_s
        reading = max(real_m_s - LAUNCH_WIND_M_S, LEAST_READING_M_S) / real_m_s
        conditions.append(Condition.at(cruise, "launch", ratio, reading))
    if low_reading < 1:
        for ratio in (1.0, speeds.slow):
            conditions.append(Condition.at(cruise, "low reading", ratio, low_reading))
    return conditions
