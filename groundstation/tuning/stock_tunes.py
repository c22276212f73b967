"""Now against new: the autopilot's own controller on the fitted aircraft, with either tune."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.loop import StockLoop, left_out, stock_loop
from groundstation.firmware.mapping import map_gains
from groundstation.firmware.names import PARAMETERS, Parameters, names_of, to_read
from groundstation.firmware.replay import replay
from groundstation.firmware.scaling import Speed, speed_range
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span
from groundstation.runs.figures import LoopMargins
from groundstation.runs.tunes import Comparison, Replay, Setting, SpeedEnd, StockResponse, StockTune
from groundstation.tuning.comparison import compare_tunes, describe_tune, passes
from groundstation.tuning.logged_loop import replayed
from synth.attitude.check import judge
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.margins import Margins, stability_margins
from synth.attitude.plant import Plant
from synth.attitude.presets import Target
from synth.attitude.response import STEP_TIMES, activity, measure_step, upset_deg_s
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES

POOR_MATCH = 0.7


class Tunes(NamedTuple):
    """Three fields of a result."""

    current: StockTune | None
    autopilot: StockTune | None
    comparison: Comparison | None


def _speed(flight: Flight, airspeed_m_s: float | None) -> Speed:
    ratio = flight.true_airspeed_ratio
    true_ratio = float(np.median(ratio.values)) if ratio else 1.0
    if not 0.8 < true_ratio < 2:  # no air that an aircraft flies in
        true_ratio = 1.0
    return Speed(airspeed_m_s, flight.airspeed_use, true_ratio, flight.airspeed_doubt)


def _changes(flight: Flight, segments: Sequence[Span], axis: AxisName) -> list[str]:
    """A note, if the tune changed after the first cruise began."""
    values, changed = dict(flight.parameters), {}
    for change in flight.parameter_changes:
        if segments and change.t > segments[0][0] and values.get(change.name) != change.value:
            changed[change.name] = change.t
        values[change.name] = change.value
    with suppress(Refusal):  # the log does not hold the controller
        names = [name for name in names_of(values, axis).gain_set if name in changed]
        if names:
            last = max(changed[name] for name in names)
            return [
                f"{', '.join(names)} changed in this log, last at {last:.0f} s. The present tune "
                "is the one that it ended with."
            ]
    return []


def setting_of(
    flights: Sequence[Flight],
    segments: Sequence[Sequence[Span]],
    airspeed_m_s: float | None,
    given: Mapping[str, float],
    axis: AxisName = "roll",
) -> Setting:
    """From the last log that holds parameters. `segments` are those of each flight."""
    holding = [
        n for n, flight in enumerate(flights) if not PARAMETERS.isdisjoint(flight.parameters)
    ]
    index = holding[-1] if holding else -1
    flight = flights[index]
    values = dict(flight.parameters) | {c.name: c.value for c in flight.parameter_changes}
    logged = {n: value for n, value in values.items() if n in PARAMETERS and math.isfinite(value)}
    notes = _changes(flight, segments[index], axis)
    if len(holding) > 1:
        notes.append("The present tune is that of the last log given.")
    # The design airspeed comes from all the logs, so a doubt in any of them counts.
    doubt = next((each.airspeed_doubt for each in flights if each.airspeed_doubt), None)
    speed = replace(_speed(flight, airspeed_m_s), doubt=doubt)
    return Setting(logged=logged, speed=speed, notes=notes).replaced(given)


def target_of(setting: Setting, target: Target, axis: AxisName = "roll") -> Target:
    """The onboard loop flies neither pitch nor PX4, so there "both" is the autopilot alone."""
    is_px4 = not setting.parameters.keys().isdisjoint(to_read("px4"))
    if axis != "roll" or (is_px4 and target == "both"):
        return "autopilot"
    return target


def stock_step(model: Plant, loop: StockLoop, axis: AxisName) -> tuple[Array, Array]:
    """Angle and control at STEP_TIMES, after the axis's standard step."""
    return replay(model, loop, np.full(len(STEP_TIMES), AXES[axis].step_rad))


def stock_response(model: Plant, loop: StockLoop, trim: float, axis: AxisName) -> StockResponse:
    angle, control = stock_step(model, loop, axis)
    return StockResponse(
        **measure_step(STEP_TIMES, angle / AXES[axis].step_rad)._asdict(),
        peak_control=min(abs(trim) + abs(control).max(), 1),
        upset_deg_s=upset_deg_s(model, loop.controller),
        activity_per_s=activity(model, loop.controller),
    )


