"""The logged control, flown again: whether the matched aircraft moves as the real one did.

With no pilot in the loop, unknown gusts would soon part the two. Hence it is flown in pieces.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from groundstation.flight import Array
from groundstation.runs import Run
from groundstation.validation.model_matching import matched, trimmed, with_rudder
from sim.aircraft import STEP_S, Aircraft
from sim.airframe import GRAVITY, Airframe, batch
from sim.dynamics import State, quaternion
from sim.pilot import holding_level
from sim.trim import can_manoeuvre
from synth.pitch.record import Record as PitchRecord
from synth.roll.model import RollModel
from synth.roll.record import Record as RollRecord

PIECE_S, MAX_PIECES, SETTLING_S = 6.0, 100, 0.5
SPEED_RATIOS = (0.75, 1.3)
Record = TypeVar("Record", RollRecord, PitchRecord)


def _pieces(records: Sequence[Record]) -> list[Record]:
    size = min(round(PIECE_S / STEP_S), max(map(len, records)))
    pieces = [r.cut(at, at + size) for r in records for at in range(0, len(r) - size + 1, size)]
    return pieces[:: len(pieces) // MAX_PIECES + 1]


def _signal(pieces: Sequence[Record], name: str) -> Array:
    """A row for each step, and a column for each piece. One that was not logged is zero."""
    signals = [getattr(piece, name) for piece in pieces]
    return np.transpose([np.zeros(len(pieces[0])) if each is None else each for each in signals])


def _batch(airframe: Airframe, pieces: Sequence[Record]) -> Aircraft:
    cruise, airframes = airframe.cruise_m_s, batch([airframe] * len(pieces))
    speeds = np.array([cruise if p.airspeed is None else p.airspeed.mean() for p in pieces])
    speeds = np.clip(speeds, *np.multiply(SPEED_RATIOS, cruise))
    speeds = np.where(can_manoeuvre(airframes, speeds), speeds, cruise)
    return Aircraft(airframes, np.random.default_rng(0), speeds)


def _turning(aircraft: Aircraft, roll: Array, pitch: Array) -> State:
    """Its state, put in a coordinated turn at this attitude."""
    e0, e1, e2, e3 = quaternion(roll, pitch, 0 * roll)
    yaw_rate = GRAVITY * np.sin(roll) * np.cos(pitch) / aircraft.speed
    return aircraft.state._replace(e0=e0, e1=e1, e2=e2, e3=e3, v=0 * roll, p=0 * roll, r=yaw_rate)


def _roll(airframe: Airframe, pieces: Sequence[RollRecord]) -> tuple[Array, Array]:
    aircraft, simulated = _batch(airframe, pieces), []
    roll, rate, rudder = (_signal(pieces, name) for name in ("roll", "roll_rate", "rudder"))
    start = _turning(aircraft, roll[0], aircraft.level_pitch)
    aircraft.state = start._replace(p=rate[0], q=start.r * np.tan(roll[0]))
    for aileron, pedal in zip(_signal(pieces, "aileron"), rudder - rudder.mean(), strict=True):
        motion = aircraft.motion()
        simulated.append(motion.p)
        aircraft.step(holding_level(aircraft, motion, aileron)._replace(rudder=pedal))
    return rate, np.array(simulated)


def _pitch(airframe: Airframe, pieces: Sequence[PitchRecord]) -> tuple[Array, Array]:
    """The attitude is the log's throughout, so that turns and climbs act as they did."""
    aircraft, simulated = _batch(airframe, pieces), []
    roll, pitch, rate = (_signal(pieces, name) for name in ("roll", "pitch", "pitch_rate"))
    climb = pitch - pitch.mean(axis=0)
    aircraft.state = aircraft.state._replace(q=rate[0])
    for step, elevator in enumerate(_signal(pieces, "elevator")):
        aircraft.state = _turning(aircraft, roll[step], aircraft.level_pitch + climb[step])
        simulated.append(aircraft.state.q)
        aircraft.step(aircraft.trim._replace(elevator=elevator))
    return rate, np.array(simulated)


def replay(base: Airframe, run: Run) -> tuple[Array, Array]:
    """The logged and the simulated rate, with a row for each piece of the flight."""
    model = run.require_model()
    airframe = trimmed(matched(base, model), run.axis, run.data.trim)
    with np.errstate(all="ignore"):  # a wrong model may tumble
        if isinstance(model, RollModel):
            rolls = [record for record in run.records if isinstance(record, RollRecord)]
            logged, simulated = _roll(with_rudder(airframe, model), _pieces(rolls))
        else:
            pitches = [record for record in run.records if isinstance(record, PitchRecord)]
            # Stalls were left out of the records, so the wing of `base` must not add any.
            logged, simulated = _pitch(replace(airframe, stall_deg=45.0), _pieces(pitches))
    skipped = round(SETTLING_S / STEP_S)
    return logged[skipped:].T, simulated[skipped:].T


def share_reproduced(logged: Array, simulated: Array) -> float:
    errors = np.clip(np.nan_to_num(logged - simulated, nan=10.0), -10, 10)
    return float(1 - errors.var(axis=1).mean() / logged.var(axis=1).mean())
