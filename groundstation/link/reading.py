"""What a recording would give so far."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class AxisReading:
    axis: str
    cruise_s: float = 0.0
    readiness: float = 0.0  # at 1, more flying would change little
    gains: dict[str, float] = field(default_factory=dict)  # none until the flight supports them
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)  # two standard errors
    obstacle: str = ""  # why it has no gains, or none that pass

    @property
    def main_gain(self) -> float:
        return next(iter(self.gains.values()), 0.0)

    def __str__(self) -> str:
        state = "enough" if self.readiness == 1 else f"{self.readiness:.0%}"
        if not self.gains:
            return f"{self.axis} {state}"
        spreads = (f"±{(high - low) / 2:.2f}" for low, high in self.intervals.values())
        return f"{self.axis} {self.main_gain:.2f}{next(spreads, '')} {state}"


@dataclass(frozen=True)
class Reading:
    axes: tuple[AxisReading, ...] = ()
    advice: str = "Waiting for data."

    @property
    def cruise_s(self) -> float:
        return max((each.cruise_s for each in self.axes), default=0.0)
