"""One self-contained, printable HTML file for a run or a review."""

from dataclasses import replace
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

from groundstation.errors import in_words
from groundstation.files.writing import write_atomic
from groundstation.runs import Run
from groundstation.runs.review import REVIEW, Review
from groundstation.runs.run import REPORT
from groundstation.views.charts import chart_data
from groundstation.views.review import review_views
from groundstation.views.run import run_view
from groundstation.views.validation import validation_view
from groundstation.views.view import View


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


def _without_track(view: View) -> View:
    return replace(view, details=[chart for chart in view.details if chart.scale != "map"])


def write_report(run: Run) -> Path:
    """Of every axis that the run holds."""
    result, loops = run.record, run.loops.values()
    first, *further = map(run_view, loops)
    views = [first, *map(_without_track, further)]
    views += [validation_view(found) for loop in loops if (found := loop.validation_record)]
    title = f"{in_words(list(run.loops))} gains".capitalize()
    sources = [f"{log.name}, SHA-256 {log.sha256}" for log in result.logs]
    return _write_page(run.folder, title, views, [*sources, f"Run of {result.created}"])


def save_review(folder: Path, review: Review) -> Path:
    """Writes its record and its report, and gives the latter."""
    review.write(folder / REVIEW, indent=None)
    logs = [(review.log, review.log_sha256)]
    if earlier := review.flight_before:
        logs.append((earlier.name or "", earlier.sha256))
    sources = [f"{name}, SHA-256 {sha256}" for name, sha256 in logs if sha256]
    sources.append(f"Review of {review.created}")
    return _write_page(folder, "Did it work?", review_views(review), sources)
