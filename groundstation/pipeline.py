"""From logs to a run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import plain
from groundstation.logs import Mapping
from groundstation.logs.cruise import Span
from groundstation.logs.loading import Log, load_log, load_logs
from groundstation.logs.parameter_file import split_parameter_files
from groundstation.logs.parameters import for_control
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run, load_run
from groundstation.runs.folders import save_new_run, save_run
from groundstation.runs.result import SensorMatch
from groundstation.runs.run import is_run
from groundstation.runs.stored import Document
from groundstation.tuning.added_flights import tuning_behind, with_flights
from groundstation.tuning.analysis import NO_LAGS, Analysis, analyse, reanalyse
from groundstation.tuning.choices import Tuning, axes_of
from groundstation.tuning.tune import tune
from groundstation.tuning.tune_yaw import tune_yaw
from synth.attitude.actuator import KnownLags
from synth.attitude.law import AxisName, Weights

__all__ = ["KnownLags", "Tuning", "Weights", "synthesize"]

MAX_LOGS = 50
DEFAULT_TUNING = Tuning()


def synthesize(
    paths: Sequence[str | Path],
    tuning: Tuning = DEFAULT_TUNING,
    *,
    out: Path | None = None,
    windows: Sequence[Span] = (),
    lags: KnownLags = NO_LAGS,
    mapping: Mapping | None = None,
    imu: Path | None = None,
    gps: Path | None = None,
    progress: Progress = no_progress,
    axis: str | None = None,
    parameters: dict[str, float] | None = None,
) -> Run:
    """Gains and their check from logs, an earlier run's data, or both, saved as a run.

    `axis` is "roll", "pitch", "yaw", "both" for the first two, or "all"; by default roll, or what
    the earlier run had. With several, the run is roll's and `run.loops` has each. `parameters`,
    and any parameter files among the paths, supply or replace the autopilot's. A refusal is a run
    too. Unreadable input raises InputError.
    """
    sources, from_files = split_parameter_files([Path(path) for path in paths])
    parameters = parameters or {}
    if not 0 < len(sources) <= MAX_LOGS:
        raise InputError(f"Give 1 to {MAX_LOGS} logs.")
    if sum(not is_run(path) for path in sources) > 1 and (imu or gps):
        raise InputError("An external IMU or GPS log goes with one flight log. Give one.")
    if axis and len(axes_of(axis)) > 1 and not _suits_several_axes(tuning, lags):
        raise InputError(
            "Weights, gains, known lags and the companion target belong to one axis.",
            code="one_axis_only",
        )
    runs = [path for path in sources if is_run(path)]
    flights = [path for path in sources if path not in runs]
    if len(runs) > 1 or (not flights and (windows or imu or gps or mapping)):
        raise InputError(
            "A run is tuned again whole, alone or with new logs. To choose data, give its logs."
        )
    logs = load_logs(flights, mapping, progress, from_files | parameters)
    if logs:
        parameters = for_control(parameters)
    parameters = for_control(from_files) | parameters
    if runs:
        stored = load_run(runs[0])
        if axis is None and not _suits_several_axes(tuning, lags):
            axis = stored.axis
        loops = [stored.loop(name) for name in (axes_of(axis) if axis else stored.loops)]
        logs = [_with_sensors(log, imu, gps) for log in logs]
        analyses = [extended(loop, logs, windows, lags) for loop in loops]
    else:
        analyses = _analyses(logs, axes_of(axis or "roll"), windows, lags, imu, gps, parameters)
    drafts = draft_run(analyses, lambda _: tuning, parameters, progress)
    return save_run(drafts, out) if out else save_new_run(drafts, Path("runs"))


def extended(
    loop: Run, logs: Sequence[Log], windows: Sequence[Span] = (), lags: KnownLags = NO_LAGS
) -> Analysis:
    """Of the data that a run keeps, and of any further logs."""
    if len(loop.record.logs) + len(logs) > MAX_LOGS:
        raise InputError(f"A run holds up to {MAX_LOGS} logs. Start a new one from the latest.")
    return with_flights(loop, logs, windows, lags) if logs else reanalyse(loop, lags)


def add_flights(run: Run, logs: Sequence[Log], parameters: dict[str, float]) -> list[Run]:
    """The drafts of a new run, from this one's data and choices together with these logs."""
    analyses = [extended(loop, logs) for loop in run.loops.values()]
    return draft_run(analyses, lambda axis: tuning_behind(run.loops[axis].record), parameters)


def draft_run(
    analyses: Sequence[Analysis],
    tuning_of: Callable[[AxisName], Tuning],
    parameters: dict[str, float],
    progress: Progress = no_progress,
    with_intervals: bool = True,
) -> list[Run]:
    """The unsaved runs of one flight, one an axis, with the first naming the others."""
    drafts: dict[AxisName, Run] = {}
    for analysis in (each.with_parameters(parameters) for each in analyses):
        tuning = tuning_of(analysis.axis)
        if analysis.axis == "yaw":
            drafts |= tune_yaw(analysis, tuning, drafts.get("roll"))
        else:
            drafts[analysis.axis] = tune(analysis, tuning, progress, with_intervals)
    first, *others = drafts.values()
    result = first.record.changed(other_axes=[other.axis for other in others])
    return [replace(first, result=result.as_json()), *others]


def _suits_several_axes(tuning: Tuning, lags: KnownLags) -> bool:
    return tuning.is_by_feel and tuning.target != "companion" and lags == NO_LAGS


def _analyses(
    logs: list[Log],
    axes: list[AxisName],
    windows: Sequence[Span],
    lags: KnownLags,
    imu: Path | None,
    gps: Path | None,
    given: dict[str, float],
) -> list[Analysis]:
    try:
        logs = [_with_sensors(log, imu, gps) for log in logs]
    except Refusal as refusal:
        plain_ones = [analyse(logs, windows, lags, axis) for axis in axes]
        return [replace(each, refusals=refusal.reasons, identified=None) for each in plain_ones]
    return [analyse(logs, windows, lags, axis, given) for axis in axes]


def _with_sensors(log: Log, imu: Path | None, gps: Path | None) -> Log:
    if not (imu or gps):
        return log
    from groundstation.sensors.align import with_gps, with_imu

    if imu:
        sensor = load_log(imu)
        flight, match = with_imu(log.flight, sensor.flight)
        log = replace(log, flight=flight, imu=_sensor_match(sensor, match))
    if gps:
        sensor = load_log(gps)
        flight, match = with_gps(log.flight, sensor.flight)
        log = replace(log, flight=flight, gps=_sensor_match(sensor, match))
    return log


def _sensor_match(sensor: Log, match: Document) -> SensorMatch:
    return SensorMatch(name=sensor.name, sha256=sensor.sha256, **plain(match))
