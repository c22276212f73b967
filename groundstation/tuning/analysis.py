"""What logs say of an aircraft, before any weights are chosen."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

from groundstation.errors import InputError, Reason, as_reason
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import Parameters
from groundstation.firmware.targets import PARAMETERS, cruise_speed, system_of
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import FAR_FROM_CRUISE, Cruise, Span, could_tune
from groundstation.logs.cruise_diagnostics import main_reason_first
from groundstation.logs.loading import Log
from groundstation.logs.traces import overview
from groundstation.logs.wrong_signals import exchanged_axes
from groundstation.runs import Run
from groundstation.runs.result import LogSummary, flown_vehicles
from groundstation.runs.tunes import Setting
from groundstation.tuning.flaps import identify_others, is_at, setting_to_fit
from groundstation.tuning.logged_loop import logged_loop
from groundstation.tuning.rudder_law import under_the_law, unflown_mix
from groundstation.tuning.selection import Selection, are_several, select
from groundstation.tuning.stock_tunes import setting_of
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.identification import Identification
from synth.attitude.law import AxisName
from synth.attitude.record import Record
from synth.attitude.speeds import identify_at_each_speed
from synth.attitude.structure import median_airspeed
from synth.axes import AXES, PITCH

NO_LAGS = KnownLags()
NO_PARAMETERS: Parameters = {}
# A run of format 1 did not keep how its command was sampled. This is half of a 10 Hz hold.
UNKNOWN_TIMING_S = 0.05
UNKNOWN_TIMING = (
    "These data come from an earlier release's run, which did not keep the command's timing, so "
    "the worst case assumes a poor one. Tune from the log itself for a closer bound."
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
    other_records: Sequence[Record] = ()  # at other speeds and flap settings
    unjudged_flaps: Sequence[float] = ()  # settings that flew, but gave no model

    def with_parameters(self, given: dict[str, float]) -> Self:
        """With autopilot parameters that the user supplies or replaces."""
        system, flown = system_of(given), flown_vehicles(self.logs)
        if system and (others := {vehicle.autopilot for vehicle in flown} - {None, system}):
            raise InputError(
                f"These parameters are for {system}, but the log is from {others.pop()}. Give "
                "those of the aircraft that flew."
            )
        return replace(self, setting=self.setting.replaced(given))


def design_airspeed(records: Sequence[Record]) -> float | None:
    return median_airspeed([record.segment for record in records])


def _identified(analysis: Analysis, cruise_m_s: float | None) -> tuple[Analysis, list[Record]]:
    """With its `records` narrowed to the cruise speed. Also the records that gave no model."""
    if analysis.refusals:
        return analysis, []
    axis, lags = AXES[analysis.axis], analysis.lags
    try:
        found = identify_at_each_speed(axis, analysis.records, lags, cruise_m_s)
    except DataError as error:
        return replace(analysis, refusals=(Reason(str(error), error.code),)), []
    other_flaps, unjudged = identify_others(axis, analysis.other_records, lags)
    unused = [record for group, _ in found.unused for record in group]
    notes = [
        f"The flight at {group[0].cruise_m_s:.0f} m/s is not used. {error}"
        for group, error in found.unused
    ]
    at_other_speeds = [r for r in analysis.records if r not in [*found.in_cruise, *unused]]
    narrowed = replace(
        analysis,
        records=found.in_cruise,
        other_records=[*at_other_speeds, *analysis.other_records],
        identified=replace(
            found.identified,
            other_flaps=other_flaps,
            cautions=(*found.identified.cautions, *notes),
        ),
        unjudged_flaps=unjudged,
    )
    return narrowed, unused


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


def _summary(log: Log, cruise: Cruise, notes: list[str]) -> LogSummary:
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
        notes=[*notes, *flight.notes],
        parameters=_stock_parameters(flight),
        modes=list(flight.modes),
        segments=list(cruise.segments),
        left_out_s=cruise.left_out,
    )


def _explained(
    refusals: Sequence[str], flights: Sequence[Flight], cruises: Sequence[Cruise], axis: Axis
) -> tuple[str, ...]:
    """The fit's `refusals`, led by their cause in the logs if there is one."""
    if (
        as_reason(refusals[0]).code in ("units", "not_explained", "reversed_sign")
        and not axis.attitude
    ):
        for flight, cruise in zip(flights, cruises, strict=True):
            if exchanged := exchanged_axes(flight, cruise.segments, axis):
                return tuple(exchanged)
    return main_reason_first(refusals, flights, cruises, axis)


