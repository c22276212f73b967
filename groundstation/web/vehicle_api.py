"""Routes that talk to the vehicle, one at a time."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fastapi import APIRouter, HTTPException

from groundstation.errors import InputError
from groundstation.link.connection import Address, Link, connect
from groundstation.link.download import download_log, list_logs
from groundstation.link.recording import Status, record
from groundstation.link.urls import is_link
from groundstation.runs import load_run
from groundstation.upload.state import check_up
from groundstation.upload.steps import (
    Plan,
    Request,
    Rollback,
    carry_out,
    plan_rollback,
    plan_upload,
    require_fit_run,
)
from groundstation.views.upload import outcome_text, proposal_view
from groundstation.web import schemas as api
from groundstation.web.jobs import Job, Jobs
from groundstation.web.workspace import Workspace


def _address(choice: api.LinkChoice) -> Address:
    if not is_link(choice.link):
        raise InputError("Give the link as auto, a serial port, udpin:HOST:PORT or tcp:HOST:PORT.")
    return Address(choice.link, choice.baud, choice.system)


@contextmanager
def _connected(jobs: Jobs, address: Address) -> Iterator[Link]:
    with jobs.link_to_ourselves(), connect(address) as link:
        yield link


def vehicle_routes(workspace: Workspace, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api/vehicle", tags=["vehicle"])

    @router.post("/state")
    def state(choice: api.LinkChoice) -> api.VehicleData:
        """What the vehicle is, what to change on it, and its logs. Writes nothing."""
        with _connected(jobs, _address(choice)) as link:
            return api.VehicleData(
                description=f"Vehicle {link.system}: {link.autopilot} {link.kind}",
                findings=[(f.flight, f.label, f.ok, f.advice) for f in check_up(link)],
                armed=link.armed,
                logs=[] if link.armed else [(entry.id, entry.size) for entry in list_logs(link)],
            )

    @router.post("/download")
    def download(choice: api.DownloadChoice) -> api.JobState:
        """Starts fetching a log. The job's result names it."""
        address = _address(choice)

        def work(job: Job) -> api.StoredLog:
            with _connected(jobs, address) as link:
                path = download_log(link, choice.log_id, workspace.logs, job.progress)
            return api.StoredLog(log=workspace.name_of(path))

        return jobs.start(work)

    @router.post("/record")
    def start_recording(choice: api.LinkChoice) -> api.JobState:
        """Records until the job is cancelled. Its progress is the excitation meter."""
        address = _address(choice)

        def work(job: Job) -> api.StoredLog:
            def keep_going(status: Status) -> bool:
                job.state.progress, job.state.message = status.readiness, str(status)
                return not job.cancelled.is_set()

            with jobs.link_to_ourselves():
                record(address, path := workspace.new_log("recording.tlog"), keep_going)
            return api.StoredLog(log=workspace.name_of(path))

        return jobs.start(work)

    return router


def upload_routes(workspace: Workspace, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api/proposals", tags=["upload"])
    # Only the latest proposal can be confirmed, and only once.
    pending: dict[str, tuple[Address, Plan | Rollback]] = {}

    def propose(address: Address, link: Link, plan: Plan | Rollback) -> api.Proposal:
        pending.clear()
        key = secrets.token_hex(8)
        pending[key] = (replace(address, system=link.system), plan)
        view = proposal_view(plan)
        return api.Proposal(id=key, title=view.title, changes=view.changes, rows=view.rows)

    @router.post("/upload")
    def propose_upload(choice: api.UploadChoice) -> api.Proposal:
        """Old against new values, if the run and the vehicle pass every gate. Writes nothing."""
        run = load_run(workspace.inside(workspace.runs, choice.run))
        require_fit_run(request := Request(run, choice.target, airspeed=choice.airspeed))
        with _connected(jobs, address := _address(choice)) as link:
            return propose(address, link, plan_upload(request, link))

    @router.post("/rollback")
    def propose_rollback(choice: api.LinkChoice) -> api.Proposal:
        """The values from before the vehicle's last upload. Writes nothing."""
        with _connected(jobs, address := _address(choice)) as link:
            return propose(address, link, plan_rollback(link))

    @router.post("/{proposal_id}/confirm")
    def confirm(proposal_id: str) -> api.Outcome:
        """Writes what was proposed."""
        if not (found := pending.pop(proposal_id, None)):
            raise HTTPException(
                404, "That proposal is used or out of date. Review the values again."
            )
        with _connected(jobs, found[0]) as link:
            return api.Outcome(message=outcome_text(carry_out(found[1], link)))

    return router
