"""Writing a set of parameters so that the outcome is always known, or said to be unknown."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from groundstation.errors import InputError, Refusal
from groundstation.firmware.stock import Values
from groundstation.link.connection import Link, LinkLost
from groundstation.link.parameters import ParameterClient
from groundstation.upload.identity import doubts, identify, require_companion
from groundstation.upload.journal import (
    DONE,
    UNDONE,
    UNFINISHED,
    Journal,
    begin,
    journal_folder,
    journals,
)
from groundstation.upload.plan import COMPONENTS, Plan
from onboard.parameters import fingerprint

ATTEMPTS = 3
ARMED = "The vehicle is armed. Disarm it."


class _Writer:
    """Remembers the last value that the vehicle confirmed for each name; None once in doubt."""

    def __init__(self, link: Link, target: str, present: Values) -> None:
        self.link, self.is_companion = link, target == "companion"
        self.client = ParameterClient(link, COMPONENTS[target])
        self.confirmed: dict[str, float | None] = dict(present)

    def write_set(self, values: Values, before_each: Callable[[], None] = lambda: None) -> None:
        """Returns only when a fresh reading shows every value."""
        wanted = values | ({"RT_ACTIVE": fingerprint(values)} if self.is_companion else {})
        for _ in range(ATTEMPTS):
            for name, value in values.items():
                if self.confirmed[name] != value:
                    before_each()
                    self.confirmed[name] = None
                    self.client.write(name, value)
                    self.confirmed[name] = value
            if self.is_companion:
                before_each()
                self.client.write("RT_APPLY", wanted["RT_ACTIVE"])
            self.confirmed |= (found := self.client.read_back(wanted))
            if found == wanted:
                return
        wrong = ", ".join(name for name in wanted if found[name] != wanted[name])
        raise Refusal(f"{wrong} keeps changing. Is another ground station writing it?")

    def state(self, journal: Journal) -> str:
        if self.is_companion:
            return "The onboard loop holds the old set or the new one, whole; which, is not known."

        def word(name: str) -> str:
            value = self.confirmed[name]
            words = {journal.old[name]: "old", journal.new[name]: "new", None: "old or new"}
            return words.get(value) or f"{value:g}"

        changed = [name for name in journal.new if journal.new[name] != journal.old[name]]
        listing = ", ".join(f"{name} is {word(name)}" for name in changed)
        return f"The autopilot may hold a mix of gains. As last confirmed: {listing}."


def _in_doubt(cause: str, writer: _Writer, journal: Journal) -> Refusal:
    return Refusal(
        cause, writer.state(journal), "DO NOT FLY. Reconnect, and run `rolltune rollback`."
    )


def _refresh_state(link: Link) -> None:
    """The user may have taken minutes to say yes."""
    if not link.await_heartbeat():
        raise LinkLost("The vehicle has fallen silent. Nothing was written.")


def require_no_unfinished(plan: Plan, folder: Path | None = None) -> None:
    if any(journal.state == UNFINISHED for journal in journals(plan.vehicle, folder)):
        raise Refusal(
            "An earlier upload to this vehicle did not finish. Run `rolltune rollback` first."
        )


def upload(plan: Plan, link: Link, folder: Path | None = None) -> Journal:
    """Returns only on success. A Refusal says what state the vehicle is in."""

    def require_disarmed() -> None:
        if link.armed and "armed" not in plan.request.overrides:
            raise Refusal(ARMED)

    require_no_unfinished(plan, folder)
    writer = _Writer(link, plan.request.target, plan.old)
    _refresh_state(link)
    require_disarmed()
    if writer.client.read(plan.old) != plan.old:
        raise Refusal(
            "The vehicle's values have changed since they were shown. Nothing was written."
        )
    journal = begin(plan, folder or journal_folder())
    try:
        writer.write_set(plan.new, require_disarmed)
    except (Refusal, KeyboardInterrupt) as failure:
        cause = str(failure) or "Interrupted."
        try:
            writer.confirmed |= writer.client.read_back(plan.old)
            writer.write_set(plan.old)
        except (Refusal, KeyboardInterrupt):
            raise _in_doubt(cause, writer, journal) from failure
        journal.saved(UNDONE)
        raise Refusal(cause, "The old values are back on the vehicle, and verified.") from failure
    return journal.saved(DONE)


@dataclass(frozen=True)
class Rollback:
    journal: Journal
    present: Values
    rows: list[tuple[str, str]]  # what to know before saying yes


def plan_rollback(link: Link, upload_id: str | None = None, folder: Path | None = None) -> Rollback:
    """The vehicle's last upload, or the one named. Reads the vehicle, and writes nothing."""
    if link.armed:
        raise Refusal(ARMED)
    ours = journals(vehicle := identify(link), folder)
    if upload_id and not (ours := [journal for journal in ours if journal.id == upload_id]):
        raise InputError(f"This vehicle has no upload {upload_id}. See `rolltune rollback --list`.")
    if not ours:
        raise Refusal("No upload to this vehicle is recorded on this computer.")
    journal = next((journal for journal in ours if journal.state == UNFINISHED), ours[-1])
    if journal.target == "companion":
        require_companion(link)
    present = ParameterClient(link, COMPONENTS[journal.target]).read(journal.old)
    warnings = doubts(vehicle, [journal.vehicle], "that upload")
    if since := [
        n for n, value in present.items() if value not in (journal.old[n], journal.new[n])
    ]:
        warnings.append(
            f"Changed since that upload, and about to be overwritten: {', '.join(since)}."
        )
    return Rollback(journal, present, [("Warning", warning) for warning in warnings])


def roll_back(plan: Rollback, link: Link) -> Journal:
    _refresh_state(link)
    if link.armed:
        raise Refusal(ARMED)
    writer = _Writer(link, plan.journal.target, plan.present)
    writer.confirmed |= writer.client.read(plan.journal.old)
    journal = plan.journal.saved(UNFINISHED)
    try:
        writer.write_set(journal.old)
    except (Refusal, KeyboardInterrupt) as failure:
        raise _in_doubt(str(failure) or "Interrupted.", writer, journal) from failure
    return journal.saved(UNDONE)
