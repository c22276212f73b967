"""Matching an external sensor's clock and mounting to an autopilot's log."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import optimize
from scipy.spatial.transform import Rotation

from groundstation.errors import InputError, Refusal
from groundstation.flight import RATES, TRACK, Array, Flight, Signal
from groundstation.logs.resampling import smoothed, time_grid
from groundstation.logs.traces import ground_track
from synth.attitude.law import LOOP_STEP_S
from synth.linear import convolve

PIECE_S, MAX_PIECES = 8.0, 16
LARGEST_DRIFT = 0.03
MIN_CORRELATION = 0.95
# A time error passes straight into the delay; this much costs a degree or two of phase margin.
LARGEST_TIMING_ERROR_S = 0.008
SMOOTHING_S = 0.1
CLOCK_STEPS = np.array([1e-4, 1e-2])  # in drift and in offset, of about equal effect


def _no_match(finding: str) -> Refusal:
    return Refusal(
        f"The IMU does not match the autopilot's log: {finding}. Check that both are of the same "
        "flight, that the IMU is firmly mounted, and that its clock ran evenly."
    )


def _best_place(piece: Array, axes: Array) -> int:
    """Where in `axes` (k, N) some fixed combination of them is most like `piece`."""
    piece, ones = piece - piece.mean(), np.ones(len(piece))

    def sliding(signal: Array, kernel: Array) -> Array:
        return convolve(signal, kernel[::-1])[len(piece) - 1 :]

    sums = np.array([sliding(axis, ones) for axis in axes]).T
    gram = np.array([[sliding(a * b, ones) for a in axes] for b in axes]).T
    gram += 1e-3 * np.eye(len(axes)) - sums[:, :, None] * sums[:, None, :] / len(piece)
    cross = np.array([sliding(axis, piece) for axis in axes]).T[:, :, None]
    return int(np.argmax((cross * np.linalg.solve(gram, cross)).sum(axis=(1, 2))))


def _pieces(t: Array, reference: Array) -> list[slice]:
    """Segments spread over the flight, in which the aircraft rolls."""
    size = round(PIECE_S / LOOP_STEP_S)
    pieces = [slice(start, start + size) for start in range(0, len(t) - size + 1, size)]
    liveliest = max((reference[piece].std() for piece in pieces), default=0)
    lively = [p for p in pieces if reference[p].std() > 0.2 * liveliest and np.ptp(t[p]) < PIECE_S]
    return lively[:: len(lively) // MAX_PIECES + 1]


def _rough_clock(t: Array, reference: Array, gyros: list[Signal]) -> Array:
    """The line, IMU time against log time, on which most pieces agree."""
    own = time_grid(gyros[0])
    axes = np.array([smoothed(gyro, own, SMOOTHING_S) for gyro in gyros])
    pieces = _pieces(t, reference) if len(own) * LOOP_STEP_S > PIECE_S else []
    pairs = np.array([(t[p.start], own[_best_place(reference[p], axes)]) for p in pieces])
    best: Any = []
    for (t0, s0), (t1, s1) in combinations(pairs, 2):
        if abs((slope := (s1 - s0) / (t1 - t0)) - 1) < LARGEST_DRIFT:
            agreeing = pairs[abs(s0 + slope * (pairs[:, 0] - t0) - pairs[:, 1]) < 0.1]
            best = max(best, agreeing, key=len)
    if len(best) < 3:
        raise _no_match("no stretch of half a minute is the same in both")
    return np.asarray(np.polyfit(best[:, 0] - t[0], best[:, 1], 1), dtype=float)


def _reference(flight: Flight) -> Signal:
    if flight.roll_rate:
        return flight.roll_rate
    if not flight.roll or len(flight.roll.t) < 3:
        raise Refusal(*flight.missing_signals())
    return Signal(flight.roll.t, np.gradient(np.unwrap(flight.roll.values), flight.roll.t))


def with_imu(flight: Flight, imu: Flight) -> tuple[Flight, dict[str, Any]]:
    """The flight with the IMU's body rates, and how the two were matched."""
    if not all(name in imu.signals for name in RATES):
        raise InputError("The IMU file needs the gyro's three axes. Export GyroX, Y and Z.")
    gyros, signal = [imu.signals[name] for name in RATES], _reference(flight)
    t = time_grid(signal)
    reference = smoothed(signal, t, SMOOTHING_S)
    rough = _rough_clock(t, reference, gyros)
    inside = signal.covers(t) & gyros[0].covers(np.polyval(rough, t - t[0]))
    origin, t, reference = t[0], t[inside], reference[inside]

    def sensed(clock: Array) -> Array:
        own = np.polyval(clock, t - origin)
        axes = np.array([smoothed(gyro, own, SMOOTHING_S) for gyro in gyros]).T
        return np.asarray(axes - axes.mean(axis=0))

    def misfit(clock: Array) -> Array:
        axes = sensed(clock)
        return np.asarray(reference - reference.mean() - axes @ np.linalg.lstsq(axes, reference)[0])

    def misfit_near_rough(change: Array) -> Array:
        return misfit(rough + change * CLOCK_STEPS)

    clock = rough + optimize.least_squares(misfit_near_rough, np.zeros(2)).x * CLOCK_STEPS
    errors, slope = misfit(clock), np.gradient(reference, LOOP_STEP_S)
    correlation = float(np.sqrt(max(1 - errors.var() / reference.var(), 0)))
    shifts = [errors[p] @ slope[p] / (slope[p] @ slope[p]) for p in _pieces(t, reference)]
    timing = float(np.sqrt(np.mean(np.square(shifts)))) if shifts else np.inf
    if correlation < MIN_CORRELATION or timing > LARGEST_TIMING_ERROR_S:
        raise _no_match(f"correlation {correlation:.2f}, timing error {1e3 * timing:.0f} ms")
    mounting = _mounting(flight, t, reference, sensed(clock))

    own = gyros[0].t
    log_time = origin + (own - clock[1]) / clock[0]
    rates = mounting @ np.array([gyro.at(own) for gyro in gyros])
    replaced = {name: Signal(log_time, rate) for name, rate in zip(RATES, rates, strict=False)}
    match = {
        "offset_s": origin - clock[1],
        "drift_ppm": 1e6 * (clock[0] - 1),
        "mounting": mounting,
        "correlation": correlation,
        "timing_error_s": timing,
    }
    note = (
        f"Body rates are the IMU's: clock offset {match['offset_s']:.3f} s, drift "
        f"{match['drift_ppm']:.0f} ppm, timing error {1e3 * timing:.1f} ms, correlation "
        f"{correlation:.3f}; the roll axis is {mounting[0].round(2).tolist()} in its frame."
    )
    origins = {**flight.origins, **dict.fromkeys(replaced, "external IMU")}
    notes = (*flight.notes, *imu.notes, note)
    staleness = {name: s for name, s in flight.staleness_s.items() if name not in replaced}
    merged = flight.with_signals(replaced)
    return replace(merged, origins=origins, notes=notes, staleness_s=staleness), match


