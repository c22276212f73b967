"""The Lua script's guard: handing it the old and the new set, and seeing it go back."""

import time
from contextlib import suppress

from groundstation.errors import Stop
from groundstation.link.connection import Link
from groundstation.link.controller import read_settings
from groundstation.link.ftp import FileClient
from groundstation.link.parameters import ParameterClient
from groundstation.link.script import is_running, scripts_folder
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.writer import backwards
from onboard import script

TAKES_IT_WITHIN_S = 5.0
NOT_GUARDED = "So nothing will put the old gains back in flight."


def set_file(journal: Journal) -> bytes:
    """The way back is the upload's own, reversed, so it passes through the same states."""
    lines = [
        f"{name} {old:.9g} {journal.new[name]:.9g}" for name, old in backwards(journal.old).items()
    ]
    return "\n".join([f"format 1 upload {journal.number}", *lines, "end\n"]).encode()


def _last_change(uploads: list[Journal]) -> Journal | None:
    """Of the autopilot's gains, that still stands."""
    changes = [
        journal
        for journal in uploads
        if (journal.state, journal.target, journal.purpose) == ("done", "autopilot", "gains")
        and journal.old != journal.new
    ]
    return changes[-1] if changes else None


def _hand_over(journal: Journal, link: Link) -> bool:
    card, deadline = FileClient(link), time.monotonic() + TAKES_IT_WITHIN_S
    card.put(f"{scripts_folder(card)}/{script.SET_FILE}", set_file(journal))
    while ParameterClient(link).read(["RTS_GUARDED"])["RTS_GUARDED"] != journal.number:
        if time.monotonic() > deadline:
            return False
        link.listen(0.2)
    return True


def set_guard(link: Link, uploads: list[Journal]) -> str | None:
    """Has the script guard the vehicle's last upload, and says how that went.

    None if there is no script, or nothing to guard. The gains are in place whatever happens here.
    """
    journal = _last_change(uploads)
    try:
        if journal is None or not is_running(link):
            return None
        if read_settings(link, journal.new) != journal.new:
            return f"The gains have been changed since upload {journal.id}. {NOT_GUARDED}"
        if _hand_over(journal, link):
            return (
                f"The script guards upload {journal.id}: it can put the old gains back in flight."
            )
    except Stop as failure:
        return f"The script may not have the old gains. {failure} {NOT_GUARDED}"
    return (
        f"The script did not take the old gains, which it does only while disarmed. {NOT_GUARDED}"
    )


def with_return_noted(link: Link, uploads: list[Journal], journals: Journals) -> list[Journal]:
    """`uploads`, with the last one undone if the guard has put its old values back."""
    journal = _last_change(uploads)
    if journal is None or link.autopilot != "ardupilot":
        return uploads
    if read_settings(link, journal.old) != journal.old:
        return uploads
    cause = script.CAUSES.get(round(read_settings(link, ["RTS_WENT_BACK"]).get("RTS_WENT_BACK", 0)))
    if cause is None:
        return uploads
    sentence = f"The vehicle has undone upload {journal.id} by itself, since {cause}."
    undone = journal.changed(state="undone", went_back=sentence)
    with suppress(Stop), journals.lock():  # if it cannot be saved now, it is seen again next time
        journals.save(undone, "undone")
    return [undone if each is journal else each for each in uploads]
