"""What logs say of an aircraft, before any weights are chosen."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

from groundstation.errors import InputError, Reason, Refusal, joined
from groundstation.firmware.targets import PARAMETERS
from groundstation.flight import Array, Flight, Vehicle
from groundstation.logs.cruise import Cruise, Span, could_tune, find_cruise
from groundstation.logs.cruise_diagnostics import main_reason_first
from groundstation.logs.loading import Log
from groundstation.logs.traces import overview
from groundstation.runs import Run
from groundstation.runs.result import LogSummary
from groundstation.runs.tunes import Setting
from groundstation.tuning.logged_loop import logged_loop
from groundstation.tuning.rudder_mix import unflown_mix
from groundstation.tuning.stock_tunes import setting_of
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.identification import Identification, identify
from synth.attitude.law import AxisName
from synth.attitude.record import Record
from synth.attitude.structure import median_airspeed
from synth.axes import AXES, PITCH

NO_LAGS = KnownLags()
NO_CRUISE = Cruise((), (), {})
# A run of format 1 did not keep how its command was sampled. This is half of a 10 Hz hold.
UNKNOWN_TIMING_S = 0.05
UNKNOWN_TIMING = (
    "These data come from an earlier release's run, which did not keep the command's timing, so "
    "the worst case assumes a poor one. Run synth on the log itself for a closer bound."
)


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that does not depend on the weights. Without `identified`, `refusals` say why."""

    axis: AxisName
    logs: list[LogSummary]
    records: list[Record]
    setting: Setting
    traces: dict[str, Array]  # of the logs, for plots and for the replay
    lags: KnownLags = NO_LAGS
    could_tune_pitch: bool = False
    refusals: tuple[str, ...] = ()
    identified: Identification | None = None

    def with_parameters(self, given: dict[str, float]) -> Self:
        """With autopilot parameters that the user supplies or replaces."""
        return replace(self, setting=self.setting.replaced(given))


def design_airspeed(records: Sequence[Record]) -> float | None:
    return median_airspeed([record.segment for record in records])


def _identified(analysis: Analysis) -> Analysis:
    if analysis.refusals:
        return analysis
    try:
        identified = identify(AXES[analysis.axis], analysis.records, analysis.lags)
        return replace(analysis, identified=identified)
    except DataError as error:
        return replace(analysis, refusals=(Reason(str(error), error.code),))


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
    """The controllers', as the flight ended: they allow an export with no vehicle at hand."""
    return {
        name: value if math.isfinite(value) else None
        for name, value in flight.parameters_at().items()
        if name in PARAMETERS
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


def _are_several(vehicles: Sequence[Vehicle]) -> bool:
    return len({vehicle.hardware_id for vehicle in vehicles} - {None}) > 1


def _cruises(
    logs: Sequence[Log], windows: Sequence[Span], axis: AxisName
) -> tuple[list[Cruise], list[str]]:
    """One for each log, and what stands against using them."""
    cruises, refusals = [], list[str]()
    if _are_several([log.flight.vehicle for log in logs]):
        text = "The logs come from different autopilots. Give logs of one aircraft."
        refusals.append(Reason(text, "not_one_aircraft"))
    for log in logs:
        try:
            cruises.append(find_cruise(log.flight, windows, AXES[axis]))
        except Refusal as refusal:
            cruises.append(NO_CRUISE)
            prefix = [f"{log.name}:"] if len(logs) > 1 else []
            refusals += [joined(*prefix, reason) for reason in refusal.reasons]
    return cruises, refusals


def analyse(
    logs: Sequence[Log],
    windows: Sequence[Span] = (),
    lags: KnownLags = NO_LAGS,
    axis: AxisName = "roll",
) -> Analysis:
    _check_logs(logs, windows)
    flights = [log.flight for log in logs]
    cruises, refusals = _cruises(logs, windows, axis)
    segments = [cruise.segments for cruise in cruises]
    records: list[Record] = []
    traces = logged_loop(flights, segments, axis)
    for index, (flight, cruise) in enumerate(zip(flights, cruises, strict=True)):
        records += [replace(record, log=index) for record in cruise.records]
        traces |= {f"log{index}.{name}": values for name, values in overview(flight).items()}
    setting = setting_of(flights, segments, design_airspeed(records), axis)
    notes = setting.notes + unflown_mix(flights[-1].parameters, records)
    analysis = Analysis(
        axis=axis,
        logs=[_summary(log, cruise) for log, cruise in zip(logs, cruises, strict=True)],
        records=records,
        setting=setting.changed(notes=notes),
        traces=traces,
        lags=lags,
        could_tune_pitch=axis != PITCH.name and could_tune(flights, windows, PITCH),
        refusals=tuple(refusals),
    )
    if refusals:
        return analysis
    analysis = _identified(analysis)
    if analysis.refusals:
        reasons = main_reason_first(analysis.refusals, flights, cruises, AXES[axis])
        return replace(analysis, refusals=reasons)
    return analysis


def _logs_were_refused(run: Run) -> bool:
    """Whatever the weights or the lags, that refusal stands."""
    result = run.record
    if result.verdict != "refused":
        return False
    return _are_several(run.vehicles) or not all(log.segments for log in result.logs)


def reanalyse(run: Run, lags: KnownLags = NO_LAGS) -> Analysis:
    """Of the run's own axis, from the data that it keeps, with no need of its logs."""
    result, records = run.record, run.records
    logs = list(result.logs)
    if records and not result.worst_case_is_current:
        records = [replace(record, timing_s=UNKNOWN_TIMING_S) for record in records]
        logs[0] = logs[0].changed(notes=[UNKNOWN_TIMING, *logs[0].notes])
    analysis = Analysis(
        axis=result.axis,
        logs=logs,
        records=records,
        setting=result.setting,
        traces={name: values for name, values in run.arrays.items() if name.startswith("log")},
        lags=result.given_lags if lags == NO_LAGS else lags,
        could_tune_pitch=result.could_tune_pitch,
        refusals=tuple(result.causes) if _logs_were_refused(run) else (),
    )
    return _identified(analysis)
