"""From logs to a run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.logs import Mapping
from groundstation.logs.cruise import Span
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run, load_run
from groundstation.runs.run import is_run, new_folder, save_run
from groundstation.tuning.analysis import NO_LAGS, Log, analyse, load_log, reanalyse
from groundstation.tuning.tune import Tuning, tune
from synth.attitude.law import Weights
from synth.roll.fit import KnownLags

__all__ = ["KnownLags", "Tuning", "Weights", "synthesize"]

MOST_LOGS = 50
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
) -> Run:
    """Gains and their check from logs, or from an earlier run's data, saved as a run.

    A refusal is a run too. Unreadable input raises InputError.
    """
    sources = [Path(path) for path in paths]
    if not 0 < len(sources) <= MOST_LOGS:
        raise InputError(f"Give 1 to {MOST_LOGS} logs.")
    if len(sources) > 1 and (imu or gps):
        raise InputError("An external IMU or GPS log goes with one flight log. Give one.")
    if any(map(is_run, sources)):
        if len(sources) > 1 or windows or imu or gps:
            raise InputError("A run is tuned again whole and alone. To choose data, give its logs.")
        analysis = reanalyse(load_run(sources[0]), lags)
    else:
        logs = [load_log(path, mapping, progress) for path in sources]
        try:
            analysis = analyse([_with_sensors(log, imu, gps) for log in logs], windows, lags)
        except Refusal as refusal:
            analysis = replace(
                analyse(logs, windows, lags), refusals=refusal.reasons, evidence=None
            )
    result, arrays = tune(analysis, tuning, progress)
    return save_run(out or new_folder(Path("runs"), analysis.logs[0]["name"]), result, arrays)


def _with_sensors(log: Log, imu: Path | None, gps: Path | None) -> Log:
    if not (imu or gps):
        return log
    from groundstation.sensors.align import with_gps, with_imu

    for key, path, merge in (("imu", imu, with_imu), ("gps", gps, with_gps)):
        if path:
            sensor = load_log(path)
            flight, match = merge(log.flight, sensor.flight)
            about = {"name": sensor.name, "sha256": sensor.sha256, **match}
            log = replace(log, flight=flight, extras=log.extras | {key: about})
    return log
