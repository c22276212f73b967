"""The list of aircraft, and each one's history."""

from collections import Counter
from typing import Literal

from groundstation.flight import Vehicle
from groundstation.history.identity import Owners, name_of
from groundstation.history.measurement import measurements
from groundstation.history.trends import Trend, trends
from groundstation.runs.figures import Verdict
from groundstation.runs.journal import Journal
from groundstation.runs.stored import ABSENT, Part
from groundstation.runs.summaries import FlownLog, ReviewSummary, RunSummary
from groundstation.upload.history import do_not_fly
from groundstation.upload.registry import HeldGains, last_gains

MAX_EVENTS, MAX_TREND_FLIGHTS = 200, 50
Kind = Literal["flight", "run", "upload", "review"]
KINDS: tuple[Kind, ...] = ("flight", "run", "upload", "review")


class AircraftEntry(Part):
    id: str
    name: str
    vehicles: list[Vehicle]
    """The autopilots by which it is recognised."""
    counts: dict[Kind, int]
    latest: str
    """When anything last happened to it."""


class Event(Part):
    """It has the one of `flight`, `run`, `upload` and `review` that its kind names."""

    id: str
    kind: Kind
    created: str
    """For a flight, when its log was first tuned from or reviewed."""
    name: str
    """The user's. Empty if it has none."""
    flight: FlownLog | None = ABSENT
    run: RunSummary | None = ABSENT
    validation: Verdict | None = ABSENT
    upload: Journal | None = ABSENT
    review: ReviewSummary | None = ABSENT
    of_run: str | None = ABSENT
    """The id of the run that was uploaded or reviewed, if it is still there."""


class HeldTune(Part):
    gains: HeldGains
    uploaded: str
    run: str | None
    """Its id, if it is still there."""
    run_name: str
    """The user's. Empty if it has none."""


class History(Part):
    format: int = 1
    aircraft: AircraftEntry
    do_not_fly: list[str]
    holds: list[HeldTune]
    """As this computer left it."""
    flights: list[str]
    """The ids of all of them, oldest first."""
    runs: list[str]
    """Likewise."""
    unsure_flights: int
    """How many flights nothing ties to this airframe."""
    trends: list[Trend]
    events: list[Event]
    """The latest, oldest first."""
    damaged: list[str]
    """A sentence for each file that cannot be read. It may be any aircraft's."""


class AircraftList(Part):
    format: int = 1
    aircraft: list[AircraftEntry]
    """The one with the latest event comes first."""
    damaged: list[str]

    @property
    def only(self) -> str | None:
        """The id of the aircraft, if there is just one."""
        return self.aircraft[0].id if len(self.aircraft) == 1 else None


Moment = tuple[str, Kind, str]  # when, what, and its id


def _moments(owners: Owners) -> dict[str, list[Moment]]:
    """By aircraft, oldest first."""
    catalogue = owners.catalogue
    moments: list[Moment] = [(when, "flight", item) for item, when in owners.first_met.items()]
    moments += [(run.created, "run", item) for item, run in catalogue.runs.items()]
    moments += [(each.created, "upload", item) for item, each in catalogue.uploads.items()]
    moments += [(each.created, "review", item) for item, each in catalogue.reviews.items()]
    by_aircraft: dict[str, list[Moment]] = {}
    for moment in sorted(moments, key=lambda moment: moment[0]):
        by_aircraft.setdefault(owners.of[moment[2]], []).append(moment)
    return by_aircraft


def _entry(owners: Owners, aircraft: str, moments: list[Moment]) -> AircraftEntry:
    counts, known = Counter(kind for _, kind, _ in moments), owners.aircraft[aircraft]
    return AircraftEntry(
        id=aircraft,
        name=name_of(known),
        vehicles=known.vehicles,
        counts={kind: counts[kind] for kind in KINDS},
        latest=moments[-1][0] if moments else "",
    )


def _damaged(owners: Owners) -> list[str]:
    return list(dict.fromkeys(owners.catalogue.damaged.values()))


def aircraft_list(owners: Owners) -> AircraftList:
    entries = [_entry(owners, *each) for each in _moments(owners).items()]
    entries.sort(key=lambda entry: entry.latest, reverse=True)
    return AircraftList(aircraft=entries, damaged=_damaged(owners))


def _events(owners: Owners, moments: list[Moment]) -> list[Event]:
    catalogue = owners.catalogue
    runs = {item: catalogue.runs[item] for _, kind, item in moments if kind == "run"}
    validations, events = catalogue.validations(runs), []
    for created, kind, item in moments:
        upload, review = catalogue.uploads.get(item), catalogue.reviews.get(item)
        of_run = catalogue.run_of_upload(upload) if upload else None
        event = Event(
            id=item,
            kind=kind,
            created=created,
            name=catalogue.names.get(item, ""),
            flight=owners.flights.get(item),
            run=runs.get(item),
            validation=validations.get(item),
            upload=upload,
            review=review,
            of_run=catalogue.run_of_review(review) if review else of_run,
        )
        events.append(event)
    return events


def _holds(owners: Owners, uploads: list[Journal]) -> list[HeldTune]:
    catalogue, by_id, holds = owners.catalogue, {each.id: each for each in uploads}, []
    for gains in last_gains(uploads):
        journal = by_id[gains.upload or ""]
        run = catalogue.run_of_upload(journal)
        name = catalogue.names.get(run or "", "")
        holds.append(HeldTune(gains=gains, uploaded=journal.created, run=run, run_name=name))
    return holds


def history(owners: Owners, aircraft: str, most: int = MAX_EVENTS) -> History:
    """`aircraft` is an id, and `most` limits the events."""
    moments, catalogue = _moments(owners).get(aircraft, []), owners.catalogue
    flights = [item for _, kind, item in moments if kind == "flight"]
    uploads = [each for item, each in catalogue.uploads.items() if owners.of[item] == aircraft]
    return History(
        aircraft=_entry(owners, aircraft, moments),
        do_not_fly=[do_not_fly(each) for each in uploads if each.state == "unfinished"],
        holds=_holds(owners, uploads),
        flights=flights,
        runs=[item for _, kind, item in moments if kind == "run"],
        unsure_flights=len(owners.guessed.intersection(flights)),
        trends=trends(measurements(catalogue, flights[-MAX_TREND_FLIGHTS:])),
        events=_events(owners, moments[-most:]),
        damaged=_damaged(owners),
    )
