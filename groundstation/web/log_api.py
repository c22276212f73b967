"""Routes that take logs in, list them and open them."""

from dataclasses import asdict
from importlib import resources
from pathlib import Path

from fastapi import APIRouter, Request

from groundstation.history.catalogue import Catalogue
from groundstation.logs import Mapping, MappingNeeded, table_columns
from groundstation.logs.cruise import could_tune
from groundstation.logs.inventory import inventory
from groundstation.logs.parameter_file import is_parameter_file, read_parameter_file
from groundstation.logs.tabular.mapping import QUANTITIES, REQUIRED, WITH_TRAVEL, units_for
from groundstation.logs.tabular.recognition import ColumnForm
from groundstation.logs.traces import overview
from groundstation.runs.folders import readable
from groundstation.views.charts import chart_data
from groundstation.views.flight import flight_charts
from groundstation.web.answers import LogEntry, MappingForm, OpenedLog, StoredLog
from groundstation.web.choices import (
    MAX_LISTED,
    ColumnChoice,
    FolderChoice,
    LogChoice,
    Most,
    StoredChoice,
    mapping_of,
)
from groundstation.web.log_store import LogStore, keep_mapping
from groundstation.web.logbook import log_entries
from groundstation.web.memory import Memory, reading
from groundstation.web.view_data import ChartData
from groundstation.web.workspace import Workspace
from synth.axes import AXES, YAW

SAMPLE = "simulated-al37-data-flight.bin.xz"
FILE_BODY = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}


def _form(found: ColumnForm | MappingNeeded) -> MappingForm:
    return MappingForm(
        problems=found.problems,
        columns=found.columns,
        recognised={name: ColumnChoice(**asdict(each)) for name, each in found.recognised.items()},
        units={signal: units_for(signal) for signal in QUANTITIES},
        required=list(REQUIRED),
        with_travel=list(WITH_TRAVEL),
    )


def _opened(path: Path, mapping: Mapping, memory: Memory) -> OpenedLog:
    name = readable(path.name)
    if is_parameter_file(path):
        description = f"{len(read_parameter_file(path))} parameters that rolltune uses"
        return OpenedLog(name=name, is_parameter_file=True, description=description)
    try:
        log = memory.log(reading(path, mapping))
    except MappingNeeded as needed:
        return OpenedLog(name=name, form=_form(needed))
    if mapping:
        keep_mapping(path, mapping)
    flight, held = log.flight, inventory(log.flight)
    charts = flight_charts("", overview(flight), held.segments, *AXES)
    columns = table_columns(path, log.mapping)
    return OpenedLog(
        name=log.name,
        columns=_form(columns) if columns else None,
        is_mapped=bool(log.mapping),
        description=", ".join(filter(None, (flight.format, flight.vehicle.firmware))),
        modes=[(mode.t, mode.name) for mode in flight.modes],
        segments=held.segments,
        obstacles=held.obstacles,
        could_tune_yaw=could_tune([flight], (), YAW),
        charts=[ChartData(**chart_data(chart)) for chart in charts],
    )


def log_routes(workspace: Workspace, store: LogStore, memory: Memory) -> APIRouter:
    router = APIRouter(prefix="/api/logs", tags=["logs"])

    def stored(path: Path) -> StoredLog:
        return StoredLog(log=store.name_of(path))

    @router.get("")
    def list_logs(most: Most = MAX_LISTED) -> list[LogEntry]:
        """Newest first."""
        return log_entries(Catalogue(workspace.root), store, most)

    @router.post("", openapi_extra={"requestBody": FILE_BODY})
    async def add_log(name: str, request: Request, into: str | None = None) -> StoredLog:
        """Stores the request's body, of up to 4 GB, as a log or as a file of the folder `into`.

        The same log under the same name is kept once.
        """
        size = int(request.headers.get("content-length", 0))
        return stored(await store.receive(name, into, size, request.stream()))

    @router.post("/folder")
    def add_folder(choice: FolderChoice) -> StoredLog:
        """Makes an empty folder, to store files into."""
        return stored(store.new_folder(choice.name))

    @router.post("/sample")
    def add_sample() -> StoredLog:
        """Stores the simulated sample flight, unless it is stored already."""
        return stored(store.keep(SAMPLE, (resources.files("flightlogs") / SAMPLE).read_bytes()))

    @router.post("/flights")
    def find_flights(choice: StoredChoice) -> list[StoredLog]:
        """Each log in these, once; then any parameter files. An archive of several is unpacked."""
        return [stored(path) for path in store.flights_in(choice.logs)]

    @router.post("/open")
    def open_log(choice: LogChoice) -> OpenedLog:
        """The flight's plots and cruise, or the form for a table whose columns are not known."""
        return _opened(store.path(choice.log), mapping_of(choice.mapping), memory)

    return router
