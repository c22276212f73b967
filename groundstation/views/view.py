"""What a page shows of a result. The terminal, the web app and the report show the same views."""

from dataclasses import dataclass, field

from groundstation.views.charts import Chart
from synth.attitude.law import Weights

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class TableLine:
    label: str
    cells: tuple[str, ...]
    best: int | None = None  # the cell that is clearly the better, if one is


@dataclass(frozen=True)
class Table:
    """Figures side by side, such as now against new."""

    title: str
    columns: tuple[str, ...]
    lines: tuple[TableLine, ...]


@dataclass(frozen=True)
class Advice:
    """A change worth trying. The terminal prints `flags` after the text; the app has a button.

    The fields after `flags` are the change itself, and None leaves a choice as it is.
    """

    text: str
    button: str
    flags: str
    weights: Weights | None = None
    crispness: float | None = None
    target: str | None = None
    axis: str | None = None


@dataclass(frozen=True)
class View:
    """The verdict, `sentence`, `tables` and `charts` lead. Rows and details come after them.

    `meanings` holds a line of explanation by the label of a row or of a table's line.
    """

    title: str
    verdict: str
    headline: str
    reasons: list[str]
    rows: Rows
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    detail_rows: Rows = field(default_factory=list)
    details: list[Chart] = field(default_factory=list)
    sentence: str = ""
    tables: list[Table] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)
    lead_rows: Rows = field(default_factory=list)  # straight after the verdict
