"""Routes from a log to a validated run, and to the review of the next flight."""

from dataclasses import asdict
from importlib import resources

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse

from groundstation.errors import InputError
from groundstation.files.writing import write_atomic
from groundstation.logs import MappingNeeded
from groundstation.logs.inventory import inventory
from groundstation.logs.tabular.mapping import REQUIRED, units_for
from groundstation.logs.traces import overview
from groundstation.review.verdict import review
from groundstation.runs import Run, load_run
from groundstation.runs.folders import new_folder, save_new_run
from groundstation.runs.review import REVIEW
from groundstation.runs.run import REPORT, is_run
from groundstation.tuning.choices import Tuning, users_weights
from groundstation.tuning.tune import tune
from groundstation.validation.campaign import fly_campaign
from groundstation.views.charts import chart_data
from groundstation.views.flight import flight_charts
from groundstation.views.report import write_report, write_review_report
from groundstation.views.review import review_view
from groundstation.views.run import run_view
from groundstation.views.validation import validation_view
from groundstation.web import schemas as api
from groundstation.web.jobs import Job, Jobs
from groundstation.web.workspace import Workspace

SAMPLE = "simulated-al37-data-flight.bin.xz"
MOST_LISTED_RUNS = 200


def _form(needed: MappingNeeded) -> api.MappingForm:
    return api.MappingForm(
        problems=needed.problems,
        columns=needed.columns,
        recognised={
            s: api.ColumnChoice(**asdict(column)) for s, column in needed.recognised.items()
        },
        units={signal: units_for(signal) for signal in (*REQUIRED, "airspeed", "roll_demand")},
        required=list(REQUIRED),
    )


def _run_data(run: Run, run_id: str | None, with_flight: bool) -> api.RunData:
    found = run.validation_record if run_id else None
    validation = api.ViewData.of(validation_view(found)) if found else None
    view = api.ViewData.of(run_view(run, with_flight))
    return api.RunData(
        id=run_id, result=run.record, view=view, validation=validation, validation_result=found
    )


def log_routes(workspace: Workspace) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["logs"])

    @router.post("/logs")
    async def add_log(name: str, request: Request) -> api.StoredLog:
        """Stores the request's body, of up to 4 GB, as a log."""
        size = int(request.headers.get("content-length", 0))
        return api.StoredLog(
            log=workspace.name_of(await workspace.receive(name, size, request.stream()))
        )

    @router.post("/logs/sample")
    def add_sample() -> api.StoredLog:
        """Stores a copy of the simulated sample flight."""
        write_atomic(
            path := workspace.new_log(SAMPLE), (resources.files("flightlogs") / SAMPLE).read_bytes()
        )
        return api.StoredLog(log=workspace.name_of(path))

    @router.post("/logs/open")
    def open_log(choice: api.LogChoice) -> api.OpenedLog:
        """The flight's plots and cruise, or the form for a table whose columns are not known."""
        try:
            log = workspace.log(choice)
        except MappingNeeded as needed:
            return api.OpenedLog(name=choice.log.rpartition("/")[2], form=_form(needed))
        flight, segments = log.flight, inventory(log.flight).segments
        charts = flight_charts("", overview(flight), segments)
        return api.OpenedLog(
            name=log.name,
            description=", ".join(filter(None, (flight.format, flight.vehicle.firmware))),
            modes=[(mode.t, mode.name) for mode in flight.modes],
            segments=segments,
            charts=[api.ChartData(**chart_data(chart)) for chart in charts],
        )

    @router.post("/reviews")
    def add_review(choice: api.ReviewChoice) -> api.ReviewData:
        """Scores a flight that was flown with new gains."""
        log = workspace.log(choice)
        run = load_run(workspace.inside(workspace.runs, choice.run)) if choice.run else None
        reviewed = review(log, run)
        folder = new_folder(workspace.reviews, log.name)
        reviewed.write(folder / REVIEW, indent=None)
        write_review_report(folder, reviewed)
        view = api.ViewData.of(review_view(reviewed))
        return api.ReviewData(id=folder.name, result=reviewed, view=view)

    @router.get("/reviews/{review_id}/report", response_class=FileResponse)
    def review_report(review_id: str) -> FileResponse:
        return FileResponse(workspace.inside(workspace.reviews, f"{review_id}/{REPORT}"))

    return router


def _tuned(workspace: Workspace, choice: api.Tune) -> Run:
    """A run that is not yet on disk."""
    weights = users_weights(choice.weights.q, choice.weights.r) if choice.weights else None
    return tune(workspace.analysis(choice), Tuning(weights, choice.preset))


def _entry(workspace: Workspace, run_id: str) -> api.RunEntry:
    try:
        run = load_run(workspace.runs / run_id)
        result, validation = run.record, run.validation_record
    except InputError:
        return api.RunEntry(id=run_id, verdict="unreadable")
    return api.RunEntry(
        id=run_id,
        created=result.created,
        logs=[log.name for log in result.logs],
        verdict=result.verdict,
        validation=validation.verdict if validation else None,
        gains=result.gains,
    )


def run_routes(workspace: Workspace, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["runs"])

    def stored(run_id: str) -> Run:
        return load_run(workspace.inside(workspace.runs, run_id))

    @router.post("/preview")
    def preview(choice: api.Tune) -> api.RunData:
        """Gains and their check. Nothing is saved."""
        return _run_data(_tuned(workspace, choice), None, False)

    @router.post("/runs")
    def add_run(choice: api.Tune) -> api.RunData:
        """Gains and their check, saved as a run."""
        run = save_new_run(_tuned(workspace, choice), workspace.runs)
        return _run_data(run, run.folder.name, False)

    @router.get("/runs")
    def list_runs() -> list[api.RunEntry]:
        """The latest 200, newest first."""
        folders = sorted(
            (path for path in workspace.runs.glob("*") if not path.is_symlink()), reverse=True
        )
        return [
            _entry(workspace, path.name) for path in [*filter(is_run, folders)][:MOST_LISTED_RUNS]
        ]

    @router.get("/runs/{run_id}")
    def get_run(run_id: str) -> api.RunData:
        return _run_data(stored(run_id), run_id, True)

    @router.get("/runs/{run_id}/report", response_class=FileResponse)
    def run_report(run_id: str) -> FileResponse:
        return FileResponse(write_report(stored(run_id)))

    @router.post("/runs/{run_id}/validate")
    def validate_run(run_id: str) -> api.JobState:
        """Starts the simulator's campaign. The job's result is a view."""
        run = stored(run_id)

        def work(job: Job) -> api.ViewData:
            found = fly_campaign(run, progress=job.progress).validations[run.axis]
            return api.ViewData.of(validation_view(found))

        return jobs.start(work)

    return router
