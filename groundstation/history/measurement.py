"""What one flight, taken alone, shows of one control: its power, lag, play and trim."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from groundstation.firmware.conditions import is_up
from groundstation.history.catalogue import Catalogue, flight_id
from groundstation.runs import Run, load_run
from groundstation.runs.index import Index, stamp_of
from groundstation.runs.run import DATA, RESULT
from groundstation.runs.stored import Part
from groundstation.runs.summaries import files_of_run
from groundstation.tuning.analysis import NO_LAGS, stored_analysis
from synth import DataError
from synth.attitude.law import LOOP_STEP_S, AxisName
from synth.attitude.record import Record
from synth.attitude.speeds import identify_at_each_speed
from synth.axes import AXES, AnyModel

TRIM_BLOCK_S = 10.0
# Earlier releases fitted other models, whose figures would pass for a change in the aircraft.
FIRST_COMPARABLE_FORMAT = 3


class Estimate(NamedTuple):
    value: float
    error: float  # one standard deviation


class Measurement(Part):
    airspeed_m_s: float | None
    log_power: Estimate
    """Of the control's effect, which goes as the airspeed to `speed_exponent`."""
    speed_exponent: int
    lag_s: Estimate
    """Of the airframe, the servo and the delay together: a flight cannot well tell them apart."""
    airframe_lag_s: float
    """The part of that which shortens with the airspeed."""
    play: Estimate
    trim: Estimate


def _trim_error(records: Sequence[Record]) -> float:
    """The standard error of the command's mean, from blocks that outlast a manoeuvre."""
    command = np.concatenate([record.segment.command for record in records])
    count = max(round(len(command) * LOOP_STEP_S / TRIM_BLOCK_S), 2)
    means = [block.mean() for block in np.array_split(command, count)]
    return float(np.std(means, ddof=1) / np.sqrt(count))


def _measurement(
    model: AnyModel, ensemble: Sequence[AnyModel], trim: Estimate, airspeed: float | None
) -> Measurement:
    def estimate(figure: Callable[[AnyModel], float]) -> Estimate:
        return Estimate(float(figure(model)), float(np.std([figure(each) for each in ensemble])))

    def actuator_lag_s(each: AnyModel) -> float:
        return each.servo_lag_s + each.delay_s

    def lag_s(each: AnyModel) -> float:
        return getattr(each, "lag_s", actuator_lag_s(each))

    # A flight shows the steady rate far more surely than the first push, which trades with the lag.
    effect, exponent = ("steady_rate", 1) if hasattr(model, "steady_rate") else ("power", 2)
    return Measurement(
        airspeed_m_s=airspeed,
        log_power=estimate(lambda each: np.log(abs(getattr(each, effect)))),
        speed_exponent=exponent,
        lag_s=estimate(lag_s),
        airframe_lag_s=lag_s(model) - actuator_lag_s(model),
        play=estimate(lambda each: each.play),
        trim=trim,
    )


def _has_its_own_fit(loop: Run) -> bool:
    """Whether the run's model is of one flight, with flaps up, and rests on nothing given."""
    result = loop.record
    return (
        result.model is not None
        and loop.result["format"] >= FIRST_COMPARABLE_FORMAT
        and result.given_lags == NO_LAGS
        and sum(bool(log.segments) for log in result.logs) == 1
        and all(is_up(record.flaps) for record in loop.records)
    )


def measure(loop: Run, log: int) -> Measurement | None:
    """Of the run's log of that index. None if the run keeps too little of it, with flaps up."""
    result = loop.record
    # A rudder that gave no gains most likely never moved, and its fit is the slowest.
    if not result.logs[log].segments or (result.axis == "yaw" and not result.gains):
        return None
    if _has_its_own_fit(loop):
        trim = Estimate(result.data.trim, _trim_error(loop.records))
        return _measurement(loop.require_model(), loop.ensemble, trim, loop.airspeed)
    kept = stored_analysis(loop)
    records = [*kept.records, *kept.other_records]
    if sum(bool(each.segments) for each in result.logs) > 1:
        if len({record.log for record in records}) == 1:  # it did not keep which log gave which
            return None
        records = [record for record in records if record.log == log]
    records = [record for record in records if is_up(record.flaps)]
    try:
        found, used, _ = identify_at_each_speed(AXES[result.axis], records, NO_LAGS, loop.airspeed)
    except DataError:
        return None
    trim = Estimate(found.trim, _trim_error(used))
    return _measurement(found.model, found.ensemble, trim, found.airspeed)  # type: ignore[arg-type]


def measurements(
    catalogue: Catalogue, flights: Sequence[str]
) -> dict[AxisName, dict[str, Measurement]]:
    """By axis and flight, each from the latest of the runs that hold the fewest other logs."""
    sources: dict[tuple[AxisName, str], tuple[str, int]] = {}
    wanted, newest_first = set(flights), reversed(catalogue.runs.items())
    for item, run in sorted(newest_first, key=lambda each: (not each[1].tuning, len(each[1].logs))):
        for index, log in enumerate(run.logs):
            if flight_id(log) in wanted:
                for axis in run.axes:
                    sources.setdefault((axis, flight_id(log)), (item, index))
    keys = {f"{flight} {axis}": (axis, flight) for axis, flight in sources}

    def stamp(item: str) -> str:
        return f"{item} {stamp_of(files_of_run(catalogue.place(item), RESULT, DATA))}"

    def read(key: str) -> Measurement | None:
        (axis, _), (item, log) = keys[key], sources[keys[key]]
        return measure(load_run(catalogue.folder(item)).loop(axis), log)

    known = Index[Measurement | None](catalogue.workspace, "measurements", Measurement | None)
    found = catalogue.read(known, {key: stamp(sources[keys[key]][0]) for key in keys}, read)
    return {
        axis: {flight: each for flight in flights if (each := found.get(f"{flight} {axis}"))}
        for axis in AXES
    }
