"""One self-contained, printable HTML file for a run or a review."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

from groundstation.errors import in_words, listed
from groundstation.files.writing import write_atomic
from groundstation.flight import Vehicle
from groundstation.runs import Run
from groundstation.runs.review import REVIEW, Review
from groundstation.runs.run import REPORT
from groundstation.views.briefing import Briefing
from groundstation.views.charts import chart_data
from groundstation.views.review import review_views
from groundstation.views.review_briefing import review_briefing
from groundstation.views.run import run_view
from groundstation.views.run_briefing import run_briefing
from groundstation.views.validation import validation_view
from groundstation.views.view import Rows, View


def _asset(name: str) -> Markup:
    return Markup((resources.files("groundstation") / "web" / "static" / name).read_text("utf-8"))


def _when(stamp: str) -> str:
    """In this computer's time zone."""
    try:
        time = datetime.fromisoformat(stamp).astimezone()
    except (ValueError, OverflowError, OSError):
        return stamp
    return f"{time.day} {time:%B %Y, %H:%M}"


def _write_page(
    folder: Path, title: str, facts: Rows, briefing: Briefing, views: list[View], sources: list[str]
) -> Path:
    """`facts` and `briefing` make the first page, which can stand alone."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    page = environment.get_template("report.html").render(
        title=title,
        facts=[(label, text) for label, text in facts if text],
        briefing=briefing,
        views=views,
        sources=[*sources, f"rolltune {version('rolltune')}"],
        asset=_asset,
        chart_data=chart_data,
    )
    write_atomic(folder / REPORT, page)
    return folder / REPORT


def _aircraft(vehicles: Iterable[Vehicle | None]) -> str:
    names = (
        ", ".join(filter(None, [each.firmware, each.hardware_id and f"serial {each.hardware_id}"]))
        for each in vehicles
        if each
    )
    return "; ".join(filter(None, dict.fromkeys(names)))


def _without_track(view: View) -> View:
    return replace(view, details=[chart for chart in view.details if chart.scale != "map"])


def write_report(run: Run) -> Path:
    """Of every axis that the run holds."""
    result, loops = run.record, run.loops.values()
    first, *further = map(run_view, loops)
    views = [first, *map(_without_track, further)]
    flown = [validation_view(found) for loop in loops if (found := loop.validation_record)]
    views += map(_without_track, flown)
    title = f"{in_words(list(run.loops))} gains".capitalize()
    sources = [f"{log.name}, SHA-256 {log.sha256}" for log in result.logs]
    facts = [
        ("Tuned", _when(result.created)),
        ("From", listed([log.name for log in result.logs])),
        ("Aircraft", _aircraft(run.vehicles)),
    ]
    return _write_page(run.folder, title, facts, run_briefing(run), views, sources)


def save_review(folder: Path, review: Review) -> Path:
    """Writes its record and its report, and gives the latter."""
    review.write(folder / REVIEW, indent=None)
    logs = [(review.log, review.log_sha256)]
    if earlier := review.flight_before:
        logs.append((earlier.name or "", earlier.sha256))
    sources = [f"{name}, SHA-256 {sha256}" for name, sha256 in logs if sha256]
    facts = [
        ("Reviewed", _when(review.created)),
        ("From", review.log),
        ("Aircraft", _aircraft([review.vehicle])),
    ]
    briefing, views = review_briefing(review), review_views(review)
    return _write_page(folder, "Did it work?", facts, briefing, views, sources)
