"""The present tune and the new one side by side, under the autopilot's own names."""

import math
from collections.abc import Callable, Iterator, Sequence

from groundstation.firmware.targets import autopilot_of, control_of
from groundstation.runs.result import Result
from groundstation.runs.tunes import SpeedEnd, StockResponse, StockTune
from groundstation.tuning.comparison import (
    GUSTS,
    LOAD,
    OVERSHOOT,
    RECOVERY,
    RISE,
    SLOW_END,
    TURN,
    UPSET,
    Figure,
)
from groundstation.views.view import Rows, Table, TableLine
from groundstation.views.words import number
from synth.attitude.law import AxisName
from synth.attitude.margins import sensitivity_text
from synth.axes import AXES

MEANINGS = {
    "Margins": "How much more gain, or more lag, the loop bears before it oscillates for good.",
    "Worst case": "The third lowest margins of 100 models that this flight leaves possible. A "
    "pass needs 6 dB and 45° there, and no unstable model.",
    "Error in gusts": "The RMS of the angle in a reference turbulence, in cruise.",
    "Error in a 60° turn": "How far the nose strays on rolling into a well coordinated turn.",
    "Load at full stick": "The peak when the stick goes from fully forward to fully back, at the "
    "fast end of the speed range. A faster dive pulls more.",
    "Out of a 40° upset": "The time to come within 5°, and how much of it the rate limit adds.",
    "Lowest safe reading": "In cruise the loop stays stable while the airspeed reads this much. "
    "A low reading raises the gains.",
    "Overshoot": "How far that step goes past its demand.",
    "Error after a trim change": "The mean over 6 s, after the trim jumps by a tenth of the "
    "travel.",
    "Replay": "The logged demand, flown again through the model and the logged parameters.",
}
PARAMETER_MEANINGS = (
    "Feed-forward: the control for each unit of demanded rate.",
    "Damping: the control for each unit of error in the rate.",
    "The integral of the rate's error, which takes up a change of trim.",
    "Acts on changes of the rate, and so makes up for some of the servo's lag.",
    "The time constant: the demanded rate is the angle's error over this.",
)


def shown_tunes(result: Result) -> dict[str, StockTune]:
    """By the name of each one's column or line. Empty if the controller is not known."""
    logged = result.comparison.logged if result.comparison else None
    tunes = {"now": logged, "yours": result.current} if logged else {"now": result.current}
    return {label: tune for label, tune in (tunes | {"new": result.autopilot}).items() if tune}


def tunable_values(result: Result) -> dict[str, float]:
    """The log's values of the parameters that people set by hand."""
    if result.current is None:
        return {}
    values = result.current.parameters | result.setting.logged
    names = control_of(result.current.parameters, result.axis).names[result.axis].tunable
    return {name: values[name] for name in names if name in values}


def _parameter_lines(tunes: Sequence[StockTune], axis: AxisName) -> Iterator[TableLine]:
    """The gains, and whatever else differs."""
    first = tunes[0].parameters
    tunable = autopilot_of(first, axis).names[axis].tunable
    for name in dict.fromkeys([*tunable, *tunes[-1].parameters]):
        cells = tuple(number(tune.parameters.get(name), ".4g", otherwise="–") for tune in tunes)
        if len(set(cells)) > 1 or (name in tunable and name in first):
            yield TableLine(name, cells)


def best_of(tunes: Sequence[StockTune], figure: Figure) -> int | None:
    for index, own in enumerate(tunes):
        others = [other for n, other in enumerate(tunes) if n != index]
        if others and all(figure.is_clearly_less(own, other) for other in others):
            return index
    return None


def _labels(axis: AxisName) -> tuple[str, str, str]:
    """Of the rise, the peak and the activity."""
    step_deg, control = math.degrees(AXES[axis].step_rad), AXES[axis].control
    return f"Rise in a {step_deg:.0f}° step", f"Peak {control}", f"{control.capitalize()} activity"


def _recovery(response: StockResponse) -> str:
    text = number(response.recovery_s, ".1f", " s", "slow")
    lost_s = response.recovery_s - response.unlimited_recovery_s
    return f"{text} (limit: +{lost_s:.1f})" if 0.05 <= lost_s < math.inf else text


