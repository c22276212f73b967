"""Finding the fixed-wing cruise in a flight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from groundstation.errors import Refusal
from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import ESSENTIAL, Array, Flight
from groundstation.logs.resampling import roll_record, smoothed, time_grid
from synth.attitude.law import LOOP_STEP_S
from synth.roll.evidence import SHORTEST_RECORD_S
from synth.roll.record import Record

Span = tuple[float, float]
Mask = NDArray[np.bool_]

SLOWEST_HZ = {"roll": 4.5, "roll_rate": 9.0, "aileron": 9.0}
STEEPEST_BANK, STEEPEST_PITCH = np.radians(75), np.radians(35)
LEAST_AIRSPEED, LEAST_GROUND_SPEED = 5.0, 2.0
SPEED_BAND = (0.7, 1.4)
CLIMB_OUT_S, APPROACH_S = 5.0, 8.0
FROZEN_S, RESPONSE_S, LEAD_IN_S = 10.0, 5.0, 3.0


@dataclass(frozen=True, eq=False)
class Cruise:
    segments: tuple[Span, ...]
    records: tuple[Record, ...]
    left_out: dict[str, float]  # seconds, by reason


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _require_signals(flight: Flight) -> None:
    if flight.vehicle.kind not in (None, *FIXED_WING):
        raise Refusal(
            f"No fixed-wing flight: this log is of a {flight.vehicle.kind}. Give the log of an "
            "aeroplane, or of a VTOL in forward flight."
        )
    too_slow = [
        f"The {label} is logged at {signal.rate_hz:.1f} Hz, too slowly to show the roll response: "
        f"it needs {SLOWEST_HZ[name] + 0.5:.0f} Hz, and 25 Hz is better.{flight.advice(name)}"
        for name, label in ESSENTIAL.items()
        if (signal := flight.signals.get(name)) and signal.rate_hz < SLOWEST_HZ[name]
    ]
    if reasons := flight.missing_signals() + too_slow:
        raise Refusal(*reasons)


def _phases(flight: Flight, t: Array, airspeed: Array | None) -> dict[str, Mask]:
    """Where the aircraft is not cruising, by what the autopilot and the speeds say."""
    phases = flight.phases(t)
    ground = phases == "ground"
    for flag in (flight.armed, flight.airborne):
        if flag:
            ground |= flag.held(t) == 0
    if airspeed is not None:
        ground |= airspeed < max(LEAST_AIRSPEED, 0.4 * np.quantile(airspeed, 0.95))
    elif flight.ground_speed and flight.ground_speed.values.any():
        ground |= smoothed(flight.ground_speed, t, 3) < LEAST_GROUND_SPEED
    hover = phases == "hover"
    if flight.hovering:
        hover |= flight.hovering.held(t) > 0
    take_off, landing = phases == "take-off", phases == "landing"
    for start, stop in runs_of(ground):
        take_off[stop : stop + round(CLIMB_OUT_S / LOOP_STEP_S)] = True
        landing[max(start - round(APPROACH_S / LOOP_STEP_S), 0) : start] = True
    return {"ground": ground, "hover": hover, "take-off": take_off, "landing": landing}


def _frozen(aileron: Array) -> Mask:
    frozen = np.zeros(len(aileron), bool)
    for start, stop in runs_of(abs(np.diff(aileron)) < 1e-9):
        if (stop - start) * LOOP_STEP_S > FROZEN_S:
            # The stillness around a doublet is part of the test.
            frozen[
                start + round(RESPONSE_S / LOOP_STEP_S) : stop - round(LEAD_IN_S / LOOP_STEP_S)
            ] = True
    return frozen


def _airspeed(flight: Flight, t: Array) -> Array | None:
    """None if it never shows flight while the aircraft does move, as with a covered pitot."""
    if flight.airspeed is None:
        return None
    speed = smoothed(flight.airspeed, t, 1)
    moves = not flight.ground_speed or flight.ground_speed.values.max() > 2 * LEAST_AIRSPEED
    return None if moves and speed.max() < LEAST_AIRSPEED else speed


def find_cruise(
    flight: Flight, windows: Sequence[Span] = (), keep_extremes: bool = False
) -> Cruise:
    """`windows` overrule our judgement of the flight's phases. Unsound data stay out even there."""
    _require_signals(flight)
    t = time_grid(flight.signals["roll_rate"])
    airspeed = _airspeed(flight, t)
    whole = roll_record(flight, t, airspeed)
    chosen = np.any([(t >= start) & (t <= end) for start, end in windows], axis=0)
    reasons = {"not chosen": ~chosen} if windows else _phases(flight, t, airspeed)
    reasons["gaps"] = ~np.all([flight.signals[name].covers(t) for name in ESSENTIAL], axis=0)
    if not keep_extremes:
        steep = abs(flight.pitch.at(t)) > STEEPEST_PITCH if flight.pitch else False
        reasons["extreme attitude"] = steep | (abs(whole.roll) > STEEPEST_BANK)
        reasons["aileron frozen"] = _frozen(whole.aileron)
    if airspeed is not None and not keep_extremes:
        flying = ~np.any([*reasons.values()], axis=0) & (airspeed >= LEAST_AIRSPEED)
        low, high = np.multiply(SPEED_BAND, np.median(airspeed[flying]) if flying.any() else np.inf)
        reasons["far from cruise speed"] = (airspeed < low) | (airspeed > high)

    usable, left_out = np.ones(len(t), bool), {}
    for reason, mask in reasons.items():
        left_out[reason] = float((usable & mask).sum() * LOOP_STEP_S)
        usable &= ~mask
    kept = [(a, b) for a, b in runs_of(usable) if (b - a) * LOOP_STEP_S >= SHORTEST_RECORD_S]
    left_out["short pieces"] = float(usable.sum() - sum(b - a for a, b in kept)) * LOOP_STEP_S
    return Cruise(
        tuple((float(t[a]), float(t[b - 1])) for a, b in kept),
        tuple(whole.cut(a, b) for a, b in kept),
        {reason: round(seconds, 2) for reason, seconds in left_out.items() if seconds >= 0.1},
    )
