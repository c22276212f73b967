"""Yaw, which has no demand of its own: the tail's wag, and the sideslip in changes of bank.

Its pieces are those of the bank's loop, with the yaw rate and the rudder.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from groundstation.errors import Refusal
from groundstation.firmware.airframe_setup import yaw_effectors
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.target import assess_cruise
from groundstation.firmware.targets import yaw_control_of
from groundstation.flight import Array, Flight
from groundstation.logs.cruise import Span, runs_of
from groundstation.logs.gain_sets import FlownGainSet, TrackingSegment, split_by_gains
from groundstation.logs.health import STANDARD_GRAVITY
from groundstation.logs.resampling import smoothed
from groundstation.review import tracking
from groundstation.review.modelling import DRAWS, fit_aircraft, margin_faults
from groundstation.review.oscillation import find_wagging, oscillation_incident
from groundstation.review.tunes import BankChanges, Tune
from groundstation.runs import Run
from groundstation.runs.figures import LoopMargins
from groundstation.runs.review import FigureName, ModelFigures, Score, Stint
from synth.attitude.axis import Axis
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask
from synth.attitude.uncertain_plant import UncertainPlant
from synth.yaw import response
from synth.yaw.closed_loop import closed_loop
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.model import LateralModel, lateral

# The nose answers a move of the bank's demand, or of the rudder stick, for about this long.
ANSWER_S, LEAST_MOVE_RAD, LEAST_PEDAL = 2.5, np.radians(10), 0.15
LOGGING_SKEW = 2  # in samples, between the rudder and what its law reads
SMOOTHING_S, LEAST_BANK_CHANGES, LEAST_S = 0.2, 4, 5.0
FITTED_S, LEAST_PEDAL_RMS = 90.0, 0.02
# Of the rudder's power, as a standard deviation.
MAX_POWER_DOUBT = 0.15
# What a model may miss of the wag in changes of bank: a share of that, and then this much more.
MAX_MISS, ALWAYS_MISSED_RAD_S = 0.5, np.radians(1)


def split(flight: Flight, windows: Sequence[Span], axis: Axis) -> list[FlownGainSet]:
    """Without the rudder's law, the pilot's work cannot be told from the autopilot's."""
    if yaw_effectors(flight.parameters_at()) == frozenset():
        raise Refusal("This aircraft has no rudder.", code="no_rudder")
    found = split_by_gains(flight, windows, axis.name)
    for flown in found:
        if not yaw_control_of(flown.settings).is_known(flown.settings):
            raise Refusal("The log does not hold the autopilot's yaw parameters.")
        for piece in flown.pieces:
            _yaw_law(flight, flown, piece)  # which refuses without an airspeed
    return found


def _yaw_law(flight: Flight, flown: FlownGainSet, piece: TrackingSegment) -> YawLaw:
    condition = Condition.at(Speed.of(flight, piece.airspeed))
    return yaw_control_of(flown.settings).yaw_law(flown.settings, condition)


def _wag(yaw_rate: Array, bank: Array) -> Array:
    """The yaw rate that is no part of a turn. The turn is fitted, so no airspeed can mislead."""
    turning = np.c_[np.sin(bank), np.ones(len(bank))]
    return np.asarray(yaw_rate - turning @ np.linalg.lstsq(turning, yaw_rate)[0])


def _pedal(flight: Flight, flown: FlownGainSet, piece: TrackingSegment) -> Array:
    """The rudder that the law does not explain, and so is the pilot's."""
    aileron = flight.signals["aileron"].at(piece.t)
    by_law = np.clip(_yaw_law(flight, flown, piece).rudder(aileron, piece.bank, piece.rate), -1, 1)
    skews = LOOP_STEP_S * np.arange(-LOGGING_SKEW, LOGGING_SKEW + 1)
    rests = np.array([piece.control - np.interp(piece.t + s, piece.t, by_law) for s in skews])
    return np.asarray(rests[rests.std(axis=1).argmin()])


