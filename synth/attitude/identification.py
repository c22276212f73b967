"""System identification of one axis: a model and its uncertainty, or the reason to refuse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.actuator import KnownLags
from synth.attitude.axis import Axis
from synth.attitude.consistency import estimate, halves, require_one_aircraft
from synth.attitude.data_quality import MIN_FLIGHT_S, require_few_gaps, require_quality, short_of
from synth.attitude.ensemble import covariance, draw_ensemble, variance_inflation
from synth.attitude.experiment import Experiment
from synth.attitude.findings import (
    MIN_LAG_S,
    actuator_lag_s,
    cautions,
    findings,
    how_to_narrow,
    limited_share,
)
from synth.attitude.fitting import Fit, find_fits, first_guess, levenberg_marquardt
from synth.attitude.frequency_response import (
    FrequencyResponse,
    difference_text,
    estimate_frequency_response,
)
from synth.attitude.record import Record
from synth.attitude.resonance import Search, search, with_resonance
from synth.attitude.structure import Segment, UnmodelledError, Words, median_airspeed
from synth.attitude.uncertain_plant import COMPARED_RAD_S, UncertainPlant
from synth.errors import DataError
from synth.linear import ComplexArray

NEEDED_EXCITATION = 15.0
MIN_HELD_OUT_FIT = 0.15
# Between the halves of a flight; more, and the aircraft or its logging changed on the way.
MAX_DRIFT = 1.6
MAX_LAG_S = 0.55
MAX_LIMITED_SHARE = 0.5
# Between the measured response and the model's, beyond three standard errors: 3 dB, or 20°.
MAX_DISAGREEMENT = 0.35
MEDIAN_OF_NORMAL = 0.6745  # of the size of a unit normal variable


@dataclass(frozen=True, eq=False)
class Identification(UncertainPlant):
    segments: Sequence[Segment]
    measured: FrequencyResponse
    speed_exponent: float
    excitation: float  # the response to the command over the noise, summed over the flight
    held_out_fit: float  # the share of the rate's variance predicted by the other half's model
    rate_noise: float  # the RMS of the gyro's noise and vibration, in rad/s
    findings: tuple[str, ...]  # of the aircraft and its log
    cautions: tuple[str, ...]  # where the fit is odd
    objections: tuple[str, ...]  # why no gains may pass on this model
    how_to_narrow: str
    hides_a_mode: bool  # none was seen, and the log is too slow to rule one out

    def saturation(self, gains: Sequence[float]) -> float:
        """The share of the flights from which levelling would need more than full travel."""
        by_angle, by_rate, _ = gains
        commands = [self.trim - by_angle * s.angle - by_rate * s.rate for s in self.segments]
        return float(np.mean(abs(np.concatenate(commands)) > 1))


def _squares(experiment: Experiment, fit: Fit) -> tuple[float, float]:
    """The sums of squares of the rate's error under `fit`'s model, and of the rate."""
    predicted = experiment.predict(fit.point).predicted
    both = np.array([experiment.rate - predicted, experiment.rate])
    errors, rates = experiment.centred(both[:, experiment.rows])
    return float(errors @ errors), float(rates @ rates)


def _is_impossible(experiment: Experiment, fit: Fit) -> bool:
    values = experiment.parameters.values(fit.point)
    ranges = experiment.structure.possible.items()
    is_within = all(low < values[name] < high for name, (low, high) in ranges)
    return actuator_lag_s(values) > MAX_LAG_S or not is_within


def _not_explained(experiment: Experiment, fit: Fit, held_out: float) -> DataError:
    words = experiment.structure.words
    mirrored = experiment.of([replace(s, command=-s.command) for s in experiment.segments])
    other = levenberg_marquardt(mirrored, first_guess(mirrored))
    error, total = _squares(mirrored, other)
    is_better = other.noise < fit.noise and not _is_impossible(mirrored, other)
    if is_better and 1 - error / total > MIN_HELD_OUT_FIT:
        return DataError(words.reversed_sign, code="reversed_sign")
    finding = "only an impossible aircraft would fit it"
    if held_out < MIN_HELD_OUT_FIT:
        percent = short_of(100 * max(held_out, 0), 100 * MIN_HELD_OUT_FIT)
        finding = f"a model from one half of the flight predicts {percent}% of the other half"
    return DataError(
        f"The {words.surface} does not explain the motion: {finding}. Either the logged command "
        "was not the one driving the servos, or gusts outweigh it. Log the command that flies. "
        f"{words.what_to_fly}",
        code="not_explained",
    )


def _excitation(experiment: Experiment, fit: Fit) -> float:
    calm = experiment.whitened(fit.prediction, experiment.commanded(fit.prediction))
    return float(np.linalg.norm(calm) / fit.noise)


def _rate_noise(experiment: Experiment, fit: Fit) -> float:
    """A third difference leaves little of the gusts, and 20 times a white noise's variance."""
    errors = (experiment.rate - fit.prediction.predicted)[experiment.rows]
    return float(np.median(abs(np.diff(errors, 3))) / MEDIAN_OF_NORMAL / np.sqrt(20))