def _response_lines(tunes: Sequence[StockTune], axis: AxisName) -> Iterator[TableLine]:
    rise, peak, activity = _labels(axis)
    lines: list[tuple[str, Callable[[StockResponse], str], Figure | None]] = [
        ("Error in gusts", lambda r: f"{r.gust_error_deg:.1f}°", GUSTS),
        ("Error in a 60° turn", lambda r: f"{r.turn_error_deg:.1f}°", TURN),
        ("Load at full stick", lambda r: f"{r.peak_load_g:.1f} g", LOAD),
        ("Out of a 40° upset", _recovery, RECOVERY),
        (rise, lambda r: number(r.rise_s, ".2f", " s", "never"), RISE),
        ("Overshoot", lambda r: f"{r.overshoot_percent:.0f} %", OVERSHOOT),
        ("Error after a trim change", lambda r: f"{r.mean_upset_deg:.1f}°", UPSET),
        (peak, lambda r: f"{100 * r.peak_control:.0f} %", None),
        (activity, lambda r: f"{100 * r.activity_per_s:.0f} %/s", None),
    ]
    for label, text, figure in lines:
        # Roll has no load, and an earlier release's run lacks some figures.
        if figure is None or not all(math.isnan(figure.of(tune)) for tune in tunes):
            cells = tuple(text(tune.response) if tune.response else "–" for tune in tunes)
            yield TableLine(label, cells, best_of(tunes, figure) if figure else None)


def _speed_label(end: SpeedEnd) -> str:
    return f"At {end.airspeed_m_s:.3g} m/s{' (extrapolated)' if end.extrapolated else ''}"


def _at_the_end(end: SpeedEnd) -> str:
    margins = end.margins.values
    if math.isnan(end.worst_sensitivity) or not margins.stable:
        return margins.text
    if end.worst_sensitivity == math.inf:
        return "may be unstable"
    return f"{margins.text}; {sensitivity_text(end.worst_sensitivity)}"


def _lowest_reading(tune: StockTune) -> str:
    if tune.lowest_reading_m_s is None:
        return "–"
    return f"{math.ceil(tune.lowest_reading_m_s)} m/s" if tune.lowest_reading_m_s else "any"


def margin_lines(tunes: Sequence[StockTune]) -> Iterator[TableLine]:
    yield TableLine("Margins", tuple(tune.margins.values.text for tune in tunes))
    yield TableLine("Worst case", tuple(tune.worst_margins.values.text for tune in tunes))
    ends = [{_speed_label(end): end for end in tune.speed_ends} for tune in tunes]
    for index, label in enumerate(ends[-1]):
        cells = tuple(_at_the_end(own[label]) if label in own else "–" for own in ends)
        yield TableLine(label, cells, None if index else best_of(tunes, SLOW_END))
    if any(tune.lowest_reading_m_s is not None for tune in tunes):
        yield TableLine("Lowest safe reading", tuple(map(_lowest_reading, tunes)))


def comparison_tables(result: Result) -> list[Table]:
    shown = shown_tunes(result)
    if not shown:
        return []
    tunes = list(shown.values())
    lines = (
        *_parameter_lines(tunes, result.axis),
        *_response_lines(tunes, result.axis),
        *margin_lines(tunes),
    )
    return [Table(tunes[0].controller, tuple(shown), lines)]


def replay_rows(result: Result) -> Rows:
    replay = result.comparison.replay if result.comparison else None
    if replay is None:
        return []
    angle = AXES[result.axis].angle
    text = (
        f"the model gives {math.floor(100 * replay.match)} % of the {angle} flown "
        f"from {replay.start_s:.0f} to {replay.end_s:.0f} s, to {replay.rms_error_deg:.1f}° RMS"
    )
    return [("Replay", text)]


def speed_meanings(tune: StockTune) -> dict[str, str]:
    text = (
        "The margins at an end of the speed range, and then the worst case's peak sensitivity: "
        "how much the loop can magnify a disturbance. A pass needs 2 or less."
    )
    return MEANINGS | dict.fromkeys(map(_speed_label, tune.speed_ends), text)


def comparison_meanings(result: Result) -> dict[str, str]:
    """For the lines of `comparison_tables` and `replay_rows`."""
    if result.current is None:
        return MEANINGS
    rise, peak, activity = _labels(result.axis)
    meanings = MEANINGS | {
        rise: "The time from 10 % to 90 % of the demand, with the autopilot's own limits.",
        peak: "The share of full travel in that step, trim included.",
        activity: "How fast the servo moves in a reference turbulence, as a share of its travel.",
    }
    meanings |= speed_meanings(result.current)
    autopilot = autopilot_of(result.current.parameters, result.axis)
    names = autopilot.names[result.axis]
    for name in result.autopilot.parameters if result.autopilot else ():
        if name not in names.tunable:
            meanings[name] = "Changed too, so that the autopilot flies the tune as it was designed."
    for name in names.rate_limits:
        meanings[name] = "The greatest rate that the loop asks for, in °/s. Zero is no limit."
    if autopilot.has_rate_loop:
        meanings |= dict(zip(names.tunable, PARAMETER_MEANINGS, strict=True))
    return meanings
