"""The two ways in which work stops with a message for the user and no traceback."""

__all__ = ["InputError", "Refusal"]


class InputError(Exception):
    """Bad usage or unreadable input (exit status 2). The message names cause and remedy."""


class Refusal(Exception):
    """The request was understood, but going on would be unsound or unsafe (exit status 1)."""

    def __init__(self, *reasons: str) -> None:
        super().__init__(*reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        return "\n".join(self.reasons)
