"""A stint beside a run: whether its gains were the run's, and what the run's model predicts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import (
    Assessment,
    ControlLaw,
    ControlTarget,
    Values,
    assess_cruise,
    assess_design,
)
from groundstation.firmware.targets import autopilot_of, control_of
from groundstation.flight import Flight
from groundstation.logs.gain_sets import FlownGainSet, TrackingSegment, led_by
from groundstation.runs import Run
from onboard.parameters import GAIN_SET, fingerprint
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.plant import Plant
from synth.attitude.uncertain_plant import UncertainPlant

# People type parameters to two digits.
SAME_GAIN, NO_GAIN = 0.04, 0.002
# The law is seen in changes over this time, beside which its filters and delays are short.
SPAN_S, LONGEST_LAG_S = 0.6, 0.12
MIN_EXPLAINED, MAX_RATIO = 0.85, 1.35


def as_logged(stint: FlownGainSet, plant: UncertainPlant, speed: Speed) -> Assessment | None:
    """The stint's controller on that aircraft. None unless the log tells all of its law."""
    if stint.flyer == "companion":
        is_known = all(name in stint.gain_set for name in GAIN_SET)
        return assess_cruise(ONBOARD, stint.settings, plant, speed) if is_known else None
    if not stint.gain_set:
        return None
    try:
        autopilot = autopilot_of(stint.settings, plant.axis.name)
        return assess_cruise(autopilot, stint.settings, plant, speed)
    except Refusal:  # its scaling with speed is not known
        return None


def replayed(piece: TrackingSegment, law: ControlLaw, model: Plant) -> TrackingSegment:
    """As that law would have flown that aircraft in calm air."""
    start = piece.angle[0]
    return replace(piece, angle=start + law.replay(model, piece.demand - start)[0])


def _design_speed(stint: FlownGainSet, flight: Flight, run: Run) -> Speed:
    """The run's airspeed, where its model and its gains hold, in the air of this flight."""
    return Speed.of(flight, run.airspeed or stint.pieces[0].airspeed)


def _are_close(flown: Sequence[float], wanted: Sequence[float]) -> bool:
    return bool(np.allclose(flown, wanted, rtol=SAME_GAIN, atol=NO_GAIN))


def _seen_angle_gain(pieces: Sequence[TrackingSegment]) -> float | None:
    """From the logged control, by least squares. None if no such law explains it."""
    span, fits = round(SPAN_S / LOOP_STEP_S), []
    for lag in range(round(LONGEST_LAG_S / LOOP_STEP_S) + 1):
        blocks = []
        for piece in pieces:
            integral = LOOP_STEP_S * np.cumsum(piece.angle - piece.demand)
            inputs = np.c_[piece.angle, piece.rate, piece.demand, integral][: len(piece.t) - lag]
            columns = np.c_[inputs, piece.control[lag:]]
            blocks.append(columns[span:] - columns[:-span])
        rows = np.concatenate(blocks)
        inputs, control = rows[:, :-1], rows[:, -1]
        gains = np.linalg.lstsq(inputs, control)[0]
        explained = 1 - np.var(control - inputs @ gains) / max(np.var(control), 1e-12)
        fits.append((float(explained), float(-gains[0])))
    explained, gain = max(fits)
    return gain if explained > MIN_EXPLAINED and gain > 0 else None


def _runs_parameters(stint: FlownGainSet, flight: Flight, run: Run) -> Iterator[Values]:
    """As the run stored them, and as an upload to this very autopilot would write them."""
    autopilot, stored = control_of(stint.settings, run.axis), run.record.autopilot
    if stored and stored.controller == autopilot.title:
        yield stored.parameters
    # In the air of the design: the same parameters are the same tune at any height.
    true_ratio = run.record.setting.speed.true_ratio
    speed = replace(_design_speed(stint, flight, run), true_ratio=true_ratio)
    with suppress(Refusal):
        yield autopilot.parameters_for(run.require_design(), run.plant, stint.settings, speed)


def has_the_runs_parameters(stint: FlownGainSet, flight: Flight, run: Run) -> bool | None:
    """None if the log, or the run, does not tell what they are."""
    if stint.flyer != "autopilot" or not stint.gain_set:
        return None
    own = control_of(stint.settings, run.axis).names[run.axis].gain_set
    autopilot = autopilot_of(stint.settings, led_by(run.axis))
    names = {*own, autopilot.scaling_speed} & set(stint.settings)
    matches = [
        all(_are_close([stint.settings[name]], [wanted[name]]) for name in names & set(wanted))
        for wanted in _runs_parameters(stint, flight, run)
    ]
    return any(matches) if matches else None


def looser_limits(stint: FlownGainSet, run: Run) -> list[str]:
    """The rate limits that flew higher than the run's, or not at all."""
    stored = run.record.autopilot
    if stint.flyer != "autopilot" or not (stint.gain_set and stored):
        return []
    names = control_of(stint.settings, run.axis).names[run.axis].rate_limits
    return [
        name
        for name in names
        if name in stint.settings
        and 0 < (1 + SAME_GAIN) * stored.parameters.get(name, 0) < (stint.settings[name] or np.inf)
    ]


def is_the_runs(stint: FlownGainSet, flight: Flight, run: Run) -> bool | None:
    """None if the log holds no parameters, and its control does not rule the run's gains out."""
    gains, known = run.require_gains(), stint.gain_set
    if "RT_ACTIVE" in known and known["RT_ACTIVE"] == fingerprint(run.gain_set):
        return True
    if all(name in known for name in GAIN_SET[:3]):
        return _are_close([known[name] for name in GAIN_SET[:3]], gains)
    if "RT_ACTIVE" in known and run.airspeed:  # without one, the upload may have added it
        return False
    if (has_them := has_the_runs_parameters(stint, flight, run)) is not None:
        return has_them
    cascade, seen = run.record.cascade_in_force, _seen_angle_gain(stint.pieces)
    designed = [gains[0], *([cascade.feedback_gains[0]] if cascade else [])]
    if seen is None or any(1 / MAX_RATIO < seen / gain < MAX_RATIO for gain in designed):
        return None
    return False


def runs_plant(stint: FlownGainSet, flight: Flight, run: Run) -> UncertainPlant:
    """Under the run's new yaw gains if those flew, since they change how the aircraft rolls."""
    with suppress(Refusal):  # this firmware's yaw is not known
        if run.tuned_plant is not run.plant and has_the_runs_parameters(
            stint, flight, run.loop("yaw")
        ):
            return run.tuned_plant
    return run.plant


def predict(
    stint: FlownGainSet, flight: Flight, run: Run, ours: bool | None
) -> list[TrackingSegment] | None:
    """The pieces as the run's model flies them. None if the gains are unknown, or unstable."""
    speed = _design_speed(stint, flight, run)
    found = as_logged(stint, runs_plant(stint, flight, run), speed)
    if found is None and ours is not False:
        if stint.flyer == "companion":
            found = assess_cruise(ONBOARD, run.gain_set, run.plant, speed)
        else:
            design = run.require_design()
            unknown: ControlTarget = GENERIC_AUTOPILOT if design.cascade else PLAIN_LAW
            found = assess_design(unknown, design, run.plant, {}, speed)
    if found is None or not found.margins.stable:
        return None
    return [replayed(piece, found.law, found.plant.model) for piece in stint.pieces]
