"""Logs and analyses that were needed lately, so that the slider costs only the design."""

import threading
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from groundstation.errors import InputError
from groundstation.flight import Parameters
from groundstation.logs import Column, Mapping
from groundstation.logs.cruise import Span
from groundstation.logs.loading import Log, load_log
from groundstation.logs.parameters import for_reading
from groundstation.runs import load_run
from groundstation.runs.run import RESULT
from groundstation.tuning.analysis import Analysis, analyse, reanalyse
from groundstation.web.log_store import Stamp, kept_mapping, stamp
from synth.attitude.law import AxisName

KEPT_LOGS, KEPT_ANALYSES = 6, 12


class Reading(NamedTuple):
    """A log, and how to read it."""

    log: Stamp
    columns: tuple[tuple[str, Column], ...]
    parameters: tuple[tuple[str, float], ...]


def reading(path: Path, mapping: Mapping | None = None, given: Parameters | None = None) -> Reading:
    columns, parameters = mapping or kept_mapping(path), for_reading(given or {})
    return Reading(stamp(path), tuple(columns.items()), tuple(parameters.items()))


def _read(chosen: Reading) -> Log:
    return load_log(chosen.log.path, dict(chosen.columns), parameters=dict(chosen.parameters))


def _reanalyse(result: Stamp, axis: AxisName) -> Analysis:
    run = load_run(result.path)
    if axis not in (run.axis, *run.record.other_axes):
        raise InputError(
            f"This run has no {axis} loop, and keeps no data for one. To tune {axis}, give its "
            "log again."
        )
    return reanalyse(run.loop(axis))


class Memory:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # so that two pages never read one log twice
        self._log = lru_cache(KEPT_LOGS)(_read)
        self._of_logs = lru_cache(KEPT_ANALYSES)(self._analyse)
        self._of_run = lru_cache(KEPT_ANALYSES)(_reanalyse)

    def _analyse(
        self, logs: tuple[Reading, ...], windows: tuple[Span, ...], axis: AxisName
    ) -> Analysis:
        return analyse([self._log(each) for each in logs], windows, axis=axis)

    def log(self, chosen: Reading) -> Log:
        with self._lock:
            return self._log(chosen)

    def analysis(self, logs: list[Reading], windows: list[Span], axis: AxisName) -> Analysis:
        with self._lock:
            return self._of_logs(tuple(logs), tuple(windows), axis)

    def reanalysis(self, run: Path, axis: AxisName) -> Analysis:
        with self._lock:
            return self._of_run(stamp(run / RESULT), axis)