def _speed_ends(
    model: Plant, parameters: Parameters, speed: Speed, axis: AxisName
) -> list[SpeedEnd]:
    ends = []
    for airspeed in speed_range(parameters) or ():
        if speed.m_s and not speed.doubt and 0.1 < airspeed / speed.m_s < 10:
            with suppress(Refusal):  # the scaling is not known there
                loop = stock_loop(parameters, replace(speed, m_s=airspeed), axis)
                found = stability_margins(
                    model.at_speed(airspeed / speed.m_s), loop.controller.feedback
                )
                ends.append(SpeedEnd(airspeed_m_s=airspeed, margins=LoopMargins(**found._asdict())))
    return ends


def assess(
    identified: UncertainPlant, parameters: Parameters, speed: Speed, axis: AxisName
) -> StockTune:
    model = identified.model
    names, loop = names_of(parameters, axis), stock_loop(parameters, speed, axis)
    best, worst = judge(model, identified.ensemble, loop.controller.feedback)
    relevant = to_read("px4" if names.family == "px4" else "ardupilot", [axis])
    return StockTune(
        controller=names.title,
        parameters={name: parameters[name] for name in relevant if name in parameters},
        margins=LoopMargins.model_validate(best),
        worst_margins=LoopMargins.model_validate(worst),
        response=stock_response(model, loop, identified.trim, axis) if best.stable else None,
        speed_ends=_speed_ends(model, parameters, speed, axis),
    )


def _speed_notes(new: StockTune) -> list[str]:
    return [
        f"At {end.airspeed_m_s:g} m/s, an end of the autopilot's speed range, the new tune may be "
        "short of its margins (extrapolated). Approach that speed with care, or fly a data flight "
        "near it."
        for end in new.speed_ends
        if passes(new) and not Margins(**dict(end.margins)).meets()
    ]


def _replay_notes(found: Replay | None) -> list[str]:
    if found is None or found.match >= POOR_MATCH:
        return []
    return [
        f"The model, under the logged demand and parameters, gives only {100 * found.match:.0f} % "
        "of the logged motion. Gusts or stick mixing may be the cause; if not, doubt both tunes' "
        "figures, and check the airspeed."
    ]


def _replaced_tune(
    identified: UncertainPlant, setting: Setting, axis: AxisName
) -> StockTune | None:
    """The log's own, if the user gave other gains."""
    logged = setting.logged
    try:
        names = [name for name in names_of(logged, axis).gain_set if name in logged]
        # A log holds single precision, and a form shows fewer digits still.
        if all(math.isclose(logged[n], setting.parameters[n], rel_tol=1e-3) for n in names):
            return None
        return assess(identified, setting.given | logged, setting.speed, axis)
    except Refusal:
        return None


def compare(
    identified: UncertainPlant,
    gains: AnyGains,
    setting: Setting,
    arrays: Mapping[str, Array],
    axis: AxisName = "roll",
    gains_pass: bool = True,
) -> Tunes:
    """`arrays` holds those of `logged_loop`, and `gains_pass` is the check's verdict."""
    parameters, speed = setting.parameters, setting.speed
    if not parameters:
        return Tunes(None, None, None)
    try:
        now = assess(identified, parameters, speed, axis)
    except Refusal as refusal:
        sentence = "Your present tune cannot be judged. " + " ".join(refusal.reasons)
        return Tunes(None, None, Comparison(verdict="unknown", sentence=sentence))

    logged = _replaced_tune(identified, setting, axis)
    name = "own tune" if logged else "present tune"
    flown = replayed(identified.model, setting, arrays, axis)
    found = flown.record if flown else None
    notes = [*setting.notes, *left_out(parameters, axis), *_replay_notes(found)]
    new: StockTune | None = None
    try:
        values, _ = map_gains(gains, identified.model, identified.trim, parameters, speed, axis)
    except Refusal as refusal:
        verdict, sentence = describe_tune(now, name)
        sentence = " ".join([sentence, *refusal.reasons])
    else:
        new = assess(identified, parameters | values, speed, axis)
        verdict, sentence = compare_tunes(now, new, gains_pass and passes(new), name)
        notes += _speed_notes(new)
    comparison = Comparison(
        verdict=verdict, sentence=sentence, logged=logged, replay=found, notes=notes
    )
    return Tunes(now, new, comparison)
