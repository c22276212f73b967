"""A run's validation: which loops fly on which targets, and what is stored of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from groundstation.errors import InputError, Refusal, joined
from groundstation.firmware.onboard import ONBOARD
from groundstation.firmware.target import DesignTarget
from groundstation.progress import Progress, no_progress
from groundstation.runs import Run
from groundstation.runs.run import VALIDATION
from groundstation.runs.stored import Document
from groundstation.runs.validation import StockSetup, Validation
from groundstation.validation.airframes import USUAL_AIRFRAME
from groundstation.validation.autopilot_config import logged_setup
from groundstation.validation.trials import Conditions, fly_trials
from sim.airframe import Airframe, stock_airframe
from synth.attitude.law import AxisName

FLIGHTS, MAX_FLIGHTS = 100, 2000


@dataclass(frozen=True)
class SuiteResult:
    """What was flown this time. A stored validation may also hold an earlier target."""

    validations: dict[AxisName, Validation]
    left_out: list[str]  # a sentence for each loop or target

    @property
    def passed(self) -> bool:
        return all(found.verdict == "pass" for found in self.validations.values())

    def as_json(self) -> Document:
        """The first loop's record, with the others' inside it and a verdict that covers all."""
        first, *others = self.validations.values()
        document = first.as_json()
        for other in others:
            document[other.axis] = other.as_json()
            document["reasons"] += [f"{other.axis.capitalize()}: {why}" for why in other.reasons]
        if self.left_out:
            document["left_out"] = self.left_out
        return document | {"verdict": "pass" if self.passed else "fail"}


def _why_not(loop: Run) -> str:
    what = "its gains failed the check" if loop.record.gains else "it was refused"
    return " ".join([f"{loop.axis.capitalize()} is left out, as {what}.", *loop.record.reasons[:1]])


def _chosen_loops(run: Run, axis: AxisName | None) -> tuple[list[Run], list[str]]:
    """Those that passed the check, or failing that, those that have gains; and why not the rest."""
    loops = run.loops_for(axis)
    chosen = [loop for loop in loops if loop.record.verdict == "pass"]
    chosen = chosen or [loop for loop in loops if loop.record.gains]
    if not chosen:
        loops[0].require_gains()
    missed = (loop for loop in loops if not (loop in chosen or loop.record.has_nothing_to_tune))
    return chosen, list(map(_why_not, missed))


def _chosen_targets(loops: Sequence[Run], target: DesignTarget | None) -> tuple[bool, bool]:
    """Whether to fly on the companion, and whether on the autopilot."""
    objections = ONBOARD.objections(loops[0].axis)
    if target == "companion" and objections:
        raise InputError(*objections)
    wanted = {target} if target else {loop.record.target for loop in loops}
    return not objections and wanted != {"autopilot"}, wanted != {"companion"}


def store(loop: Run, found: Validation) -> None:
    """Keeps the other target's trial, if these same gains have one."""
    with suppress(InputError):  # a damaged file is replaced
        earlier = loop.validation_record
        if earlier:
            found = found.after(earlier)
    found.write(loop.folder / VALIDATION, indent=None)


def fly_suite(
    run: Run,
    airframe: Airframe | None = None,
    flights: int = FLIGHTS,
    seed: int = 0,
    progress: Progress = no_progress,
    target: DesignTarget | None = None,
    axis: AxisName | None = None,
) -> SuiteResult:
    """Flies the run's loops, and stores a validation in the folder of each.

    `airframe` gives what a log cannot: size, stall, and any axis that is not flown. Without a
    `target`, those are flown that the gains were designed for.
    """
    if not 1 <= flights <= MAX_FLIGHTS:
        raise InputError(f"Ask for 1 to {MAX_FLIGHTS} flights.")
    loops, left_out = _chosen_loops(run, axis)
    on_companion, on_autopilot = _chosen_targets(loops, target)
    name = airframe.name if airframe else USUAL_AIRFRAME
    conditions = Conditions(
        airframe or stock_airframe(name), name, loops[0].airspeed, flights, seed
    )
    setup: StockSetup | None = None
    if on_autopilot:
        try:
            setup = logged_setup(loops, conditions.cruise_m_s)
        except Refusal as refusal:
            if not on_companion:
                raise
            left_out.append(joined("The autopilot is left out.", *refusal.reasons))
    if setup is None:
        why = "is left out, as the onboard loop flies roll only."
        left_out += [f"{loop.axis.capitalize()} {why}" for loop in loops[1:]]
        loops = loops[:1]
    validations = fly_trials(loops, on_companion, setup, conditions, progress)
    for loop in loops:
        store(loop, validations[loop.axis])
    return SuiteResult(validations, left_out)


def validate(
    run: Run,
    airframe: Airframe | None = None,
    flights: int = FLIGHTS,
    seed: int = 0,
    progress: Progress = no_progress,
    target: DesignTarget | None = None,
    axis: AxisName | None = None,
) -> Document:
    """`fly_suite` for scripts: its result as the JSON of validation.json."""
    return fly_suite(run, airframe, flights, seed, progress, target, axis).as_json()
