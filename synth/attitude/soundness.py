"""What data must be like before a fit is worth making."""

from collections.abc import Sequence

import numpy as np

from synth.attitude.experiment import Experiment
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Model, Stretch, Words
from synth.errors import DataError

LEAST_FLIGHT_S = 30.0
# Of that, what must be left once the gaps and the start of each stretch are set aside.
LEAST_COUNTED_S = 15.0
LEAST_COMMAND_RMS = 0.005


def short_of(value: float, least: float) -> int:
    """`value` in whole units, never rounded up to the `least` that it misses."""
    return min(round(value), round(least) - 1)


def require_sound(stretches: Sequence[Stretch], words: Words) -> None:
    duration = sum(stretch.duration_s for stretch in stretches)
    if duration < LEAST_FLIGHT_S:
        raise DataError(
            f"Too little flight: {short_of(duration, LEAST_FLIGHT_S)} s of cruise, and "
            f"{LEAST_FLIGHT_S:.0f} s is the least. {words.what_to_fly}"
        )
    if np.concatenate([s.command - s.command.mean() for s in stretches]).std() < LEAST_COMMAND_RMS:
        raise DataError(
            f"Too little excitation: the {words.surface} hardly moves. {words.what_to_fly}"
        )
    _require_units(stretches, words)


def require_few_gaps(experiment: Experiment[Model], parts: Sequence[Experiment[Model]]) -> None:
    """Each of the `parts` must keep something too."""
    counted_s = experiment.counted_s
    if counted_s >= LEAST_COUNTED_S and min(part.counted_s for part in parts) >= 2:
        return
    raise DataError(
        f"The log has too many gaps: they leave {counted_s:.0f} s to fit, or nothing in one half "
        "of the flight. Use a faster card or a better radio link, or log fewer messages."
    )


def _require_units(stretches: Sequence[Stretch], words: Words) -> None:
    """The angle must change by the integral of its rate. Turning adds a little, known or not."""
    span, motion = round(0.5 / LOOP_STEP_S), words.motion
    changes, integrals = [], []
    for stretch in stretches:
        rate = stretch.rate if stretch.turn_rate is None else stretch.rate + stretch.turn_rate
        integral = (np.cumsum(rate) - rate / 2) * LOOP_STEP_S
        changes.append(stretch.angle[span:] - stretch.angle[:-span])
        integrals.append(integral[span:] - integral[:-span])
    (change, both), (_, integral) = np.cov(np.concatenate(changes), np.concatenate(integrals))
    if max(change, integral) < np.radians(0.3) ** 2:
        raise DataError(
            f"Too little excitation: the {motion} angle hardly changes. {words.what_to_fly}"
        )
    if both**2 <= 0.6 * change * integral:
        raise DataError(
            f"The {motion} rate does not follow the slope of the {motion} angle. Check that both "
            f"are of the {motion} axis, and on one clock."
        )
    ratio = np.sign(both) * np.sqrt(integral / change)
    if not 0.8 < ratio < 1.25:
        fault = "sign" if ratio < 0 else "units (57.3 is degrees to radians) and that of time"
        raise DataError(
            f"The units contradict each other: the {motion} rate is {ratio:.3g} times the slope "
            f"of the {motion} angle. Check their {fault}."
        )
