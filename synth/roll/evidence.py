"""Whether a flight can support gains, and what it says of the aircraft if so."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.attitude.gains import optimal_gains
from synth.attitude.law import LOOP_STEP_S, Gains, Weights
from synth.errors import DataError
from synth.roll.fit import Experiment, Fit, KnownLags, fit_model
from synth.roll.gains import roll_row
from synth.roll.model import RollModel
from synth.roll.record import Record

SHORTEST_RECORD_S = 5.0
LEAST_FLIGHT_S = 30.0
LEAST_AILERON_RMS = 0.005
NEEDED_EXCITATION = 15.0
LEAST_HELD_OUT_FIT = 0.15
# Between the halves of a flight; more, and the aircraft or its logging changed on the way.
MOST_DRIFT = 1.6
WHAT_TO_FLY = (
    "Fly two minutes at cruise speed with brisk bank reversals of about 30°, one every 2 to 4 s."
)


@dataclass(frozen=True, eq=False)
class Evidence:
    experiment: Experiment
    fit: Fit  # judges the gains
    design_model: RollModel  # gives them
    excitation: float  # the response to the aileron over the noise, summed over the flight
    held_out_fit: float  # the share of roll-rate variance predicted by the other half's model
    trim: float

    @property
    def model(self) -> RollModel:
        return self.fit.model

    @property
    def ensemble(self) -> tuple[RollModel, ...]:
        return self.fit.ensemble

    def gains(self, weights: Weights) -> Gains:
        return optimal_gains(self.design_model, weights)

    def saturation(self, gains: Gains, travel: float = 1) -> float:
        commands = [
            self.trim - gains.k_phi * record.roll - gains.k_p * record.roll_rate
            for record in self.experiment.records
        ]
        return float(np.mean(abs(np.concatenate(commands)) > travel))


def _check_units(records: Sequence[Record]) -> None:
    """Roll must change by the integral of its rate. Turning adds a little, known or not."""
    span = round(0.5 / LOOP_STEP_S)
    changes, integrals = [], []
    for record in records:
        rate = record.roll_rate + (0 if record.turn_rate is None else record.turn_rate)
        integral = (np.cumsum(rate) - rate / 2) * LOOP_STEP_S
        changes.append(record.roll[span:] - record.roll[:-span])
        integrals.append(integral[span:] - integral[:-span])
    (change, both), (_, integral) = np.cov(np.concatenate(changes), np.concatenate(integrals))
    if max(change, integral) < np.radians(0.3) ** 2:
        raise DataError(f"Too little excitation: the aircraft hardly rolls. {WHAT_TO_FLY}")
    if both**2 <= 0.6 * change * integral:
        raise DataError(
            "The roll rate does not follow the slope of the roll angle. Check that both are of "
            "the roll axis, and on one clock."
        )
    if not 0.8 < (ratio := np.sign(both) * np.sqrt(integral / change)) < 1.25:
        fault = "sign" if ratio < 0 else "units (57.3 is degrees to radians) and that of time"
        raise DataError(
            f"The units contradict each other: the roll rate is {ratio:.3g} times the slope of "
            f"the roll angle. Check their {fault}."
        )


def _excitation(experiment: Experiment, fit: Fit) -> float:
    calm = experiment.predictions(fit.model, fit.speed_exponent)
    energy = sum(np.sum(fit.whitener(experiment.settled(rate)) ** 2) for rate in calm)
    return float(np.sqrt(energy) / max(fit.innovation, 1e-9))


def _explained(experiment: Experiment, fit: Fit) -> tuple[float, float]:
    """The sums of squares of the roll rate's error, and of the rate."""
    errors = np.concatenate(experiment.errors(fit.model, fit.speed_exponent))
    rates = np.concatenate([experiment.settled(r.roll_rate) for r in experiment.records])
    return float(errors @ errors), float(rates @ rates)


