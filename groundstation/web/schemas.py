"""The JSON API's types."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from groundstation.runs.figures import Verdict
from groundstation.runs.result import Result
from groundstation.runs.review import Review
from groundstation.runs.validation import Validation
from groundstation.views.charts import Band, Mark, Role, chart_data
from groundstation.views.view import View

Name = Annotated[str, Field(max_length=300)]


class Body(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="forbid")


class Problem(BaseModel):
    reasons: list[str]


class ColumnChoice(Body):
    name: Name
    unit: Name | None = None
    sign: Literal[1, -1] = 1
    travel: list[float] = Field([], max_length=3)


class LogChoice(Body):
    log: Name
    mapping: dict[str, ColumnChoice] = {}


class WeightsChoice(Body):
    q: tuple[float, float, float]
    r: float


class Tune(LogChoice):
    windows: list[tuple[float, float]] = Field([], max_length=500)
    preset: Literal["gentle", "normal", "crisp"] = "normal"
    weights: WeightsChoice | None = None


class ReviewChoice(LogChoice):
    run: Name | None = None


class LinkChoice(Body):
    link: Name
    baud: int = Field(57_600, ge=1200, le=4_000_000)
    system: int | None = Field(None, ge=1, le=255)


class DownloadChoice(LinkChoice):
    log_id: int | None = Field(None, description="The latest, if none is given")


class UploadChoice(LinkChoice):
    run: Name
    target: Literal["companion", "autopilot"]
    airspeed: float | None = Field(None, ge=3, le=150)


class LineData(BaseModel):
    label: str
    role: Role
    dots: bool
    x: list[float | None] | None = Field(description="Null if it is the chart's")
    y: list[float | None]


class PanelData(BaseModel):
    y_label: str
    lines: list[LineData]
    marks: list[Mark]
    y_range: tuple[float, float] | None


class ChartData(BaseModel):
    title: str
    x_label: str
    x: list[float | None]
    panels: list[PanelData]
    shaded: list[tuple[float, float]]
    scale: Literal["linear", "log", "map"]
    bands: list[Band]
    caption: str
    colours: dict[Role, str]


class ViewData(BaseModel):
    title: str
    verdict: Verdict
    headline: str
    reasons: list[str]
    rows: list[tuple[str, str]]
    notes: list[str]
    charts: list[ChartData]
    detail_rows: list[tuple[str, str]]
    details: list[ChartData]

    @classmethod
    def of(cls, view: View) -> "ViewData":
        drawn = {
            key: [chart_data(chart) for chart in getattr(view, key)]
            for key in ("charts", "details")
        }
        return cls.model_validate(vars(view) | drawn)


class StoredLog(BaseModel):
    log: str


class MappingForm(BaseModel):
    problems: list[str]
    columns: list[str]
    recognised: dict[str, ColumnChoice]
    units: dict[str, list[str]]
    required: list[str]


class OpenedLog(BaseModel):
    """Either the flight, or the form that must be filled in to read it."""

    name: str
    form: MappingForm | None = None
    description: str = ""
    modes: list[tuple[float, str]] = []
    segments: list[tuple[float, float]] = []
    charts: list[ChartData] = []


class RunData(BaseModel):
    id: str | None = Field(description="None for a preview, which is not saved")
    result: Result = Field(description="As `rolltune synth --json` prints it")
    view: ViewData
    validation: ViewData | None = None
    validation_result: Validation | None = Field(None, description="As in validation.json")


class RunEntry(BaseModel):
    id: str
    created: str = ""
    logs: list[str] = []
    verdict: Verdict | Literal["unreadable"]
    validation: Verdict | None = None
    gains: dict[str, float] | None = None


class ReviewData(BaseModel):
    id: str
    result: Review = Field(description="As in review.json")
    view: ViewData


class JobState(BaseModel):
    id: str
    status: Literal["running", "done", "failed", "cancelled"] = "running"
    progress: float = 0
    message: str = ""
    reasons: list[str] = []
    result: Any = None


class VehicleData(BaseModel):
    description: str
    armed: bool
    findings: list[tuple[str, str, bool, str]] = Field(description="Flight, setting, ok, advice")
    logs: list[tuple[int, int]] = Field(description="Id and size in bytes")


class Proposal(BaseModel):
    """Values to confirm. Confirming writes exactly these, or nothing."""

    id: str
    title: str
    changes: list[tuple[str, float, float]] = Field(description="Name, value now, new value")
    rows: list[tuple[str, str]] = []


class Outcome(BaseModel):
    message: str
