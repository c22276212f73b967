"""Stability margins, with the loop broken at the control, for many models at once."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.attitude.law import Feedback
from synth.attitude.plant import Plant
from synth.linear import Array, ComplexArray

NEEDED_GAIN_DB = 6.0
NEEDED_PHASE_DEG = 45.0
# Many a default tune flies for years a little short of a pass. With less phase than this, it rings.
UNSAFE_PHASE_DEG = 30.0
# The peak of 1 / |1 + L|. It covers every crossover, and 2 leaves at least 6 dB and 29°.
MAX_SENSITIVITY = 2.0
# Steps of 1.6 % resolve a wing mode with 2 % of damping.
FREQUENCIES = np.geomspace(0.005, 300, 700)
WORST_RANK = 3  # the worst case is the third lowest of 100 models
TURN = 2 * np.pi


class Margins(NamedTuple):
    """All zero for an unstable loop; infinite where there is no bound."""

    gain_db: float
    phase_deg: float
    delay_s: float

    @property
    def stable(self) -> bool:
        return any(self)

    def meets(self, gain_db: float = NEEDED_GAIN_DB, phase_deg: float = NEEDED_PHASE_DEG) -> bool:
        return self.gain_db >= gain_db and self.phase_deg >= phase_deg

    @property
    def text(self) -> str:
        if not self.stable:
            return "unstable"
        return f"{margin_text(self.gain_db, 1, ' dB')}, {margin_text(self.phase_deg, 0, '°')}"

    def reach(self, gain_db: float = NEEDED_GAIN_DB, phase_deg: float = NEEDED_PHASE_DEG) -> bool:
        """The released name of `meets`."""
        return self.meets(gain_db, phase_deg)


def third_lowest(values: Array) -> Array:
    """Of 100 rows, or the same share of any other number."""
    return np.asarray(np.sort(values, axis=0)[(WORST_RANK * len(values) - 1) // 100])


def worst_of(each: Array) -> Margins:
    """From `Ensemble.margins`: each margin's third lowest. Unstable if any one model is."""
    if not each.any(axis=1).all():
        return Margins(0.0, 0.0, 0.0)
    return Margins(*third_lowest(each).tolist())


def loop_response(model: Plant, feedback: Feedback, omega: Array = FREQUENCIES) -> ComplexArray:
    numerator, denominator = (np.polyval(p, 1j * omega) for p in feedback)
    return np.asarray(model.angle_response(omega) * numerator / denominator)


def _stacked(polynomials: Sequence[Array]) -> Array:
    """One a row, padded with leading zeros."""
    rows = np.zeros((len(polynomials), max(map(len, polynomials))))
    for row, polynomial in zip(rows, polynomials, strict=True):
        row[len(row) - len(polynomial) :] = polynomial
    return rows


