"""What the user asks to upload, and where to."""

from dataclasses import dataclass

from groundstation.errors import InputError
from groundstation.firmware.target import UploadTarget
from groundstation.link.connection import AUTOPILOT
from groundstation.runs import Run
from onboard.loop import COMPONENT

COMPONENTS = {"companion": COMPONENT, "autopilot": AUTOPILOT}
OVERRIDES = ("check", "validation", "margins", "armed", "setup", "identity")


@dataclass(frozen=True)
class Request:
    run: Run
    target: str
    overrides: tuple[str, ...] = ()  # gates to pass by force
    airspeed: float | None = None  # for a log that has none
    axis: str | None = None  # one loop of a run of several axes

    def __post_init__(self) -> None:
        if self.target not in COMPONENTS:
            raise InputError(f"The targets are {', '.join(COMPONENTS)}.")
        if not set(self.overrides) <= set(OVERRIDES):
            raise InputError(f"The gates that can be overridden are {', '.join(OVERRIDES)}.")
        self.run.loops_for(self.axis)

    @property
    def controller(self) -> UploadTarget:
        """`target`, as the type checker knows it."""
        return "companion" if self.target == "companion" else "autopilot"

    @property
    def loops(self) -> list[Run]:
        """Those asked for, roll first. A wing without a rudder has no yaw to leave out."""
        first, *others = self.run.loops_for(self.axis)
        return [first, *(loop for loop in others if not loop.record.has_nothing_to_tune)]
