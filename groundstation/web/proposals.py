"""A write to a vehicle: first a proposal, and once that is confirmed, a job."""

import secrets
import threading
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from fastapi import HTTPException

from groundstation.errors import Stop
from groundstation.link.connection import Address, connect
from groundstation.link.failures import if_stopped
from groundstation.runs.journal import Journals
from groundstation.upload import steps
from groundstation.upload.script import ScriptPlan, carry_out_script
from groundstation.upload.steps import Plan, Rollback
from groundstation.upload.writer import NOTHING_WRITTEN
from groundstation.views.upload import outcome_text, proposal_view
from groundstation.web.jobs import Job
from groundstation.web.remedies import worded
from groundstation.web.shared_link import SharedLink
from groundstation.web.station import Station
from groundstation.web.vehicle_answers import JobState, Outcome, Proposal

USED = "That proposal is used or out of date. Review the values again."
WITHDRAWN = (
    "These values are out of date, since others have been reviewed or rolltune was restarted. "
    "Nothing was written. Review them again."
)
AnyPlan = Plan | Rollback | ScriptPlan


def _write_script(address: Address, plan: ScriptPlan, job: Job) -> Outcome:
    def progress(done: float, total: float) -> None:  # unlike the job's own, it never cancels
        job.state.progress = done / total

    message = carry_out_script(plan, lambda: connect(address), progress)
    return Outcome(message=message, link=address.url, journal=None, do_not_fly=[])


def _write_gains(address: Address, plan: Plan | Rollback) -> Outcome:
    with ExitStack() as stack:
        stack.enter_context(Journals().lock(is_optional=isinstance(plan, Rollback)))
        with if_stopped(NOTHING_WRITTEN):
            link = stack.enter_context(connect(address))
        outcome = steps.carry_out(plan, link)
    return Outcome(
        message=outcome_text(outcome),
        link=address.url,
        journal=outcome.journal,
        do_not_fly=outcome.do_not_fly,
    )


def _write(shared: SharedLink, address: Address, plan: AnyPlan, job: Job) -> Outcome:
    with ExitStack() as stack:
        with if_stopped(NOTHING_WRITTEN):
            stack.enter_context(shared.taken("write"))
        try:
            if isinstance(plan, ScriptPlan):
                outcome = _write_script(address, plan, job)
            else:
                outcome = _write_gains(address, plan)
        except Stop as failure:
            unsafe = (each for each in failure.reasons if each.code == "unfinished_upload")
            job.state.do_not_fly = list(map(worded, unsafe))
            raise
    job.state.do_not_fly = outcome.do_not_fly
    return outcome


class Proposals:
    """Only the latest can be confirmed, only once, and only for some minutes."""

    def __init__(self, station: Station) -> None:
        self._station, self._lock = station, threading.Lock()
        self._pending: dict[str, tuple[Address, AnyPlan]] = {}
        self._confirmed: dict[str, JobState] = {}

    def withdraw(self, proposal_id: str) -> None:
        self._pending.pop(proposal_id, None)

    def withdraw_any(self) -> None:
        self._pending = {}

    def make(self, address: Address, plan: AnyPlan) -> Proposal:
        key, view = secrets.token_hex(8), proposal_view(plan)
        self._pending = {key: (replace(address, system=plan.vehicle.system_id), plan)}
        return Proposal(
            id=key, title=view.title, link=address.url, changes=view.changes, rows=view.rows
        )

    def start(self, proposal_id: str, may_repeat: bool) -> JobState:
        """With `may_repeat`, a second call gives the first one's job."""
        with self._lock:
            if found := self._pending.pop(proposal_id, None):
                address, plan = found
                title = f"{proposal_view(plan).title}, over {address.url}"
                write = partial(_write, self._station.link, address, plan)
                self._confirmed[proposal_id] = self._station.start_write(title, write)
            elif not may_repeat or proposal_id not in self._confirmed:
                raise HTTPException(404, WITHDRAWN if may_repeat else USED)
            return self._confirmed[proposal_id]