def to_fit(
    logs: Sequence[Log], windows: Sequence[Span], axis: AxisName, given: Parameters
) -> Selection:
    """The selected cruise, with what the autopilot's rudder would have done in it."""
    chosen = select(logs, windows, AXES[axis])
    flown = [logs[index].flight for index in chosen.flown]
    spans = [chosen.cruises[index].segments for index in chosen.flown]
    known = setting_of(flown, spans, None, axis).replaced(given)
    return chosen.with_records(lambda records: under_the_law(records, known))


def analyse(
    logs: Sequence[Log],
    windows: Sequence[Span] = (),
    lags: KnownLags = NO_LAGS,
    axis: AxisName = "roll",
    given: Parameters = NO_PARAMETERS,
) -> Analysis:
    """`given` are the user's parameters, which may tell of a rudder that the logs do not."""
    _check_logs(logs, windows)
    flights, chosen = [log.flight for log in logs], to_fit(logs, windows, axis, given)
    flown = [flights[index] for index in chosen.flown]
    unfitted = Analysis(
        axis=axis,
        logs=[],
        records=[record for cruise in chosen.cruises for record in cruise.records],
        setting=Setting(speed=Speed(None)),
        traces={},
        lags=lags,
        could_tune_pitch=axis == "roll" and could_tune(flown, windows, PITCH),
        refusals=tuple(chosen.refusals),
        other_records=chosen.other_records,
    )
    analysis, unused = _identified(unfitted, cruise_speed(flown[-1].parameters_at()))
    records, refusals = analysis.records, analysis.refusals
    if refusals and not chosen.refusals:
        refusals = _explained(refusals, flights, chosen.cruises, AXES[axis])

    in_cruise = [cruise.only(records.__contains__, "").segments for cruise in chosen.cruises]
    traces = logged_loop(flights, in_cruise, axis)
    for index, flight in enumerate(flights):
        traces |= {f"log{index}.{name}": values for name, values in overview(flight).items()}
    used = [cruise.only(lambda r: r not in unused, FAR_FROM_CRUISE) for cruise in chosen.cruises]
    segments = [used[index].segments for index in chosen.flown]
    setting = setting_of(flown, segments, design_airspeed(records), axis)
    return replace(
        analysis,
        logs=list(map(_summary, logs, used, chosen.notes)),
        setting=setting.changed(notes=setting.notes + unflown_mix(setting, records)),
        traces=traces,
        refusals=refusals,
    )


def _logs_were_refused(run: Run) -> bool:
    """Whatever the weights or the lags, that refusal stands."""
    result = run.record
    if result.verdict != "refused":
        return False
    is_unusable = any(not (log.segments or log.left_out_s) for log in result.logs)
    return is_unusable or not run.records or are_several(run.vehicles)


def stored_analysis(run: Run, lags: KnownLags = NO_LAGS) -> Analysis:
    """What the run keeps of its own axis, not yet fitted."""
    result, records, others = run.record, run.records, run.other_records
    logs, flaps = list(result.logs), setting_to_fit(records)
    records += [record for record in others if is_at(record, flaps)]
    if records and not result.worst_case_is_current:
        records = [replace(record, timing_s=UNKNOWN_TIMING_S) for record in records]
        logs[0] = logs[0].changed(notes=[UNKNOWN_TIMING, *logs[0].notes])
    return Analysis(
        axis=result.axis,
        logs=logs,
        records=records,
        setting=result.setting,
        traces={name: values for name, values in run.arrays.items() if name.startswith("log")},
        lags=result.given_lags if lags == NO_LAGS else lags,
        could_tune_pitch=result.could_tune_pitch,
        refusals=tuple(result.causes) if _logs_were_refused(run) else (),
        other_records=[record for record in others if not is_at(record, flaps)],
    )


def fitted(analysis: Analysis, cruise_m_s: float | None) -> Analysis:
    return _identified(analysis, cruise_m_s)[0]


def reanalyse(run: Run, lags: KnownLags = NO_LAGS) -> Analysis:
    """Of the run's own axis, from the data that it keeps, with no need of its logs."""
    return fitted(stored_analysis(run, lags), run.airspeed)
