"""Writing a set of parameters so that the outcome is always known, or said to be unknown."""

import time
from collections.abc import Callable

from groundstation.errors import Reason, Refusal
from groundstation.firmware.target import Values
from groundstation.link.connection import Link, LinkLost
from groundstation.link.failures import if_stopped
from groundstation.link.parameters import ParameterClient
from groundstation.upload.request import COMPONENTS
from onboard.parameters import fingerprint

ATTEMPTS = 3
PROPOSAL_LIFE_S = 600
NOTHING_WRITTEN = Reason("Nothing was written.", "nothing_written")
SILENT = "The vehicle has fallen silent. Check the link."


def require_fresh(made_at: float) -> None:
    """By the calendar, which goes on while a laptop sleeps."""
    if abs(time.time() - made_at) > PROPOSAL_LIFE_S:
        raise Refusal(
            f"These values were shown over {PROPOSAL_LIFE_S // 60} minutes ago. Nothing was "
            "written. Review them again."
        )


def backwards(values: Values) -> Values:
    """For undoing them through the same states."""
    return dict(reversed(values.items()))


def cause_of(failure: BaseException) -> str:
    return str(failure) or "Interrupted."


class Writer:
    """Remembers the last value that the vehicle confirmed for each name; None once in doubt."""

    def __init__(self, link: Link, target: str) -> None:
        self._link = link
        self._client = ParameterClient(link, COMPONENTS[target])
        self._is_companion = target == "companion"
        self._confirmed: dict[str, float | None] = {}

    def require_unchanged(self, shown: Values) -> None:
        """The user may have taken minutes to say yes. After this, `link.armed` is fresh too."""
        with if_stopped(NOTHING_WRITTEN):
            present = self._client.read(shown)
            # Only now: the answers came behind all the old heartbeats that had queued up.
            if not self._link.await_heartbeat():
                raise LinkLost(SILENT)
            if present != shown:
                raise Refusal("The vehicle's values have changed since they were shown.")
        self._confirmed.update(shown)

    def read_back(self, names: list[str]) -> Values:
        found = self._client.read_back(names)
        self._confirmed.update(found)
        return found

    def write_set(self, values: Values, before_each: Callable[[], None] = lambda: None) -> None:
        """Returns only when a fresh reading shows every value."""
        wanted = dict(values)
        if self._is_companion:
            wanted["RT_ACTIVE"] = fingerprint(values)
        for _ in range(ATTEMPTS):
            for name, value in values.items():
                if self._confirmed[name] != value:
                    before_each()
                    self._confirmed[name] = None
                    self._client.write(name, value)
                    self._confirmed[name] = value
            if self._is_companion:
                before_each()
                self._client.write("RT_APPLY", wanted["RT_ACTIVE"])
            if self._link.autopilot == "px4":
                # Until it has stored them, switching off would lose some values or all.
                self._link.listen(self._link.patience.saving)
            found = self.read_back(list(wanted))
            if found == wanted:
                return
        wrong = ", ".join(name for name in wanted if found[name] != wanted[name])
        raise Refusal(f"{wrong} keeps changing. Is another ground station writing it?")

    def _word(self, name: str, old: float, new: float) -> str:
        value = self._confirmed[name]
        if value is None:
            return "old or new"
        if value == old:
            return "old"
        if value == new:
            return "new"
        return f"{value:g}"

    def in_doubt(self, cause: str, old: Values, new: Values) -> Refusal:
        """Says what the vehicle was last known to hold."""
        if self._is_companion:
            state = "The onboard loop holds the old set or the new one, whole; which, is not known."
        else:
            changed = [name for name in new if new[name] != old[name]]
            listing = ", ".join(f"{n} is {self._word(n, old[n], new[n])}" for n in changed)
            state = f"The autopilot may hold a mix of gains. As last confirmed: {listing}."
        remedy = Reason("DO NOT FLY. Reconnect, and roll the upload back.", "unfinished_upload")
        return Refusal(cause, state, remedy)
