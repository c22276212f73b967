"""What a fit has learnt of the aircraft and of its log, in sentences for its owner."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from synth.attitude.actuator import rate_limited
from synth.attitude.experiment import Experiment
from synth.attitude.law import HOLD_DELAY_S
from synth.linear import Array

Estimates = Mapping[str, float]
NOTABLE_PLAY = 0.01
SLOW_SERVO_S, LONG_DELAY_S, LATE_SURFACE_S = 0.07, 0.1, 0.15
# The loop's hold, half a frame of the servo's pulses and the quickest servo add up to this.
MIN_LAG_S = 0.04
NOTABLE_LIMITED_SHARE = 0.05
NOTABLE_TIMING_S = 0.015
# Below 25 Hz, the straight lines between a log's samples pass for play, lag and flex.
SLOWEST_STRIDE = 2
# By the first word of a parameter's name.
PARTS = {
    "roll": "the roll mode",
    "short": "the short period",
    "dutch": "the Dutch roll",
    "aileron": "the aileron's effect",
    "rudder": "the rudder's effect",
    "lift": "the wing's lift",
    "phugoid": "the speed mode",
    "by": "the effect of speed",
    "turn": "the effect of turns",
}


class Range(NamedTuple):
    low: float
    high: float

    @classmethod
    def of(cls, samples: Array) -> "Range":
        """That of nine in ten."""
        return cls(*np.quantile(samples, [0.05, 0.95]).tolist())

    def text(self, scale: float, digits: int = 0) -> str:
        """Rounded outwards."""
        step = 10.0**-digits
        low, high = math.floor(self.low * scale / step), math.ceil(self.high * scale / step)
        return f"{low * step:.{max(digits, 0)}f} to {high * step:.{max(digits, 0)}f}"


def limited_share(experiment: Experiment, values: Estimates) -> float:
    """The share of the flight in which the servo runs at its rate limit."""
    behind = rate_limited(experiment.command, values["slew_s"]) != experiment.command
    return float(behind[experiment.rows].mean())


def actuator_lag_s(values: Estimates) -> float:
    return values["servo_lag_s"] + values["delay_s"]


def _column(ensemble: Sequence[Estimates], name: str) -> Array:
    return np.array([values[name] for values in ensemble])


def _of_the_lags(experiment: Experiment, ensemble: Sequence[Estimates]) -> list[str]:
    """The airframe's lag and the servo's act alike, so either of the two may be the servo's."""
    surface, known = experiment.structure.words.surface, experiment.parameters.known
    servo, delay = _column(ensemble, "servo_lag_s"), _column(ensemble, "delay_s")
    airframe = np.array([experiment.structure.model(v).lag_s for v in ensemble]) - servo - delay
    shorter, longer = np.minimum(servo, airframe), np.maximum(servo, airframe)
    lag = Range(Range.of(shorter).low, Range.of(longer).high)
    late = Range(Range.of(shorter + delay).low, Range.of(longer + delay).high)
    if lag.low > SLOW_SERVO_S and "servo_lag_s" not in known:
        return [
            f"Slow servo: the {surface} lags by {lag.text(1e3, -1)} ms, where a quick one takes "
            "30. A faster servo would allow higher gains."
        ]
    if Range.of(delay).low > LONG_DELAY_S and "delay_s" not in known:
        return [
            f"Long delay: the {surface} starts to move "
            f"{Range.of(delay - HOLD_DELAY_S).text(1e3, -1)} ms after its command. Look at the "
            "servo's pulse rate and the gyro's filter: less delay would allow higher gains."
        ]
    if late.low > LATE_SURFACE_S and not known:
        return [
            f"Slow servo or long delay: the {surface} follows its command "
            f"{Range(*np.subtract(late, HOLD_DELAY_S)).text(1e3, -1)} ms late. The flight cannot "
            "tell which it is, so time the servo on the bench before you replace it."
        ]
    return []


