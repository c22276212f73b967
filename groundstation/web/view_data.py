"""Views and their charts, as the API gives them."""

from typing import Literal

from pydantic import BaseModel, Field

from groundstation.errors import as_reason
from groundstation.runs.figures import Verdict
from groundstation.views.briefing import Briefing
from groundstation.views.charts import Band, Mark, Role, chart_data
from groundstation.views.view import Advice, Table, View
from groundstation.web.remedies import Worded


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
    y_step: float | None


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
    reasons: list[Worded]
    rows: list[tuple[str, str]]
    notes: list[Worded]
    charts: list[ChartData]
    detail_rows: list[tuple[str, str]]
    details: list[ChartData]
    sentence: Worded
    tables: list[Table]
    advice: list[Advice]
    meanings: dict[str, str] = Field(description="By the label of a row, or of a table's line")
    lead_rows: list[tuple[str, str]] = Field(description="Shown straight after the verdict")

    @classmethod
    def of(cls, view: View) -> "ViewData":
        drawn = {
            key: [chart_data(chart) for chart in getattr(view, key)]
            for key in ("charts", "details")
        }
        return cls.model_validate(vars(view) | drawn)


class BriefingData(BaseModel):
    """What a pilot needs of a result, for all its axes together."""

    verdict: Verdict
    headline: str
    sentence: str
    reasons: list[Worded]
    advice: list[Advice]
    warnings: list[Worded]
    rows: list[tuple[str, Worded]]
    tables: list[Table] = Field(description="What gets better, and what worse")
    parameters_title: str
    parameters: list[Table] = Field(description="One for each axis")
    next_step: Worded
    next_code: str

    @classmethod
    def of(cls, briefing: Briefing) -> "BriefingData":
        code = as_reason(briefing.next_step).code
        return cls.model_validate(vars(briefing) | {"next_code": code})
