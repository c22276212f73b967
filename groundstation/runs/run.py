"""A run: the result of a design, the data that gave it, and what was done with it since."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from groundstation.errors import InputError, Refusal
from groundstation.flight import Array, Vehicle
from groundstation.runs.figures import MODELS, AnyModel
from groundstation.runs.result import FlightData, Result
from groundstation.runs.stored import Document, read_document
from groundstation.runs.validation import Validation
from onboard.parameters import GAIN_SET
from synth.attitude.law import AXES, AnyGains, AxisName
from synth.pitch.record import Record as PitchRecord
from synth.roll.record import Record as RollRecord

RESULT, DATA, VALIDATION, REPORT = "result.json", "data.npz", "validation.json", "report.html"
PITCH = "pitch"  # the subfolder, in a run of both axes
AnyRecord = RollRecord | PitchRecord
RECORDS: dict[str, type[AnyRecord]] = {"roll": RollRecord, "pitch": PitchRecord}


@dataclass(frozen=True, eq=False)
class Run:
    """The design of one axis. A roll run may hold the same flight's pitch run: see `loops`.

    `result` and `validation` are the JSON as it is stored, for scripts. `record` and
    `validation_record` are the same, typed and in today's format.
    """

    folder: Path
    result: Document
    unsaved: dict[str, Array] | None = None  # the arrays of a run that is not on disk
    unsaved_pitch: "Run | None" = None

    @property
    def record(self) -> Result:
        return Result.parse(self.result, self.folder / RESULT)

    @property
    def data(self) -> FlightData:
        return self.record.data

    @property
    def axis(self) -> AxisName:
        return self.record.axis

    @cached_property
    def loops(self) -> dict[AxisName, "Run"]:
        """This run and the one that was made with it, if any, by axis."""
        if not self.record.has_pitch_run:
            return {self.axis: self}
        return {"roll": self, "pitch": self.unsaved_pitch or self._stored_pitch()}

    def _stored_pitch(self) -> "Run":
        folder = self.folder / PITCH
        if is_run(folder):
            pitch = load_run(folder)
            ours, its = ([log.sha256 for log in run.record.logs] for run in (self, pitch))
            if pitch.axis == "pitch" and its == ours:
                return pitch
        raise InputError(f"This run's pitch half, {folder}, is lost or replaced. Run synth again.")

    def _refusal(self) -> Refusal:
        return Refusal("This run was refused, so it has no gains.", *self.record.reasons)

    def require_gains(self) -> AnyGains:
        gains = self.record.gains
        if gains is None:
            raise self._refusal()
        return AXES[self.axis].gains(**gains)

    def require_model(self) -> AnyModel:
        model = self.record.model
        if model is None:
            raise self._refusal()
        return model

    # The names under which scripts know them.
    gains = property(require_gains)
    model = property(require_model)

    @property
    def airspeed(self) -> float | None:
        """The design airspeed in m/s, if the log had one."""
        return self.data.airspeed_m_s

    @property
    def gain_set(self) -> dict[str, float]:
        """As the onboard loop's parameters."""
        if self.axis != "roll":
            raise Refusal("The onboard loop flies roll only. Use --target autopilot for pitch.")
        values = (*self.require_gains(), self.data.trim, self.airspeed or 0.0)
        return dict(zip(GAIN_SET, values, strict=True))

    @property
    def vehicles(self) -> list[Vehicle]:
        return [log.vehicle for log in self.record.logs]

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
        """The arrays named `prefix.NAME`, by NAME."""
        start = prefix + "."
        names = [name for name in self.arrays if name.startswith(start)]
        return {name.removeprefix(start): self.arrays[name] for name in names}

    @property
    def ensemble(self) -> list[AnyModel]:
        """Models that the flight cannot tell from the best one."""
        kind = MODELS[self.axis]
        return [kind(*row) for row in self.arrays["ensemble"].tolist()]

    @property
    def records(self) -> list[AnyRecord]:
        """The stretches of cruise that were used."""
        kind, records = RECORDS[self.axis], list[AnyRecord]()
        while arrays := self.group(f"record{len(records)}"):
            records.append(kind.from_arrays(arrays))
        return records

    @property
    def validation_record(self) -> Validation | None:
        """None unless these very gains were validated, on this very model."""
        path = self.folder / VALIDATION
        if not path.exists():
            return None
        validation, result = Validation.read(path), self.record
        if validation.gains != result.gains or validation.model != result.model:
            return None
        return validation

    @property
    def validation(self) -> Document | None:
        if self.validation_record is None:
            return None
        return read_document(self.folder / VALIDATION)


def pack(records: Sequence[AnyRecord], ensemble: Sequence[AnyModel]) -> dict[str, Array]:
    """The arrays from which `Run.records` and `Run.ensemble` read."""
    arrays = {"ensemble": np.array([astuple(model) for model in ensemble])}
    for index, record in enumerate(records):
        for name, values in vars(record).items():
            if values is not None:
                arrays[f"record{index}.{name}"] = np.asarray(values)
    return arrays


def together(roll: Run, pitch: Run) -> Run:
    """Two runs of one flight, neither yet on disk, as one."""
    return Run(Path(), roll.result | {"has_pitch_run": True}, roll.arrays, pitch)


def is_run(path: Path) -> bool:
    return (path / RESULT).is_file()


def load_run(path: str | Path) -> Run:
    folder = Path(path).parent if Path(path).name == RESULT else Path(path)
    if not is_run(folder):
        raise InputError(f"{path} is no run: it has no {RESULT}. Name a folder that synth saved.")
    result = read_document(folder / RESULT)
    Result.parse(result, folder / RESULT)  # so that damage shows now, not halfway through a step
    return Run(folder, result)
