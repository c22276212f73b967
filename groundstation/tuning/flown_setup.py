"""The airframe's set-up while the data was flown."""

from collections.abc import Sequence

from groundstation.firmware.airframe_setup import differences, setup_in
from groundstation.firmware.target import Values
from groundstation.flight import Flight
from groundstation.logs.cruise import Span
from groundstation.runs.tunes import AirframeSetup


def _setups_during(flight: Flight, segments: Sequence[Span]) -> list[Values]:
    times = [start for start, _ in segments]
    for change in flight.parameter_changes:
        if any(start <= change.t <= end for start, end in segments):
            times.append(change.t)
    return [setup_in(flight.parameters_at(t)) for t in sorted(times)]


def flown_setup(flights: Sequence[Flight], segments: Sequence[Sequence[Span]]) -> AirframeSetup:
    """`segments` are those of each flight that gave the model."""
    flown: Values = {}
    within = {}
    for flight, spans in zip(flights, segments, strict=True):
        for setup in _setups_during(flight, spans):
            for name, before, after in differences(flown, setup):
                within[name] = (
                    f"{name} was {before:g} in one part of the data and {after:g} in another, so "
                    "the model is of neither. Tune again on the part that flew as it is now."
                )
            flown = setup | flown
    at_end = setup_in(flights[-1].parameters_at())
    return AirframeSetup(
        flown=flown if any(segments) else at_end,  # which may tell why there are none
        changed_within=list(within.values()),
        changed_after=[
            f"{name} was {before:g} in the flight, and {after:g} when the log ended."
            for name, before, after in differences(flown, at_end)
        ],
    )
