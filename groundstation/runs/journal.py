"""The record of each upload, on disk before the first write, so that it can always be undone."""

import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import takewhile
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from groundstation.errors import InputError, Refusal
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import UploadTarget
from groundstation.firmware.targets import CONTROLS
from groundstation.flight import Vehicle
from groundstation.runs.stored import Document, Stored, home, read_document
from synth.attitude.law import AxisName
from synth.axes import AXES

State = Literal["unfinished", "done", "undone"]
BUSY = "Another upload or rollback is under way on this computer. Nothing was written. Wait for it."


def _add_purpose(journal: Document) -> Document:
    return journal | {"purpose": "gains"}


class Journal(Stored):
    """One upload."""

    MIGRATIONS = (_add_purpose,)

    id: str
    """The name of its file: a count, and a few random digits."""
    state: State
    """If unfinished, the vehicle may hold the old values, the new ones, or a mix."""
    created: str
    run: str
    """The folder that the gains came from."""
    target: UploadTarget
    vehicle: Vehicle
    old: dict[str, float]
    new: dict[str, float]
    overridden: list[str]
    """Each gate that was passed by force, with its objection."""
    warnings: list[str]
    purpose: Literal["gains", "script"] = "gains"
    """Or the Lua script's settings, which come from no run."""
    went_back: str | None = None
    """Why the vehicle undid this upload by itself, if it did."""

    @property
    def number(self) -> int:
        """By which the script's guard knows it."""
        return int("".join(takewhile(str.isdigit, self.id[:5])))

    @property
    def axes(self) -> list[AxisName]:
        """Those whose gains it wrote."""
        if self.target == "companion":
            return [ONBOARD.axis]
        each = (axis_names for control in CONTROLS for axis_names in control.names.items())
        written = {axis for axis, names in each if not self.new.keys().isdisjoint(names.tunable)}
        return [axis for axis in AXES if axis in written]

    @model_validator(mode="after")
    def _each_new_value_has_its_old_one(self) -> Self:
        if set(self.old) != set(self.new):
            raise ValueError("old and new name different parameters")
        return self


class Journals:
    """A folder of journals: by default, those of every upload from this computer."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or home() / "uploads"

    def paths(self) -> list[Path]:
        """Oldest first."""
        return sorted(self.folder.glob("[0-9]*.json"))

    def read(self, path: Path) -> Journal:
        try:
            return Journal.parse(read_document(path) | {"id": path.stem}, path)
        except InputError as error:
            raise InputError(
                f"{error} It may record an unfinished upload: check the vehicle's gains by hand."
            ) from None

    def all(self) -> list[Journal]:
        return [self.read(path) for path in self.paths()]

    def readable(self) -> tuple[list[Journal], list[str]]:
        """Those that can be read, and a sentence for each that cannot."""
        journals, damaged = [], []
        for path in self.paths():
            try:
                journals.append(self.read(path))
            except InputError as error:
                damaged.append(str(error))
        return journals, damaged

    def next_id(self) -> str:
        """Counted, not dated: a laptop's clock may jump. Hold the lock until it is saved."""
        numbers = [int(path.name[:5]) for path in self.folder.glob("[0-9]" * 5 + "-*.json")]
        return f"{max(numbers, default=0) + 1:05}-{secrets.token_hex(2)}"

    def save(self, journal: Journal, state: State) -> Journal:
        journal = journal.changed(state=state)
        journal.write(self.folder / f"{journal.id}.json")
        return journal

    @contextmanager
    def lock(self, is_optional: bool = False) -> Iterator[None]:
        """Keeps out other processes and threads. The system frees it if the holder dies.

        An optional one is done without if its file cannot be made.
        """
        from filelock import FileLock, Timeout

        held: AbstractContextManager[object] = nullcontext()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            # As a singleton, it may be taken again by the thread that holds it.
            lock = FileLock(self.folder.resolve() / "lock", timeout=0, is_singleton=True)
            held = lock.acquire()
        except Timeout:
            raise Refusal(BUSY) from None
        except OSError as error:
            if not is_optional:
                raise InputError(
                    f"Cannot keep a journal in {self.folder}: {error.strerror}. Nothing was "
                    "written. Make room, or set ROLLTUNE_HOME to another folder."
                ) from error
        with held:
            yield
