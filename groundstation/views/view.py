"""What a page shows of a result. The terminal, the web app and the report show the same views."""

from dataclasses import dataclass, field

from groundstation.views.charts import Chart

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class View:
    """The verdict and its reasons come first; `details` sit below."""

    title: str
    verdict: str
    headline: str
    reasons: list[str]
    rows: Rows
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    detail_rows: Rows = field(default_factory=list)
    details: list[Chart] = field(default_factory=list)
