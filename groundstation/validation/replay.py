"""The logged control, flown again: whether the matched aircraft moves as the real one did.

With no pilot in the loop, unknown gusts would soon part the two. Hence it is flown in pieces.
"""

from collections.abc import Sequence

import numpy as np

from groundstation.flight import Array
from sim.aircraft import STEP_S, Aircraft
from sim.airframe import GRAVITY, Airframe, batch
from sim.dynamics import State, quaternion
from sim.trim import can_manoeuvre
from synth.attitude.record import Record

PIECE_S, MAX_PIECES, SETTLING_S = 6.0, 100, 0.5
SPEED_RATIOS = (0.75, 1.3)
SKIPPED_STEPS = round(SETTLING_S / STEP_S)


def pieces_of(records: Sequence[Record]) -> list[Record]:
    size = min(round(PIECE_S / STEP_S), max(map(len, records)))
    pieces = [r.cut(at, at + size) for r in records for at in range(0, len(r) - size + 1, size)]
    return pieces[:: len(pieces) // MAX_PIECES + 1]


def signal_of(pieces: Sequence[Record], name: str) -> Array:
    """A row for each step, and a column for each piece. One that was not logged is zero."""
    signals = [getattr(piece, name) for piece in pieces]
    return np.transpose([np.zeros(len(pieces[0])) if each is None else each for each in signals])


def batch_for(airframe: Airframe, pieces: Sequence[Record]) -> Aircraft:
    cruise, airframes = airframe.cruise_m_s, batch([airframe] * len(pieces))
    logged = (piece.segment.airspeed for piece in pieces)
    speeds = np.array([cruise if speed is None else speed.mean() for speed in logged])
    speeds = np.clip(speeds, *np.multiply(SPEED_RATIOS, cruise))
    speeds = np.where(can_manoeuvre(airframes, speeds), speeds, cruise)
    return Aircraft(airframes, np.random.default_rng(0), speeds)


def turning(aircraft: Aircraft, roll: Array, pitch: Array) -> State:
    """Its state, put in a coordinated turn at this attitude."""
    e0, e1, e2, e3 = quaternion(roll, pitch, 0 * roll)
    yaw_rate = GRAVITY * np.sin(roll) * np.cos(pitch) / aircraft.speed
    return aircraft.state._replace(e0=e0, e1=e1, e2=e2, e3=e3, v=0 * roll, p=0 * roll, r=yaw_rate)


def share_reproduced(logged: Array, simulated: Array) -> float:
    errors = np.clip(np.nan_to_num(logged - simulated, nan=10.0), -10, 10)
    return float(1 - errors.var(axis=1).mean() / logged.var(axis=1).mean())
