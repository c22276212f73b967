"""Split-sample consistency: whether a flight's halves, or several logs, show one aircraft."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from synth.attitude.actuator import actuator_response
from synth.attitude.ensemble import covariance
from synth.attitude.experiment import DIFFERENCE_STEP, Experiment
from synth.attitude.fitting import Fit, first_guess, levenberg_marquardt
from synth.attitude.frequency_response import difference_text, less_noise
from synth.attitude.structure import Segment, median_airspeed
from synth.attitude.uncertain_plant import COMPARED_RAD_S, UncertainPlant
from synth.errors import DataError
from synth.linear import Array, ComplexArray

# Flights of one aircraft differ by this much with fuel, air and battery: 1.7 dB, or 11°.
ONE_AIRCRAFT = 0.2
SHORTEST_PART_S = 2.5
MIN_LOG_S = 5.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """The logarithm of a response at COMPARED_RAD_S, and its standard error."""

    log_response: ComplexArray
    error: Array

    def beyond(self, other: "Estimate", standard_errors: float) -> ComplexArray:
        """This over `other`, as a logarithm, less what their errors can account for."""
        difference = np.log(np.exp(self.log_response - other.log_response))
        return less_noise(difference, standard_errors * np.hypot(self.error, other.error))


def estimate(experiment: Experiment, fit: Fit, airspeed: float | None = None) -> Estimate:
    """At another `airspeed` the airframe does the same, but faster in proportion."""
    parameters, s = experiment.parameters, 1j * COMPARED_RAD_S
    faster = airspeed / experiment.airspeed if airspeed and experiment.airspeed else 1.0
    steps = DIFFERENCE_STEP * parameters.prior_std
    values = parameters.columns(np.vstack([fit.point, fit.point + np.diag(steps)]))
    responses = experiment.structure.responses(values, s / faster, actuator_response(values, s))
    response, perturbed = faster * responses[0][0], faster * responses[0][1:]
    jacobian = (perturbed / response - 1) / steps[:, None]
    variance = np.sum(jacobian.conj() * (covariance(experiment, fit) @ jacobian), axis=0).real
    return Estimate(np.log(response), np.sqrt(variance))


def halves(segments: Sequence[Segment]) -> tuple[list[Segment], list[Segment]]:
    """Cut in the middle, or as near it as leaves each half a quarter of the command's work."""
    work = np.cumsum(np.concatenate([abs(s.command - np.median(s.command)) for s in segments]))
    earliest, latest = np.searchsorted(work, work[-1] * np.array([0.25, 0.75]))
    middle = np.clip(len(work) // 2, earliest, latest)
    middle = int(np.clip(middle, len(work) // 4, len(work) * 3 // 4))
    first, second = list[Segment](), list[Segment]()
    for segment in segments:
        cut = min(max(middle, 0), len(segment))
        for half, part in ((first, segment.cut(0, cut)), (second, segment.cut(cut, None))):
            if part.duration_s >= SHORTEST_PART_S:
                half.append(part)
        middle -= len(segment)
    return first, second


def _own_estimate(whole: Experiment, segments: Sequence[Segment], joint: Fit) -> Estimate:
    own = type(whole)(whole.structure, segments, median_airspeed(segments), whole.parameters.known)
    fits = [levenberg_marquardt(own, start) for start in (joint.point, first_guess(own))]
    found = estimate(own, min(fits, key=lambda fit: fit.cost), whole.airspeed)
    # A late time stamp is no difference between aircraft. Three standard errors make its range.
    timing = own.timing_s * COMPARED_RAD_S / 3
    return Estimate(found.log_response, np.hypot(found.error, timing))


def require_one_aircraft(whole: Experiment, joint: Fit) -> None:
    """Raises DataError if two logs' own models, referred to one airspeed, disagree."""
    logs = sorted({segment.log for segment in whole.segments})
    if len(logs) < 2:
        return
    estimates = {}
    for log in logs:
        segments = [segment for segment in whole.segments if segment.log == log]
        if whole.of(segments).counted_s >= MIN_LOG_S:
            estimates[log] = _own_estimate(whole, segments, joint)
    for first, second in combinations(estimates, 2):
        excess = abs(estimates[second].beyond(estimates[first], 3))
        if excess.max() > ONE_AIRCRAFT:
            at = np.argmax(excess)
            ratio = np.exp(estimates[second].log_response - estimates[first].log_response)[at]
            raise DataError(
                f"Logs {first + 1} and {second + 1} are not of one aircraft in one configuration. "
                f"Their own models disagree: {difference_text(ratio, COMPARED_RAD_S[at])}. "
                "Tune from each log alone.",
                code="not_one_aircraft",
            )


def require_one_aircraft_at_each_speed(cruise: UncertainPlant, other: UncertainPlant) -> None:
    """Raises DataError if theory cannot take the one to the other."""
    expected = cruise.extrapolated(cruise.ratio_of(other))
    ratios = other.model.angle_response(COMPARED_RAD_S) / expected.model.angle_response(
        COMPARED_RAD_S
    )
    doubt = np.hypot(expected.log_responses.std(axis=0), other.log_responses.std(axis=0))
    excess = abs(np.log(ratios)) - doubt
    if excess.max() > ONE_AIRCRAFT:
        at = np.argmax(excess)
        raise DataError(
            f"The flights at {cruise.airspeed:.0f} and {other.airspeed:.0f} m/s are not of one "
            "aircraft in one configuration. Their models disagree by more than the speed explains: "
            f"{difference_text(ratios[at], COMPARED_RAD_S[at])}. Tune from each alone.",
            code="not_one_aircraft",
        )
