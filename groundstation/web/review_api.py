"""Routes that score a flight with the new gains."""

from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from groundstation.errors import InputError
from groundstation.review.verdict import review
from groundstation.runs.folders import new_folder
from groundstation.runs.review import REVIEW, Review
from groundstation.runs.run import REPORT
from groundstation.views.report import save_review
from groundstation.views.review import review_view
from groundstation.web.answers import ReviewData, ReviewEntry
from groundstation.web.choices import MAX_LISTED, Most, ReviewChoice, mapping_of
from groundstation.web.log_store import LogStore
from groundstation.web.memory import Memory, reading
from groundstation.web.view_data import ViewData
from groundstation.web.workspace import Workspace, inside, newest_first


def _entry(folder: Path) -> ReviewEntry:
    try:
        found = Review.read(folder / REVIEW)
    except InputError:
        return ReviewEntry(id=folder.name, verdict="unreadable")
    return ReviewEntry(
        id=folder.name,
        created=found.created,
        log=found.log,
        verdict=found.verdict,
        outcome=", ".join(f"{loop.axis}: {loop.outcome}" for loop in found.loops),
    )


def review_routes(workspace: Workspace, store: LogStore, memory: Memory) -> APIRouter:
    router = APIRouter(prefix="/api/reviews", tags=["reviews"])

    def data(review_id: str, found: Review) -> ReviewData:
        return ReviewData(
            id=review_id,
            result=found,
            view=ViewData.of(review_view(found)),
            pitch=ViewData.of(review_view(found.pitch)) if found.pitch else None,
            run=workspace.run_id(workspace.runs / found.run) if found.run else None,
        )

    @router.post("")
    def add_review(choice: ReviewChoice) -> ReviewData:
        """Scores a flight that was flown with new gains."""
        log = memory.log(reading(store.path(choice.log), mapping_of(choice.mapping)))
        before = memory.log(reading(store.path(choice.before))).flight if choice.before else None
        found = review(log, workspace.run(choice.run) if choice.run else None, before)
        folder = new_folder(workspace.reviews, log.name)
        save_review(folder, found)
        return data(folder.name, found)

    @router.get("")
    def list_reviews(most: Most = MAX_LISTED) -> list[ReviewEntry]:
        """Newest first."""
        return [_entry(folder) for folder in newest_first(workspace.reviews, REVIEW)[:most]]

    @router.get("/{review_id}")
    def get_review(review_id: str) -> ReviewData:
        return data(review_id, Review.read(inside(workspace.reviews, f"{review_id}/{REVIEW}")))

    @router.get("/{review_id}/report", response_class=FileResponse)
    def review_report(review_id: str) -> FileResponse:
        return FileResponse(inside(workspace.reviews, f"{review_id}/{REPORT}"))

    return router
