"""Long work in the background, with progress, and the one vehicle link."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fastapi import HTTPException

from groundstation.errors import InputError, Refusal
from groundstation.web.schemas import JobState

KEPT_JOBS, MOST_RUNNING = 50, 4


class _Cancelled(Exception):
    pass


class Job:
    def __init__(self) -> None:
        self.state = JobState(id=secrets.token_hex(8))
        self.cancelled = threading.Event()

    def progress(self, done: float, total: float) -> None:
        if self.cancelled.is_set():
            raise _Cancelled
        self.state.progress = min(done / total, 1)

    def run(self, work: Callable[["Job"], Any]) -> None:
        state = self.state
        try:
            state.result, state.status = work(self), "done"
        except _Cancelled:
            state.status = "cancelled"
        except (InputError, Refusal) as error:
            state.reasons, state.status = list(error.args), "failed"
        except Exception:
            logging.exception("A job failed")
            state.reasons, state.status = (
                ["The job failed; the server's terminal says why."],
                "failed",
            )


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._link = threading.Lock()

    def start(self, work: Callable[[Job], Any]) -> JobState:
        ended = [key for key, job in list(self._jobs.items()) if job.state.status != "running"]
        if len(self._jobs) - len(ended) >= MOST_RUNNING:
            raise HTTPException(429, "Too much is running. Wait for it, or cancel it.")
        for key in ended[:-KEPT_JOBS]:
            self._jobs.pop(key, None)
        job = Job()
        self._jobs[job.state.id] = job
        threading.Thread(target=job.run, args=(work,), daemon=True).start()
        return job.state

    def get(self, job_id: str) -> Job:
        if job_id not in self._jobs:
            raise HTTPException(404, "That job is gone, perhaps with a restart. Start it again.")
        return self._jobs[job_id]

    @contextmanager
    def link_to_ourselves(self) -> Iterator[None]:
        if not self._link.acquire(blocking=False):
            raise Refusal(
                "The link is busy with an upload, a download or a recording. Wait for it."
            )
        try:
            yield
        finally:
            self._link.release()
