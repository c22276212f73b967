"""A run on disk: result.json, the data that gave it, and what was done with it since."""

import io
import os
import re
import zipfile
import zlib
from dataclasses import astuple, dataclass
from datetime import datetime
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import plain, to_json
from groundstation.files.writing import write_atomic
from groundstation.flight import Array, Vehicle
from groundstation.runs.documents import (
    RESULT_SHAPE,
    RESULT_WITH_GAINS_SHAPE,
    VALIDATION_SHAPE,
    Document,
    read_document,
    require_shape,
)
from onboard.parameters import GAIN_SET
from synth.attitude.law import Gains
from synth.roll.model import RollModel
from synth.roll.record import Record

RESULT, DATA, VALIDATION, REPORT = "result.json", "data.npz", "validation.json", "report.html"
POSITIVE = ("damping", "power", "servo_lag_s", "delay_s", "dutch_rad_s")


@dataclass(frozen=True, eq=False)
class Run:
    folder: Path
    result: Document
    unsaved: dict[str, Array] | None = None  # the arrays of a run that is not on disk

    def _part(self, key: str, kind: Any) -> Any:
        if self.result[key] is None:
            raise Refusal("This run was refused, so it has no gains.", *self.result["reasons"])
        try:
            values = {name: float(value) for name, value in self.result[key].items()}
            positive = all(values.get(name, 1) > 0 for name in POSITIVE)
            if positive and np.isfinite([*values.values()]).all():
                return kind(**values)
        except (AttributeError, TypeError, ValueError):
            pass
        raise InputError(f"The {key} in {self.folder / RESULT} are damaged. Run synth again.")

    @property
    def gains(self) -> Gains:
        gains: Gains = self._part("gains", Gains)
        return gains

    @property
    def model(self) -> RollModel:
        model: RollModel = self._part("model", RollModel)
        return model

    @property
    def airspeed(self) -> float | None:
        """The design airspeed in m/s, if the log had one."""
        speed: float | None = self.result["data"]["airspeed_m_s"]
        return speed

    @property
    def gain_set(self) -> dict[str, float]:
        """As the onboard loop's parameters."""
        values = (*self.gains, self.result["data"]["trim"], self.airspeed or 0.0)
        return dict(zip(GAIN_SET, values, strict=True))

    @property
    def vehicles(self) -> list[Vehicle]:
        return [Vehicle(**log["vehicle"]) for log in self.result["logs"]]

    @cached_property
    def arrays(self) -> dict[str, Array]:
        if self.unsaved is not None:
            return self.unsaved
        try:
            with np.load(self.folder / DATA) as stored:
                return {name: np.asarray(values, dtype=float) for name, values in stored.items()}
        except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{self.folder / DATA} is lost or damaged. Run synth again.") from None

    def group(self, prefix: str) -> dict[str, Array]:
        found = ((name.partition("."), values) for name, values in self.arrays.items())
        return {name: values for (start, _, name), values in found if start == prefix}

    @property
    def ensemble(self) -> list[RollModel]:
        """Models that the flight cannot tell from the best one."""
        return [RollModel(*map(float, row)) for row in self.arrays["ensemble"]]

    @property
    def records(self) -> list[Record]:
        records: list[Record] = []
        while arrays := self.group(f"record{len(records)}"):
            stride = int(arrays.pop("stride"))
            records.append(Record(**arrays, stride=stride))
        return records

    @property
    def validation(self) -> Document | None:
        """None unless these very gains were validated, on this very model."""
        if not (path := self.folder / VALIDATION).exists():
            return None
        found = read_document(path, VALIDATION_SHAPE)
        return found if all(found[key] == self.result[key] for key in ("gains", "model")) else None


def pack(records: list[Record], ensemble: tuple[RollModel, ...]) -> dict[str, Array]:
    arrays = {"ensemble": np.array([astuple(model) for model in ensemble])}
    for index, record in enumerate(records):
        fields = vars(record).items()
        arrays |= {f"record{index}.{n}": np.asarray(v) for n, v in fields if v is not None}
    return arrays


def new_folder(parent: Path, name: str) -> Path:
    """A folder of its own, named by the time and `name`."""
    label = re.sub(r"[^A-Za-z0-9]+", "-", name.partition(".")[0]).strip("-")[:40] or "log"
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    for attempt in count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except OSError as error:
            if not folder.exists():
                raise InputError(f"Cannot make {folder}: {error.strerror}. Use --out.") from error
    return folder


def _set_aside(folder: Path) -> None:
    """An earlier run in the same folder moves into a subfolder, whole."""
    earlier = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    try:
        earlier.mkdir()
        for name in (RESULT, DATA, VALIDATION, REPORT):
            if (folder / name).exists():
                os.replace(folder / name, earlier / name)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Use another --out."
        ) from error


def save_run(folder: Path, result: Document, arrays: dict[str, Array]) -> Run:
    if any((folder / name).exists() for name in (RESULT, DATA, REPORT)):
        _set_aside(folder)
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]
    write_atomic(folder / DATA, stream.getvalue())
    # Last, so that a folder with a result is complete.
    write_atomic(folder / RESULT, to_json(result))
    return Run(folder, plain(result))


def is_run(path: Path) -> bool:
    return (path / RESULT).is_file()


def load_run(path: str | Path) -> Run:
    folder = Path(path).parent if Path(path).name == RESULT else Path(path)
    if not is_run(folder):
        raise InputError(f"{path} is no run: it has no {RESULT}. Name a folder that synth saved.")
    result = read_document(folder / RESULT, RESULT_SHAPE)
    if result["gains"] is not None:
        require_shape(folder / RESULT, result, RESULT_WITH_GAINS_SHAPE)
    return Run(folder, result)
