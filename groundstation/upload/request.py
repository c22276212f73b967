"""What the user asks to upload, and where to."""

from dataclasses import dataclass

from groundstation.errors import InputError
from groundstation.link.connection import AUTOPILOT
from groundstation.runs import Run
from onboard.loop import COMPONENT

COMPONENTS = {"companion": COMPONENT, "autopilot": AUTOPILOT}
OVERRIDES = ("check", "validation", "margins", "armed")


@dataclass(frozen=True)
class Request:
    run: Run
    target: str
    overrides: tuple[str, ...] = ()  # gates to pass by force
    airspeed: float | None = None  # for a log that has none

    def __post_init__(self) -> None:
        if self.target not in COMPONENTS:
            raise InputError(f"The targets are {', '.join(COMPONENTS)}.")
        if not set(self.overrides) <= set(OVERRIDES):
            raise InputError(f"The gates that can be overridden are {', '.join(OVERRIDES)}.")
