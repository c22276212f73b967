"""What every page shares: the jobs, the uploads, and the last reading of a vehicle.

The server keeps it, so that it is the same in every tab and after any reload.
"""

import threading
from collections.abc import Callable

from groundstation.flight import Vehicle
from groundstation.runs.journal import State
from groundstation.runs.stored import now
from groundstation.upload.identity import is_other_vehicle
from groundstation.upload.registry import Hangar, PastUpload, hangar
from groundstation.web.choices import LinkChoice
from groundstation.web.jobs import Job, Jobs
from groundstation.web.shared_link import SharedLink
from groundstation.web.vehicle_answers import (
    JobState,
    LastReading,
    Outcome,
    StationData,
    VehicleData,
)
from groundstation.web.workspace import Workspace


class Station:
    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self.jobs, self.link = jobs, SharedLink()
        self._workspace = workspace
        # Held while the journal is read, so that no write ends between that and the list of jobs.
        self._lock = threading.Lock()
        self._journal: list[tuple[str, State]] = []  # each upload's id and state, as last read
        self._reading: tuple[LastReading, Vehicle] | None = None

    def run_ids(self, uploads: list[PastUpload]) -> dict[str, str]:
        folders = {upload.journal.run for upload in uploads}
        run_id = self._workspace.run_id
        return {folder: found for folder in sorted(folders) if (found := run_id(folder))}

    def _outdate_reading(self) -> None:
        if self._reading:
            self._reading[0].found = None

    def _catch_up(self) -> Hangar:
        """Whoever changed the journal, what was said before the change may no longer hold."""
        found = hangar()
        journal = [(each.journal.id, each.journal.state) for each in found.uploads]
        if journal != self._journal:
            self._journal = journal
            self._outdate_reading()
            for job in self.jobs.news():
                job.state.outdated = job.state.kind == "write" and not job.is_running
        return found

    def forget_reading(self) -> None:
        with self._lock:
            self._reading = None

    def keep_reading(self, link: LinkChoice, found: VehicleData) -> None:
        """Call it before the link is given up, so that no write comes between."""
        with self._lock:
            self._catch_up()
            self._reading = LastReading(link=link, time=now(), found=found), found.state.vehicle

    def start_write(self, title: str, write: Callable[[Job], Outcome]) -> JobState:
        def work(job: Job) -> Outcome:
            try:
                return write(job)
            finally:
                with self._lock:
                    self._outdate_reading()  # not every write is journalled
                    self._catch_up()

        return self.jobs.start("write", work, title=title)

    def _last_reading(self, known: Hangar) -> LastReading | None:
        if not self._reading:
            return None
        reading, vehicle = self._reading
        same = (each for each in known.vehicles if not is_other_vehicle(vehicle, each.vehicle))
        return reading.model_copy(update={"written": next((each.gains for each in same), [])})

    def state(self) -> StationData:
        with self._lock:
            known = self._catch_up()
            return StationData(
                hangar=known,
                run_ids=self.run_ids(known.uploads),
                jobs=[job.state.model_copy() for job in self.jobs.news()],
                reading=self._last_reading(known),
            )
