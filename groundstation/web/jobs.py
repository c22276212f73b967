"""Long work in the background, with progress, and the one vehicle link."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fastapi import APIRouter, HTTPException

from groundstation.errors import InputError, Refusal
from groundstation.link.connection import Address, Link, connect
from groundstation.link.urls import is_link
from groundstation.web.answers import JobKind, JobState
from groundstation.web.choices import LinkChoice
from groundstation.web.remedies import reasons_of

KEPT_JOBS, MAX_RUNNING = 50, 4
WINDING_UP_S = 30
BUSY = "The link is busy with an upload, a download or a recording. Wait for it, or stop it."


class _Cancelled(Exception):
    pass


class Job:
    def __init__(self, kind: JobKind, run: str | None, work: Callable[["Job"], Any]) -> None:
        self.state = JobState(id=secrets.token_hex(8), kind=kind, run=run)
        self.cancelled = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)

    def progress(self, done: float, total: float) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        self.state.progress = min(done / total, 1)

    def say(self, message: str) -> None:
        self.state.message = message

    def _run(self, work: Callable[["Job"], Any]) -> None:
        state = self.state
        try:
            state.result, state.status = work(self), "done"
        except _Cancelled:
            state.status = "cancelled"
        except (InputError, Refusal) as error:
            state.reasons, state.status = reasons_of(error), "failed"
        except Exception:
            logging.exception("A job failed")
            state.reasons = ["The job failed; the server's terminal says why."]
            state.status = "failed"


def address_of(choice: LinkChoice) -> Address:
    if not is_link(choice.link):
        raise InputError("Give the link as auto, a serial port, udpin:HOST:PORT or tcp:HOST:PORT.")
    return Address(choice.link, choice.baud, choice.system)


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._link = threading.Lock()

    def running(self) -> list[Job]:
        return [job for job in list(self._jobs.values()) if job.state.status == "running"]

    def start(self, kind: JobKind, work: Callable[[Job], Any], run: str | None = None) -> JobState:
        if len(self.running()) >= MAX_RUNNING:
            raise HTTPException(429, "Too much is running. Wait for it, or cancel it.")
        ended = [key for key, job in list(self._jobs.items()) if job.state.status != "running"]
        for key in ended[:-KEPT_JOBS]:
            self._jobs.pop(key, None)
        job = Job(kind, run, work)
        job.thread.start()
        self._jobs[job.state.id] = job
        return job.state

    def get(self, job_id: str) -> Job:
        if job_id not in self._jobs:
            raise HTTPException(404, "That job is gone, perhaps with a restart. Start it again.")
        return self._jobs[job_id]

    def wind_up(self) -> None:
        """A download that is just killed leaves the vehicle not logging."""
        running = self.running()
        for job in running:
            job.cancelled.set()
        for job in running:
            job.thread.join(WINDING_UP_S)

    @contextmanager
    def link_to_ourselves(self) -> Iterator[None]:
        if not self._link.acquire(blocking=False):
            raise Refusal(BUSY)
        try:
            yield
        finally:
            self._link.release()

    @contextmanager
    def connected(self, address: Address) -> Iterator[Link]:
        with self.link_to_ourselves(), connect(address) as link:
            yield link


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
        job = jobs.get(job_id)
        job.cancelled.set()
        return job.state

    return router
