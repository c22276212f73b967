"""One self-contained, printable HTML file for a run or a review."""

from importlib import resources
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

from groundstation.files.json_text import to_json
from groundstation.files.writing import write_atomic
from groundstation.runs import Run
from groundstation.runs.documents import Document
from groundstation.runs.run import REPORT
from groundstation.views.charts import chart_data
from groundstation.views.run import View, run_view, validation_view


def _asset(name: str) -> Markup:
    return Markup((resources.files("groundstation") / "web" / "static" / name).read_text("utf-8"))


def _write_page(folder: Path, title: str, views: list[View], sources: list[str]) -> Path:
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    page = environment.get_template("report.html").render(
        title=title,
        views=views,
        sources=[*sources, f"rolltune {version('rolltune')}"],
        asset=_asset,
        chart_data=chart_data,
    )
    write_atomic(folder / REPORT, page)
    return folder / REPORT


def write_report(run: Run) -> Path:
    views = [run_view(run), *([validation_view(found)] if (found := run.validation) else [])]
    sources = [f"{log['name']}, SHA-256 {log['sha256']}" for log in run.result["logs"]]
    return _write_page(
        run.folder, "Roll gains", views, [*sources, f"Run of {run.result['created']}"]
    )


def save_review(folder: Path, found: Document, view: View) -> Path:
    """The figures, and the report whose path is returned."""
    write_atomic(folder / "review.json", to_json(found))
    return _write_page(folder, "Did it work?", [view], [f"Review of {found['created']}"])
