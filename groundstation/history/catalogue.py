"""The runs, reviews and uploads that are stored, each under an id.

A folder's id is its path from the workspace, as in `runs/20260101-120000-flight`.
"""

import os
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from groundstation.errors import InputError
from groundstation.progress import Progress, no_progress
from groundstation.runs.figures import Verdict
from groundstation.runs.folders import escaped, readable, unescaped
from groundstation.runs.index import Index, Value, stamp_of
from groundstation.runs.journal import Journal, Journals
from groundstation.runs.names import Fleet, Labels
from groundstation.runs.review import REVIEW
from groundstation.runs.run import DATA, RESULT, VALIDATION
from groundstation.runs.summaries import (
    FlownLog,
    ReviewSummary,
    RunSummary,
    files_of_run,
    validation_verdict,
)

RUNS, REVIEWS, LOGS, UPLOADS, FLIGHTS = "runs/", "reviews/", "logs/", "uploads/", "flights/"
Word = TypeVar("Word", Fleet, Labels)
Summary = TypeVar("Summary", RunSummary, ReviewSummary)


def flight_id(log: FlownLog) -> str:
    return FLIGHTS + log.sha256[:12]


def _oldest_first(summaries: dict[str, Summary]) -> dict[str, Summary]:
    return dict(sorted(summaries.items(), key=lambda item: (item[1].created, item[0])))


class Catalogue:
    """Of one workspace, at one moment. Each part is read when it is first needed."""

    def __init__(self, workspace: Path, progress: Progress = no_progress) -> None:
        self.workspace, self.progress = workspace.resolve(), progress
        self.damaged: dict[str, str] = {}  # by id, why it cannot be read

    def folder(self, item: str) -> Path:
        return self.workspace / unescaped(item)

    def place(self, item: str) -> str:
        """The folder as text, which is far quicker over thousands."""
        return os.path.join(self.workspace, unescaped(item))

    def id_of(self, folder: str) -> str:
        """Outside the workspace, a folder's id is its whole path."""
        for start in (RUNS, REVIEWS, ""):
            if os.path.dirname(folder) == self._real_places[start]:
                return start + escaped(os.path.basename(folder))
        return escaped(folder.replace(os.sep, "/"))

    @cached_property
    def _real_places(self) -> dict[str, str]:
        """`runs` may be a link to another disk, and a journal holds the real path."""
        return {start: os.path.realpath(self.place(start)) for start in (RUNS, REVIEWS, "")}

    def holding(self, start: str, file: str) -> list[str]:
        """The ids of the folders in `start` that hold `file`. The last name comes first."""
        try:
            with os.scandir(self.place(start)) as entries:
                folders = [each for each in entries if each.is_dir(follow_symlinks=False)]
        except OSError:
            return []
        names = (each.name for each in folders if os.path.isfile(f"{each.path}/{file}"))
        return sorted((start + escaped(name) for name in names), reverse=True)

    def run_summaries(self, items: Iterable[str]) -> dict[str, RunSummary]:
        stamps = {item: stamp_of(files_of_run(self.place(item), RESULT)) for item in items}
        index = Index[RunSummary](self.workspace, "runs", RunSummary)
        return self.read(index, stamps, lambda item: RunSummary.read(self.folder(item)))

    def review_summaries(self, items: Iterable[str]) -> dict[str, ReviewSummary]:
        stamps = {item: stamp_of([f"{self.place(item)}/{REVIEW}"]) for item in items}
        index = Index[ReviewSummary](self.workspace, "reviews", ReviewSummary)
        return self.read(index, stamps, lambda item: ReviewSummary.read(self.folder(item)))

    def validations(self, runs: dict[str, RunSummary]) -> dict[str, Verdict | None]:
        names = (RESULT, DATA, VALIDATION)
        stamps = {item: stamp_of(files_of_run(self.place(item), *names)) for item in runs}
        index = Index[Verdict | None](self.workspace, "validations", Verdict | None)
        return self.read(
            index, stamps, lambda item: validation_verdict(self.folder(item), runs[item].axes)
        )

    def read(
        self, index: Index[Value], stamps: dict[str, str], read: Callable[[str], Value]
    ) -> dict[str, Value]:
        """What cannot be read is left out, and noted in `damaged`."""
        found, problems = index.get(stamps, read, self.progress)
        self.damaged |= {item: readable(problem) for item, problem in problems.items()}
        return found

    @cached_property
    def runs(self) -> dict[str, RunSummary]:
        """Those in `runs`, those that were saved beside it, and any other that was uploaded."""
        beside = set(self.holding("", RESULT)) & set(self.holding("", DATA))
        items = [*self.holding(RUNS, RESULT), *beside]
        uploaded = {self.id_of(journal.run) for journal in self.uploads.values() if journal.run}
        others = [item for item in uploaded - set(items) if (self.folder(item) / RESULT).is_file()]
        return _oldest_first(self.run_summaries(items + others))

    @cached_property
    def reviews(self) -> dict[str, ReviewSummary]:
        items = [*self.holding(REVIEWS, REVIEW), *self.holding("", REVIEW)]
        return _oldest_first(self.review_summaries(items))

    @cached_property
    def uploads(self) -> dict[str, Journal]:
        """Oldest first."""
        journals, damaged = Journals().readable()
        self.damaged |= {f"{UPLOADS}?{n}": readable(text) for n, text in enumerate(damaged)}
        return {UPLOADS + journal.id: journal for journal in journals}

    def _users_word(self, kind: type[Word], path: Path) -> Word:
        try:
            return kind.read_if_any(path)
        except InputError as error:
            self.damaged[path.name] = readable(str(error))
            return kind(format=kind.version())

    @cached_property
    def fleet(self) -> Fleet:
        return self._users_word(Fleet, Fleet.path())

    @cached_property
    def names(self) -> dict[str, str]:
        return self._users_word(Labels, Labels.path(self.workspace)).names

    def run_of_upload(self, journal: Journal) -> str | None:
        """None if it is gone, or if a later run has taken its folder."""
        item = self.id_of(journal.run)
        if item not in self.runs:  # the workspace may have moved since
            item = RUNS + journal.run.replace("\\", "/").rpartition("/")[2]
        is_there = item in self.runs and self.runs[item].created <= journal.created
        return item if is_there else None

    @cached_property
    def _runs_by_gains(self) -> dict[tuple[float, ...], list[str]]:
        found: dict[tuple[float, ...], list[str]] = {}
        for item, run in self.runs.items():
            if run.gains:
                found.setdefault(tuple(run.gains.values()), []).append(item)
        return found

    def run_of_review(self, review: ReviewSummary) -> str | None:
        """By its folder's name. The first reviews kept only its gains."""
        alike = self._runs_by_gains.get(tuple((review.gains or {}).values()), [])
        if review.run is None:
            flights = {self.runs[item].logs[0].sha256 for item in alike}
            return alike[0] if len(flights) == 1 else None
        elsewhere = [item for item in alike if item.endswith(f"/{review.run}")]
        for item in (RUNS + review.run, review.run, *elsewhere):
            run = self.runs.get(item)
            if run and run.created <= review.created and review.run_created in (None, run.created):
                return item
        return None