def _power_share(part: Experiment, fit: Fit) -> float:
    """The command's effect in a part of the flight, over that in the whole."""
    own = part.predict(fit.point)
    commanded = part.commanded(own)
    calm = part.whitened(fit.prediction, commanded)
    measured = part.whitened(fit.prediction, part.rate - own.predicted + commanded)
    return max(float(calm @ measured / (calm @ calm + 1e-30)), 0.01)


def _require_steady(parts: Sequence[Experiment], fit: Fit) -> None:
    first, second = (_power_share(part, fit) for part in parts)
    if not 1 / MAX_DRIFT < second / first < MAX_DRIFT:
        raise DataError(
            f"The {parts[0].structure.words.surface} is {second / first:.1f} times as effective "
            "in the second half of the data as in the first. Use one aircraft in one "
            "configuration, or a part of the log.",
            code="not_one_aircraft",
        )


def _require_small_motions(experiment: Experiment, values: Mapping[str, float]) -> None:
    words, share = experiment.structure.words, limited_share(experiment, values)
    if share > MAX_LIMITED_SHARE:
        raise DataError(
            f"The {words.surface} servo ran at its top speed for {share:.0%} of the flight, as in "
            "a wobble from gains that are too high. That hides how the aircraft answers small "
            f"corrections. Lower the gains, or fly by hand. {words.what_to_fly}",
            code="wobble",
        )


def _with_resonance(
    experiment: Experiment, fits: tuple[Fit, ...]
) -> tuple[tuple[Fit, ...], Search | None]:
    """The fits with the mode if the flight shows one; otherwise as they were, and the search."""
    resonance, best = experiment.structure.resonance, fits[0]
    found = search(
        experiment, best, resonance, variance_inflation(best, covariance(experiment, best))
    )
    better = with_resonance(experiment, best, found)
    return (fits, found) if better is best else ((better,), None)


def _unmodelled_error(
    experiment: Experiment,
    values: Mapping[str, float],
    measured: FrequencyResponse,
    drift: ComplexArray,
) -> UnmodelledError:
    """The least, widened where the frequency response or the halves contradict the fit."""
    # The margins are set above the slow modes, which a window of a few seconds smears anyway.
    high = measured.rad_s >= COMPARED_RAD_S[1]
    excess = np.concatenate([measured.disagreement(2.5)[high], drift[1:] / 2])
    rad_s = np.concatenate([measured.rad_s[high], COMPARED_RAD_S[1:]])
    timing_s = experiment.timing_s
    if not experiment.parameters.known:
        # A lag that is too short to be true shows a late time stamp, but not how late.
        timing_s += 2 * max(MIN_LAG_S - actuator_lag_s(values), 0)
    least = experiment.structure.min_unmodelled
    return UnmodelledError(
        float(np.hypot(least.log_gain, abs(excess.real).max())),
        float(np.hypot(least.delay_s, abs(excess.imag / rad_s).max())),
        timing_s,
    )


