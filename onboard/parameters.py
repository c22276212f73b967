"""The loop's parameters: their ranges, and a gain set that changes all at once or not at all."""

import hashlib
import struct

from onboard.store import Store
from onboard.ticks import Timer

# Name, default, lowest, highest. A default that is an int makes a whole number.
TABLE = (
    ("RT_K_PHI", 0.0, 0, 8),
    ("RT_K_P", 0.0, -0.5, 2),
    ("RT_K_INT", 0.0, 0, 8),
    ("RT_TRIM", 0.0, -0.5, 0.5),
    ("RT_AIRSPEED", 0.0, 0, 150),
    ("RT_APPLY", 0, 0, 1 << 24),
    ("RT_ACTIVE", 0, 0, 1 << 24),
    ("RT_OUT_MAX", 1.0, 0.1, 1),
    ("RT_BANK_MAX", 45.0, 5, 60),
    ("RT_BANK_TRIP", 70.0, 20, 90),
    ("RT_RATE_TRIP", 300.0, 30, 720),
    ("RT_TIME_MAX", 180.0, 5, 600),
    ("RT_RC_FROZEN", 5.0, 1, 30),
    ("RT_DEMAND_CH", 6, 5, 16),
    ("RT_SWITCH_CH", 7, 5, 16),
    ("RT_INJECT", 0, 0, 2),
    ("RT_INJECT_SIZE", 0.15, 0, 0.4),
    ("RT_SAFE_MODE", 5, 5, 7),
    ("RT_DELAY", 0, 0, 1000),
)
NAMES = tuple(row[0] for row in TABLE)
GAIN_SET = NAMES[:5]
# Injection must be asked for after each power-up, so that it never comes as a surprise.
NOT_STORED = ("RT_APPLY", "RT_ACTIVE", "RT_INJECT")
READ_ONLY = ("RT_ACTIVE", "RT_DELAY")
DISCARD = 0
APPLY_UNCHECKED = 1
DRAFT_LIFE_MS = 120_000


def single(value: float) -> float:
    """As MAVLink carries it."""
    rounded: float = struct.unpack("<f", struct.pack("<f", value))[0]
    return rounded


def fingerprint(values: dict[str, float]) -> int:
    """Of a gain set: above 1, and small enough for a float to hold exactly."""
    digest = hashlib.sha256(struct.pack("<5f", *[values[name] for name in GAIN_SET])).digest()
    return 2 + (digest[0] | digest[1] << 8 | (digest[2] & 0x7F) << 16)


def in_range(name: str, value: float) -> bool:
    _, default, low, high = TABLE[NAMES.index(name)]
    if not single(low) <= value <= single(high):
        return False
    return isinstance(default, float) or value == int(value)


class Parameters:
    """Gains that are set form a draft. RT_APPLY makes it `active`, or discards it."""

    def __init__(self, store: Store | None = None) -> None:
        self.active = {name: single(default) for name, default, _, _ in TABLE}
        self.draft: dict[str, float] = {}
        self._store = store
        self._draft_life = Timer(DRAFT_LIFE_MS)
        stored = store.load() if store else {}
        known = {name: stored[name] for name in NAMES if name in stored}
        if all(in_range(name, known[name]) for name in known):
            self.active.update(known)

    def get(self, name: str) -> float:
        if name == "RT_ACTIVE":
            return fingerprint(self.active)
        return self.draft.get(name, self.active[name])

    def expire_draft(self, now: int) -> None:
        if self.draft and self._draft_life.expired(now):
            self.draft = {}

    def set(self, name: str, value: float, now: int) -> str | None:
        """Returns the reason if it is refused."""
        if name in READ_ONLY:
            return "read-only"
        if not in_range(name, value):
            return "out of range"
        if name == "RT_APPLY":
            return self._apply(value)
        if name not in GAIN_SET:
            return self._adopt({name: value})
        self.draft[name] = value
        if value == self.active[name]:
            del self.draft[name]
        self._draft_life.start(now)
        return None

    def keep_delay(self, delay_ms: int) -> None:
        """If it cannot be stored, it still counts until the power goes."""
        self._adopt({"RT_DELAY": delay_ms})
        self.active["RT_DELAY"] = delay_ms

    def _apply(self, code: float) -> str | None:
        wanted = {name: self.get(name) for name in GAIN_SET}
        if code not in (DISCARD, APPLY_UNCHECKED, fingerprint(wanted)):
            return "set is incomplete"
        if code != DISCARD:
            problem = self._adopt(wanted)
            if problem:
                return problem
        self.draft = {}
        self.active["RT_APPLY"] = code
        return None

    def _adopt(self, changes: dict[str, float]) -> str | None:
        """Stored first, so that what flies is what the next power-up will load."""
        values = dict(self.active)
        values.update(changes)
        if self._store and values != self.active:
            try:
                self._store.save({name: values[name] for name in NAMES if name not in NOT_STORED})
            except OSError:
                return "cannot be stored"
        self.active = values
        return None
