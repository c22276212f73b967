"""What all stored records share: strict JSON, a format number, and the way up from older ones.

A record is defined once, as a subclass of `Stored`, and that serves its file, `--json` and the
web API's schema. To change a format, append a function to the record's `MIGRATIONS`: it turns a
document of the last version into one of the next. Then add a fixture of the new version.
"""

import json
import math
import os
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, ValidationError

from groundstation.errors import InputError
from groundstation.files.json_text import to_json
from groundstation.files.text import decode, read_small
from groundstation.files.writing import write_atomic

LARGEST_DOCUMENT_BYTES = 64 << 20
Document = dict[str, Any]
Migration = Callable[[Document], Document]


def _infinite_if_null(value: object) -> object:
    return math.inf if value is None else value


def _null_if_infinite(value: float) -> float | None:
    return value if math.isfinite(value) else None


# JSON has no infinity, so there it is null.
Unbounded = Annotated[
    float,
    Field(allow_inf_nan=True),
    BeforeValidator(_infinite_if_null),
    PlainSerializer(_null_if_infinite),
]
# Defaults for keys that are left out of the JSON while they have no value.
ABSENT: Any = Field(None, exclude_if=lambda value: value is None)
UNKNOWN: Any = Field(default_factory=lambda: math.nan, exclude_if=math.isnan)


def home() -> Path:
    """Where this computer keeps what it knows of vehicles."""
    return Path(os.environ.get("ROLLTUNE_HOME") or Path.home() / ".rolltune")


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class Part(BaseModel):
    """A part of a record. The text under each field describes it in the API's schema."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        from_attributes=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def as_json(self) -> Document:
        return self.model_dump(mode="json")

    def changed(self, **fields: object) -> Self:
        """A copy with these fields replaced, and checked."""
        return type(self)(**dict(self) | fields)


class Stored(Part):
    """A record with a file of its own."""

    MIGRATIONS: ClassVar[tuple[Migration, ...]] = ()

    format: int
    """The version of this layout. A new record takes `version()`."""

    @classmethod
    def version(cls) -> int:
        return 1 + len(cls.MIGRATIONS)

    @classmethod
    def parse(cls, document: Document, path: Path) -> Self:
        """From a document of this or any earlier version. `path` is for the messages."""
        version = document.get("format")
        if type(version) is not int or version < 1:
            raise _foreign(path)
        if version > cls.version():
            raise InputError(
                f"{path} is in format {version}, and this is {cls.version()}. Upgrade rolltune."
            )
        try:
            for migrate in cls.MIGRATIONS[version - 1 :]:
                document = migrate(document)
            return cls.model_validate(document | {"format": cls.version()})
        except ValidationError as error:
            keys = [str(fault["loc"][0]) for fault in error.errors() if fault["loc"]]
            where = ", ".join(dict.fromkeys(keys)) or "how its parts fit together"
            raise InputError(
                f"{path} is damaged in {where}. Move it away, or make it again."
            ) from None
        except (AttributeError, KeyError, TypeError):  # too damaged to migrate
            raise _foreign(path) from None

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.parse(read_document(path), path)

    def write(self, path: Path, indent: int | None = 2) -> None:
        write_atomic(path, to_json(self.as_json(), indent))


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or not rolltune's. Move it away, or make it again.")


def read_document(path: Path) -> Document:
    """A JSON object, as it is stored."""
    try:
        document = json.loads(decode(read_small(path, LARGEST_DOCUMENT_BYTES)))
    except (ValueError, RecursionError):
        raise _foreign(path) from None
    if not isinstance(document, dict):
        raise _foreign(path)
    return document
