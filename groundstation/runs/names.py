"""What users have said of their things: names, and which aircraft a thing belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from groundstation.errors import InputError
from groundstation.flight import Vehicle
from groundstation.runs.stored import Part, Stored, home

LOCK_PATIENCE_S = 10


class Aircraft(Part):
    id: str
    name: str = ""
    """Empty until the user gives one."""
    vehicles: list[Vehicle] = []
    """The autopilots by which it is recognised."""


class _UsersWord(Stored):
    @classmethod
    def read_if_any(cls, path: Path) -> Self:
        return cls.read(path) if path.exists() else cls(format=cls.version())


class Fleet(_UsersWord):
    """aircraft.json. Like the journals, it belongs to the computer, and not to one workspace."""

    aircraft: list[Aircraft] = []
    placed: dict[str, str] = {}
    """By the id of a flight, an upload or a review: the aircraft that the user has moved it to."""

    @staticmethod
    def path() -> Path:
        return home() / "aircraft.json"


class Labels(_UsersWord):
    """The names of a workspace's things. No folder is renamed: journals know a run by its path."""

    names: dict[str, str] = {}
    """By the id of what is named."""

    @staticmethod
    def path(workspace: Path) -> Path:
        return workspace / "rolltune-names.json"


@contextmanager
def editing() -> Iterator[None]:
    """Keeps two changes at once from losing one of them."""
    from filelock import FileLock

    try:
        home().mkdir(parents=True, exist_ok=True)
        held = FileLock(home() / "names.lock", timeout=LOCK_PATIENCE_S).acquire()
    except OSError as error:
        raise InputError(
            f"Cannot write in {home()}: {error.strerror or 'it is in use'}. Nothing was changed. "
            "Try again, or set ROLLTUNE_HOME to another folder."
        ) from error
    with held:
        yield
