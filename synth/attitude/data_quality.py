"""What data must be like before a fit is worth making."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synth.attitude.experiment import Experiment
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Segment, Words
from synth.errors import DataError

MIN_FLIGHT_S = 30.0
# Of that, what must be left once the gaps and the start of each segment are set aside.
MIN_COUNTED_S = 15.0
MIN_COMMAND_RMS = 0.005
# A wobble: for most of the flight, one frequency holds this share of the rate's power. A slower
# tone is a pilot who reverses the bank at even intervals.
WOBBLE_SHARE, SLOWEST_WOBBLE_HZ, WOBBLE_WINDOW_S = 0.8, 0.45, 12.8


def short_of(value: float, least: float) -> int:
    """`value` in whole units, never rounded up to the `least` that it misses."""
    return min(round(value), round(least) - 1)


def require_quality(
    segments: Sequence[Segment], words: Words, least_s: float = MIN_FLIGHT_S
) -> None:
    duration = sum(segment.duration_s for segment in segments)
    if duration < least_s:
        raise DataError(
            f"Too little flight: {short_of(duration, least_s)} s of cruise, and "
            f"{least_s:.0f} s is the least. {words.what_to_fly}",
            code="too_little_flight",
        )
    if np.concatenate([s.command - s.command.mean() for s in segments]).std() < MIN_COMMAND_RMS:
        raise DataError(
            f"The {words.surface} hardly moves in this flight. {words.what_to_fly}",
            code="too_little_excitation",
        )
    _require_units(segments, words)
    hertz, share = _steadiest_tone(segments)
    if share > WOBBLE_SHARE and hertz > SLOWEST_WOBBLE_HZ:
        raise DataError(
            f"The flight is one steady wobble at {hertz:.1f} Hz, as from gains that are too high "
            "or a servo at its top speed. That shows nothing of other frequencies. Lower the "
            f"gains, or fly by hand at uneven intervals. {words.what_to_fly}",
            code="wobble",
        )


def require_few_gaps(experiment: Experiment, parts: Sequence[Experiment]) -> None:
    """Each of the `parts` must keep something too."""
    counted_s = experiment.counted_s
    if counted_s >= MIN_COUNTED_S and min(part.counted_s for part in parts) >= 2:
        return
    raise DataError(
        f"The log has too many gaps: they leave {counted_s:.0f} s to fit, or nothing in one half "
        "of the flight. Use a faster card or a better radio link, or log fewer messages.",
        code="gaps",
    )


def _steadiest_tone(segments: Sequence[Segment]) -> tuple[float, float]:
    """The rate's strongest frequency, and its share of the power in the median window."""
    size = round(WOBBLE_WINDOW_S / LOOP_STEP_S)
    rate = np.concatenate([segment.rate - segment.rate.mean() for segment in segments])
    windows = sliding_window_view(rate, size)[:: size // 2]
    power = abs(np.fft.rfft(windows * np.hanning(size))) ** 2 + 1e-30
    hertz = np.fft.rfftfreq(size, LOOP_STEP_S)
    peak = hertz[np.argmax(power.sum(axis=0))]
    # The window smears even a pure tone into the neighbouring frequencies.
    near = abs(hertz - peak) <= max(0.15 * peak, 1.5 * hertz[1])
    return float(peak), float(np.median(power[:, near].sum(axis=1) / power.sum(axis=1)))


def _require_units(segments: Sequence[Segment], words: Words) -> None:
    """The angle must change by the integral of its rate. Turning adds a little, known or not."""
    span, motion = round(0.5 / LOOP_STEP_S), words.motion
    changes, integrals = [], []
    for segment in segments:
        rate = segment.rate if segment.turn_rate is None else segment.rate + segment.turn_rate
        integral = (np.cumsum(rate) - rate / 2) * LOOP_STEP_S
        changes.append(segment.angle[span:] - segment.angle[:-span])
        integrals.append(integral[span:] - integral[:-span])
    (change, both), (_, integral) = np.cov(np.concatenate(changes), np.concatenate(integrals))
    if max(change, integral) < np.radians(0.3) ** 2:
        raise DataError(
            f"The {motion} angle hardly changes in this flight. {words.what_to_fly}",
            code="too_little_excitation",
        )
    if both**2 <= 0.6 * change * integral:
        raise DataError(
            f"The {motion} rate does not follow the slope of the {motion} angle. Check that both "
            f"are of the {motion} axis, and on one clock.",
            code="units",
        )
    ratio = np.sign(both) * np.sqrt(integral / change)
    if not 0.8 < ratio < 1.25:
        fault = "sign" if ratio < 0 else "units (57.3 is degrees to radians) and that of time"
        raise DataError(
            f"The units contradict each other: the {motion} rate is {ratio:.3g} times the slope "
            f"of the {motion} angle. Check their {fault}.",
            code="units",
        )
