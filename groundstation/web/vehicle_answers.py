"""What the API answers of jobs, vehicles and uploads."""

# Pydantic copies a default, but ruff cannot see from here that these are its models.
# ruff: noqa: RUF012

from typing import Any, Literal

from groundstation.runs.journal import Journal
from groundstation.upload.registry import Hangar, HeldGains
from groundstation.upload.state import VehicleState
from groundstation.web.answers import Answer, Rows
from groundstation.web.choices import LinkChoice
from groundstation.web.remedies import Worded

JobKind = Literal["validation", "download", "recording", "write"]


class AxisMeter(Answer):
    axis: str
    readiness: float
    """At 1, more flying would change little."""
    gains: str
    standing: str = ""
    """How far the axis has come, in words."""


class JobState(Answer):
    id: str
    kind: JobKind
    title: str = ""
    """What it does, and over which link."""
    run: str | None = None
    """The run that is validated, or in whose review a download is wanted."""
    status: Literal["running", "done", "failed", "cancelled"] = "running"
    progress: float = 0
    message: str = ""
    reasons: list[str] = []
    warnings: list[str] = []
    """What stays true after it has ended, in whichever way."""
    do_not_fly: list[str] = []
    """Why the gains of the vehicle that it met are not known."""
    result: Any = None
    meters: list[AxisMeter] = []
    """Of a recording: what each axis would get from the flight so far."""
    is_link_lost: bool = False
    """Of a recording, which waits for the link to come back."""
    seen: bool = False
    """Until then, every page shows how it ended."""
    outdated: bool = False
    """Of a write: the journal has changed since it ended."""


class HangarData(Answer):
    hangar: Hangar
    run_ids: dict[str, str]
    """By folder, of those of its runs that are in this workspace."""


class VehicleData(Answer):
    state: VehicleState
    run_ids: dict[str, str]
    """By folder, of those of its runs that are in this workspace."""
    description: str
    armed: bool
    findings: list[tuple[str, str, bool, str]]
    """Flight, setting, ok, advice."""
    logs: list[tuple[int, int]]
    """Id and size in bytes."""
    remarks: list[str] = []
    """Worth knowing, though there is nothing to change."""


class LastReading(Answer):
    link: LinkChoice
    time: str
    found: VehicleData | None
    """Null once a write, or a change of the journal, may have made it untrue."""
    written: list[HeldGains] = []
    """The gains that this computer last wrote to that vehicle."""


class StationData(HangarData):
    jobs: list[JobState]
    """Those that are running, and those whose end has not been seen. Oldest first."""
    reading: LastReading | None


class Proposal(Answer):
    """Values to confirm. Confirming writes exactly these, over this link, or nothing."""

    id: str
    title: str
    link: str
    changes: list[tuple[str, float, float]]
    """Name, value now, new value."""
    rows: Rows = []


class Outcome(Answer):
    message: Worded
    link: str
    journal: Journal | None
    """Null for the Lua script."""
    do_not_fly: list[Worded]
    """For other uploads, which are still unfinished."""
