"""Signals that are not what their names say, as after a slip in a table's mapping."""

from collections.abc import Sequence

import numpy as np

from groundstation.errors import Reason
from groundstation.flight import RATES, SURFACES, Array, Flight
from groundstation.logs.cruise import Span
from groundstation.logs.resampling import smoothed
from synth.attitude.axis import Axis

STEP_S, RESPONSE_LAG_S = 0.25, 0.15
# A signal is the true one if it follows this well, and by this much better than the named one.
GOOD_CORRELATION, CLEAR_LEAD = 0.6, 0.3
# Of the command's range. Radians over degrees, or a share read as per cent, give less.
TINY_SPAN, LARGE_SPAN_RAD = 0.025, np.radians(10)


def _named(flight: Flight, name: str) -> str:
    origin = flight.origins.get(name)
    return name.replace("_", " ") + (f" ({origin[:60]})" if origin else "")


def constant_command(flight: Flight, axis: Axis) -> list[Reason]:
    """The refusal, if the aircraft moves about while the command never does."""
    angle, _, command = axis.signals
    values = flight.signals[command].values
    if np.ptp(values) > 1e-9 or flight.signals[angle].values.std() < np.radians(2):
        return []
    text = (
        f"The {_named(flight, command)} is constant from start to end, though the aircraft moves. "
        "It is not the signal that drove the surface: check the output's number, and log or map "
        "the right one."
    )
    return [Reason(text, "constant_command")]


def tiny_command(flight: Flight, axis: Axis) -> list[Reason]:
    """The refusal, if large motions follow a command that hardly moves. Only a table's can."""
    angle, rate, command = (flight.signals.get(name) for name in axis.signals)
    if not (flight.format == "table" and angle and rate and command) or axis.attitude:
        return []
    span, motion = np.ptp(command.values) / 2, np.ptp(angle.values)
    if not (0 < span < TINY_SPAN and motion > LARGE_SPAN_RAD):
        return []
    with np.errstate(all="ignore"):
        following = np.corrcoef(command.at(rate.t - RESPONSE_LAG_S), rate.values)[0, 1]
    text = (
        f"The {_named(flight, axis.control)} spans only {100 * span:.2g} % of its range, and yet "
        f"moves the {axis.angle} through {np.degrees(motion):.0f}°. Its unit or its travel is "
        "wrong. Give the travel in the column's own unit."
    )
    return [Reason(text, "units")] if following > GOOD_CORRELATION else []


def _better_than(named: str, candidates: dict[str, Array], target: Array) -> str | None:
    with np.errstate(all="ignore"):  # a constant signal correlates with nothing
        fits = {n: np.nan_to_num(abs(np.corrcoef(x, target)[0, 1])) for n, x in candidates.items()}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > max(GOOD_CORRELATION, fits[named] + CLEAR_LEAD) else None


def exchanged_axes(flight: Flight, segments: Sequence[Span], axis: Axis) -> list[Reason]:
    """The refusal, if another axis's rate or command goes with this axis's angle."""
    t = np.concatenate([[], *(np.arange(start, end, STEP_S) for start, end in segments)])
    if len(t) < 10:
        return []
    angle, rate, command = axis.signals
    logged = flight.signals
    before, after = (logged[angle].angle_at(t + side * STEP_S / 2) for side in (-1, 1))
    for named, kin, lag_s in ((rate, RATES, 0), (command, SURFACES, RESPONSE_LAG_S)):
        candidates = {n: smoothed(logged[n], t - lag_s, STEP_S) for n in kin if n in logged}
        if other := _better_than(named, candidates, after - before):
            text = (
                f"Two axes seem to be exchanged: the {_named(flight, angle)} goes with the "
                f"{_named(flight, other)}, and not with the {_named(flight, named)}. Check which "
                "column or output is which, and how the sensor is mounted."
            )
            return [Reason(text, "exchanged_axes")]
    return []
