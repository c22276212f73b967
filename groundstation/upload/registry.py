"""The vehicles that this computer has uploaded to, as the journals know them. Needs no link."""

from pathlib import Path

from groundstation.firmware.target import UploadTarget, Values
from groundstation.firmware.targets import CONTROLS
from groundstation.flight import Vehicle
from groundstation.runs.journal import Journal, Journals
from groundstation.runs.stored import Part
from groundstation.upload.history import built_on, by_vehicle, changed_nothing, do_not_fly
from synth.attitude.law import AxisName


class HeldGains(Part):
    """One loop's gains on a vehicle."""

    target: UploadTarget
    axis: str
    values: dict[str, float]
    upload: str | None
    """The id of the upload that wrote them. Null if none from this computer did."""
    run: str | None
    """The folder of that upload's run."""


class PastUpload(Part):
    journal: Journal
    axes: list[str]
    can_roll_back: bool
    undoes_too: list[str]
    """The later uploads that its rollback would undo with it."""


class KnownVehicle(Part):
    vehicle: Vehicle
    """As it was at its last upload."""
    do_not_fly: list[str]
    gains: list[HeldGains]
    """As this computer left them. None are listed for a target with an unfinished upload."""
    uploads: list[PastUpload]
    """Oldest first."""


class Hangar(Part):
    vehicles: list[KnownVehicle]
    """The last one met comes first."""
    damaged: list[str]
    """A sentence for each journal that cannot be read."""

    @property
    def uploads(self) -> list[PastUpload]:
        """To any vehicle, oldest first."""
        every = (upload for known in self.vehicles for upload in known.uploads)
        return sorted(every, key=lambda upload: upload.journal.id)

    def uploads_from(self, run: Path) -> list[PastUpload]:
        return [upload for upload in self.uploads if upload.journal.run == str(run)]


def past_uploads(uploads: list[Journal]) -> list[PastUpload]:
    """Of one vehicle's journals, oldest first."""
    past = []
    for journal in uploads:
        stands = journal.state != "undone" and not changed_nothing(journal)
        later = [other.id for other in built_on(journal, uploads)] if stands else []
        axes = list[str](journal.axes)
        past.append(PastUpload(journal=journal, axes=axes, can_roll_back=stands, undoes_too=later))
    return past


def _written(journal: Journal, axis: AxisName) -> Values:
    if journal.target == "companion":
        return journal.new
    of_axis = {name for a in CONTROLS if axis in a.names for name in a.names[axis].tunable}
    return {name: value for name, value in journal.new.items() if name in of_axis}


def last_gains(uploads: list[Journal]) -> list[HeldGains]:
    in_doubt = {journal.target for journal in uploads if journal.state == "unfinished"}
    latest = {}
    for journal in uploads:
        if journal.state == "done" and journal.target not in in_doubt:
            for axis in journal.axes:
                latest[journal.target, axis] = HeldGains(
                    target=journal.target,
                    axis=axis,
                    values=_written(journal, axis),
                    upload=journal.id,
                    run=journal.run,
                )
    return list(latest.values())


def hangar() -> Hangar:
    readable, damaged = Journals().readable()
    vehicles = [
        KnownVehicle(
            vehicle=uploads[-1].vehicle,
            do_not_fly=[do_not_fly(each) for each in uploads if each.state == "unfinished"],
            gains=last_gains(uploads),
            uploads=past_uploads(uploads),
        )
        for uploads in sorted(by_vehicle(readable), key=lambda group: group[-1].id, reverse=True)
    ]
    return Hangar(vehicles=vehicles, damaged=damaged)
