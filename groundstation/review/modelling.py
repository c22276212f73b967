"""Tunes on a model of the aircraft, where each meets the same demand and the same gusts.

No two flights have the same air or the same pilot, and no flight shows a margin directly.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.autopilot import Autopilot
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import ONE_SETTING, Speed
from groundstation.firmware.manoeuvres import turn_error_deg
from groundstation.firmware.target import Assessment
from groundstation.flight import Flight
from groundstation.logs.cruise import Span, find_cruise
from groundstation.logs.gain_sets import TrackingSegment, split_by_gains
from groundstation.review.flown_step import TIMES, flown_step, usual_move_deg
from groundstation.review.prediction import as_logged, replayed
from groundstation.review.tracking import MAX_SURPRISE, distance_deg
from groundstation.review.tunes import Tune
from groundstation.runs.figures import LoopMargins
from groundstation.runs.review import FigureName, ModelFigures
from synth import DataError
from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.identification import Identification, identify
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.margins import NEEDED_GAIN_DB, UNSAFE_PHASE_DEG, Ensemble, Margins
from synth.attitude.plant import Plant
from synth.attitude.record import Record
from synth.attitude.response import in_gusts, measure_step, upset_deg_s
from synth.attitude.uncertain_plant import COMPARED_RAD_S, UncertainPlant
from synth.pitch.model import PitchModel

DRAWS = 8
STEP_TIMES = np.arange(0, TIMES[-1], LOOP_STEP_S)
# Between a flown step and the model's: the RMS as a share of the step, and in points of overshoot.
# A yaw damper, which the model lacks, quickens roll by up to a third.
MAX_STEP_GAP, MAX_OVERSHOOT_GAP = 0.2, 10
# One aircraft's response in two flights, at the same speed, differs by less than this ratio.
MAX_RESPONSE_RATIO = 1.6
# Of the control's effect, as a standard deviation. A fit that nothing contradicts has less.
USUAL_POWER_DOUBT = 0.2
LARGEST = 1e3  # of any figure: a model near instability may give anything


def _with_demand(record: Record, start: float, pieces: Sequence[TrackingSegment]) -> Record:
    """As its instrument, which is zero where no loop followed one."""
    t, demand = start + LOOP_STEP_S * np.arange(len(record)), np.zeros(len(record))
    for piece in pieces:
        demand += np.interp(t, piece.t, piece.demand - piece.demand.mean(), left=0, right=0)
    return replace(record, instrument=demand)


def fit_aircraft(
    flight: Flight, windows: Sequence[Span], axis: Axis, by_demand: bool = False
) -> Identification | None:
    """At the speed and the flap setting of its longest cruise. None if that gives no fit."""
    try:
        cruise = find_cruise(flight, windows, axis)
        records = list(cruise.records)
        if not records:
            return None
        if by_demand:
            pieces = [p for each in split_by_gains(flight, windows, axis.name) for p in each.pieces]
            starts = (start for start, _ in cruise.segments)
            records = [_with_demand(*each, pieces) for each in zip(records, starts, strict=True)]
        longest = max(records, key=len)
        alike = [
            record
            for record in records
            if record.cruise_m_s == longest.cruise_m_s
            and abs(record.flaps - longest.flaps) <= ONE_SETTING
        ]
        return identify(axis, alike, KnownLags())
    except (Refusal, DataError):
        return None


def fit_under_demand(flight: Flight, windows: Sequence[Span], axis: Axis) -> Identification | None:
    """A fit is checked against the response to what is new in the command, as a pilot's hand is.

    An autopilot's command holds little that is new but the gyro's noise, so that check may see
    nothing, or cast doubt on a sound fit. The demand then takes its place. That shows no high
    frequencies, so any objection to the margins stands.
    """
    first = fit_aircraft(flight, windows, axis)
    if first and first.power_doubt <= USUAL_POWER_DOUBT:
        return first
    second = fit_aircraft(flight, windows, axis, by_demand=True)
    if first and second and second.power_doubt < first.power_doubt:
        return replace(second, objections=first.objections or second.objections)
    return first or second


def is_contradicted(plant: UncertainPlant) -> bool:
    """By the response that was measured in its own flight."""
    return isinstance(plant, Identification) and bool(plant.objections)


def response_ratio(plant: UncertainPlant, other: UncertainPlant) -> float:
    """How much more the first aircraft moves for its control, at one speed."""
    models = plant.model.at_speed(plant.ratio_of(other)), other.model
    first, second = (abs(model.angle_response(COMPARED_RAD_S[:2])) for model in models)
    return float(np.exp(np.log(first / second).mean()))


def _is_borne_out(tune: Tune, plant: UncertainPlant) -> bool:
    """Whether the model, under this tune, does what the aircraft did."""
    predicted = []
    for piece in tune.flown.pieces:
        airspeed = piece.airspeed or plant.airspeed
        found = as_logged(tune.flown, plant, Speed.of(tune.flight, airspeed))
        if found is None:
            return False
        ratio = airspeed / plant.airspeed if airspeed and plant.airspeed else 1.0
        with np.errstate(all="ignore"):  # an unstable loop overflows
            predicted.append(replayed(piece, found.law, plant.model.at_speed(ratio)))
    if not distance_deg(tune.flown.pieces, predicted) < MAX_SURPRISE * np.degrees(
        plant.axis.step_rad
    ):
        return False
    flown, expected = tune.stint.step, flown_step(predicted)
    if not (flown and expected):
        return True
    gap = np.sqrt(np.mean(np.subtract(flown.shares, expected.shares) ** 2))
    overshoot_gap = abs(flown.overshoot_percent - expected.overshoot_percent)
    by_gusts_percent = 2 * flown.overshoot_doubt_percent
    return bool(
        gap < MAX_STEP_GAP + by_gusts_percent / 100
        and overshoot_gap < MAX_OVERSHOOT_GAP + by_gusts_percent
    )


def _pitch_figures(found: Assessment, model: Plant) -> dict[FigureName, float]:
    autopilot, law, speed = found.target, found.law, found.condition
    if not (isinstance(model, PitchModel) and isinstance(autopilot, Autopilot)):
        return {}
    pull = autopilot.reversal(found.parameters, found.plant, speed)
    if not (pull and speed.m_s and isinstance(law, CascadeLaw)):
        return {}
    reversal, fast = pull
    reversal = replace(reversal, model=model.at_speed(fast.ratio))
    return {
        "turn_error_deg": turn_error_deg(model, law, speed.m_s * speed.true_ratio),
        "peak_load_g": reversal.load_g(
            autopilot.law(found.parameters, found.plant.axis.name, fast)
        ),
    }


def _figures(found: Assessment, model: Plant, step_rad: float) -> dict[FigureName, float]:
    law = found.law
    angle, _ = law.replay(model, np.full(len(STEP_TIMES), step_rad))
    step = measure_step(STEP_TIMES, angle / step_rad)
    sensitivity = Ensemble([model]).peak_sensitivities(law.controller.feedback, law.delay_s)
    return {
        "peak_sensitivity": float(sensitivity[0]),
        "overshoot_percent": step.overshoot_percent,
        "rise_s": min(step.rise_s, float(TIMES[-1])),
        "gust_error_deg": in_gusts(model.delayed(law.delay_s), law.controller)[0],
        "upset_deg_s": upset_deg_s(model.delayed(law.delay_s), law.controller),
        **_pitch_figures(found, model),
    }


def margin_faults(found: Assessment) -> list[str]:
    """Only where nine in ten of the likely models agree: the gain margin is an extrapolation."""
    hopeful = Margins(*np.quantile(found.each_models_margins, 0.9, axis=0, method="higher"))
    if any(each.meets(NEEDED_GAIN_DB, UNSAFE_PHASE_DEG) for each in (found.margins, hopeful)):
        return []
    if not found.margins.stable:
        return ["The loop is unstable on the model that this flight gives. Use gentler gains."]
    return [
        f"The margins as flown are {found.margins.text}, and a loop rings with less than "
        f"{NEEDED_GAIN_DB:.0f} dB or {UNSAFE_PHASE_DEG:.0f}°. Use gentler gains."
    ]


def on_the_model(tune: Tune, plant: UncertainPlant, main: Tune, is_its_own: bool) -> Tune:
    """With the model's figures, if its law is known and its flight bears the model out.

    Only a model of the flight under review may judge margins, which are set at high frequency.
    """
    # An integrator winds up in large steps, so the model flies them if the pilot did.
    step_rad = max(plant.axis.step_rad, np.radians(usual_move_deg(main.flown.pieces)))
    try:
        found = as_logged(tune.flown, plant, Speed.of(tune.flight, plant.airspeed))
        if found is None or not _is_borne_out(tune, plant):
            return tune
        models = [plant.model, *plant.ensemble[:DRAWS]] if found.margins.stable else []
        with np.errstate(all="ignore"):
            each = [_figures(found, model, step_rad) for model in models]
    except Refusal:  # the law is not known at the top speed
        return tune
    draws = {
        name: np.fmin([figures[name] for figures in each], LARGEST) for name in (each or [{}])[0]
    }
    # Where the measured response contradicts a model, it is at the frequencies of the margins.
    has_margins = not is_contradicted(plant)
    best = {str(name): float(values[0]) for name, values in draws.items()}
    modelled = ModelFigures(margins=LoopMargins.model_validate(found.margins), **best)
    if not has_margins:
        modelled = modelled.changed(margins=None, peak_sensitivity=None)
    tune = replace(tune, stint=tune.stint.changed(modelled=modelled), draws=draws)
    if is_its_own and has_margins:
        return tune.with_faults(margin_faults(found))
    return replace(tune, draws={n: each for n, each in draws.items() if n != "peak_sensitivity"})
