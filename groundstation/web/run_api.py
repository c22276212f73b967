"""Routes from logs to a validated run."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from groundstation.errors import InputError
from groundstation.history.catalogue import Catalogue
from groundstation.logs.parameter_file import split_parameter_files
from groundstation.logs.parameters import for_control
from groundstation.pipeline import MAX_LOGS, add_flights, draft_run
from groundstation.runs import Run
from groundstation.runs.folders import save_new_run
from groundstation.runs.result import Result
from groundstation.runs.stored import Document
from groundstation.tuning.analysis import Analysis
from groundstation.upload.steps import hangar
from groundstation.validation.suite import fly_suite
from groundstation.views.report import write_report
from groundstation.views.run_briefing import briefing_of
from groundstation.views.validation import validation_view
from groundstation.web.answers import RunData, RunEntry
from groundstation.web.choices import MAX_LISTED, Most, StoredChoice, Tune, mapping_of
from groundstation.web.jobs import Job, Jobs
from groundstation.web.log_store import LogStore
from groundstation.web.logbook import run_entries
from groundstation.web.memory import Memory, reading
from groundstation.web.run_data import draft_data, saved_data
from groundstation.web.vehicle_answers import JobState
from groundstation.web.view_data import BriefingData, ViewData
from groundstation.web.workspace import Workspace, inside
from synth.attitude.law import AxisName


def _analysis(
    choice: Tune, axis: AxisName, workspace: Workspace, store: LogStore, memory: Memory
) -> Analysis:
    if choice.log is None:
        found = memory.reanalysis(inside(workspace.runs, choice.run or ""), axis)
        if "parameters" in choice.model_fields_set:  # they replace those that the run was given
            found = replace(found, setting=found.setting.changed(given={}))
        if "max_load_g" in choice.model_fields_set:
            found = replace(found, setting=found.setting.changed(max_load_g=None))
        return found
    first = store.path(choice.log)
    paths, given = split_parameter_files([first, *map(store.path, choice.more_logs)])
    mappings = {first: mapping_of(choice.mapping)}
    logs = [reading(path, mappings.get(path), given) for path in paths]
    return memory.analysis(logs, choice.windows, axis).with_parameters(for_control(given))


def _with_flights(run: Run, choice: StoredChoice, store: LogStore, memory: Memory) -> list[Run]:
    paths, given = split_parameter_files([store.path(name) for name in choice.logs])
    if not 0 < len(paths) < MAX_LOGS:
        raise InputError(f"Give 1 to {MAX_LOGS - 1} logs of flights to add.")
    logs = [memory.log(reading(path, None, given)) for path in paths]
    return add_flights(run, logs, for_control(given))


def _validate(run: Run, job: Job) -> ViewData:
    suite = fly_suite(run, progress=job.progress)
    job.say(" ".join(suite.left_out))
    return ViewData.of(validation_view(next(iter(suite.validations.values()))))


def brief(documents: list[Document]) -> BriefingData:
    """One briefing for the results of previews that were asked for axis by axis."""
    results = [Result.parse(document, Path("The result")) for document in documents]
    axes = [result.axis for result in results]
    if not axes or len(set(axes)) < len(axes):
        raise InputError("Give the result of one axis or more, and of each only once.")
    return BriefingData.of(briefing_of(results, {}))


def run_routes(workspace: Workspace, store: LogStore, memory: Memory, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["runs"])

    def draft(choice: Tune, with_intervals: bool) -> list[Run]:
        analyses = [_analysis(choice, a, workspace, store, memory) for a in choice.chosen_axes]
        return draft_run(analyses, choice.tuning, choice.parameters, with_intervals=with_intervals)

    def saved(run: Run, with_flight: bool) -> RunData:
        logs = [store.name_of(path) for path in store.holding(run.record.logs)]
        return saved_data(run, hangar().uploads_from(run.folder), logs, with_flight)

    @router.post("/preview")
    def preview(choice: Tune, intervals: bool = True) -> RunData:
        """Gains and their check. Nothing is saved. Without `intervals` it takes half the time."""
        return draft_data(draft(choice, intervals))

    router.post("/briefing")(brief)

    @router.post("/runs")
    def add_run(choice: Tune) -> RunData:
        """Gains and their check, saved as a run."""
        run = save_new_run(draft(choice, with_intervals=True), workspace.runs)
        return saved(run, with_flight=False)

    @router.get("/runs")
    def list_runs(most: Most = MAX_LISTED) -> list[RunEntry]:
        """Newest first."""
        return run_entries(Catalogue(workspace.root), most)

    @router.get("/runs/{run_id}")
    def get_run(run_id: str) -> RunData:
        return saved(workspace.run(run_id), with_flight=True)

    @router.post("/runs/{run_id}/flights")
    def add_flights_to_run(run_id: str, choice: StoredChoice) -> RunData:
        """A new run, from this one's data and choices together with these stored logs."""
        drafts = _with_flights(workspace.run(run_id), choice, store, memory)
        return saved(save_new_run(drafts, workspace.runs), with_flight=False)

    @router.get("/runs/{run_id}/report", response_class=FileResponse)
    def run_report(run_id: str) -> FileResponse:
        return FileResponse(write_report(workspace.run(run_id)))

    @router.post("/runs/{run_id}/validate")
    def validate_run(run_id: str) -> JobState:
        """Starts the flights in the simulator.

        The job's result is the first axis's view, and its message tells of anything left out.
        """
        return jobs.start("validation", partial(_validate, workspace.run(run_id)), run_id)

    return router
