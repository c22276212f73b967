"""Routes that put gains on a vehicle, or take them back: first a proposal, then its confirming."""

from fastapi import APIRouter

from groundstation.runs import Run
from groundstation.upload import steps
from groundstation.upload.export import parameter_file
from groundstation.upload.plan import plan_offline
from groundstation.upload.script import plan_install, plan_removal
from groundstation.upload.steps import Request
from groundstation.views.upload import plan_rows
from groundstation.web.answers import ParameterFile
from groundstation.web.choices import (
    FileChoice,
    RollbackChoice,
    ScriptChoice,
    TargetChoice,
    UploadChoice,
)
from groundstation.web.proposals import Proposals
from groundstation.web.shared_link import address_of
from groundstation.web.station import Station
from groundstation.web.vehicle_answers import JobState, Outcome, Proposal
from groundstation.web.workspace import Workspace


def _request(run: Run, choice: TargetChoice) -> Request:
    return Request(run, choice.target, airspeed=choice.airspeed, axis=choice.axis)


def upload_routes(workspace: Workspace, station: Station) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["upload"])
    proposals = Proposals(station)

    @router.post("/runs/{run_id}/parameters")
    def export(run_id: str, choice: FileChoice) -> ParameterFile:
        """A parameter file, if the run passes the gates that need no vehicle."""
        plan = plan_offline(_request(workspace.run(run_id), choice))
        return ParameterFile(
            name="-".join(filter(None, [run_id, choice.axis, choice.target])) + choice.suffix,
            text=parameter_file(plan, choice.suffix),
            rows=plan_rows(plan),
        )

    @router.post("/proposals/upload")
    def propose_upload(choice: UploadChoice) -> Proposal:
        """Old against new values, if the run and the vehicle pass every gate. Writes nothing."""
        proposals.withdraw_any()
        request = _request(workspace.run(choice.run), choice)
        steps.require_fit_run(request)
        address = address_of(choice)
        with station.link.connected(address) as link:
            return proposals.make(address, steps.plan_upload(request, link))

    @router.post("/proposals/rollback")
    def propose_rollback(choice: RollbackChoice) -> Proposal:
        """The values from before an upload. Writes nothing."""
        proposals.withdraw_any()
        address = address_of(choice)
        with station.link.connected(address) as link:
            return proposals.make(address, steps.plan_rollback(link, choice.upload))

    @router.post("/proposals/script")
    def propose_script(choice: ScriptChoice) -> Proposal:
        """What installing the Lua script would change, or removing it. Writes nothing."""
        proposals.withdraw_any()
        address = address_of(choice)
        with station.link.connected(address) as link:
            if choice.remove:
                return proposals.make(address, plan_removal(link))
            return proposals.make(
                address, plan_install(link, choice.test_switch, choice.guard_switch)
            )

    @router.post("/proposals/{proposal_id}/withdraw", status_code=204)
    def withdraw(proposal_id: str) -> None:
        proposals.withdraw(proposal_id)

    @router.post("/proposals/{proposal_id}/write")
    def write(proposal_id: str) -> JobState:
        """Starts writing what was proposed. The job's result is the outcome.

        Asked again, it gives the same job.
        """
        return proposals.start(proposal_id, may_repeat=True)

    @router.post("/proposals/{proposal_id}/confirm")
    def confirm(proposal_id: str) -> Outcome:
        """Writes what was proposed, and waits for the outcome."""
        job = proposals.start(proposal_id, may_repeat=False)
        outcome: Outcome = station.jobs.get(job.id).result()
        return outcome

    return router
