"""Routes that read a vehicle, or what this computer knows of it."""

from datetime import datetime

from fastapi import APIRouter, Response

from groundstation.link.connection import Link
from groundstation.link.download import download_log
from groundstation.link.recording import Status, record
from groundstation.tuning.live import LiveTuner
from groundstation.upload.registry import PastUpload
from groundstation.upload.state import warnings_for
from groundstation.upload.steps import hangar, vehicle_state
from groundstation.views.live import gains_text
from groundstation.web.answers import AxisMeter, HangarData, JobState, StoredLog, VehicleData
from groundstation.web.choices import DownloadChoice, LinkChoice
from groundstation.web.jobs import Job, Jobs, address_of
from groundstation.web.log_store import LogStore
from groundstation.web.remedies import worded
from groundstation.web.workspace import Workspace
from onboard import script
from onboard.host.script_source import script_source


def _meet(job: Job, link: Link) -> None:
    job.state.do_not_fly = list(map(worded, warnings_for(link)))


def _show(job: Job, status: Status) -> None:
    axes, state = status.reading.axes, job.state
    state.progress = axes[0].readiness if axes else 0
    state.meters = [
        AxisMeter(axis=a.axis, readiness=a.readiness, gains=gains_text(a)) for a in axes
    ]
    advice = (
        status.reading.advice if status.connected else "The link is lost. Trying to open it again."
    )
    state.message = f"{status.elapsed_s:.0f} s recorded. {advice}"


def vehicle_routes(workspace: Workspace, store: LogStore, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["vehicle"])

    def run_ids(uploads: list[PastUpload]) -> dict[str, str]:
        folders = (upload.journal.run for upload in uploads)
        return {folder: found for folder in folders if (found := workspace.run_id(folder))}

    @router.get("/vehicles")
    def list_vehicles() -> HangarData:
        """Those that this computer has written to, with the gains that it last wrote."""
        found = hangar()
        return HangarData(hangar=found, run_ids=run_ids(found.uploads))

    @router.get("/script", response_class=Response)
    def script_file() -> Response:
        """The Lua script, for the SD card."""
        name = {"Content-Disposition": f'attachment; filename="{script.FILE}"'}
        return Response(script_source(), media_type="text/plain", headers=name)

    @router.post("/vehicle/state")
    def state(choice: LinkChoice) -> VehicleData:
        """What the vehicle is and holds, what to change on it, and its logs. Writes nothing."""
        with jobs.connected(address_of(choice)) as link:
            found = vehicle_state(link)
        return VehicleData(
            state=found,
            run_ids=run_ids(found.uploads),
            description=f"Vehicle {link.system}: {link.autopilot} {link.kind}",
            armed=found.armed,
            findings=[(each.flight, each.label, each.ok, each.advice) for each in found.findings],
            logs=[(entry.id, entry.size) for entry in found.logs],
        )

    @router.post("/vehicle/download")
    def download(choice: DownloadChoice) -> JobState:
        """Starts fetching a log. The job's result names it."""
        address = address_of(choice)

        def work(job: Job) -> StoredLog:
            with jobs.connected(address) as link:
                _meet(job, link)
                path = download_log(link, choice.log_id, store.folder, job.progress, job.say)
            return StoredLog(log=store.name_of(path))

        return jobs.start("download", work, choice.run)

    @router.post("/vehicle/record")
    def start_recording(choice: LinkChoice) -> JobState:
        """Records until the job is cancelled. Its meters hold the gains as they settle."""
        address = address_of(choice)

        def work(job: Job) -> StoredLog:
            def keep_going(status: Status) -> bool:
                _show(job, status)
                return not job.cancelled.is_set()

            with jobs.link_to_ourselves():
                path = store.new_place(f"{datetime.now():%Y%m%d-%H%M%S}.tlog")
                record(
                    address,
                    path,
                    keep_going,
                    meet=lambda link: _meet(job, link),
                    assess=LiveTuner().read,
                )
            return StoredLog(log=store.name_of(path))

        return jobs.start("recording", work)

    return router
