"""Routes that put gains on a vehicle, or take them back: first a proposal, then its confirming."""

import secrets
from dataclasses import replace

from fastapi import APIRouter, HTTPException

from groundstation.link.connection import Address, connect
from groundstation.runs import Run
from groundstation.runs.journal import Journals
from groundstation.upload import steps
from groundstation.upload.export import parameter_file
from groundstation.upload.plan import plan_offline
from groundstation.upload.script import ScriptPlan, carry_out_script, plan_install, plan_removal
from groundstation.upload.steps import Plan, Request, Rollback
from groundstation.views.upload import outcome_text, plan_rows, proposal_view
from groundstation.web.answers import Outcome, ParameterFile, Proposal
from groundstation.web.choices import (
    FileChoice,
    RollbackChoice,
    ScriptChoice,
    TargetChoice,
    UploadChoice,
)
from groundstation.web.jobs import Jobs, address_of
from groundstation.web.workspace import Workspace

GONE = "That proposal is used or out of date. Review the values again."


def _request(run: Run, choice: TargetChoice) -> Request:
    return Request(run, choice.target, airspeed=choice.airspeed, axis=choice.axis)


def _carry_out(address: Address, plan: Plan | Rollback | ScriptPlan, jobs: Jobs) -> Outcome:
    if isinstance(plan, ScriptPlan):
        with jobs.link_to_ourselves():
            message = carry_out_script(plan, lambda: connect(address))
        return Outcome(message=message, link=address.url, journal=None, do_not_fly=[])
    with (
        Journals().lock(is_optional=isinstance(plan, Rollback)),
        jobs.connected(address) as link,
    ):
        outcome = steps.carry_out(plan, link)
    return Outcome(
        message=outcome_text(outcome),
        link=address.url,
        journal=outcome.journal,
        do_not_fly=outcome.do_not_fly,
    )


def upload_routes(workspace: Workspace, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["upload"])
    # Only the latest proposal can be confirmed, only once, and only for some minutes.
    pending: dict[str, tuple[Address, Plan | Rollback | ScriptPlan]] = {}

    def propose(address: Address, plan: Plan | Rollback | ScriptPlan) -> Proposal:
        key, view = secrets.token_hex(8), proposal_view(plan)
        pending[key] = (replace(address, system=plan.vehicle.system_id), plan)
        return Proposal(
            id=key, title=view.title, link=address.url, changes=view.changes, rows=view.rows
        )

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
        pending.clear()
        request = _request(workspace.run(choice.run), choice)
        steps.require_fit_run(request)
        address = address_of(choice)
        with jobs.connected(address) as link:
            return propose(address, steps.plan_upload(request, link))

    @router.post("/proposals/rollback")
    def propose_rollback(choice: RollbackChoice) -> Proposal:
        """The values from before an upload. Writes nothing."""
        pending.clear()
        address = address_of(choice)
        with jobs.connected(address) as link:
            return propose(address, steps.plan_rollback(link, choice.upload))

    @router.post("/proposals/script")
    def propose_script(choice: ScriptChoice) -> Proposal:
        """What installing the Lua script would change, or removing it. Writes nothing."""
        pending.clear()
        address = address_of(choice)
        with jobs.connected(address) as link:
            if choice.remove:
                return propose(address, plan_removal(link))
            return propose(address, plan_install(link, choice.test_switch, choice.guard_switch))

    @router.post("/proposals/{proposal_id}/withdraw", status_code=204)
    def withdraw(proposal_id: str) -> None:
        pending.pop(proposal_id, None)

    @router.post("/proposals/{proposal_id}/confirm")
    def confirm(proposal_id: str) -> Outcome:
        """Writes what was proposed."""
        found = pending.pop(proposal_id, None)
        if found is None:
            raise HTTPException(404, GONE)
        return _carry_out(*found, jobs)

    return router
