"""Why a flight gave too little cruise: the main reason first, with its remedy."""

from collections import defaultdict
from collections.abc import Sequence

from groundstation.errors import Reason
from groundstation.flight import Flight
from groundstation.logs.cruise import Cruise
from groundstation.logs.losses import SLOW_CARD
from groundstation.logs.wrong_signals import tiny_command
from synth.attitude.axis import Axis
from synth.attitude.data_quality import MIN_FLIGHT_S, short_of

# By reason: what was the matter, and what to do about it.
_CAUSES = {
    "{control} frozen": (
        "the {control} command does not move",
        "If the surface did move, this is not the signal that drove it: log or map the right one.",
    ),
    "not chosen": ("the times were not chosen", "Choose a longer stretch."),
    "ground": (
        "the aircraft is on the ground, disarmed or below flying speed",
        "Check that this is the flight's log, and the airspeed's unit. {what_to_fly}",
    ),
    "hover": ("the aircraft hovers", "Make the transition, and fly two minutes on the wing."),
    "lift motors": (
        "the lift motors are running, and they hold the attitude along with the surfaces",
        "Fly well above Q_ASSIST_SPEED, with bit 7 of Q_OPTIONS clear and no switch forcing them.",
    ),
    "flaps moving": ("the flaps are moving", "Fly the test with the flaps up."),
    "other flap setting": ("the flaps are at another setting", "Fly the test with the flaps up."),
    "given twice": ("another log holds the same flight", "{what_to_fly}"),
    "outside the test": ("they are no part of the test", "{what_to_fly}"),
    "take-off": ("the aircraft is taking off", "Leave the take-off mode. {what_to_fly}"),
    "landing": ("the aircraft is landing", "{what_to_fly}"),
    "gaps": ("the log has gaps", SLOW_CARD),
    "extreme attitude": (
        "the bank or the pitch is extreme",
        "Keep the bank within 60° and the pitch within 30°; if you did, check the angles' units.",
    ),
    "far from cruise speed": (
        "the airspeed is far from its usual value",
        "Hold one cruise speed, and check the airspeed sensor.",
    ),
    "near the stall": ("the wing is near the stall", "Fly faster, and pull more gently."),
}
# Time that was never meant as cruise.
_NO_LOSS = (
    "not chosen",
    "ground",
    "hover",
    "take-off",
    "landing",
    "given twice",
    "outside the test",
)


def _losses(cruises: Sequence[Cruise]) -> dict[str, float]:
    """Seconds by reason. A piece too short to use is laid to whatever cut it off."""
    losses: dict[str, float] = defaultdict(float)
    for cruise in cruises:
        for reason, seconds in (*cruise.left_out.items(), *cruise.cut_short.items()):
            if reason != "short pieces":
                losses[reason] += seconds
    return losses


def main_reason_first(
    refusals: Sequence[str], flights: Sequence[Flight], cruises: Sequence[Cruise], axis: Axis
) -> tuple[str, ...]:
    """The `refusals` of a design from these cruises, led by what cost most of the flight."""
    for flight in flights if refusals else ():
        if wrong_scale := tiny_command(flight, axis):
            return tuple(wrong_scale)
    kept = sum(end - start for cruise in cruises for start, end in cruise.segments)
    is_short = kept < MIN_FLIGHT_S
    losses = _losses(cruises)
    in_flight = {reason: s for reason, s in losses.items() if reason not in _NO_LOSS}
    lost_in_flight = sum(in_flight.values())
    if lost_in_flight > kept or (is_short and kept + lost_in_flight >= MIN_FLIGHT_S):
        losses = in_flight
    elif not is_short or sum(losses.values()) <= kept:
        return tuple(refusals)
    reason = max(losses, key=losses.__getitem__)
    words = {"control": axis.control, "what_to_fly": axis.structure.words.what_to_fly}
    causes = {name.format(**words): cause for name, cause in _CAUSES.items()}
    matter, remedy = (text.format(**words) for text in causes[reason])
    loss = f"{losses[reason]:.0f} s are left out because {matter}"
    if not kept and not lost_in_flight and all(f.vehicle.kind == "vtol" for f in flights):
        text = f"No fixed-wing flight: this VTOL never cruises on its wing; {loss}. {remedy}"
        return (Reason(text, "not_fixed_wing"),)
    if is_short:
        left = short_of(kept, MIN_FLIGHT_S)
        need = f"That leaves {left} s of cruise, and it takes {MIN_FLIGHT_S:.0f} s"
        return (Reason(f"Too little flight: {loss}. {need}. {remedy}", "too_little_flight"),)
    lead = f"Most of the flight is unusable: {loss}, and {kept:.0f} s remain. {remedy}"
    return (Reason(lead, "mostly_unusable"), *refusals) if refusals else ()
