"""Fitting a RollModel by prediction error, with its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize

from synth.attitude.law import HOLD_DELAY_S, LOOP_STEP_S
from synth.attitude.whitening import Whitener, whiten
from synth.linear import Array, convolve, step_response
from synth.roll.model import RATE, RollModel
from synth.roll.record import Record, design_airspeed

MEMORY_STEPS = 256  # 5 s: the Dutch roll has died away
SETTLING_STEPS = 50  # the state at a record's start is unknown, and forgotten after 1 s
BLOCK_S = 4.0
DRAWS = 100
SHORTEST_LAG_S = 0.002
# From a delay that is far off, the fit can settle on a false Dutch roll instead.
FIRST_DELAYS_S = (0.015, 0.05, 0.1, 0.18, 0.28)


class Unknowns(NamedTuple):
    """Positive quantities enter as logarithms."""

    log_rate: float  # power / damping
    log_roll_lag: float
    log_servo_lag: float
    log_transport_delay: float
    dutch_share: float
    log_dutch_rad_s: float
    log_dutch_damping_ratio: float
    spiral: float
    speed_exponent: float  # the roll rate for a given aileron goes as airspeed to this power


# Wide enough for aircraft from a park flyer to a two-seater. They decide only what a flight
# cannot: chiefly how the lag divides between roll mode, servo and delay.
PRIOR = np.array([*np.log([3, 0.12, 0.045, 0.05]), 0.1, *np.log([4.5, 0.25]), 0, 1])
PRIOR_SPREAD = np.array([2, 0.8, 0.6, 0.8, 0.15, 0.4, 0.3, 0.1, 0.5])
LOWEST = np.array([*np.log([0.01, 0.01, SHORTEST_LAG_S, 0.001]), -0.5, *np.log([0.8, 0.1]), -1, -1])
HIGHEST = np.array([*np.log([100, 2, 0.5, 0.5]), 1.5, *np.log([10, 1]), 1, 3])


@dataclass(frozen=True)
class KnownLags:
    """What the user has measured; None is estimated. `delay_s` is without the loop's hold."""

    servo_lag_s: float | None = None
    delay_s: float | None = None