def _has_just_moved(values: Array, by: float) -> Mask:
    size = 2 * round(ANSWER_S / LOOP_STEP_S / 2) + 1
    high, low = (f(values, size, origin=size // 2) for f in (maximum_filter1d, minimum_filter1d))
    return np.asarray(high - low > by)


def _feet_off(flight: Flight, flown: FlownGainSet) -> Iterator[tuple[TrackingSegment, Mask, Mask]]:
    """Each piece, with where its bank was changing and where it was held, the rudder left alone."""
    for piece in flown.pieces:
        alone = ~_has_just_moved(_pedal(flight, flown, piece), LEAST_PEDAL)
        changing = _has_just_moved(piece.demand, LEAST_MOVE_RAD)
        yield piece, alone & changing, alone & ~changing


def _rms(parts: Sequence[Array]) -> float | None:
    values = np.concatenate(parts)
    return float(np.sqrt(np.mean(values**2))) if len(values) * LOOP_STEP_S >= LEAST_S else None


def _side_force_g(flight: Flight, t: Array) -> Array:
    if flight.side_force is None:
        return np.full(len(t), np.nan)
    logged = np.where(flight.side_force.covers(t), 1, np.nan)
    return np.asarray(logged * smoothed(flight.side_force, t, SMOOTHING_S) / STANDARD_GRAVITY)


def _bank_changes(flight: Flight, flown: FlownGainSet) -> BankChanges | None:
    peaks = []
    for piece, changing, _ in _feet_off(flight, flown):
        force, roll_rate = _side_force_g(flight, piece.t), flight.signals["roll_rate"].at(piece.t)
        for first, stop in runs_of(changing):
            if (stop - first) * LOOP_STEP_S > ANSWER_S / 2 and np.isfinite(force[first:stop]).all():
                swing = abs(force[first:stop] - np.nanmedian(force)).max()
                peaks.append((swing, abs(roll_rate[first:stop]).max()))
    if len(peaks) < LEAST_BANK_CHANGES:
        return None
    forces, rates = np.transpose(peaks)
    return BankChanges(tracking.mean_of(forces), float(rates.mean()))


def _oscillations(flight: Flight, flown: FlownGainSet) -> Iterator[Span]:
    for piece in flown.pieces:
        aileron = flight.signals["aileron"].at(piece.t)
        # What the mix passes on of a swinging aileron is roll's fault.
        own = piece.control - _yaw_law(flight, flown, piece).mix * aileron
        asked = piece.demand + _pedal(flight, flown, piece)
        yield from find_wagging(
            replace(piece, demand=asked, angle=own, control=own, rate=_wag(piece.rate, piece.bank))
        )


def score(
    flight: Flight,
    flown: FlownGainSet,
    axis: Axis,
    _run: Run | None,
    is_the_runs: bool | None,
) -> Tune:
    episodes, changes = list(_oscillations(flight, flown)), _bank_changes(flight, flown)
    oscillation = oscillation_incident(episodes, axis) if episodes else None
    wag = _rms([_wag(p.rate, p.bank)[holding] for p, _, holding in _feet_off(flight, flown)])
    rudder = np.concatenate([piece.control for piece in flown.pieces])
    found = Score(
        duration_s=flown.duration_s,
        rms_error_deg=None,
        steady_error_deg=None,
        saturation=float(np.mean(abs(rudder) >= tracking.SATURATED)),
        oscillations=len(episodes),
        wag_deg_s=wag and np.degrees(wag),
        side_force_g=changes.side_force_g.value if changes else None,
        prediction_error_deg=None,
    )
    stint = Stint(
        flyer=flown.flyer,
        parameters=flown.gain_set,
        is_the_runs=is_the_runs,
        spans=[(piece.t[0], piece.t[-1]) for piece in flown.pieces],
        score=found,
        activity=tracking.activity(flown.pieces),
        step=None,
        faults=[oscillation.text] if oscillation else [],
    )
    return Tune(flight, flown, stint, [], oscillation, bank_changes=changes)


def _most_pedalled(flight: Flight, windows: Sequence[Span], axis: Axis) -> list[Span]:
    """The stretch in which the pilot moved the rudder most, if that was enough to fit."""
    try:
        pairs = [(flown, piece) for flown in split(flight, windows, axis) for piece in flown.pieces]
    except Refusal:
        return []
    if not pairs:
        return []
    pairs.sort(key=lambda pair: pair[1].t[0])
    t = np.concatenate([piece.t for _, piece in pairs])
    pedals = (_pedal(flight, *pair) for pair in pairs)
    work = np.cumsum(np.concatenate([(pedal - pedal.mean()) ** 2 for pedal in pedals]))
    gained = np.interp(t + FITTED_S, t, work) - work
    if gained.max() * LOOP_STEP_S < FITTED_S * LEAST_PEDAL_RMS**2:
        return []
    start = t[gained.argmax()]
    spans = ((max(p.t[0], start), min(p.t[-1], start + FITTED_S)) for _, p in pairs)
    return [(first, last) for first, last in spans if first < last]


def fit(flight: Flight, windows: Sequence[Span], axis: Axis) -> UncertainPlant | None:
    """None unless the rudder moved enough of its own. The fit is slow, so it gets only that."""
    tests = [(each.start, each.end) for each in flight.test_signals if each.axis == axis.name]
    chosen = tests[-1:] if tests and not windows else _most_pedalled(flight, windows, axis)
    plant = fit_aircraft(flight, chosen, axis) if chosen else None
    if plant is None or plant.objections:
        return None
    return plant if plant.power_doubt <= MAX_POWER_DOUBT else None


def _law(tune: Tune, settings: dict[str, float], airspeed: float | None) -> LateralLaw:
    condition = Condition.at(Speed.of(tune.flight, airspeed))
    return yaw_control_of(settings).law(settings, "yaw", condition)


def _is_borne_out(tune: Tune, plant: UncertainPlant) -> bool:
    """Whether the model wags as the aircraft did in changes of bank, but for the gusts' share."""
    flown, missed, gusts = [], [], []
    for piece, changing, holding in _feet_off(tune.flight, tune.flown):
        airspeed = piece.airspeed or plant.airspeed
        ratio = airspeed / plant.airspeed if airspeed and plant.airspeed else 1.0
        loop = closed_loop(
            lateral(plant.model).at_speed(ratio), _law(tune, tune.flown.settings, airspeed)
        )
        if not loop.is_stable:
            return False
        expected = loop.fly(piece.demand - piece.bank[0], 0 * piece.demand)
        wag = _wag(piece.rate, piece.bank)
        miss = wag - _wag(expected["yaw_rate"], expected["bank"] + piece.bank[0])
        flown.append(wag[changing])
        missed.append(miss[changing])
        gusts.append(miss[holding])
    size, error = _rms(flown), _rms(missed)
    if size is None or error is None:
        return False
    return bool(error <= np.hypot(_rms(gusts) or 0, MAX_MISS * size) + ALWAYS_MISSED_RAD_S)


def _figures(model: LateralModel, law: LateralLaw) -> dict[FigureName, float]:
    kicked = response.kick(model, law)
    return {
        "wag_deg_s": response.in_gusts(model, law)[0],
        "sideslip_deg": response.peak_sideslip_deg(model, law),
        "kick_decay_s": response.decay_s(kicked["t"], kicked["wag"]),
    }


def on_the_model(tune: Tune, plant: UncertainPlant, main: Tune, is_its_own: bool) -> Tune:
    """Every tune's figures are beside the main one's roll gains, so that yaw's own share shows.

    The model is of the bare airframe, so one tune's flight bears it out for all.
    """
    try:
        if not (tune.flown.gain_set and (is_its_own or _is_borne_out(main, plant))):
            return tune
        settings, speed = tune.flown.settings, Speed.of(tune.flight, plant.airspeed)
        found = assess_cruise(yaw_control_of(settings), settings, plant, speed)
        law = _law(main, main.flown.settings, plant.airspeed)
        law = law._replace(yaw=_law(tune, settings, plant.airspeed).yaw)
    except Refusal:
        return tune
    models = list(map(lateral, [plant.model, *plant.ensemble[:DRAWS]]))
    stable = [model for model in models if closed_loop(model, law).is_stable]
    each = [_figures(model, law) for model in stable] if stable == models else []
    draws = {name: np.array([figures[name] for figures in each]) for name in (each or [{}])[0]}
    best = {str(name): float(values[0]) for name, values in draws.items()}
    margins = LoopMargins.model_validate(found.margins) if is_its_own else None
    stint = tune.stint.changed(modelled=ModelFigures(margins=margins, **best))
    tune = replace(tune, stint=stint, draws=draws)
    return tune.with_faults(margin_faults(found)) if is_its_own else tune


def traces(flight: Flight, pieces: Sequence[TrackingSegment], t: Array) -> dict[str, Array]:
    wag = np.full(len(t), np.nan)
    for piece in pieces:
        inside = (t >= piece.t[0]) & (t <= piece.t[-1])
        wag[inside] = np.interp(t[inside], piece.t, _wag(piece.rate, piece.bank))
    side_force = {"side_force": _side_force_g(flight, t)} if flight.side_force else {}
    return {"wag": np.degrees(wag), **side_force}
