"""What logs say of an aircraft, before any weights are chosen."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.firmware import stock
from groundstation.flight import Array, Flight
from groundstation.logs import Mapping, read_flight
from groundstation.logs.cruise import Cruise, Span, find_cruise
from groundstation.logs.source import sha256
from groundstation.logs.traces import overview
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.result import LogSummary, SensorMatch
from synth import DataError
from synth.roll.evidence import Evidence, weigh
from synth.roll.fit import KnownLags
from synth.roll.record import Record

NO_LAGS = KnownLags()
NO_CRUISE = Cruise((), (), {})


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    sha256: str
    flight: Flight
    mapping: Mapping | None = None
    imu: SensorMatch | None = None
    gps: SensorMatch | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that does not depend on the weights. Without `evidence`, `refusals` say why."""

    logs: list[LogSummary]
    records: list[Record]
    overviews: dict[str, Array]
    lags: KnownLags = NO_LAGS
    refusals: tuple[str, ...] = ()
    evidence: Evidence | None = None


def load_log(path: Path, mapping: Mapping | None = None, progress: Progress = no_progress) -> Log:
    flight = read_flight(path, mapping, progress)
    return Log(path.resolve().name, sha256(path), flight, mapping)


def _weighed(analysis: Analysis) -> Analysis:
    if analysis.refusals:
        return analysis
    try:
        return replace(analysis, evidence=weigh(analysis.records, analysis.lags))
    except DataError as error:
        return replace(analysis, refusals=(str(error),))


def _check_logs(logs: Sequence[Log], windows: Sequence[Span]) -> None:
    if len({log.sha256 for log in logs}) < len(logs):
        raise InputError("One log is given twice, which would overstate the certainty. Drop one.")
    spans = [log.flight.roll_rate.t[[0, -1]] for log in logs if log.flight.roll_rate]
    for start, end in windows:
        if not start < end:
            raise InputError(f"The start, {start:g} s, must come before the end, {end:g} s.")
        if spans and not any(start < last and end > first for first, last in spans):
            held = " and ".join(f"{first:.0f} to {last:.0f} s" for first, last in spans)
            raise InputError(f"The chosen times lie outside the log, which runs from {held}.")


def _stock_parameters(flight: Flight) -> dict[str, float | None]:
    """The roll controller's, as the flight ended: they allow an export with no vehicle at hand."""
    values = dict(flight.parameters)
    for change in flight.parameter_changes:
        values[change.name] = change.value
    return {
        name: value if math.isfinite(value) else None
        for name, value in values.items()
        if name in stock.PARAMETERS
    }


def _summary(log: Log, cruise: Cruise) -> LogSummary:
    flight = log.flight
    columns = {signal: asdict(column) for signal, column in (log.mapping or {}).items()}
    return LogSummary(
        name=log.name,
        sha256=log.sha256,
        format=flight.format,
        mapping=columns or None,
        imu=log.imu,
        gps=log.gps,
        vehicle=flight.vehicle,
        notes=list(flight.notes),
        parameters=_stock_parameters(flight),
        modes=list(flight.modes),
        segments=list(cruise.segments),
        left_out_s=cruise.left_out,
    )


def analyse(
    logs: Sequence[Log], windows: Sequence[Span] = (), lags: KnownLags = NO_LAGS
) -> Analysis:
    _check_logs(logs, windows)
    summaries: list[LogSummary] = []
    records: list[Record] = []
    refusals: list[str] = []
    overviews: dict[str, Array] = {}
    if len({log.flight.vehicle.hardware_id for log in logs} - {None}) > 1:
        refusals.append("The logs come from different autopilots. Give logs of one aircraft.")
    for index, log in enumerate(logs):
        try:
            cruise = find_cruise(log.flight, windows)
        except Refusal as refusal:
            cruise = NO_CRUISE
            prefix = f"{log.name}: " if len(logs) > 1 else ""
            refusals += [prefix + reason for reason in refusal.reasons]
        summaries.append(_summary(log, cruise))
        records += cruise.records
        for name, values in overview(log.flight).items():
            overviews[f"log{index}.{name}"] = values
    if not refusals and not records and all(log.flight.vehicle.kind == "vtol" for log in logs):
        refusals.append(
            "No fixed-wing flight: this VTOL never cruises on its wing. Make the transition, and "
            "fly two minutes of bank reversals."
        )
    return _weighed(Analysis(summaries, records, overviews, lags, tuple(refusals)))


def reanalyse(run: Run, lags: KnownLags = NO_LAGS) -> Analysis:
    """From the data that a run keeps, with no need of its logs."""
    result = run.record
    overviews = {name: values for name, values in run.arrays.items() if name.startswith("log")}
    if lags == NO_LAGS:
        lags = result.given_lags
    refusals = () if run.records else tuple(result.reasons)
    return _weighed(Analysis(result.logs, run.records, overviews, lags, refusals))
