"""The record of each upload, on disk before the first write, so that it can always be undone."""

import os
import secrets
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.files.writing import write_atomic
from groundstation.firmware.stock import Values
from groundstation.flight import Vehicle
from groundstation.runs.documents import FORMAT, JOURNAL_SHAPE, read_document
from groundstation.upload.identity import is_other_vehicle
from groundstation.upload.plan import COMPONENTS, Plan

# Unfinished: the vehicle may hold the old values, the new ones, or on an autopilot a mix.
UNFINISHED, DONE, UNDONE = "unfinished", "done", "undone"


def journal_folder() -> Path:
    return Path(os.environ.get("ROLLTUNE_HOME") or Path.home() / ".rolltune") / "uploads"


@dataclass(frozen=True)
class Journal:
    path: Path
    state: str
    created: str
    run: str
    target: str
    vehicle: Vehicle
    old: Values
    new: Values
    overridden: list[str]
    warnings: list[str]

    @property
    def id(self) -> str:
        return self.path.stem

    def saved(self, state: str) -> "Journal":
        journal = replace(self, state=state)
        fields = {name: value for name, value in asdict(journal).items() if name != "path"}
        write_atomic(self.path, to_json({"format": FORMAT, **fields}))
        return journal


def _load(path: Path) -> Journal:
    document = read_document(path, JOURNAL_SHAPE)
    try:
        fields = {name: document[name] for name in JOURNAL_SHAPE}
        fields["vehicle"] = Vehicle(**document["vehicle"])
        for key in ("old", "new"):
            fields[key] = {name: float(value) for name, value in document[key].items()}
        if fields["target"] not in COMPONENTS or set(fields["old"]) != set(fields["new"]):
            raise ValueError
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{path} is damaged. Move it away, and check the gains by hand.") from None
    return Journal(path, **fields)


def journals(vehicle: Vehicle | None = None, folder: Path | None = None) -> list[Journal]:
    """Oldest first; those of `vehicle` alone, if it is given."""
    every = map(_load, sorted((folder or journal_folder()).glob("[0-9]*.json")))
    return [j for j in every if not (vehicle and is_other_vehicle(vehicle, j.vehicle))]


def begin(plan: Plan, folder: Path) -> Journal:
    # Counted, not dated: a laptop's clock may jump.
    numbers = [int(path.name[:5]) for path in folder.glob("[0-9]" * 5 + "-*.json")]
    return Journal(
        folder / f"{max(numbers, default=0) + 1:05}-{secrets.token_hex(2)}.json",
        UNFINISHED,
        datetime.now(UTC).isoformat(timespec="seconds"),
        str(plan.request.run.folder.resolve()),
        plan.request.target,
        plan.vehicle,
        plan.old,
        plan.new,
        list(plan.overridden),
        list(plan.warnings),
    ).saved(UNFINISHED)
