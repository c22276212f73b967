"""A stint beside a run: whether its gains were the run's, and what the run's model predicts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.loop import StockLoop, stock_loop
from groundstation.firmware.replay import replay
from groundstation.firmware.scaling import Speed
from groundstation.flight import Array, Flight
from groundstation.review.stints import Flown, Piece
from groundstation.runs import Run
from onboard.parameters import GAIN_SET, fingerprint
from synth.attitude.law import COMPANION_DELAY_S, LOOP_STEP_S
from synth.attitude.margins import stability_margins
from synth.attitude.response import step
from synth.linear import convolve

# People type parameters to two digits.
SAME_GAIN, NO_GAIN = 0.04, 0.002
# The law is seen in changes over this time, beside which its filters and delays are short.
SPAN_S, LONGEST_LAG_S = 0.6, 0.12
MIN_EXPLAINED, MAX_RATIO = 0.85, 1.35


def _stock_loop(stint: Flown, flight: Flight, run: Run) -> StockLoop | None:
    """At the run's airspeed, where its model and its gains hold."""
    if stint.flyer != "autopilot" or not stint.gain_set:
        return None
    ratio = flight.true_airspeed_ratio
    true_ratio = float(np.median(ratio.values)) if ratio else 1.0
    speed = Speed(run.airspeed or stint.pieces[0].airspeed, flight.airspeed_use, true_ratio)
    try:
        return stock_loop(stint.settings, speed, run.axis)
    except Refusal:  # its scaling with airspeed cannot be known
        return None


def _are_close(flown: Sequence[float], wanted: Sequence[float]) -> bool:
    return bool(np.allclose(flown, wanted, rtol=SAME_GAIN, atol=NO_GAIN))


def _seen_angle_gain(pieces: Sequence[Piece]) -> float | None:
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


def is_the_runs(stint: Flown, flight: Flight, run: Run) -> bool | None:
    """None if the log holds no parameters, and its control does not rule the run's gains out."""
    gains, known = run.require_gains(), stint.gain_set
    if "RT_ACTIVE" in known and known["RT_ACTIVE"] == fingerprint(run.gain_set):
        return True
    if all(name in known for name in GAIN_SET[:3]):
        return _are_close([known[name] for name in GAIN_SET[:3]], gains)
    if "RT_ACTIVE" in known and run.airspeed:  # without one, the upload may have added it
        return False
    if loop := _stock_loop(stint, flight, run):
        flown = ((loop.k_ff + loop.k_p) / loop.tau + loop.k_i, loop.k_p, loop.k_i / loop.tau)
        return _are_close([*flown, loop.k_d], [*gains, 0])
    seen = _seen_angle_gain(stint.pieces)
    if seen is None or 1 / MAX_RATIO < seen / gains[0] < MAX_RATIO:
        return None
    return False


def _from_rest(piece: Piece, angle: Array) -> Piece:
    return replace(piece, angle=piece.angle[0] + angle)


def predict(stint: Flown, flight: Flight, run: Run, ours: bool | None) -> list[Piece] | None:
    """The pieces as the run's model flies them. None if the gains are unknown, or unstable."""
    model, pieces = run.require_model(), stint.pieces
    if loop := _stock_loop(stint, flight, run):
        if not stability_margins(model, loop.controller.feedback).stable:
            return None
        return [_from_rest(p, replay(model, loop, p.demand - p.angle[0])[0]) for p in pieces]
    gains = run.require_gains()
    if stint.flyer == "companion":
        model = model.delayed(COMPANION_DELAY_S)
    if ours is False or not stability_margins(model, gains.feedback).stable:
        return None
    pulse = np.diff(step(model, gains)[0], prepend=0)
    return [_from_rest(p, convolve(p.demand - p.angle[0], pulse)) for p in pieces]
