"""Telling that two logs, such as a .bin and a .tlog, hold one flight."""

from collections.abc import Sequence

import numpy as np

from groundstation.flight import Array
from groundstation.logs.cruise import Cruise
from synth.linear import convolve

PROBES, PROBE_STEPS = 5, 500  # of 10 s
# The RMS difference, as a share of the motion's. Logs differ a little in timing and in rate.
SAME_ANGLE, SAME_COMMAND = 0.08, 0.3
LEAST_MOTION_RAD = 0.02


def _motion(cruise: Cruise) -> Array:
    """The angle and the command, as two rows."""
    segments = [record.segment for record in cruise.records]
    return np.hstack([[segment.angle, segment.command] for segment in segments])


def _sliding_sums(values: Array, weights: Array) -> Array:
    """At each place where `weights` lie wholly within `values`."""
    return convolve(values, weights[::-1])[len(weights) - 1 : len(values)]


def _mismatch(whole: Array, probe: Array) -> Array:
    """At each place in `whole`, the RMS difference from `probe` over its RMS, means aside."""
    probe, window = probe - probe.mean(), np.ones(len(probe))
    sums, squares = (_sliding_sums(x, window) for x in (whole, whole**2))
    both, own = _sliding_sums(whole, probe), probe @ probe + 1e-12
    return np.asarray(np.sqrt(abs(squares - sums**2 / len(probe) - 2 * both + own) / own))


def _overlap(first: Array, second: Array) -> bool:
    short, long = sorted((first, second), key=lambda motion: motion.shape[1])
    pieces = np.array_split(short, max(short.shape[1] // PROBE_STEPS, 1), axis=1)
    lively = [piece for piece in pieces if piece[0].std() > LEAST_MOTION_RAD]
    for angle, command in lively[:: len(lively) // PROBES + 1]:
        same_angle = _mismatch(long[0], angle) < SAME_ANGLE
        if same_angle.any() and (_mismatch(long[1], command)[same_angle] < SAME_COMMAND).any():
            return True
    return False


def repeated_flights(cruises: Sequence[Cruise]) -> dict[int, int]:
    """For each cruise that repeats another, by index, that other: the one that is better logged."""

    def coarseness(index: int) -> tuple[float, float, float]:
        records = cruises[index].records
        return records[0].stride, records[0].timing_s, -sum(map(len, records))

    flown = [index for index, cruise in enumerate(cruises) if cruise.records]
    kept, repeats = dict[int, Array](), {}
    for index in sorted(flown, key=coarseness):
        motion = _motion(cruises[index])
        same = next((other for other in kept if _overlap(kept[other], motion)), None)
        if same is None:
            kept[index] = motion
        else:
            repeats[index] = same
    return repeats