def _mounting(flight: Flight, t: Array, reference: Array, axes: Array) -> Array:
    """Rows of body axes in the IMU's frame; only the roll axis if the log has no other rates."""
    roll_axis = np.linalg.lstsq(axes, reference)[0]
    if not 0.85 < (size := float(np.linalg.norm(roll_axis))) < 1.15:
        raise _no_match(f"its rates are {1 / size:.3g} times the autopilot's, so a unit is wrong")
    if not all(name in flight.signals for name in RATES):
        return np.asarray(roll_axis[None] / size, dtype=float)
    body = np.array([smoothed(flight.signals[name], t, SMOOTHING_S) for name in RATES]).T
    return np.asarray(Rotation.align_vectors(body - body.mean(axis=0), axes)[0].as_matrix(), float)


def with_gps(flight: Flight, gps: Flight) -> tuple[Flight, dict[str, Any]]:
    """The flight with the receiver's track. The clocks are matched by the turns."""
    if not (gps.latitude and gps.longitude) or np.ptp(gps.latitude.t) < 2 * PIECE_S:
        raise InputError("The GPS file holds too few position fixes. Log RMC or GGA sentences.")
    if not flight.roll:
        raise Refusal(*flight.missing_signals())
    own, t = time_grid(gps.latitude), time_grid(flight.roll)
    track = ground_track(gps, own)
    east, north = (smoothed(Signal(own, np.gradient(v, own)), own, 1) for v in track.values())
    turning = np.gradient(np.unwrap(np.arctan2(east, north)), own) * np.hypot(east, north)
    sideways = Signal(own, np.clip(turning, -30, 30))
    bank = np.tan(np.clip(flight.roll.at(t), -1.2, 1.2))
    padded = np.pad(sideways.values, (0, len(t) - 1))
    lag = int(np.argmax(convolve(padded, (bank - bank.mean())[::-1]))) - len(t) + 1
    offset = float(t[0] - own[0] - lag * LOOP_STEP_S)
    shared = sideways.covers(t - offset)
    enough = shared.sum() * LOOP_STEP_S > 2 * PIECE_S
    correlation = (
        float(np.corrcoef(bank[shared], sideways.at(t[shared] - offset))[0, 1]) if enough else 0
    )
    if not correlation > 0.8:
        raise Refusal(
            f"The GPS track does not turn with the bank (correlation {correlation:.2f}). "
            "Check that both logs are of the same flight."
        )
    track_signals = {name: s for name, s in gps.signals.items() if name in TRACK}
    moved = {name: Signal(s.t + offset, s.values) for name, s in track_signals.items()}
    note = f"The track is the external GPS's: clock offset {offset:.1f} s, from the turns."
    notes = (*flight.notes, *gps.notes, note)
    match = {"offset_s": offset, "correlation": correlation}
    return replace(flight.with_signals(moved), notes=notes), match
