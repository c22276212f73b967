"""What the API answers. The stored records appear in it as they are."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from groundstation.firmware.target import UploadTarget
from groundstation.history.timeline import AircraftList, History
from groundstation.runs.figures import Verdict
from groundstation.runs.journal import State
from groundstation.runs.result import Result
from groundstation.runs.review import Review
from groundstation.runs.validation import Validation
from groundstation.upload.registry import PastUpload
from groundstation.views.history import EventLine
from groundstation.views.slider import SliderStop
from groundstation.web.choices import ColumnChoice
from groundstation.web.remedies import Worded
from groundstation.web.view_data import BriefingData, ChartData, ViewData

Rows = list[tuple[str, Worded]]


class Answer(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Problem(Answer):
    reasons: list[str]


class StoredLog(Answer):
    log: str


class LogEntry(StoredLog):
    name: str
    label: str = ""
    """The user's name for it, if it has one."""
    created: datetime
    size: int
    """In bytes."""


class MappingForm(Answer):
    problems: list[str]
    columns: list[str]
    recognised: dict[str, ColumnChoice]
    """A unit is null where it is not known. A name is empty where the user left the signal out."""
    units: dict[str, list[str]]
    """For every signal that can be mapped."""
    required: list[str]
    with_travel: list[str]


class OpenedLog(Answer):
    """Either the flight, or the form that must be filled in to read it."""

    name: str
    form: MappingForm | None = None
    columns: MappingForm | None = None
    """Of a table that was read: the form with which to read it otherwise."""
    is_mapped: bool = False
    """Whether the user named its columns."""
    is_parameter_file: bool = False
    description: str = ""
    modes: list[tuple[float, str]] = []
    segments: list[tuple[float, float]] = []
    charts: list[ChartData] = []
    obstacles: list[Worded] = []
    """Why no gains can come of it, or of any set of logs that holds it."""
    could_tune_yaw: bool = False
    """Whether its rudder moved enough, as in kicks or in the Lua script's test."""


class LoopData(Answer):
    """One axis."""

    result: Result
    """As `rolltune synth --json` prints it."""
    view: ViewData
    tunable: dict[str, float]
    """The log's values of the parameters that people set by hand."""
    also_changed: dict[str, float] = {}
    """And of the others that the new tune changes."""
    slider: SliderStop | None = None
    """Null unless a preset or a crispness gave gains that pass."""
    validation: ViewData | None = None
    validation_result: Validation | None = None
    """As in validation.json."""


class RunData(LoopData):
    id: str | None
    """Null for a preview, which is not saved."""
    briefing: BriefingData
    pitch: LoopData | None = None
    """This and the next are there if the run has that axis, and another comes first."""
    yaw: LoopData | None = None
    objections: dict[UploadTarget, list[str]] = {}
    """Of a saved run: what stands against an upload, before any vehicle is asked."""
    uploads: list[PastUpload] = []
    stored_logs: list[str] = []
    """The run's logs, if the workspace holds them all."""


class RunEntry(Answer):
    id: str
    label: str = ""
    """The user's name for it, if it has one."""
    created: str = ""
    logs: list[str] = []
    verdict: Verdict | Literal["unreadable"]
    """The worst of its axes'."""
    validation: Verdict | None = None
    gains: dict[str, float] | None = None
    """Of its first axis."""
    tuning: str = ""
    """How each axis's gains were chosen. Empty without gains."""
    upload: State | None = None
    """Of its last upload from this computer."""


class ParameterFile(Answer):
    name: str
    text: str
    rows: Rows
    """What to know before loading it."""


class ReviewData(Answer):
    id: str
    result: Review
    """As in review.json."""
    briefing: BriefingData
    view: ViewData
    pitch: ViewData | None
    """This and the next are there if that axis was scored, and another comes first."""
    yaw: ViewData | None = None
    run: str | None
    """The run's id. Null if it is not in this workspace."""


class ReviewEntry(Answer):
    id: str
    label: str = ""
    """The user's name for it, if it has one."""
    created: str = ""
    log: str = ""
    verdict: Verdict | Literal["unreadable"]
    outcome: str = ""


class Logbook(Answer):
    """Each list is newest first."""

    runs: list[RunEntry]
    logs: list[LogEntry]
    reviews: list[ReviewEntry]


class HistoryData(Answer):
    known: AircraftList
    """As `rolltune history --json` prints it."""
    history: History | None = None
    """As `rolltune history AIRCRAFT --json` prints it."""
    view: ViewData | None = None
    lines: list[EventLine] = []
    """Its events in words."""


class Done(Answer):
    message: str
