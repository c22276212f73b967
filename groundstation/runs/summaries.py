"""As much of a run or a review as a list shows."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from groundstation.errors import InputError
from groundstation.flight import Vehicle
from groundstation.runs.figures import Verdict
from groundstation.runs.result import Result
from groundstation.runs.review import REVIEW, Review
from groundstation.runs.run import DATA, RESULT, VALIDATION, load_run
from groundstation.runs.stored import Document, Part
from synth.attitude.law import AxisName
from synth.axes import AXES

WORST_FIRST: tuple[Verdict, ...] = ("fail", "refused", "pass")


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=WORST_FIRST.index)


def files_of_run(folder: str, *names: str) -> list[str]:
    """The files of these names, of every axis that it may have."""
    _, *further = AXES  # the first never has a folder of its own
    places = (folder, *(f"{folder}/{axis}" for axis in further))
    return [f"{place}/{name}" for place in places for name in names]


class FlownLog(Part):
    name: str
    sha256: str
    vehicle: Vehicle
    is_used: bool = True
    """Whether any of it was cruise that a run kept."""


def _choice(result: Result) -> str:
    if result.preset:
        return f"{result.preset} preset"
    return "as given" if result.crispness is None else f"crispness {result.crispness:.2f}"


class RunSummary(Part):
    created: str
    axes: list[AxisName]
    logs: list[FlownLog]
    verdict: Verdict
    """The worst of its axes'."""
    gains: dict[str, float] | None
    """Of its first axis."""
    tuning: str
    """How each axis's gains were chosen. Empty without gains."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        first = Result.read(folder / RESULT)
        results = [first, *(Result.read(folder / axis / RESULT) for axis in first.other_axes)]
        if len({tuple(log.sha256 for log in result.logs) for result in results}) > 1:
            raise InputError(f"A part of {folder} is another run's. Tune it anew.")
        used = {log.sha256 for result in results for log in result.logs if log.segments}
        return cls(
            created=first.created,
            axes=[result.axis for result in results],
            logs=[
                FlownLog(
                    name=log.name,
                    sha256=log.sha256,
                    vehicle=log.vehicle,
                    is_used=log.sha256 in used,
                )
                for log in first.logs
            ],
            verdict=worst(
                [each.verdict for each in results if not each.has_nothing_to_tune]
                or [first.verdict]
            ),
            gains=first.gains,
            tuning=", ".join(f"{each.axis}: {_choice(each)}" for each in results if each.model),
        )

    @property
    def flown(self) -> list[FlownLog]:
        """The logs that were used, if any was. A ground log may be of another aircraft."""
        return [log for log in self.logs if log.is_used] or self.logs


class _Design(Part):
    """What a result and its validation both hold."""

    verdict: Verdict
    gains: Document | None
    model: Document | None


def _validation_of(folder: Path) -> Verdict | None:
    """Reading a validation whole is slow, and needless if its run has not changed since."""
    if not (folder / VALIDATION).exists():
        return None
    with suppress(OSError, ValidationError):
        *of_run, written = ((folder / name).stat().st_mtime for name in (RESULT, DATA, VALIDATION))
        designed, flown = (
            _Design.model_validate_json((folder / name).read_bytes())
            for name in (RESULT, VALIDATION)
        )
        if written >= max(of_run) and (designed.gains, designed.model) == (
            flown.gains,
            flown.model,
        ):
            return flown.verdict
    validation = load_run(folder).validation_record
    return validation.verdict if validation else None


def validation_verdict(folder: Path, axes: list[AxisName]) -> Verdict | None:
    """The worst of a run's axes', or None if the simulator has flown none of them."""
    folders = [folder, *(folder / axis for axis in axes[1:])]
    verdicts = [verdict for each in folders if (verdict := _validation_of(each))]
    return worst(verdicts) if verdicts else None


class ReviewSummary(Part):
    created: str
    log: str
    flight: FlownLog | None
    """Null in a review of format 1 or 2, which kept only the log's name."""
    run: str | None
    """The name of the run's folder."""
    run_created: str | None
    """Null in a review of format 1 or 2."""
    gains: dict[str, float] | None
    """Those of the run."""
    verdict: Verdict
    outcome: str

    @classmethod
    def read(cls, folder: Path) -> Self:
        review = Review.read(folder / REVIEW)
        flight, compared = None, review.compared_run
        if sha256 := review.log_sha256:
            flight = FlownLog(name=review.log, sha256=sha256, vehicle=review.vehicle or Vehicle())
        return cls(
            created=review.created,
            log=review.log,
            flight=flight,
            run=review.run,
            run_created=compared.created if compared else None,
            gains=review.gains,
            verdict=review.standing,
            outcome=", ".join(f"{loop.axis}: {loop.outcome}" for loop in review.loops),
        )
