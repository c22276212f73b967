"""A run: the result of a design, the data that gave it, and what was done with it since."""

import zlib
from dataclasses import astuple, dataclass
from functools import cached_property
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from groundstation.errors import InputError, Reason, Refusal
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.onboard import ONBOARD
from groundstation.flight import Array, Vehicle
from groundstation.runs.arrays import (
    digest,
    ensemble_in,
    group,
    plants_in,
    records_in,
    require_whole,
)
from groundstation.runs.result import FlightData, Result, flown_vehicles
from groundstation.runs.stored import Document, read_document
from groundstation.runs.validation import Validation
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.record import Record
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES, AnyModel

RESULT, DATA, VALIDATION, REPORT = "result.json", "data.npz", "validation.json", "report.html"
# What NumPy, zipfile and our own checks raise over a file of arrays.
DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
    BadZipFile,
    zlib.error,
)


@dataclass(frozen=True, eq=False)
class Run:
    """The design of one axis. `loops` has all the axes that were tuned together.

    `result` and `validation` are the JSON as it is stored, for scripts. `record` and
    `validation_record` are the same, typed and in today's format.
    """

    folder: Path
    result: Document
    unsaved: dict[str, Array] | None = None  # the arrays of a run that is not on disk
    unsaved_pitch: "Run | None" = None  # for scripts that put a run together themselves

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
        """This run and those that were made with it, by axis."""
        return {self.axis: self} | {axis: self._other(axis) for axis in self.record.other_axes}

    def loop(self, axis: str) -> "Run":
        """One axis. This run's own needs none of the others."""
        if axis == self.axis:
            return self
        for name, loop in self.loops.items():
            if name == axis:
                return loop
        raise InputError(Reason(f"This run has no {axis} loop.", "axis_missing", axis=axis))

    def loops_for(self, axis: str | None) -> list["Run"]:
        """That axis's alone, or without one, all."""
        return [self.loop(axis)] if axis else list(self.loops.values())

    def _other(self, axis: AxisName) -> "Run":
        if self.unsaved_pitch and self.unsaved_pitch.axis == axis:
            return self.unsaved_pitch
        folder = self.folder / axis
        if is_run(folder):
            other = load_run(folder)
            ours, its = ([log.sha256 for log in run.record.logs] for run in (self, other))
            if other.axis == axis and its == ours:
                return other
        raise InputError(f"This run's {axis} part, {folder}, is lost or replaced. Tune it anew.")

    def _refusal(self) -> Refusal:
        return Refusal("This run was refused, so it has no gains.", *self.record.causes)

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

    def require_design(self) -> LoopDesign:
        result = self.record
        return LoopDesign(self.require_gains(), result.cascade_in_force, result.setting.max_load_g)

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
        if objections := ONBOARD.objections(self.axis):
            raise Refusal(*objections)
        return ONBOARD.gain_set(self.require_gains(), self.data.trim, self.airspeed)

    @property
    def vehicles(self) -> list[Vehicle]:
        return flown_vehicles(self.record.logs)

    @cached_property
    def arrays(self) -> dict[str, Array]:
        if self.unsaved is not None:
            return self.unsaved
        try:
            with np.load(self.folder / DATA) as stored:
                arrays = {name: np.asarray(values, dtype=float) for name, values in stored.items()}
            result = self.record
            if result.arrays_sha256 not in (None, digest(arrays)):
                raise ValueError("they are not this run's")
            if result.gains:
                require_whole(arrays, AXES[self.axis])
        except DAMAGE:
            raise InputError(f"{self.folder / DATA} is lost or damaged. Tune it anew.") from None
        return arrays

    def group(self, prefix: str) -> dict[str, Array]:
        """The arrays named `prefix.NAME`, by NAME."""
        return group(self.arrays, prefix)

    @property
    def ensemble(self) -> list[AnyModel]:
        """Models that the flight cannot tell from the best one."""
        return ensemble_in(self.arrays, AXES[self.axis])

    @cached_property
    def plant(self) -> UncertainPlant:
        axis = AXES[self.axis]
        return UncertainPlant(
            axis,
            self.require_model(),
            self.ensemble,
            self.data.trim,
            self.airspeed,
            other_speeds=plants_in(self.arrays, axis, "speed"),
            other_flaps=plants_in(self.arrays, axis, "flaps"),
        )

    @cached_property
    def tuned_plant(self) -> UncertainPlant:
        """With all of the run's new gains in place. New yaw gains change how the aircraft rolls."""
        return next(iter(plants_in(self.arrays, AXES[self.axis], "new_yaw")), self.plant)

    @property
    def records(self) -> list[Record]:
        """The segments of cruise that were used."""
        return records_in(self.arrays, AXES[self.axis])

    @property
    def other_records(self) -> list[Record]:
        """The cruise at other speeds and flap settings, on which the gains were judged too."""
        return records_in(self.group("other"), AXES[self.axis])

    @property
    def basis(self) -> str:
        """A digest of what shapes the uploaded values and their margins."""
        result = self.record
        cascade, speed = result.cascade_in_force, result.setting.speed
        numbers = [result.data.trim, self.airspeed, speed.true_ratio, result.setting.max_load_g]
        numbers += astuple(cascade) if cascade else ()
        return digest(self.arrays | {"basis": np.array([number or 0.0 for number in numbers])})

    @property
    def validation_record(self) -> Validation | None:
        """None unless these very gains were validated, on this very model and data."""
        path = self.folder / VALIDATION
        if not path.exists():
            return None
        validation, result = Validation.read(path), self.record
        if validation.gains != result.gains or validation.model != result.model:
            return None
        return validation if validation.basis in (None, self.basis) else None

    @property
    def validation(self) -> Document | None:
        if self.validation_record is None:
            return None
        return read_document(self.folder / VALIDATION)


def is_run(path: Path) -> bool:
    return (path / RESULT).is_file()


def load_run(path: str | Path) -> Run:
    folder = Path(path).parent if Path(path).name == RESULT else Path(path)
    if not is_run(folder):
        raise InputError(f"{path} is no run: it has no {RESULT}. Name a folder that synth saved.")
    result = read_document(folder / RESULT)
    Result.parse(result, folder / RESULT)  # so that damage shows now, not halfway through a step
    return Run(folder, result)
