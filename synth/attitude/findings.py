"""What a fit has learnt of the aircraft and of its log, in sentences for its owner."""

from collections.abc import Mapping, Sequence

import numpy as np

from synth.attitude.actuator import rate_limited
from synth.attitude.experiment import Experiment
from synth.attitude.law import HOLD_DELAY_S

Estimates = Mapping[str, float]
NOTABLE_PLAY = 0.01
SLOW_SERVO_S, LONG_DELAY_S = 0.07, 0.1
# The loop's hold, half a frame of the servo's pulses and the quickest servo add up to this.
MIN_LAG_S = 0.04
NOTABLE_LIMITED_SHARE = 0.05
NOTABLE_TIMING_S = 0.015
# By the first word of a parameter's name.
PARTS = {
    "dutch": "the Dutch roll",
    "rudder": "the rudder's effect",
    "lift": "the wing's lift",
    "phugoid": "the speed mode",
    "by": "the effect of speed",
    "turn": "the effect of turns",
}


def limited_share(experiment: Experiment, values: Estimates) -> float:
    """The share of the flight in which the servo runs at its rate limit."""
    behind = rate_limited(experiment.command, values["slew_s"]) != experiment.command
    return float(behind[experiment.rows].mean())


def actuator_lag_s(values: Estimates) -> float:
    return values["servo_lag_s"] + values["delay_s"]


def _of_the_actuator(
    experiment: Experiment, values: Estimates, ensemble: Sequence[Estimates]
) -> list[str]:
    """Only what nine in ten of the ensemble agree on."""
    surface, known = experiment.structure.words.surface, experiment.parameters.known
    least = {name: np.quantile([other[name] for other in ensemble], 0.1) for name in values}
    found = []
    if values["play"] >= NOTABLE_PLAY and least["play"] >= NOTABLE_PLAY / 2:
        found.append(
            f"There is about {100 * values['play']:.0f} % of play in the {surface} linkage, to "
            "either side. Small corrections are lost in it: check the horns, links and hinges."
        )
    if least["servo_lag_s"] > SLOW_SERVO_S and "servo_lag_s" not in known:
        found.append(
            f"Slow servo: the {surface} lags by about {1e3 * values['servo_lag_s']:.0f} ms, where "
            "a quick one takes 30. A faster servo would allow higher gains."
        )
    elif least["delay_s"] > LONG_DELAY_S and "delay_s" not in known:
        found.append(
            f"Long delay: the {surface} starts to move about "
            f"{1e3 * (values['delay_s'] - HOLD_DELAY_S):.0f} ms after its command. Look at the "
            "servo's pulse rate and the gyro's filter: less delay would allow higher gains."
        )
    elif np.quantile([actuator_lag_s(other) for other in ensemble], 0.1) > 0.15 and not known:
        found.append(
            f"Slow servo or long delay: the {surface} follows its command about "
            f"{1e3 * (actuator_lag_s(values) - HOLD_DELAY_S):.0f} ms late. A faster servo, or a "
            "higher pulse rate, would allow higher gains."
        )
    if limited_share(experiment, least) > NOTABLE_LIMITED_SHARE:
        found.append(
            f"The {surface} servo ran at its top speed for {limited_share(experiment, values):.0%} "
            f"of the flight: it needs about {values['slew_s']:.2f} s from centre to full travel. "
            "The margins are for small motions, and large ones have less."
        )
    return found


def findings(experiment: Experiment, values: Estimates, ensemble: Sequence[Estimates]) -> list[str]:
    words, resonance = experiment.structure.words, experiment.structure.resonance
    found = _of_the_actuator(experiment, values, ensemble)
    if resonance and values[resonance.share]:
        hertz = values[resonance.frequency] / (2 * np.pi)
        found.append(
            f"The gyro feels {words.flexing} flex at {hertz:.1f} Hz. The margins allow for it."
        )
    if (timing_s := experiment.timing_s) > NOTABLE_TIMING_S:
        found.append(
            f"The logged {words.surface} command may be up to {2e3 * timing_s:.0f} ms older than "
            "its time stamps, which hides as much delay. The worst case allows for all of it."
        )
    return found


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
    parameters = experiment.parameters
    # Many an aircraft has no play, no rate limit to speak of, or a first-order servo.
    harmless = {"play", "slew_s", "servo_shape", "servo_lag_s", "delay_s", "speed_exponent"}
    harmless.update(experiment.structure.resonance or ())
    point = parameters.moved(parameters.prior_mean, values)
    on_bounds = set(parameters.on_bounds(point)) - harmless
    parts = sorted({PARTS.get(name.partition("_")[0], name) for name in on_bounds})
    if parts:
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
    if experiment.stride > 2:
        return f"Log the gyro and the {words.surface} at 25 Hz or more. {advice}"
    return advice
