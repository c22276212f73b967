"""Where the wing may have stalled, in a log that has no angle of attack."""

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask
from synth.linear import Array
from synth.pitch.record import GRAVITY, PitchRecord

# Over this long, the flight path turns as far as the nose does.
SUSTAINED_S = 1.0
ONSET_S, RECOVERY_S = 1.0, 2.0
# Lift coefficients, over that of level cruise. Few aircraft cruise below 1.4 times their stall
# speed, where the wing has twice the lift in hand. A pull at full speed is given more room, or
# the brisk flying that the fit needs would be cut to pieces.
MAX_LIFT_WHEN_SLOW, MAX_LIFT = 2.0, 3.5
SLOW = 0.85  # of the cruise speed
# Of the elevator's travel: from its middle, and from its usual place.
AT_THE_STOP, WELL_BACK = 0.95, 0.3


def _sustained(values: Array) -> Array:
    half = round(SUSTAINED_S / LOOP_STEP_S / 2)
    window = np.full(2 * half + 1, 1 / (2 * half + 1))
    return np.convolve(np.pad(values, half, mode="edge"), window, mode="valid")


def _lifts_too_much(record: PitchRecord, airspeed: Array, cruise_m_s: float) -> Mask:
    weight_borne = np.cos(record.roll) * np.cos(record.pitch)
    load_factor = _sustained(weight_borne + airspeed * record.pitch_rate / GRAVITY)
    speed = airspeed / cruise_m_s
    most_lift = np.where(speed < SLOW, MAX_LIFT_WHEN_SLOW, MAX_LIFT)
    return np.asarray(load_factor > most_lift * speed**2)


def _with_onset_and_recovery(stalled: Mask) -> Mask:
    onset, recovery = round(ONSET_S / LOOP_STEP_S), round(RECOVERY_S / LOOP_STEP_S)
    spread = np.convolve(stalled, np.ones(onset + 1 + recovery))
    return spread[onset : onset + len(stalled)] > 0


def near_stall(record: PitchRecord, cruising: Mask) -> Mask:
    """Where the elevator is held at its stop, the nose falls against it, or the lift is too high.

    The samples marked `cruising` say what speed and elevator are usual.
    """
    if not cruising.any():
        return np.zeros(len(record), bool)
    elevator = _sustained(record.elevator)
    is_well_back = elevator > np.median(record.elevator[cruising]) + WELL_BACK
    stalled = (elevator > AT_THE_STOP) | (is_well_back & (_sustained(record.pitch_rate) < 0))
    if record.airspeed is not None:
        cruise_m_s = float(np.median(record.airspeed[cruising]))
        stalled |= _lifts_too_much(record, record.airspeed, cruise_m_s)
    return _with_onset_and_recovery(stalled & cruising)
