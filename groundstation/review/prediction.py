"""A stint beside a run: whether its gains were the run's, and what the run's model predicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Speed
from groundstation.firmware.generic import GENERIC_AUTOPILOT, PLAIN_LAW
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import Assessment, ControlTarget, assess_cruise, assess_design
from groundstation.firmware.targets import autopilot_of
from groundstation.flight import Flight
from groundstation.logs.gain_sets import FlownGainSet, TrackingSegment
from groundstation.runs import Run
from onboard.parameters import GAIN_SET, fingerprint
from synth.attitude.law import LOOP_STEP_S

# People type parameters to two digits.
SAME_GAIN, NO_GAIN = 0.04, 0.002
# The law is seen in changes over this time, beside which its filters and delays are short.
SPAN_S, LONGEST_LAG_S = 0.6, 0.12
MIN_EXPLAINED, MAX_RATIO = 0.85, 1.35


def _on_the_autopilot(stint: FlownGainSet, speed: Speed, run: Run) -> Assessment | None:
    """None unless the autopilot flew, with parameters and a speed scaling that are known."""
    if stint.flyer != "autopilot" or not stint.gain_set:
        return None
    try:
        return assess_cruise(
            autopilot_of(stint.settings, run.axis), stint.settings, run.plant, speed
        )
    except Refusal:
        return None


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


def is_the_runs(stint: FlownGainSet, flight: Flight, run: Run) -> bool | None:
    """None if the log holds no parameters, and its control does not rule the run's gains out."""
    gains, known = run.require_gains(), stint.gain_set
    if "RT_ACTIVE" in known and known["RT_ACTIVE"] == fingerprint(run.gain_set):
        return True
    if all(name in known for name in GAIN_SET[:3]):
        return _are_close([known[name] for name in GAIN_SET[:3]], gains)
    if "RT_ACTIVE" in known and run.airspeed:  # without one, the upload may have added it
        return False
    # In the air of the design: the same parameters are the same tune at any height.
    speed = replace(
        _design_speed(stint, flight, run), true_ratio=run.record.setting.speed.true_ratio
    )
    found = _on_the_autopilot(stint, speed, run)
    designs, cascade = [[*gains, 0.0]], run.record.cascade_in_force
    if cascade:
        designs.append([*cascade.feedback_gains, cascade.k_d])
    if found and isinstance(found.law, CascadeLaw):
        return _are_close(found.law.gains, designs[-1])
    seen = _seen_angle_gain(stint.pieces)
    if seen is None or any(1 / MAX_RATIO < seen / each[0] < MAX_RATIO for each in designs):
        return None
    return False


def predict(
    stint: FlownGainSet, flight: Flight, run: Run, ours: bool | None
) -> list[TrackingSegment] | None:
    """The pieces as the run's model flies them. None if the gains are unknown, or unstable."""
    speed = _design_speed(stint, flight, run)
    found = _on_the_autopilot(stint, speed, run)
    if found is None and ours is not False:
        if stint.flyer == "companion":
            found = assess_cruise(ONBOARD, run.gain_set, run.plant, speed)
        else:
            design = run.require_design()
            unknown: ControlTarget = GENERIC_AUTOPILOT if design.cascade else PLAIN_LAW
            found = assess_design(unknown, design, run.plant, {}, speed)
    if found is None or not found.margins.stable:
        return None
    return [
        replace(p, angle=p.angle[0] + found.law.replay(found.plant.model, p.demand - p.angle[0])[0])
        for p in stint.pieces
    ]
