"""Routes to the logbook and to each aircraft's history, and those that change them."""

from fastapi import APIRouter

from groundstation.history import editing
from groundstation.history.catalogue import Catalogue
from groundstation.history.identity import Owners
from groundstation.history.timeline import MAX_EVENTS, aircraft_list, history
from groundstation.views.history import event_lines, history_view
from groundstation.web.answers import Done, HistoryData, Logbook
from groundstation.web.choices import MAX_LISTED, Body, Most, Name
from groundstation.web.log_store import LogStore
from groundstation.web.logbook import log_entries, review_entries, run_entries
from groundstation.web.view_data import ViewData
from groundstation.web.workspace import Workspace


class ItemChoice(Body):
    item: Name
    """An aircraft's id or name, an event's id, or `logs/` and then a stored log."""


class NameChoice(ItemChoice):
    name: Name


def history_routes(workspace: Workspace, store: LogStore) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["history"])

    @router.get("/logbook")
    def get_logbook(most: Most = MAX_LISTED) -> Logbook:
        catalogue = Catalogue(workspace.root)
        return Logbook(
            runs=run_entries(catalogue, most),
            logs=log_entries(catalogue, store, most),
            reviews=review_entries(catalogue, most),
        )

    @router.get("/history")
    def get_history(aircraft: Name | None = None, most: Most = MAX_EVENTS) -> HistoryData:
        """The aircraft, and the history of the one that is named or of the only one.

        `most` limits its events.
        """
        owners = Owners(Catalogue(workspace.root))
        listing = aircraft_list(owners)
        aircraft = aircraft or listing.only
        if aircraft is None:
            return HistoryData(known=listing)
        found = history(owners, owners.require(aircraft).id, most)
        view, lines = ViewData.of(history_view(found)), event_lines(found)
        return HistoryData(known=listing, history=found, view=view, lines=lines)

    @router.post("/history/rename")
    def rename(choice: NameChoice) -> Done:
        """An empty name takes the user's away."""
        return Done(message=editing.rename(workspace.root, choice.item, choice.name))

    @router.post("/history/move")
    def move(choice: NameChoice) -> Done:
        """To the aircraft of that name or id, or else to a new one. Two aircraft become one."""
        return Done(message=editing.move(workspace.root, choice.item, choice.name))

    @router.post("/history/remove")
    def remove(choice: ItemChoice) -> Done:
        """Moves it to a folder called `removed`. A journal that a rollback needs is refused."""
        return Done(message=editing.remove(workspace.root, choice.item))

    return router
