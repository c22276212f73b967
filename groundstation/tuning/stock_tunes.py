"""Now against new: the autopilot's own controller on the fitted aircraft, with either tune."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from groundstation.errors import Refusal, joined
from groundstation.firmware.airframe_setup import mixing_notes
from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.envelope import LAUNCH_WIND_M_S
from groundstation.firmware.remarks import remarks
from groundstation.firmware.targets import PARAMETERS, autopilot_of, control_of, marked_if_vtol
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span
from groundstation.logs.parameters import controller_settings
from groundstation.logs.scaler import scaled_for
from groundstation.runs.stored import Document
from groundstation.runs.tunes import Comparison, Replay, Setting, Standing, StockTune
from groundstation.tuning.comparison import compare_tunes, describe_tune
from groundstation.tuning.flown_setup import flown_setup
from groundstation.tuning.logged_loop import replayed
from groundstation.tuning.stock_figures import stock_tune
from synth.attitude.law import AxisName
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
        names = [name for name in control_of(values, axis).names[axis].gain_set if name in changed]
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
    logged = marked_if_vtol(
        controller_settings(flight), flight.vehicle.autopilot, flight.vehicle.kind
    )
    notes = _changes(flight, segments[index], axis)
    if len(holding) > 1:
        notes.append("The present tune is that of the last log given.")
    # The design airspeed comes from all the logs, so a doubt in any of them counts.
    doubt = next((each.airspeed_doubt for each in flights if each.airspeed_doubt), None)
    speed = Speed.of(flight, airspeed_m_s, doubt)
    setup = flown_setup(flights, segments)
    return Setting(
        logged=logged,
        speed=speed,
        scaled_for_m_s=None if airspeed_m_s else scaled_for(flight, segments[index]),
        setup=setup,
        notes=[*notes, *setup.changed_within, *mixing_notes(setup.flown)],
    )


def _airspeed_notes(autopilot: Autopilot, new: StockTune, speed: Speed) -> list[str]:
    notes, name = [], autopilot.scaling_speed
    if speed.use == "estimate":
        notes.append(
            "With no airspeed sensor, a launch into wind raises the gains for a moment. The new "
            f"tune was judged in {LAUNCH_WIND_M_S:.0f} m/s of wind, so take care in more."
        )
    if autopilot.stops_scaling and new.parameters[name] < (new.lowest_reading_m_s or 0):
        notes.append(
            f"If the airspeed is lost, {autopilot.product} flies the gains as at {name}, which is "
            "below the lowest safe reading. Set it near the cruise speed, and tune again."
        )
    return notes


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
        return stock_tune(plant, setting.given | logged, setting.speed)
    except Refusal:
        return None


def _name(logged: StockTune | None) -> str:
    return "own tune" if logged else "present tune"


def standing_of(
    now: StockTune, new: StockTune, gains_pass: bool, logged: StockTune | None
) -> tuple[Standing, str]:
    return compare_tunes(now, new, gains_pass, _name(logged))


def _unmodelled(parameters: Mapping[str, float], axis: AxisName) -> list[str]:
    try:
        return autopilot_of(parameters, axis).unmodelled(parameters, axis)
    except Refusal:  # the log does not hold the controller
        return []


def compare(
    plant: UncertainPlant,
    design: LoopDesign,
    setting: Setting,
    arrays: Mapping[str, Array],
    gains_pass: bool,
) -> Document:
    """As fields of a result. `arrays` holds those of `logged_loop`; `gains_pass` is its verdict."""
    parameters, speed, axis = setting.parameters, setting.speed, plant.axis.name
    if not parameters:
        return {}
    try:
        now = stock_tune(plant, parameters, speed)
    except Refusal as refusal:
        why = joined("Your present tune cannot be judged.", *refusal.reasons)
        notes = _unmodelled(parameters, axis)
        unknown = Comparison(verdict="unknown", sentence=why, reason_code=why.code, notes=notes)
        return {"comparison": unknown}

    autopilot, logged = autopilot_of(parameters, axis), _replaced_tune(plant, setting)
    flown = replayed(plant, setting, arrays)
    found = flown.record if flown else None
    notes = [*setting.notes, *autopilot.unmodelled(parameters, axis), *_replay_notes(found)]
    new: StockTune | None = None
    try:
        values = autopilot.parameters_for(design, plant, parameters, speed)
    except Refusal as refusal:
        verdict, sentence = describe_tune(now, _name(logged))
        if gains_pass:  # or else the run's reasons say it
            sentence = joined(sentence, *refusal.reasons)
    else:
        new = stock_tune(plant, parameters | values, speed)
        verdict, sentence = standing_of(now, new, gains_pass, logged)
        notes[:0] = [
            *_airspeed_notes(autopilot, new, speed),
            *remarks(autopilot, values, parameters, plant, speed),
        ]
    comparison = Comparison(
        verdict=verdict, sentence=sentence, logged=logged, replay=found, notes=notes
    )
    return {"current": now, "autopilot": new, "comparison": comparison}