class _Factor:
    """Transfer functions, one a row, with all that the margins need of a factor of the loop."""

    def __init__(self, fractions: Sequence[tuple[Array, Array]]) -> None:
        numerators, denominators, poles = [], [], []
        for numerator, denominator in fractions:
            trimmed = denominator[np.argmax(denominator != 0) :]
            numerators.append(numerator / trimmed[0])
            denominators.append(trimmed / trimmed[0])
            poles.append(np.roots(trimmed))
        self._parts = _stacked(numerators), _stacked(denominators)
        top, bottom = self.at(np.asarray(1j * FREQUENCIES))
        self.response = top / bottom
        self.gain_db = 20 * np.log10(np.maximum(abs(self.response), 1e-300))
        self.phase = np.unwrap(np.angle(self.response))
        # From the lowest frequency up, each pole at the origin or on the right turns the
        # denominator by less than the quarter turn of a stable one.
        lowest = 1j * FREQUENCIES[0]
        self.shortfall = np.array([np.sum(np.pi / 2 - np.angle(1j / (lowest - p))) for p in poles])

    def at(self, s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The numerators and the denominators."""
        top, bottom = (part @ np.vander(s, part.shape[1]).T for part in self._parts)
        return top, bottom


class _Crossings:
    """Where the rows of `signal` pass a level, given which side of it each sample lies on."""

    def __init__(self, side: Array, signal: Array, spacing: float) -> None:
        """The level between the sides n - 1 and n is n times `spacing`."""
        self.rows, self._before = np.nonzero(side[:, 1:] != side[:, :-1])
        left, right = self._ends(side)
        self.direction = right - left
        start, end = self._ends(signal)
        self._share = (spacing * np.maximum(left, right) - start) / (end - start)
        self._count = len(side)

    def _ends(self, values: Array) -> tuple[Array, Array]:
        return values[self.rows, self._before], values[self.rows, self._before + 1]

    def of(self, values: Array) -> Array:
        start, end = self._ends(values)
        return start + self._share * (end - start)

    def least(self, values: Array, omega: Array) -> tuple[Array, Array]:
        """For each row, the least of the values at its crossings, and that crossing's frequency."""
        least, where = np.full((2, self._count), np.inf)
        np.minimum.at(least, self.rows, values)
        is_least = values == least[self.rows]
        where[self.rows[is_least]] = self.of(omega)[is_least]
        return least, where


def margins_of(gain_db: Array, phase: Array, frequencies: Array) -> tuple[Array, Array]:
    """For each row's loop, if it is stable: its margins and crossovers; and Nyquist's count."""
    # The phase crossovers are where this passes a whole turn.
    phase_plus_180 = phase + np.pi
    phase_crossovers = _Crossings(np.floor(phase_plus_180 / TURN), phase_plus_180, TURN)
    gains_there_db = phase_crossovers.of(gain_db)
    gain_crossovers = _Crossings(np.where(gain_db > 0, 0.0, -1.0), gain_db, 0)
    lags = gain_crossovers.of(phase_plus_180) % TURN

    omega = np.broadcast_to(frequencies, gain_db.shape)
    gain_margins, at_phase_crossover = phase_crossovers.least(abs(gains_there_db), omega)
    phase_margins, at_gain_crossover = gain_crossovers.least(np.minimum(lags, TURN - lags), omega)
    delay_margins, _ = gain_crossovers.least(lags / gain_crossovers.of(omega), omega)
    margins = gain_margins, np.degrees(phase_margins), delay_margins

    encirclements = np.zeros(len(gain_db))
    np.add.at(
        encirclements, phase_crossovers.rows, phase_crossovers.direction * (gains_there_db > 0)
    )
    return np.column_stack([*margins, at_phase_crossover, at_gain_crossover]), encirclements


@lru_cache(maxsize=32)
def _plants(models: tuple[Plant, ...]) -> _Factor:
    """Kept, since each retune of a flight judges new gains on the same models."""
    return _Factor([model.polynomials for model in models])


class Ensemble:
    """Models whose responses are worked out once, to judge many controllers."""

    def __init__(self, models: Iterable[Plant]) -> None:
        models = tuple(models)
        self._plants = _plants(models)
        self._delays_s = np.array([model.delay_s for model in models])

    @cached_property
    def frequency_responses(self) -> ComplexArray:
        """A row for each model, at FREQUENCIES, from the command to the angle."""
        delays = np.exp(-1j * np.outer(self._delays_s, FREQUENCIES))
        return np.asarray(self._plants.response * delays)

    def _stable(self, law: _Factor, delays_s: Array, encirclements: Array) -> NDArray[np.bool_]:
        """Nyquist's count, on a contour that skirts the origin at the lowest frequency."""
        points = FREQUENCIES[0] * np.array([0, 1, 1j])
        (plant_top, plant_bottom), (law_top, law_bottom) = self._plants.at(points), law.at(points)
        open_loop = plant_bottom * law_bottom
        closed = open_loop + plant_top * law_top * np.exp(-np.outer(delays_s, points))
        at_origin, arc_start, arc_end = closed.T
        with np.errstate(all="ignore"):  # a law of all zeros
            # Each root inside the arc turns it by a quarter, and none turns it back.
            along_arc = (np.angle(arc_end / arc_start) + np.pi / 2) % TURN - np.pi / 2
            along_axis = TURN * encirclements - np.angle(arc_end / open_loop[:, 2])
        unstable_roots = (self._plants.shortfall + law.shortfall - along_arc - along_axis) / np.pi
        # A real root too slow for the contour shows in the sign at the origin.
        return np.asarray((abs(unstable_roots) < 0.5) & (at_origin.real >= 0))

    def margins(self, feedback: Feedback, extra_delay_s: float = 0) -> Array:
        """A row of Margins' fields for each model."""
        return self.margins_and_crossovers(feedback, extra_delay_s)[:, :3]

    def margins_and_crossovers(self, feedback: Feedback, extra_delay_s: float = 0) -> Array:
        """With two more columns: where the gain margin and the phase margin are set, in rad/s."""
        law, delays_s = _Factor([feedback]), self._delays_s + extra_delay_s
        gain_db = self._plants.gain_db + law.gain_db
        phase = self._plants.phase + law.phase - np.outer(delays_s, FREQUENCIES)
        found, encirclements = margins_of(gain_db, phase, FREQUENCIES)
        # No servo follows a loop that still has gain at the highest frequency.
        stable = self._stable(law, delays_s, encirclements) & (gain_db[:, -1] < 0)
        return np.where(stable[:, np.newaxis], found, 0.0)

    def peak_sensitivities(self, feedback: Feedback, extra_delay_s: float = 0) -> Array:
        """Each model's greatest 1 / |1 + L|. It tells nothing of whether the loop is stable."""
        s = 1j * FREQUENCIES
        law = np.polyval(feedback.numerator, s) / np.polyval(feedback.denominator, s)
        loops = self.frequency_responses * (law * np.exp(-s * extra_delay_s))
        return np.asarray(1 / np.maximum(abs(1 + loops).min(axis=1), 1e-9))


def stability_margins(model: Plant, feedback: Feedback) -> Margins:
    """The least changes of gain (dB, up or down), phase (°) and delay (s) that destabilise

        L(s) = feedback(s) model(s) exp(-s delay_s)

    in negative feedback. The delay is exact, and every crossover counts.
    """
    return Margins(*map(float, Ensemble([model]).margins(feedback)[0]))


def margin_failures(best: Margins, worst: Margins) -> list[str]:
    if not best.stable:
        return ["The loop is unstable on this aircraft."]
    if not worst.stable:
        return ["The loop may be unstable, within the uncertainty of this flight."]
    limits = (
        ("gain", best.gain_db, worst.gain_db, NEEDED_GAIN_DB, " dB"),
        ("phase", best.phase_deg, worst.phase_deg, NEEDED_PHASE_DEG, "°"),
    )
    return [
        f"The {name} margin may be as low as {margin_text(low, 1, unit)} (best estimate "
        f"{margin_text(estimate, 1, unit)}), and {needed:.0f}{unit} is needed."
        for name, estimate, low, needed, unit in limits
        if not low >= needed  # so that NaN fails
    ]


def sensitivity_failures(best: float, worst: float) -> list[str]:
    if worst <= MAX_SENSITIVITY:
        return []
    if best == np.inf:
        return ["The loop is unstable."]
    if worst == np.inf:
        return ["The loop may be unstable."]
    return [
        f"The loop may ring: its peak sensitivity may be {sensitivity_text(worst)} (best estimate "
        f"{sensitivity_text(best)}), and {MAX_SENSITIVITY:.0f} is the most."
    ]


def sensitivity_text(peak: float) -> str:
    """Rounded up, as margins are rounded down."""
    return "unstable" if peak == np.inf else f"{np.ceil(100 * peak) / 100:.2f}"


def margin_text(margin: float, digits: int, unit: str = "") -> str:
    """Rounded down, so that a near miss does not read as the figure that is needed."""
    if margin == np.inf:
        return "unlimited"
    return f"{np.floor(margin * 10**digits) / 10**digits:.{digits}f}{unit}"
