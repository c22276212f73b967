"""A flight together with what a run records of its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from groundstation.flight import Flight
from groundstation.logs import Mapping, read_flight
from groundstation.logs.source import sha256
from groundstation.logs.tabular.mapping import MappingUnused
from groundstation.progress import Progress, no_progress
from groundstation.runs.folders import readable
from groundstation.runs.result import SensorMatch


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    sha256: str
    flight: Flight
    mapping: Mapping | None = None
    imu: SensorMatch | None = None
    gps: SensorMatch | None = None


def load_log(
    path: Path,
    mapping: Mapping | None = None,
    progress: Progress = no_progress,
    parameters: dict[str, float] | None = None,
) -> Log:
    flight = read_flight(path, mapping, progress, parameters)
    return Log(readable(path.resolve().name), sha256(path), flight, mapping)


def load_logs(
    paths: Sequence[Path],
    mapping: Mapping | None = None,
    progress: Progress = no_progress,
    parameters: dict[str, float] | None = None,
) -> list[Log]:
    """The mapping is for the tables among them, and there must be one."""
    logs, natives = [], 0
    for path in paths:
        try:
            logs.append(load_log(path, mapping, progress, parameters))
        except MappingUnused:
            natives += 1
            if natives == len(paths):
                raise
            logs.append(load_log(path, None, progress, parameters))
    return logs
