"""What the journals say of a vehicle."""

from collections.abc import Sequence

from groundstation.errors import Reason, Refusal
from groundstation.flight import Vehicle
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.identity import is_other_vehicle


def is_for(journal: Journal, vehicles: Sequence[Vehicle]) -> bool:
    return not all(is_other_vehicle(vehicle, journal.vehicle) for vehicle in vehicles)


def uploads_to(vehicles: Sequence[Vehicle], journals: Journals) -> list[Journal]:
    """Oldest first."""
    return [journal for journal in journals.all() if is_for(journal, vehicles)]


def do_not_fly(journal: Journal) -> str:
    return Reason(
        f"DO NOT FLY vehicle {journal.vehicle.system_id}: upload {journal.id} to its "
        f"{journal.target} did not finish, so its gains are not known. Roll it back.",
        "unfinished_upload",
    )


def reasons_not_to_fly(vehicles: Sequence[Vehicle], journals: Journals) -> list[str]:
    """One for each unfinished upload to any of `vehicles`, and for each unreadable journal."""
    readable, reasons = journals.readable()
    for journal in readable:
        if is_for(journal, vehicles) and journal.state == "unfinished":
            reasons.append(do_not_fly(journal))
    return reasons


def require_finished(uploads: list[Journal]) -> None:
    for journal in uploads:
        if journal.state == "unfinished":
            raise Refusal(do_not_fly(journal))


def changed_nothing(journal: Journal) -> bool:
    """Whether it went to a vehicle that held its values already."""
    return journal.state == "done" and journal.old == journal.new


def built_on(journal: Journal, uploads: list[Journal]) -> list[Journal]:
    """The later uploads that share parameters with it. Left alone, they would leave a mix."""
    later = []
    names = set(journal.old)
    for other in uploads[uploads.index(journal) + 1 :]:
        if other.state != "undone" and other.target == journal.target and names & set(other.old):
            later.append(other)
            names.update(other.old)
    return later


def by_vehicle(uploads: list[Journal]) -> list[list[Journal]]:
    groups: list[list[Journal]] = []
    for journal in uploads:
        for group in groups:
            if not any(is_other_vehicle(journal.vehicle, other.vehicle) for other in group):
                group.append(journal)
                break
        else:
            groups.append([journal])
    return groups
