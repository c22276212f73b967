"""Routes that read a vehicle, or what this computer knows of it."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response

from groundstation.errors import as_reason
from groundstation.link.connection import Link
from groundstation.link.doctor import FLIGHTS
from groundstation.link.download import download_log
from groundstation.link.recording import Status, record
from groundstation.tuning.live import LiveTuner
from groundstation.upload.state import warnings_for
from groundstation.upload.steps import hangar, vehicle_state
from groundstation.views.live import gains_text, standing_text
from groundstation.web.answers import StoredLog
from groundstation.web.choices import DownloadChoice, LinkChoice
from groundstation.web.jobs import Job
from groundstation.web.log_store import LogStore
from groundstation.web.remedies import worded
from groundstation.web.shared_link import address_of
from groundstation.web.station import Station
from groundstation.web.vehicle_answers import (
    AxisMeter,
    HangarData,
    JobState,
    StationData,
    VehicleData,
)
from onboard import script
from onboard.host.script_source import script_source

# The codes of what a download says that is still true after it.
LASTING = ("setting_owed", "no_flight")
NOT_RECORDING = (
    "The link is lost, so what you fly now is not recorded. What came before is kept, and the "
    "recording goes on when the link is back."
)


def _meet(job: Job, link: Link) -> None:
    job.state.do_not_fly = list(map(worded, warnings_for(link)))


def _tell(job: Job, sentence: str) -> None:
    if as_reason(sentence).code in LASTING:
        job.state.warnings = [*job.state.warnings, sentence]
    else:
        job.say(sentence)


def _show(job: Job, status: Status) -> None:
    axes, state = status.reading.axes, job.state
    state.progress = min((each.readiness for each in axes), default=0)
    state.meters = [
        AxisMeter(
            axis=a.axis, readiness=a.readiness, gains=gains_text(a), standing=standing_text(a)
        )
        for a in axes
    ]
    state.is_link_lost = not status.connected
    advice = status.reading.advice if status.connected else NOT_RECORDING
    state.message = f"{advice} Started {status.elapsed_s:.0f} s ago."


def vehicle_routes(station: Station, store: LogStore) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["vehicle"])

    @router.get("/station")
    def shared_state() -> StationData:
        """All that the pages share: the uploads, the jobs, and the last reading. Needs no link."""
        return station.state()

    @router.get("/vehicles")
    def list_vehicles() -> HangarData:
        """Those that this computer has written to, with the gains that it last wrote."""
        found = hangar()
        return HangarData(hangar=found, run_ids=station.run_ids(found.uploads))

    @router.get("/script", response_class=Response)
    def script_file() -> Response:
        """The Lua script, for the SD card."""
        name = {"Content-Disposition": f'attachment; filename="{script.FILE}"'}
        return Response(script_source(), media_type="text/plain", headers=name)

    @router.post("/vehicle/state")
    def state(choice: LinkChoice) -> VehicleData:
        """What the vehicle is and holds, what to change on it, and its logs. Writes nothing."""
        station.forget_reading()
        with station.link.connected(address_of(choice)) as link:
            found = vehicle_state(link)
            findings = sorted(found.findings, key=lambda each: FLIGHTS.index(each.flight))
            answer = VehicleData(
                state=found,
                run_ids=station.run_ids(found.uploads),
                description=f"Vehicle {link.system}: {link.autopilot} {link.kind}",
                armed=found.armed,
                findings=[(f.flight, f.label, f.ok, worded(f.advice)) for f in findings],
                logs=[(entry.id, entry.size) for entry in found.logs],
                remarks=list(dict.fromkeys(f.remark for f in findings if f.remark)),
            )
            station.keep_reading(choice, answer)
        return answer

    @router.post("/vehicle/download")
    def download(choice: DownloadChoice) -> JobState:
        """Starts fetching a log. The job's result names it."""
        address = address_of(choice)

        def work(job: Job) -> StoredLog:
            with station.link.connected(address, "download") as link:
                _meet(job, link)
                tell = partial(_tell, job)
                path = download_log(link, choice.log_id, store.folder, job.progress, tell)
            return StoredLog(log=store.name_of(path))

        title = f"Fetching a log over {address.url}"
        return station.jobs.start("download", work, choice.run, title, key=choice)

    @router.post("/vehicle/record")
    def start_recording(choice: LinkChoice) -> JobState:
        """Records until the job is cancelled. Its meters hold the gains as they settle."""
        address = address_of(choice)

        def work(job: Job) -> StoredLog:
            def keep_going(status: Status) -> bool:
                _show(job, status)
                return not job.cancelled.is_set()

            with station.link.taken("recording"):
                path = store.new_place(f"{datetime.now():%Y%m%d-%H%M%S}.tlog")
                record(
                    address,
                    path,
                    keep_going,
                    meet=lambda link: _meet(job, link),
                    assess=LiveTuner().read,
                )
            return StoredLog(log=store.name_of(path))

        title = f"Recording over {address.url}"
        return station.jobs.start("recording", work, title=title, key=choice)

    return router