def _halves(experiment: Experiment) -> list[Experiment]:
    """Cut in the middle, or as near it as leaves each half a quarter of the aileron's work."""
    records = experiment.records
    work = np.cumsum(np.concatenate([abs(r.aileron - np.median(r.aileron)) for r in records]))
    middle = np.clip(len(work) // 2, *np.searchsorted(work, work[-1] * np.array([0.25, 0.75])))
    middle = int(np.clip(middle, len(work) // 4, len(work) * 3 // 4))
    halves: tuple[list[Record], list[Record]] = ([], [])
    for record in records:
        cut = min(max(middle, 0), len(record))
        for half, part in zip(halves, (record.cut(0, cut), record.cut(cut, None)), strict=True):
            if part.duration_s >= SHORTEST_RECORD_S / 2:
                half.append(part)
        middle -= len(record)
    return [replace(experiment, records=half) for half in halves]


def _power_share(part: Experiment, fit: Fit) -> float:
    """The aileron's effect in a part of the flight, over that in the whole."""
    pairs = zip(part.predictions(fit.model, fit.speed_exponent), part.records, strict=True)
    calm, measured = np.hstack(
        [[fit.whitener(part.settled(rate)) for rate in (c, r.roll_rate)] for c, r in pairs]
    )
    return float(calm @ measured / (calm @ calm + 1e-30))


def _implausible(model: RollModel) -> bool:
    lags = model.delay_s + model.servo_lag_s
    return abs(model.spiral) > 0.7 or lags > 0.55 or not 0.1 < model.steady_rate < 40


def _not_explained(experiment: Experiment, fit: Fit, lags: KnownLags, share: float) -> DataError:
    mirrored = Experiment.of([replace(r, aileron=-r.aileron) for r in experiment.records])
    other = fit_model(mirrored, lags)
    error, total = _explained(mirrored, other)
    is_better = other.innovation < fit.innovation and not _implausible(other.model)
    if is_better and 1 - error / total > LEAST_HELD_OUT_FIT:
        return DataError(
            "The aileron's sign is reversed: positive aileron rolls this aircraft left. Check the "
            "servo's reversal, or the sign in the column mapping; right roll must be positive."
        )
    finding = "only an impossible aircraft would fit it"
    if share < LEAST_HELD_OUT_FIT:
        finding = f"it predicts {max(share, 0):.0%} of the roll rate on held-out data"
    return DataError(
        f"The aileron does not explain the motion: {finding}. Either the logged command was not "
        f"the one driving the servos, or gusts outweigh it. Log the command that flies. "
        f"{WHAT_TO_FLY}"
    )


def weigh(records: Sequence[Record], lags: KnownLags) -> Evidence:
    """Raises DataError, with what to do next time, if no gains should come from these records."""
    duration = sum(record.duration_s for record in records)
    if duration < LEAST_FLIGHT_S:
        raise DataError(
            f"Too little flight: {duration:.0f} s of cruise, and {LEAST_FLIGHT_S:.0f} s is the "
            f"least. {WHAT_TO_FLY}"
        )
    if np.concatenate([r.aileron - r.aileron.mean() for r in records]).std() < LEAST_AILERON_RMS:
        raise DataError(f"Too little excitation: the aileron hardly moves. {WHAT_TO_FLY}")
    _check_units(records)
    experiment = Experiment.of(records)
    fit = fit_model(experiment, lags)
    halves = _halves(experiment)
    fits = [fit_model(half, lags, fit.unknowns) for half in halves]
    error, total = np.sum([*map(_explained, halves, reversed(fits))], axis=0)
    held_out, excitation = float(1 - error / total), _excitation(experiment, fit)
    if held_out < LEAST_HELD_OUT_FIT or _implausible(fit.model):
        raise _not_explained(experiment, fit, lags, held_out)
    if excitation < NEEDED_EXCITATION:
        raise DataError(
            f"Too little excitation: {excitation:.0f}, and {NEEDED_EXCITATION:.0f} is the least. "
            f"{WHAT_TO_FLY}"
        )
    first, second = (max(_power_share(half, fit), 0.01) for half in halves)
    if not 1 / MOST_DRIFT < second / first < MOST_DRIFT:
        raise DataError(
            f"The aileron is {second / first:.1f} times as effective in the second half of the "
            "data as in the first. Use one aircraft in one configuration, or a part of the log."
        )
    trim = float(np.concatenate([r.aileron - fit.model.holding * r.roll for r in records]).mean())
    return Evidence(experiment, fit, roll_row(experiment, fit), excitation, held_out, trim)