def _of_the_linkage(experiment: Experiment, ensemble: Sequence[Estimates]) -> list[str]:
    surface, found = experiment.structure.words.surface, []
    play, slew_s = (Range.of(_column(ensemble, name)) for name in ("play", "slew_s"))
    if play.low >= NOTABLE_PLAY:
        found.append(
            f"There is {play.text(100)} % of play in the {surface} linkage, to either side. Small "
            "corrections are lost in it: check the horns, links and hinges."
        )
    if (share := limited_share(experiment, {"slew_s": slew_s.low})) > NOTABLE_LIMITED_SHARE:
        found.append(
            f"The {surface} servo ran at its top speed for {share:.0%} of the flight or more: it "
            f"needs {slew_s.text(1, 2)} s from centre to full travel. The margins are for small "
            "motions, and large ones have less."
        )
    return found


def _of_the_flexing(experiment: Experiment, ensemble: Sequence[Estimates]) -> list[str]:
    words, resonance = experiment.structure.words, experiment.structure.resonance
    share = Range.of(_column(ensemble, resonance.share))
    if share.low * share.high <= 0:
        return []
    hertz = Range.of(_column(ensemble, resonance.frequency)).text(1 / math.tau, 1)
    return [f"The gyro feels {words.flexing} flex at {hertz} Hz. The margins allow for it."]


def findings(experiment: Experiment, values: Estimates, ensemble: Sequence[Estimates]) -> list[str]:
    """Only what the flight tells from the other explanations, each with its range."""
    found = []
    if experiment.stride <= SLOWEST_STRIDE:
        found += _of_the_lags(experiment, ensemble) + _of_the_linkage(experiment, ensemble)
        # A mode also stands in for a response that is quicker than the model can be.
        has_mode = values[experiment.structure.resonance.share]
        if has_mode and not _on_bounds(experiment, values):
            found += _of_the_flexing(experiment, ensemble)
    if (timing_s := experiment.timing_s) > NOTABLE_TIMING_S:
        found.append(
            f"The logged {experiment.structure.words.surface} command may be up to "
            f"{2e3 * timing_s:.0f} ms older than its time stamps, which hides as much delay. The "
            "worst case allows for all of it."
        )
    return found


def _on_bounds(experiment: Experiment, values: Estimates) -> list[str]:
    """The parts of the airframe whose fit would go further if it could."""
    parameters = experiment.parameters
    # Many an aircraft has no play, no rate limit to speak of, or a first-order servo.
    harmless = {"play", "slew_s", "servo_shape", "servo_lag_s", "delay_s", "speed_exponent"}
    harmless |= {"aileron_play", "aileron_slew_s", "aileron_lag_s", "aileron_delay_s"}
    harmless.update(experiment.structure.resonance)
    point = parameters.moved(parameters.prior_mean, values)
    on_bounds = set(parameters.on_bounds(point)) - harmless
    return sorted({PARTS.get(name.partition("_")[0], name) for name in on_bounds})


def cautions(experiment: Experiment, values: Estimates) -> list[str]:
    """Where the fit is odd, though not so odd that it must be refused."""
    surface = experiment.structure.words.surface
    found = []
    if actuator_lag_s(values) < MIN_LAG_S and not experiment.parameters.known:
        found.append(
            f"The {surface} seems to follow its command within "
            f"{1e3 * (actuator_lag_s(values) - HOLD_DELAY_S):.0f} ms, which no real servo does. "
            "The command is probably logged late, and the worst case allows for that."
        )
    if parts := _on_bounds(experiment, values):
        found.append(
            f"The fit of {' and '.join(parts)} sits on its bound: this aircraft is unlike those "
            "that the model was made for. Compare the measured response with the model's."
        )
    return found


def how_to_narrow(experiment: Experiment, max_usable_rad_s: float) -> str:
    words = experiment.structure.words
    shown = "The flight shows little of the response."
    if max_usable_rad_s:
        shown = f"The flight shows the response up to {max_usable_rad_s / (2 * np.pi):.1f} Hz."
    advice = f"{shown} {words.what_to_add}"
    if experiment.timing_s > NOTABLE_TIMING_S:
        return (
            f"The logged {words.surface} command may be stale: a log with exact time stamps, such "
            f"as the one on the autopilot's card, would allow more. {advice}"
        )
    if experiment.stride > SLOWEST_STRIDE:
        return f"Log the gyro and the {words.surface} at 25 Hz or more. {advice}"
    return advice