def _objections(measured: FrequencyResponse, words: Words) -> list[str]:
    excess = abs(measured.disagreement(3))
    if excess.max() <= MAX_DISAGREEMENT:
        return []
    at = np.argmax(excess)
    ratio = measured.measured[at] / measured.modelled[at]
    return [
        "The measured response contradicts the model, so the margins cannot be trusted: "
        f"{difference_text(ratio, measured.rad_s[at])}. Look for a loose {words.surface}, a loose "
        "autopilot or a flexing airframe, and fly again."
    ]


def identify(
    axis: Axis, records: Sequence[Record], lags: KnownLags, least_s: float = MIN_FLIGHT_S
) -> Identification:
    """Fits rate = G(s) command + noise, with the rate in rad/s and the command from -1 to 1.

    A positive command gives a positive rate. Raises DataError, with what to do next time, if no
    gains should come from these records.
    """
    structure, words = axis.structure, axis.structure.words
    segments = [record.segment for record in records]
    require_quality(segments, words, least_s)
    for require in axis.requirements:
        require(segments)
    experiment = axis.experiment(structure, segments, median_airspeed(segments), lags.values())
    first, second = (experiment.of(half) for half in halves(segments))
    require_few_gaps(experiment, (first, second))

    fits, unseen = _with_resonance(experiment, find_fits(experiment))
    best, values = fits[0], experiment.parameters.values(fits[0].point)
    require_one_aircraft(experiment, best)
    early, late = levenberg_marquardt(first, best.point), levenberg_marquardt(second, best.point)
    error, total = np.add(_squares(first, late), _squares(second, early))
    held_out, excitation = float(1 - error / total), _excitation(experiment, best)
    if held_out < MIN_HELD_OUT_FIT or _is_impossible(experiment, best):
        raise _not_explained(experiment, best, held_out)
    if excitation < NEEDED_EXCITATION:
        raise DataError(
            f"The {words.surface} moved too little: the flight shows only "
            f"{short_of(100 * excitation / NEEDED_EXCITATION, 100)} % of the response that is "
            f"needed. {words.what_to_fly}",
            code="too_little_excitation",
        )
    _require_steady((first, second), best)
    _require_small_motions(experiment, values)

    measured = estimate_frequency_response(experiment, best.prediction)
    if not measured.max_usable_rad_s:
        raise DataError(
            f"The flight shows the response to the {words.surface} at no frequency, so nothing "
            f"could check the model. {words.what_to_fly}",
            code="too_little_excitation",
        )
    drift = estimate(second, late).beyond(estimate(first, early), 2)
    drawn = draw_ensemble(
        experiment, fits, unseen, _unmodelled_error(experiment, values, measured, drift)
    )
    trim = np.concatenate([structure.level_command(values, s) for s in segments]).mean()
    return Identification(
        axis=axis,
        airspeed=experiment.airspeed,
        segments=segments,
        model=structure.model(values),
        ensemble=tuple(structure.model(other) for other in drawn),
        measured=measured,
        speed_exponent=values["speed_exponent"],
        excitation=excitation,
        held_out_fit=held_out,
        rate_noise=_rate_noise(experiment, best),
        trim=float(trim),
        flaps=float(np.median([record.flaps for record in records])),
        findings=tuple(findings(experiment, values, drawn)),
        cautions=tuple(cautions(experiment, values)),
        objections=tuple(_objections(measured, words)),
        how_to_narrow=how_to_narrow(experiment, measured.max_usable_rad_s),
        hides_a_mode=unseen is not None and experiment.stride > 1,
    )
