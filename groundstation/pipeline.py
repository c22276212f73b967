"""From logs to a run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import plain
from groundstation.logs import Mapping
from groundstation.logs.cruise import Span
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run, load_run
from groundstation.runs.folders import save_new_run, save_run
from groundstation.runs.result import SensorMatch
from groundstation.runs.run import is_run
from groundstation.runs.stored import Document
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
    draft = tune(analysis, tuning, progress)
    return save_run(draft, out) if out else save_new_run(draft, Path("runs"))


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
