"""Checking our idea of ArduPlane's speed scaling against the scaler that it logged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.firmware.arduplane import SURE_SCALERS
from groundstation.flight import Array, Flight
from groundstation.logs.parameters import Settings
from synth.attitude.structure import Mask

# Most gains go with the scaler's square, so this is 2 dB.
SCALER_TOLERANCE = 1.12
MIN_SAMPLES = 100


def _scaling_speeds(flight: Flight, t: Array) -> Array:
    return Settings(dict(flight.parameters), flight.parameter_changes).at("SCALING_SPEED", t)


def _is_unlimited(scalers: Array | float) -> Mask:
    return np.asarray((scalers > SURE_SCALERS[0]) & (scalers < SURE_SCALERS[1]))


def disagree(one: float, other: float) -> bool:
    return max(one, other) > SCALER_TOLERANCE * min(one, other)


def with_checked_scaler(flight: Flight) -> Flight:
    """With a doubt, if the gains did not follow SCALING_SPEED over the airspeed."""
    scaler, airspeed = flight.speed_scaler, flight.airspeed
    if scaler is None or airspeed is None or flight.airspeed_doubt:
        return flight
    expected = _scaling_speeds(flight, scaler.t) / np.maximum(airspeed.at(scaler.t), 1)
    is_compared = _is_unlimited(expected) & airspeed.covers(scaler.t)
    for flag in (flight.armed, flight.airborne):
        if flag:
            is_compared &= flag.held(scaler.t) > 0
    if is_compared.sum() < MIN_SAMPLES:
        return flight
    flown, ours = (float(np.median(each[is_compared])) for each in (scaler.values, expected))
    if not disagree(flown, ours):
        return flight
    doubt = (
        f"The autopilot's gain scaler was {flown:.2f}, where SCALING_SPEED over the logged "
        f"airspeed is {ours:.2f}. Fly again with a GPS fix or a working airspeed sensor."
    )
    return replace(flight, airspeed_doubt=doubt, notes=(*flight.notes, doubt))


def scaled_for(flight: Flight, segments: Sequence[tuple[float, float]]) -> float | None:
    """The airspeed for which the scaler in these segments would be right, if it tells one."""
    if flight.speed_scaler is None or not segments:
        return None
    t = np.concatenate([np.arange(start, end, 0.2) for start, end in segments])
    scaler = float(np.median(flight.speed_scaler.at(t)))
    scaling_speed = np.median(_scaling_speeds(flight, t))
    return float(scaling_speed / scaler) if _is_unlimited(scaler) and scaling_speed > 0 else None
