"""Which parts of which logs a design rests on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from groundstation.errors import Reason, Refusal, joined
from groundstation.flight import Vehicle
from groundstation.logs.cruise import Cruise, Span, cannot_tell_ground, find_cruise
from groundstation.logs.loading import Log
from groundstation.logs.same_flight import repeated_flights
from groundstation.logs.wrong_signals import constant_command
from groundstation.tuning.flaps import is_at, setting_to_fit
from synth.attitude.axis import Axis
from synth.attitude.record import Record

NO_CRUISE = Cruise((), (), {})
NO_GROUND_SIGNAL = (
    "The log has no airspeed, GPS speed or sign of flight, so the time before a launch and after "
    "the landing cannot be told from cruise. If it holds any, choose the times to use."
)


@dataclass(frozen=True, eq=False)
class Selection:
    cruises: list[Cruise]  # what is fitted, of each log
    notes: list[list[str]]  # of each log
    flown: list[int]  # the logs that may speak for the aircraft
    other_records: list[Record]  # at other flap settings
    refusals: list[str]

    def with_records(self, changed: Callable[[Sequence[Record]], list[Record]]) -> "Selection":
        """`changed` is given each log's records in turn."""
        cruises = [replace(each, records=tuple(changed(each.records))) for each in self.cruises]
        return replace(self, cruises=cruises, other_records=changed(self.other_records))


def are_several(vehicles: Sequence[Vehicle]) -> bool:
    boards, systems = {v.hardware_id for v in vehicles}, {v.autopilot for v in vehicles}
    return len(boards - {None}) > 1 or len(systems - {None}) > 1


def _cruises(
    logs: Sequence[Log], windows: Sequence[Span], axis: Axis
) -> tuple[list[Cruise], list[str]]:
    """One for each log, and what stands against using them."""
    cruises, refusals = [], list[str]()
    for index, log in enumerate(logs):
        try:
            cruise = find_cruise(log.flight, windows, axis)
            is_frozen = f"{axis.control} frozen" in cruise.left_out
            reasons = constant_command(log.flight, axis) if is_frozen else []
        except Refusal as refusal:
            cruise, reasons = NO_CRUISE, list(refusal.reasons)
        prefix = [f"{log.name}:"] if len(logs) > 1 else []
        refusals += [joined(*prefix, reason) for reason in reasons]
        records = tuple(replace(record, log=index) for record in cruise.records)
        cruises.append(replace(cruise, records=records))
    return cruises, refusals


def _notes(log: Log, cruise: Cruise, is_alone: bool, windows: Sequence[Span]) -> list[str]:
    if not cruise.records and not is_alone:
        return [f"{log.name} holds no cruise, so neither its data nor its parameters are used."]
    if cruise.records and not windows and cannot_tell_ground(log.flight):
        return [NO_GROUND_SIGNAL]
    return []


def select(logs: Sequence[Log], windows: Sequence[Span], axis: Axis) -> Selection:
    """Cruise alone, each flight once, and at one flap setting."""
    cruises, refusals = _cruises(logs, windows, axis)
    notes = [_notes(*each, len(logs) == 1, windows) for each in zip(logs, cruises, strict=True)]
    flown = [index for index, cruise in enumerate(cruises) if cruise.records]
    if are_several([logs[index].flight.vehicle for index in flown]):
        text = "The logs come from different autopilots. Give logs of one aircraft."
        refusals.insert(0, Reason(text, "not_one_aircraft"))
    for index, better in repeated_flights(cruises).items():
        cruises[index] = cruises[index].only(lambda _: False, "given twice")
        name, other = logs[index].name, logs[better].name
        notes[index].append(f"{name} holds the same flight as {other}, which is used in its place.")
    records = [record for cruise in cruises for record in cruise.records]
    flaps = setting_to_fit(records)
    return Selection(
        [cruise.only(lambda r: is_at(r, flaps), "other flap setting") for cruise in cruises],
        notes,
        flown or list(range(len(logs))),
        [record for record in records if not is_at(record, flaps)],
        refusals,
    )
