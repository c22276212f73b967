"""Routes that score a flight with the new gains."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from groundstation.errors import InputError
from groundstation.history.catalogue import Catalogue
from groundstation.logs.cruise import Span
from groundstation.logs.source import sha256
from groundstation.review.verdict import NothingToScore, review
from groundstation.runs.folders import new_folder, readable
from groundstation.runs.review import REVIEW, Review
from groundstation.runs.run import REPORT
from groundstation.views.report import save_review
from groundstation.views.review import review_view
from groundstation.views.review_briefing import review_briefing
from groundstation.web.answers import ReviewData, ReviewEntry
from groundstation.web.choices import MAX_LISTED, Most, ReviewChoice, mapping_of
from groundstation.web.log_store import LogStore
from groundstation.web.logbook import review_entries
from groundstation.web.memory import Memory, reading
from groundstation.web.view_data import BriefingData, ViewData
from groundstation.web.workspace import Workspace, inside, newest_first
from synth.attitude.law import AxisName

RECENT = 20  # a repeat comes of a second click or a reload, so it follows soon


def _made_before(reviews: Path, found: Review) -> Path | None:
    """The folder of a recent review that says the very same."""
    for folder in newest_first(reviews, REVIEW)[:RECENT]:
        with suppress(InputError):
            if Review.read(folder / REVIEW).repeats(found):
                return folder
    return None


def _stored(store: LogStore, name: str | None, digest: str | None) -> str:
    for path in store.newest_first():
        if readable(path.name) == name and sha256(path) == digest:
            return store.name_of(path)
    raise InputError(f"The workspace does not hold {name}. Give it, and review the flight again.")


def review_routes(workspace: Workspace, store: LogStore, memory: Memory) -> APIRouter:
    router = APIRouter(prefix="/api/reviews", tags=["reviews"])
    saving = threading.Lock()

    def data(review_id: str, found: Review) -> ReviewData:
        return ReviewData(
            id=review_id,
            result=found,
            briefing=BriefingData.of(review_briefing(found)),
            view=ViewData.of(review_view(found)),
            pitch=ViewData.of(review_view(found.pitch)) if found.pitch else None,
            yaw=ViewData.of(review_view(found.yaw)) if found.yaw else None,
            run=workspace.run_id(workspace.runs / found.run) if found.run else None,
        )

    def made(choice: ReviewChoice, windows: Sequence[Span] = ()) -> ReviewData:
        log = memory.log(reading(store.path(choice.log), mapping_of(choice.mapping)))
        before = memory.log(reading(store.path(choice.before))) if choice.before else None
        run = workspace.run(choice.run) if choice.run else None
        try:
            found = review(log, run, before, windows, choice.axis, choice.tunes)
        except NothingToScore as refusal:
            found = refusal.review
        with saving:
            folder = _made_before(workspace.reviews, found)
            if folder is None:
                folder = new_folder(workspace.reviews, log.name)
                save_review(folder, found)
        return get_review(folder.name)

    @router.post("")
    def add_review(choice: ReviewChoice) -> ReviewData:
        """Scores a flight that was flown with new gains. Asked again, it gives the same review."""
        return made(choice)

    @router.post("/{review_id}/tune")
    def judge_tune(review_id: str, axis: AxisName, tune: int) -> ReviewData:
        """Reviews the same flight again, judging this one of its tunes. They count from 1."""
        found = get_review(review_id).result
        earlier, loops = found.flight_before, found.loops
        is_given = earlier and not earlier.is_the_runs
        chosen = {each.axis: (each.judged or 0) + 1 for each in loops if each.is_chosen}
        choice = ReviewChoice(
            log=_stored(store, found.log, found.log_sha256),
            run=found.run,
            before=_stored(store, earlier.name, earlier.sha256) if earlier and is_given else None,
            axis=found.only_axis,
            tunes=chosen | {axis: tune},
        )
        return made(choice, found.windows)

    @router.get("")
    def list_reviews(most: Most = MAX_LISTED) -> list[ReviewEntry]:
        """Newest first."""
        return review_entries(Catalogue(workspace.root), most)

    @router.get("/{review_id}")
    def get_review(review_id: str) -> ReviewData:
        return data(review_id, Review.read(inside(workspace.reviews, f"{review_id}/{REVIEW}")))

    @router.get("/{review_id}/report", response_class=FileResponse)
    def review_report(review_id: str) -> FileResponse:
        return FileResponse(inside(workspace.reviews, f"{review_id}/{REPORT}"))

    return router
