"""Long work in the background. How each piece ended is kept until someone has seen it."""

import logging
import secrets
import threading
from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, HTTPException

from groundstation.errors import Stop
from groundstation.web.remedies import reasons_of
from groundstation.web.vehicle_answers import JobKind, JobState

KEPT_JOBS, MAX_RUNNING = 50, 4
WINDING_UP_S = 30
FAULT = "rolltune has met a fault of its own. The window that it was started in has the details."
WRITE_IN_DOUBT = "What the vehicle holds is not known. Read it under Vehicles before you fly."
GONE = (
    "rolltune no longer knows of that work, and may have been restarted. If it was a write, the "
    "uploads under Vehicles show how it ended. Otherwise, start it again."
)


class _Cancelled(Exception):
    pass


class Job:
    def __init__(self, state: JobState, key: object) -> None:
        self.state, self.key = state, key
        self.cancelled, self.ended = threading.Event(), threading.Event()
        self._error: Exception | None = None

    def progress(self, done: float, total: float) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        self.state.progress = min(done / total, 1)

    def say(self, message: str) -> None:
        self.state.message = message

    def run(self, work: Callable[["Job"], Any]) -> None:
        state = self.state
        try:
            state.result = work(self)
        except _Cancelled:
            state.status = "cancelled"
        except Stop as error:
            self._error, state.reasons, state.status = error, reasons_of(error), "failed"
        except Exception as error:
            logging.exception("A job failed")
            reasons = [FAULT, WRITE_IN_DOUBT] if state.kind == "write" else [FAULT]
            self._error, state.reasons, state.status = error, reasons, "failed"
        else:
            state.status = "done"

    def result(self) -> Any:
        """Waits for the end, and raises what the work raised."""
        self.ended.wait()
        if self._error:
            raise self._error
        return self.state.result

    @property
    def is_running(self) -> bool:
        return self.state.status == "running"

    @property
    def is_news(self) -> bool:
        """A validation that did not fail has left all that it has to say in its run."""
        state = self.state
        is_told = state.kind == "validation" and state.status != "failed"
        return self.is_running or not (state.seen or is_told)


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._starting = threading.Lock()

    def _all(self) -> list[Job]:
        return list(self._jobs.values())

    def running(self) -> list[Job]:
        return [job for job in self._all() if job.is_running]

    def news(self) -> list[Job]:
        """Those that are running, and those whose end has not been seen."""
        return [job for job in self._all() if job.is_news]

    def start(
        self,
        kind: JobKind,
        work: Callable[[Job], Any],
        run: str | None = None,
        title: str = "",
        key: object = None,
    ) -> JobState:
        """A request with the `key` of a running job gets that job, and starts no second one."""
        key = key or run
        with self._starting:
            running = self.running()
            for job in running:
                if key and (job.state.kind, job.key) == (kind, key) and not job.cancelled.is_set():
                    return job.state
            if len(running) >= MAX_RUNNING and kind != "write":
                raise HTTPException(429, "Too much is running. Wait for it, or cancel it.")
            for old in [job for job in self._all() if not job.is_news][:-KEPT_JOBS]:
                del self._jobs[old.state.id]
            earlier = [job for job in self.news() if job.state.kind == kind and not job.is_running]
            for old in earlier:
                old.state.seen |= not old.state.warnings
            job = Job(JobState(id=secrets.token_hex(8), kind=kind, run=run, title=title), key)
            self._jobs[job.state.id] = job
        # Not even a second Ctrl-C cuts a write short.
        threading.Thread(target=_run, args=(job, work, earlier), daemon=kind != "write").start()
        return job.state

    def get(self, job_id: str) -> Job:
        if job_id not in self._jobs:
            raise HTTPException(404, GONE)
        return self._jobs[job_id]

    def wind_up(self) -> None:
        """A download that is just killed leaves the vehicle not logging. A write is finished."""
        running = self.running()
        for job in running:
            job.cancelled.set()
        for job in running:
            job.ended.wait(None if job.state.kind == "write" else WINDING_UP_S)


def _run(job: Job, work: Callable[[Job], Any], earlier: list[Job]) -> None:
    """The warnings of `earlier` jobs stand until this one has mended or repeated them."""
    job.run(work)
    if job.state.status == "done" or job.state.warnings:
        for old in earlier:
            old.state.seen = True
    job.ended.set()


def job_routes(jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api/jobs", tags=["jobs"])

    @router.get("")
    def list_jobs() -> list[JobState]:
        """Those that are running."""
        return [job.state for job in jobs.running()]

    @router.get("/{job_id}")
    def get_job(job_id: str) -> JobState:
        return jobs.get(job_id).state

    @router.post("/{job_id}/cancel")
    def cancel_job(job_id: str) -> JobState:
        """A write cannot be cancelled, and goes on to its end."""
        job = jobs.get(job_id)
        job.cancelled.set()
        return job.state

    @router.post("/{job_id}/seen")
    def mark_seen(job_id: str) -> JobState:
        """Takes a job that has ended off every page."""
        job = jobs.get(job_id)
        job.state.seen = not job.is_running
        return job.state

    return router
