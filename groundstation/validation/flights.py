"""Batches of simulated flights, each flown by the onboard law and watched by its guard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from groundstation.flight import Array
from onboard.engagement import law_and_guard
from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import GRAVITY, Airframe, batch
from sim.dynamics import quaternion
from sim.pilot import holding_level
from sim.sensors import Sensors
from sim.values import Value
from synth.roll.record import Record

REPLAY_S, MOST_REPLAYS = 6.0, 100
REPLAY_SETTLING_S = 0.5


@dataclass(frozen=True, eq=False)
class Trace:
    """A row for each step, and a column for each aircraft."""

    stops: list[str | None]  # why each loop let go, if it did
    demand: Array
    roll: Array
    rate: Array
    aileron: Array
    north: Array
    east: Array

    @property
    def t(self) -> Array:
        return STEP_S * np.arange(len(self.roll), dtype=float)


def fly(
    aircraft: Aircraft,
    parameters: dict[str, float],
    demand_at: Callable[[float, Motion], Value],
    duration_s: float,
    rng: np.random.Generator,
    tick: Callable[[], None],
    calm_after_s: float = np.inf,
) -> Trace:
    """A flight whose loop has let go is NaN from then on."""
    count, sensors = np.size(aircraft.state.p), Sensors(rng)
    loops = [law_and_guard(parameters) for _ in range(count)]
    stops: list[str | None] = [None] * count
    rows, is_batch = [], np.ndim(aircraft.state.p)
    for step in range(round(duration_s / STEP_S)):
        if step * STEP_S >= calm_after_s:
            aircraft.gustiness *= 0.9
        true = aircraft.motion()
        seen, demand = sensors.measure(true), demand_at(step * STEP_S, true)
        inputs = np.reshape([seen.roll, seen.p, demand + 0 * seen.p, seen.airspeed], (4, count))
        commanded = [np.nan] * count
        for index, (roll, rate, wanted, speed) in enumerate(inputs.T.tolist()):
            if not stops[index]:
                law, guard = loops[index]
                commanded[index] = command = law.step(roll, rate, wanted, speed, STEP_S)
                stops[index] = guard.envelope(roll, rate) or guard.oscillation(command, STEP_S)
        commands = np.array(commanded)
        shown = np.reshape([true.roll, true.p, true.north, true.east], (4, count)) + 0 * commands
        rows.append([inputs[2], shown[0], shown[1], commands, shown[2], shown[3]])
        if not is_batch and stops[0]:
            break
        with np.errstate(all="ignore"):  # an abandoned flight goes on as NaN
            aircraft.step(
                holding_level(aircraft, true, commands if is_batch else float(commands[0]))
            )
        tick()
    return Trace(stops, *np.transpose(rows, (1, 0, 2)))


def replay(
    airframe: Airframe, records: Sequence[Record], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Logged and simulated roll rate, a row for each piece of the flight, under the logged aileron.

    With no pilot in the loop, the unknown gusts would soon part the two in bank; hence the pieces.
    """
    size = min(round(REPLAY_S / STEP_S), max(map(len, records)))
    pieces = [r.cut(at, at + size) for r in records for at in range(0, len(r) - size + 1, size)]
    pieces = pieces[:: len(pieces) // MOST_REPLAYS + 1]
    cruise = airframe.cruise_m_s
    speeds = np.array([cruise if p.airspeed is None else p.airspeed.mean() for p in pieces])
    speeds = np.clip(speeds, 0.75 * cruise, 1.3 * cruise)
    aircraft = Aircraft(batch([airframe] * len(pieces)), rng, speeds)
    roll, rate, aileron = (
        np.array([getattr(p, n) for p in pieces]) for n in ("roll", "roll_rate", "aileron")
    )
    level, turning = aircraft.motion(), GRAVITY * np.sin(roll[:, 0]) / speeds
    attitude = dict(
        zip(("e0", "e1", "e2", "e3"), quaternion(roll[:, 0], level.pitch, level.yaw), strict=True)
    )
    aircraft.state = aircraft.state._replace(
        p=rate[:, 0], q=turning * np.tan(roll[:, 0]), r=turning, **attitude
    )
    simulated = []
    for command in aileron.T:
        simulated.append((motion := aircraft.motion()).p)
        aircraft.step(holding_level(aircraft, motion, command))
    skipped = round(REPLAY_SETTLING_S / STEP_S)
    return rate[:, skipped:], np.array(simulated).T[:, skipped:]
