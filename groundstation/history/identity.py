"""Which aircraft each flight, run, upload and review belongs to.

The user's word comes first, and then the autopilot's serial number. A system id is only a setting,
which most aircraft leave at 1, so it never ties a log to an aircraft that has a serial number.
"""

import hashlib
from functools import cached_property

from groundstation.errors import InputError, listed
from groundstation.flight import Vehicle
from groundstation.history.catalogue import Catalogue, flight_id
from groundstation.runs.names import Aircraft
from groundstation.runs.summaries import FlownLog, RunSummary
from groundstation.upload.identity import is_other_vehicle

MAKERS = {"ardupilot": "ArduPilot", "px4": "PX4"}


def looks_the_same(one: Vehicle, other: Vehicle) -> bool:
    if one.hardware_id and other.hardware_id:
        return not is_other_vehicle(one, other)
    if one.hardware_id or other.hardware_id:
        return False
    return (one.autopilot, one.system_id) == (other.autopilot, other.system_id)


def _id_for(vehicle: Vehicle) -> str:
    mark = (vehicle.hardware_id or "").upper() or f"system {vehicle.system_id}"
    return hashlib.sha256(f"{vehicle.autopilot} {mark}".encode()).hexdigest()[:6]


def name_of(aircraft: Aircraft) -> str:
    """The user's, or else one that tells it from the others."""
    if aircraft.name:
        return aircraft.name
    vehicle = aircraft.vehicles[0] if aircraft.vehicles else Vehicle()
    maker = MAKERS.get(vehicle.autopilot or "", vehicle.autopilot or "Aircraft")
    if vehicle.hardware_id:
        return f"{maker} {aircraft.id}"
    system = f" system {vehicle.system_id}" if vehicle.system_id else ""
    return f"{maker}{system} with no serial number"


class Owners:
    """`of` gives an aircraft's id by that of any flight, run, upload or review."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self._placed = catalogue, catalogue.fleet.placed
        self.aircraft = {each.id: each for each in catalogue.fleet.aircraft}
        self.of: dict[str, str] = {}
        self.flights: dict[str, FlownLog] = {}  # in the order in which they were first met
        self.first_met: dict[str, str] = {}  # when, by a flight's id
        self.guessed: set[str] = set()  # the flights that nothing ties to one airframe
        self._by_vehicle: dict[Vehicle, str] = {}
        self._place_flights_of_runs()
        for item, run in catalogue.runs.items():
            self.of[item] = self.of[flight_id(run.flown[0])]
        for item, journal in catalogue.uploads.items():
            run_id = catalogue.run_of_upload(journal)
            self.of[item] = self._users_choice(item) or self._following(run_id, journal.vehicle)
        self._place_reviews()

    def _users_choice(self, item: str) -> str | None:
        chosen = self._placed.get(item)
        return chosen if chosen in self.aircraft else None

    def _recognised(self, vehicle: Vehicle) -> str:
        """The aircraft with this autopilot, which is a new one if none has it."""
        if vehicle not in self._by_vehicle:
            for aircraft in self.aircraft.values():
                if any(looks_the_same(vehicle, its) for its in aircraft.vehicles):
                    break
            else:
                aircraft = Aircraft(id=_id_for(vehicle), vehicles=[vehicle])
                self.aircraft.setdefault(aircraft.id, aircraft)
            self._by_vehicle[vehicle] = aircraft.id
        return self._by_vehicle[vehicle]

    def _sure_owner(self, log: FlownLog) -> str | None:
        by_serial = self._recognised(log.vehicle) if log.vehicle.hardware_id else None
        return self._users_choice(flight_id(log)) or by_serial

    @cached_property
    def _written_to(self) -> dict[str, list[Vehicle]]:
        """By run, the autopilots with a serial number that got its gains."""
        found: dict[str, list[Vehicle]] = {}
        for journal in self.catalogue.uploads.values():
            if journal.vehicle.hardware_id and (run := self.catalogue.run_of_upload(journal)):
                found.setdefault(run, []).append(journal.vehicle)
        return found

    def _shown_by(self, item: str, run: RunSummary, log: FlownLog) -> str | None:
        """For a log with no serial number: the logs that were fitted with it, or the upload."""
        if not (run.tuning and log.is_used):
            return None
        for other in run.flown:
            if other.vehicle.hardware_id and not is_other_vehicle(log.vehicle, other.vehicle):
                return self._sure_owner(other)
        for vehicle in self._written_to.get(item, ()):
            if not is_other_vehicle(log.vehicle, vehicle):
                return self._recognised(vehicle)
        return None

    def _meet(self, log: FlownLog, when: str) -> str:
        flight = flight_id(log)
        if flight not in self.flights or when < self.first_met[flight]:
            self.flights[flight], self.first_met[flight] = log, when
        return flight

    def _place_flights_of_runs(self) -> None:
        for item, run in self.catalogue.runs.items():
            for log in run.flown:
                flight = self._meet(log, run.created)
                owner = self.of.get(flight) or self._sure_owner(log)
                if owner := owner or self._shown_by(item, run, log):
                    self.of[flight] = owner
        self.guessed = self.flights.keys() - self.of.keys()
        for flight, log in self.flights.items():
            if flight in self.guessed:
                self.of[flight] = self._recognised(log.vehicle)

    def _following(self, run: str | None, vehicle: Vehicle) -> str:
        """The run's aircraft, unless the vehicle that got or flew its gains is another."""
        if run is not None:
            flown = [log.vehicle for log in self.catalogue.runs[run].flown]
            if vehicle.hardware_id:
                flown = [each for each in flown if each.hardware_id]
            if any(not is_other_vehicle(vehicle, each) for each in flown):
                return self.of[run]
        return self._recognised(vehicle)

    def _place_reviews(self) -> None:
        for item, review in self.catalogue.reviews.items():
            run, log = self.catalogue.run_of_review(review), review.flight
            if log is None:
                self.of[item] = self._users_choice(item) or self._following(run, Vehicle())
                continue
            flight = self._meet(log, review.created)
            if flight not in self.of:
                self.of[flight] = self._users_choice(flight) or self._following(run, log.vehicle)
            self.of[item] = self.of[flight]

    def items_of(self, aircraft: str) -> list[str]:
        return [item for item, owner in self.of.items() if owner == aircraft]

    def named(self, word: str) -> Aircraft | None:
        """By its id, or its name in any case."""
        for aircraft in self.aircraft.values():
            if word.strip().casefold() in (aircraft.id, name_of(aircraft).casefold()):
                return aircraft
        return None

    def require(self, word: str) -> Aircraft:
        aircraft = self.named(word)
        if aircraft is None:
            known = listed([name_of(each) for each in self.aircraft.values()], 8) or "none yet"
            raise InputError(f"No aircraft is called {word[:60]}. Those known here: {known}.")
        return aircraft
