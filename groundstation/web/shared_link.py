"""The one link to a vehicle, which requests and jobs take in turn."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from groundstation.errors import InputError, Refusal
from groundstation.link.connection import Address, Link, connect
from groundstation.link.failures import FORMS
from groundstation.link.urls import is_link
from groundstation.web.choices import LinkChoice
from groundstation.web.vehicle_answers import JobKind

BUSY = {
    "write": "The link is busy with a write to the vehicle. Wait until it has ended.",
    "download": "The link is busy with a download. Wait for it, or stop it.",
    "recording": "The link is busy with a recording. Stop that first.",
}


def address_of(choice: LinkChoice) -> Address:
    if not is_link(choice.link):
        raise InputError(f"That is no link. Give {FORMS}.", code="cannot_open")
    return Address(choice.link, choice.baud, choice.system)


class SharedLink:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._job: JobKind | None = None

    @contextmanager
    def taken(self, job: JobKind | None = None) -> Iterator[None]:
        """A job that has it is a reason to refuse. A reading ends soon, and so is waited for."""
        while not self._lock.acquire(timeout=0.1):
            if other := self._job:
                raise Refusal(BUSY[other])
        self._job = job
        try:
            yield
        finally:
            self._job = None
            self._lock.release()

    @contextmanager
    def connected(self, address: Address, job: JobKind | None = None) -> Iterator[Link]:
        with self.taken(job), connect(address) as link:
            yield link
