"""The two ways in which work stops with a message and no traceback, and the reasons for it."""

from collections.abc import Sequence
from typing import Self

__all__ = ["InputError", "Reason", "Refusal"]

UNCODED = "other"


class Reason(str):
    """A sentence for any user, with a code. Programs go by the code, and never by the words.

    It names no flag and no button. Each front adds its own, by the code and the details.
    """

    code: str
    details: dict[str, str]

    def __new__(cls, text: str, code: str = UNCODED, **details: str) -> Self:
        reason = super().__new__(cls, text)
        reason.code, reason.details = code, details
        return reason


def as_reason(text: str) -> Reason:
    return text if isinstance(text, Reason) else Reason(text)


def joined(*sentences: str) -> Reason:
    """As one, with the code of the last, whose remedy will follow it."""
    last = as_reason(sentences[-1])
    return Reason(" ".join(sentences), last.code, **last.details)


def listed(items: list[str], most: int = 4) -> str:
    shown = ", ".join(items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def in_words(items: Sequence[str]) -> str:
    """Such as "roll, pitch and yaw"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def with_remedy(text: str, remedies: dict[str, str]) -> str:
    """`remedies` are a front's, by code."""
    reason = as_reason(text)
    if reason.code not in remedies:
        return text
    return f"{text} {remedies[reason.code].format(**reason.details)}"


class Stop(Exception):
    def __init__(self, *reasons: str, code: str = UNCODED) -> None:
        """`code` is for those of the reasons that have none."""
        super().__init__(*(r if isinstance(r, Reason) else Reason(r, code) for r in reasons))

    @property
    def reasons(self) -> tuple[Reason, ...]:
        return tuple(map(as_reason, self.args))

    def __str__(self) -> str:
        return "\n".join(self.reasons)


class InputError(Stop):
    """Bad usage or unreadable input (exit status 2). The message names cause and remedy."""


class Refusal(Stop):
    """The request was understood, but going on would be unsound or unsafe (exit status 1)."""
