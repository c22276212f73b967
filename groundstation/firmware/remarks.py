"""What a user should know of new values, because the firmware or a ground station minds them."""

import math
from collections.abc import Iterator, Sequence

from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import inverse_gain
from groundstation.firmware.manoeuvres import STEEP_BANK, TURN_RESERVE, USUAL_BANK, turn_rate
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName
from synth.attitude.uncertain_plant import UncertainPlant

FEED_FORWARD_WITHIN = 0.2
NOTABLE_BIAS_DEG = 0.5


def outside_ranges(
    autopilot: Autopilot, values: Values, present: Parameters, axis: AxisName
) -> list[str]:
    return [
        f"{name} ({low:g} to {high:g})"
        for name, (low, high) in autopilot.documented_ranges(present, axis).items()
        if name in values and values[name] != present.get(name) and not low <= values[name] <= high
    ]


def out_of_range_warning(outside: Sequence[str]) -> list[str]:
    if not outside:
        return []
    return [
        f"A ground station will call these out of range: {', '.join(outside)}. The firmware takes "
        "them. Accept all of the new values or none, since a mix has not been checked."
    ]


def out_of_range(
    autopilot: Autopilot, values: Values, present: Parameters, axis: AxisName
) -> list[str]:
    return out_of_range_warning(outside_ranges(autopilot, values, present, axis))


def _turn_remarks(
    autopilot: Autopilot, present: Parameters, tuned: Parameters, speed: Speed
) -> Iterator[str]:
    cruise, names = Condition.at(speed), autopilot.names["pitch"]
    now, new = (autopilot.law(each, "pitch", cruise) for each in (present, tuned))
    true_m_s = (speed.m_s or math.inf) * speed.true_ratio
    if TURN_RESERVE * turn_rate(STEEP_BANK, true_m_s) > new.rate_limits[1]:
        yield (
            f"{names.rate_limit_up} is too low for a 60° turn at cruise speed, so the "
            "nose will drop in such a turn. A higher limit would pull more load at full stick."
        )
    # The nose settles this far above its demand, for each second of the time constant.
    bias_deg = math.degrees((now.turn_gain - 1) * turn_rate(USUAL_BANK, true_m_s))
    if abs(bias_deg * (new.tau - now.tau)) > NOTABLE_BIAS_DEG:
        same = 1 + (now.turn_gain - 1) * now.tau / new.tau
        yield (
            f"{names.turn_gain} is {now.turn_gain:g}. In a 45° turn that moves the nose by "
            f"{bias_deg * now.tau:+.1f}° now, and by {bias_deg * new.tau:+.1f}° with the new time "
            f"constant. If turns then lose or gain height, {same:.2f} gives the old effect."
        )


def remarks(
    autopilot: Autopilot, values: Values, present: Parameters, plant: UncertainPlant, speed: Speed
) -> list[str]:
    axis, tuned, found = plant.axis.name, {**present, **values}, []
    names = autopilot.names[axis]
    if autopilot.is_vtol(present):
        found.append(
            f"This is a VTOL, so {names.time_constant} stays as it is: the lift motors follow it."
        )
    share = autopilot.law(tuned, axis, Condition.at(speed)).k_ff / inverse_gain(plant.model)
    if abs(share - 1) > FEED_FORWARD_WITHIN:
        found.append(
            f"With these gains the feed-forward is {100 * share:.0f} % of what the aircraft needs, "
            "so ACRO and turns will at first miss their rate. A preset makes it right."
        )
    if axis == "pitch":
        found += _turn_remarks(autopilot, present, tuned, speed)
    return found + out_of_range(autopilot, values, present, axis)