def pulse_response(model: RollModel) -> Array:
    """The states after a unit of `Experiment.command`, held for one step.

    Exact, and so strictly causal: in a stabilised flight the command holds the gyro's own noise,
    and a model that could see a little ahead would fit that noise.
    """
    A, b = replace(model, spiral=0).state_space
    steps = step_response(A, b, LOOP_STEP_S, MEMORY_STEPS, model.delay_s - HOLD_DELAY_S)
    return np.diff(steps, axis=0, prepend=0)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Records with the one design airspeed to which their commands are referred."""

    records: Sequence[Record]
    airspeed: float | None

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Experiment":
        return cls(records, design_airspeed(records))

    @cached_property
    def stride(self) -> int:
        return max(record.stride for record in self.records)

    def command(self, record: Record, model: RollModel, speed_exponent: float) -> Array:
        """The aileron that is left to roll the aircraft, referred to the design airspeed.

        What holds the bank against the spiral mode is taken from the measured roll: simulating
        that mode, which is slow and often unstable, would drift.
        """
        command = record.aileron - record.aileron.mean()
        if record.airspeed is not None and self.airspeed is not None:
            command = command * (record.airspeed / self.airspeed) ** speed_exponent
        return np.asarray(command - model.holding * (record.roll - record.roll.mean()))

    def settled(self, signal: Array) -> Array:
        """The samples that count, less their mean, which is trim and gyro bias."""
        kept = signal[SETTLING_STEPS :: self.stride]
        return np.asarray(kept - kept.mean())

    def predictions(self, model: RollModel, speed_exponent: float) -> list[Array]:
        """The roll rate that the aileron alone would have caused in each record."""
        pulse = pulse_response(model)[:, RATE]
        return [convolve(self.command(r, model, speed_exponent), pulse) for r in self.records]

    def errors(self, model: RollModel, speed_exponent: float) -> list[Array]:
        pairs = zip(self.records, self.predictions(model, speed_exponent), strict=True)
        return [self.settled(record.roll_rate - predicted) for record, predicted in pairs]


@dataclass(frozen=True, eq=False)
class Fit:
    model: RollModel
    speed_exponent: float
    whitener: Whitener
    ensemble: tuple[RollModel, ...]  # models that the flight cannot tell from the best
    innovation: float  # RMS of the whitened error
    unknowns: Array


def _model(values: Array, known: KnownLags) -> RollModel:
    u = Unknowns(*map(float, np.clip(values, LOWEST, HIGHEST)))
    damping = float(np.exp(-u.log_roll_lag))
    servo_lag = np.exp(u.log_servo_lag) if known.servo_lag_s is None else known.servo_lag_s
    delay = np.exp(u.log_transport_delay) if known.delay_s is None else known.delay_s
    return RollModel(
        damping,
        damping * float(np.exp(u.log_rate)),
        max(float(servo_lag), SHORTEST_LAG_S),
        float(delay) + HOLD_DELAY_S,
        u.dutch_share,
        float(np.exp(u.log_dutch_rad_s)),
        float(np.exp(u.log_dutch_damping_ratio)),
        u.spiral,
    )


def _first_guesses(experiment: Experiment) -> list[Array]:
    """The prior, with the roll rate scaled to the sizes of the signals, at a range of delays."""
    rate = np.concatenate([record.roll_rate for record in experiment.records]).std()
    aileron = np.concatenate([record.aileron for record in experiment.records]).std()
    guess = Unknowns(np.log(np.clip(rate / max(aileron, 1e-9), 0.1, 30)), *PRIOR[1:])
    return [np.array(guess._replace(log_transport_delay=np.log(delay))) for delay in FIRST_DELAYS_S]


def fit_model(experiment: Experiment, known: KnownLags, start: Array | None = None) -> Fit:
    """The most probable model, with the noise model refitted at every step."""

    def innovations(values: Array) -> tuple[Whitener, Array]:
        errors = experiment.errors(_model(values, known), np.clip(values, LOWEST, HIGHEST)[-1])
        return whiten(errors, experiment.stride)

    def residuals(values: Array, noise: float) -> Array:
        return np.concatenate([innovations(values)[1] / noise, (values - PRIOR) / PRIOR_SPREAD])

    starts = _first_guesses(experiment) if start is None else [start]
    values = min(starts, key=lambda guess: float(innovations(guess)[1].std()))
    # The balance between data and prior depends on the noise, which the first pass measures.
    for tolerance in (1e-3, 1e-6):
        noise = max(float(innovations(values)[1].std()), 1e-6)
        solution = optimize.least_squares(
            residuals, values, method="lm", ftol=tolerance, max_nfev=300, args=(noise,)
        )
        values = np.clip(solution.x, LOWEST, HIGHEST)
    whitener, white = innovations(values)
    block = round(BLOCK_S / LOOP_STEP_S / experiment.stride)
    shifts = _bootstrap(np.asarray(solution.jac), solution.fun, block)
    return Fit(
        _model(values, known),
        float(values[-1]),
        whitener,
        tuple(_model(_shifted(values, shift), known) for shift in shifts),
        float(white.std()),
        values,
    )


def _bootstrap(jacobian: Array, residuals: Array, block: int) -> Array:
    """Shifts of the unknowns when blocks of the flight are weighted at random.

    Each is one Gauss-Newton step. Blocks keep what the noise model missed, such as a rough patch
    of air; the prior is drawn too, or what the flight leaves open would seem certain.
    """
    rng, count = np.random.default_rng(0), len(PRIOR)
    slopes = jacobian[:-count] * residuals[:-count, None]
    scores = np.add.reduceat(slopes, np.arange(0, len(slopes), block))
    pulls = np.vstack([scores - scores.mean(axis=0), jacobian[-count:]])
    draws = rng.normal(size=(DRAWS // 2, len(pulls))) @ pulls
    return np.linalg.solve(jacobian.T @ jacobian, np.vstack([draws, -draws]).T).T.astype(float)


def _shifted(values: Array, shift: Array) -> Array:
    """The flight fixes the sum of the three lags far better than each, so the sum is kept."""
    moved = values + shift
    lags, moved_lags = np.exp(values[1:4]), np.exp(moved[1:4])
    total = max(lags @ (1 + shift[1:4]), lags.sum() / 4)
    moved[1:4] += np.log(total / moved_lags.sum())
    return moved
