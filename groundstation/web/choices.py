"""What a request may say."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from groundstation.firmware.target import DesignTarget, UploadTarget
from groundstation.logs import Column, Mapping
from groundstation.logs.tabular.mapping import checked
from groundstation.pipeline import MAX_LOGS
from groundstation.tuning.choices import UNSTATED_TARGET, Tuning, axes_of, users_weights
from synth.attitude.law import AxisName
from synth.axes import AXES

Name = Annotated[str, Field(max_length=1000)]
MAX_STORED_AT_ONCE, MAX_LISTED = 1000, 200
Most = Annotated[int, Field(ge=1, le=10_000)]


class Body(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="forbid", use_attribute_docstrings=True)


class ColumnChoice(Body):
    name: Name
    """Empty to leave the signal out."""
    unit: Name | None = None
    sign: Literal[1, -1] = 1
    travel: list[float] = Field([], max_length=3)


def mapping_of(columns: dict[str, ColumnChoice]) -> Mapping:
    return {
        signal: checked(signal, Column(each.name, each.unit, each.sign, tuple(each.travel)))
        for signal, each in columns.items()
    }


class LogChoice(Body):
    log: Name
    mapping: dict[str, ColumnChoice] = {}
    """By default the one that last opened this log."""


class FolderChoice(Body):
    name: Name


class StoredChoice(Body):
    logs: list[Name] = Field(max_length=MAX_STORED_AT_ONCE)
    """Stored files, archives and folders."""


class WeightsChoice(Body):
    q: tuple[float, float, float]
    r: float


class Feel(Body):
    """The first that is given decides: `weights`, `crispness` or `preset`."""

    preset: Literal["gentle", "normal", "crisp"] = "normal"
    crispness: float | None = None
    """From 0, gentle, to 1, crisp."""
    weights: WeightsChoice | None = None


class Tune(Feel):
    log: Name | None = None
    more_logs: list[Name] = Field([], max_length=MAX_LOGS - 1)
    """Other flights of the same aircraft, and parameter files."""
    mapping: dict[str, ColumnChoice] = {}
    """For `log`. By default the one that last opened it."""
    run: Name | None = None
    """In place of logs: a run, to be tuned again from the data that it keeps."""
    windows: list[tuple[float, float]] = Field([], max_length=500)
    axis: Literal["roll", "pitch", "yaw", "both", "all"] = "roll"
    """Both are roll and pitch."""
    axes: list[AxisName] = Field([], max_length=len(AXES))
    """In place of `axis`: any set of them."""
    pitch: Feel | None = None
    """The choice for pitch, unless it comes first. By default the first's preset or crispness."""
    yaw: Feel | None = None
    """Likewise."""
    target: DesignTarget = "both"
    """The controller that will fly the first axis. The autopilot flies any other."""
    parameters: dict[Name, float] = {}
    """The autopilot's, by name, to be judged in place of the log's."""
    max_load_g: float | None = None
    """The airframe's limit, for full stick at the top speed. By default as after AUTOTUNE."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.log is None) == (self.run is None):
            raise ValueError("give either a log or a run")
        if self.run is not None and (self.more_logs or self.mapping or self.windows):
            raise ValueError("a run is tuned again whole and alone")
        return self

    @property
    def chosen_axes(self) -> list[AxisName]:
        return [axis for axis in AXES if axis in self.axes] or axes_of(self.axis)

    def tuning(self, axis: AxisName) -> Tuning:
        feel: Feel = self
        target = self.target if "target" in self.model_fields_set else UNSTATED_TARGET
        if axis != self.chosen_axes[0]:
            feel = getattr(self, axis) or Feel(preset=self.preset, crispness=self.crispness)
            target = "autopilot"
        weights = users_weights(feel.weights.q, feel.weights.r) if feel.weights else None
        return Tuning(
            weights,
            feel.preset,
            crispness=feel.crispness,
            target=target,
            max_load_g=self.max_load_g,
        )


class ReviewChoice(LogChoice):
    run: Name | None = None
    before: Name | None = None
    """The log of a flight to compare with. By default the run's."""
    axis: AxisName | None = None
    """By default every one that the log holds."""
    tunes: dict[AxisName, int] = {}
    """By axis, which of several tunes in the log to judge, from 1."""


class LinkChoice(Body):
    link: Name
    baud: int = Field(57_600, ge=1200, le=4_000_000)
    system: int | None = Field(None, ge=1, le=255)


class ScriptChoice(LinkChoice):
    test_switch: int | None = Field(None, ge=1, le=16)
    """This and the next are RC channels. Null leaves a switch as it is."""
    guard_switch: int | None = Field(None, ge=1, le=16)
    remove: bool = False


class DownloadChoice(LinkChoice):
    log_id: int | None = None
    """The latest flight, if none is given."""
    run: Name | None = None
    """Passed on to the job: the run in whose review the log is wanted."""


class TargetChoice(Body):
    target: UploadTarget
    airspeed: float | None = Field(None, ge=3, le=150)
    """The cruise speed in m/s, if the log had none."""
    axis: AxisName | None = None
    """That one of the run's axes alone. By default all of them."""


class UploadChoice(LinkChoice, TargetChoice):
    run: Name


class FileChoice(TargetChoice):
    suffix: Literal[".param", ".params"] = ".param"
    """For Mission Planner, or for QGroundControl."""


class RollbackChoice(LinkChoice):
    upload: Name | None = None
    """The vehicle's last, if none is given."""
