"""A run's own data together with further flights, with no need of the logs that it came from."""

from collections.abc import Sequence
from dataclasses import replace

from groundstation.errors import InputError, Reason
from groundstation.firmware.airframe_setup import differences
from groundstation.flight import Array
from groundstation.logs.cruise import Cruise, Span
from groundstation.logs.loading import Log
from groundstation.logs.same_flight import repeated_flights
from groundstation.runs import Run
from groundstation.runs.result import Result, flown_vehicles
from groundstation.runs.tunes import Setting
from groundstation.tuning.analysis import (
    NO_LAGS,
    Analysis,
    analyse,
    design_airspeed,
    fitted,
    stored_analysis,
    to_fit,
)
from groundstation.tuning.choices import UNSTATED_TARGET, Tuning
from groundstation.tuning.flaps import is_at, setting_to_fit
from groundstation.tuning.logged_loop import PREFIX
from groundstation.tuning.selection import are_several
from synth.attitude.actuator import KnownLags
from synth.attitude.record import Record
from synth.axes import AXES

OTHER_AIRCRAFT = Reason(
    "The new flight comes from another autopilot than the run's. Give a log of the same aircraft.",
    "not_one_aircraft",
)


def tuning_behind(result: Result) -> Tuning:
    """The choices that gave this result."""
    target = UNSTATED_TARGET if result.target == UNSTATED_TARGET else result.target
    if result.preset is None and result.crispness is None:
        if result.weights:
            return Tuning(result.weights, target=target)
        if result.gains:
            by_angle, by_rate, by_integral = AXES[result.axis].gains(**result.gains)
            return Tuning(gains=(by_angle, by_rate, by_integral), target=target)
    return Tuning(preset=result.preset or "normal", crispness=result.crispness, target=target)


def _require_new(old: Analysis, logs: Sequence[Log], cruises: Sequence[Cruise]) -> None:
    """A flight that counts twice would overstate the certainty."""
    kept = Cruise((), (*old.records, *old.other_records), {})
    for log, cruise in zip(logs, cruises, strict=True):
        if log.sha256 in {each.sha256 for each in old.logs} or repeated_flights([kept, cruise]):
            raise InputError(f"The run holds the flight of {log.name} already. Give a new one.")


def _setting(old: Setting, new: Setting, airspeed: float | None) -> Setting:
    """The autopilot is as the new flight left it, if its log says how that was."""
    latest = new if new.logged or not old.logged else old
    # What the user gave still holds, unless the parameter has been set anew since.
    given = {n: v for n, v in old.given.items() if latest.logged.get(n) == old.logged.get(n)}
    between = [
        f"{name} was {before:g} in the run's flights and {after:g} in the new one, so the model "
        "is of neither. Tune from the new flight alone."
        for name, before, after in differences(old.setup.flown, new.setup.flown)
    ]
    setup = latest.setup.changed(
        flown=new.setup.flown | old.setup.flown,
        changed_within=[*old.setup.changed_within, *new.setup.changed_within, *between],
    )
    return latest.changed(
        given=given,
        speed=replace(latest.speed, m_s=airspeed, doubt=old.speed.doubt or new.speed.doubt),
        scaled_for_m_s=None if airspeed else latest.scaled_for_m_s,
        setup=setup,
        notes=list(dict.fromkeys([*latest.notes, *setup.changed_within])),
        max_load_g=old.max_load_g,
    )


def _traces(old: Analysis, new: Analysis) -> dict[str, Array]:
    """Each log's under its new number, and the latest stretch that tests the model."""
    tested = new if any(name.startswith(PREFIX) for name in new.traces) else old
    traces = {name: each for name, each in tested.traces.items() if name.startswith(PREFIX)}
    for analysis, first in ((old, 0), (new, len(old.logs))):
        for name, values in analysis.traces.items():
            if not name.startswith(PREFIX):
                index, _, signal = name.removeprefix("log").partition(".")
                traces[f"log{first + int(index)}.{signal}"] = values
    return traces


def with_flights(
    run: Run, logs: Sequence[Log], windows: Sequence[Span] = (), lags: KnownLags = NO_LAGS
) -> Analysis:
    """Of the run's own axis. `windows` choose among the new logs' seconds."""
    old = stored_analysis(run, lags)
    new = analyse(logs, windows, old.lags, old.axis)
    chosen = to_fit(logs, windows, old.axis, old.setting.given)
    _require_new(old, logs, chosen.cruises)
    added = [record for cruise in chosen.cruises for record in cruise.records]
    records: list[Record] = [*old.records, *old.other_records]
    records += [replace(r, log=r.log + len(old.logs)) for r in [*added, *chosen.other_records]]
    # A flight that is too short to fit alone may still add to others, but not one with no cruise.
    refusals = old.refusals or tuple(chosen.refusals) or (() if added else new.refusals)
    if are_several(flown_vehicles([*old.logs, *new.logs])):
        refusals = (OTHER_AIRCRAFT,)
    flaps = setting_to_fit(records)
    together = replace(
        old,
        logs=[*old.logs, *new.logs],
        records=[record for record in records if is_at(record, flaps)],
        other_records=[record for record in records if not is_at(record, flaps)],
        traces=_traces(old, new),
        could_tune_pitch=False,  # that would need the old logs
        refusals=refusals,
    )
    found = fitted(together, run.airspeed)
    return replace(
        found, setting=_setting(old.setting, new.setting, design_airspeed(found.records))
    )
