"""Now against new: the autopilot's own controller on the fitted aircraft, with either tune."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from groundstation.errors import Refusal, joined
from groundstation.firmware.conditions import Speed
from groundstation.firmware.target import Assessment, Parameters, assess
from groundstation.firmware.targets import PARAMETERS, autopilot_of
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span
from groundstation.logs.parameters import controller_settings
from groundstation.runs.figures import LoopMargins
from groundstation.runs.stored import Document
from groundstation.runs.tunes import Comparison, Replay, Setting, SpeedEnd, StockResponse, StockTune
from groundstation.tuning.comparison import compare_tunes, describe_tune, passes
from groundstation.tuning.logged_loop import replayed
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.response import activity, upset_deg_s
from synth.attitude.uncertain_plant import UncertainPlant

POOR_MATCH = 0.7


def _changes(flight: Flight, segments: Sequence[Span], axis: AxisName) -> list[str]:
    """A note, if the tune changed after the first cruise began."""
    values, changed = dict(flight.parameters), {}
    for change in flight.parameter_changes:
        if segments and change.t > segments[0][0] and values.get(change.name) != change.value:
            changed[change.name] = change.t
        values[change.name] = change.value
    with suppress(Refusal):  # the log does not hold the controller
        names = [
            name for name in autopilot_of(values, axis).names[axis].gain_set if name in changed
        ]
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
    axis: AxisName,
) -> Setting:
    """From the last log that holds parameters. `segments` are those of each flight."""
    holding = [
        n for n, flight in enumerate(flights) if not PARAMETERS.isdisjoint(flight.parameters)
    ]
    index = holding[-1] if holding else -1
    flight = flights[index]
    logged = controller_settings(flight)
    notes = _changes(flight, segments[index], axis)
    if len(holding) > 1:
        notes.append("The present tune is that of the last log given.")
    # The design airspeed comes from all the logs, so a doubt in any of them counts.
    doubt = next((each.airspeed_doubt for each in flights if each.airspeed_doubt), None)
    speed = Speed.of(flight, airspeed_m_s, doubt)
    return Setting(logged=logged, speed=speed, notes=notes)


def _response(found: Assessment) -> StockResponse:
    model, controller = found.plant.model, found.law.controller
    return StockResponse(
        **found.step._asdict(),
        peak_control=min(found.peak_control, 1),
        upset_deg_s=upset_deg_s(model, controller),
        activity_per_s=activity(model, controller),
    )


def _stock_tune(plant: UncertainPlant, parameters: Parameters, speed: Speed) -> StockTune:
    autopilot = autopilot_of(parameters, plant.axis.name)
    conditions = [speed, *autopilot.speed_ends(parameters, speed)]
    cruise, *ends = assess(autopilot, parameters, plant, conditions)
    return StockTune(
        controller=autopilot.title,
        parameters=autopilot.relevant(parameters, plant.axis.name),
        margins=LoopMargins.model_validate(cruise.margins),
        worst_margins=LoopMargins.model_validate(cruise.worst),
        response=_response(cruise) if cruise.margins.stable else None,
        speed_ends=[
            SpeedEnd.model_validate({"airspeed_m_s": end.speed.m_s, "margins": end.margins})
            for end in ends
        ],
    )


def _speed_notes(new: StockTune) -> list[str]:
    return [
        f"At {end.airspeed_m_s:g} m/s, an end of the autopilot's speed range, the new tune may be "
        "short of its margins (extrapolated). Approach that speed with care, or fly a data flight "
        "near it."
        for end in new.speed_ends
        if passes(new) and not end.margins.values.meets()
    ]


def _replay_notes(found: Replay | None) -> list[str]:
    if found is None or found.match >= POOR_MATCH:
        return []
    return [
        f"The model, under the logged demand and parameters, gives only {100 * found.match:.0f} % "
        "of the logged motion. Gusts or stick mixing may be the cause; if not, doubt both tunes' "
        "figures, and check the airspeed."
    ]


def _replaced_tune(plant: UncertainPlant, setting: Setting) -> StockTune | None:
    """The log's own, if the user gave other gains."""
    logged, axis = setting.logged, plant.axis.name
    try:
        names = [name for name in autopilot_of(logged, axis).names[axis].gain_set if name in logged]
        # A log holds single precision, and a form shows fewer digits still.
        if all(math.isclose(logged[n], setting.parameters[n], rel_tol=1e-3) for n in names):
            return None
        return _stock_tune(plant, setting.given | logged, setting.speed)
    except Refusal:
        return None


def compare(
    plant: UncertainPlant,
    gains: AnyGains,
    setting: Setting,
    arrays: Mapping[str, Array],
    gains_pass: bool,
) -> Document:
    """As fields of a result. `arrays` holds those of `logged_loop`; `gains_pass` is its verdict."""
    parameters, speed, axis = setting.parameters, setting.speed, plant.axis.name
    if not parameters:
        return {}
    try:
        now = _stock_tune(plant, parameters, speed)
    except Refusal as refusal:
        why = joined("Your present tune cannot be judged.", *refusal.reasons)
        return {"comparison": Comparison(verdict="unknown", sentence=why, reason_code=why.code)}

    autopilot, logged = autopilot_of(parameters, axis), _replaced_tune(plant, setting)
    name = "own tune" if logged else "present tune"
    flown = replayed(plant, setting, arrays)
    found = flown.record if flown else None
    notes = [*setting.notes, *autopilot.unmodelled(parameters, axis), *_replay_notes(found)]
    new: StockTune | None = None
    try:
        values = autopilot.parameters_for(gains, plant, parameters, speed)
    except Refusal as refusal:
        verdict, sentence = describe_tune(now, name)
        if gains_pass:  # or else the run's reasons say it
            sentence = joined(sentence, *refusal.reasons)
    else:
        new = _stock_tune(plant, parameters | values, speed)
        verdict, sentence = compare_tunes(now, new, gains_pass, name)
        notes += _speed_notes(new)
    comparison = Comparison(
        verdict=verdict, sentence=sentence, logged=logged, replay=found, notes=notes
    )
    return {"current": now, "autopilot": new, "comparison": comparison}
