"""A flight condition: an airspeed, what the autopilot knows of it, and the flaps."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import AirspeedUse, Flight
from synth.attitude.uncertain_plant import UncertainPlant

ConditionName = Literal["cruise", "slow", "fast", "flaps", "launch", "low reading"]
ONE_SETTING = 0.1  # of the flaps' travel


def is_up(flaps: float) -> bool:
    return abs(flaps) <= ONE_SETTING


def flaps_text(flaps: float) -> str:
    return "flaps up" if is_up(flaps) else f"flaps or crow at {100 * flaps:.0f} %"


@dataclass(frozen=True)
class Speed:
    """An equivalent airspeed, and what the autopilot knows of it."""

    m_s: float | None
    use: AirspeedUse | None = None  # what the autopilot flies by; None if that is not known
    true_ratio: float = 1.0  # true over equivalent airspeed
    doubt: str | None = None  # the fault, if the airspeed that it flies by is wrong

    @classmethod
    def of(cls, flight: Flight, m_s: float | None, doubt: str | None = None) -> Self:
        ratio = flight.true_airspeed_ratio
        true_ratio = float(np.median(ratio.values)) if ratio else 1.0
        if not 0.8 < true_ratio < 2:  # no air that an aircraft flies in
            true_ratio = 1.0
        return cls(m_s, flight.airspeed_use, true_ratio, doubt)

    def require_m_s(self) -> float:
        if self.doubt:
            text = f"{self.doubt} The autopilot scales its gains by that airspeed."
            raise Refusal(text, code="airspeed_fault")
        if not self.m_s:
            text = "The stock controller scales its gains with airspeed, and the log has none."
            raise Refusal(text, code="no_airspeed")
        return self.m_s


@dataclass(frozen=True)
class Condition(Speed):
    """One place in the envelope. `m_s` is the airspeed that the controller reads there."""

    name: ConditionName = "cruise"
    ratio: float = 1.0  # the aircraft's real speed over the design speed
    reading: float = 1.0  # the speed that is read over the real one
    other_plant: UncertainPlant | None = None  # at another flap setting

    @classmethod
    def at(
        cls,
        cruise: Speed,
        name: ConditionName = "cruise",
        ratio: float = 1.0,
        reading: float = 1.0,
        other_plant: UncertainPlant | None = None,
    ) -> Self:
        m_s = cruise.m_s and cruise.m_s * ratio * reading
        air = cruise.use, cruise.true_ratio, cruise.doubt
        return cls(m_s, *air, name, ratio, reading, other_plant)

    def plant_of(self, aircraft: UncertainPlant) -> UncertainPlant:
        return self.other_plant or aircraft.at_speed(self.ratio)

    @property
    def is_brief(self) -> bool:
        """A fault that lasts for seconds, in which a loop need only stay stable."""
        return self.name in ("launch", "low reading")

    @property
    def speed_text(self) -> str:
        if not self.m_s:
            return f"{100 * self.ratio:.0f} % of the cruise speed"
        return f"{self.m_s / self.reading:.0f} m/s"

    @property
    def text(self) -> str:
        """As it goes in a sentence."""
        if self.other_plant:
            return f"with {flaps_text(self.other_plant.flaps)}"
        if self.name == "launch":
            return f"in a launch at {self.speed_text} into wind, with no airspeed sensor"
        if self.name == "low reading":
            return f"at {self.speed_text}, with a reading {100 - 100 * self.reading:.0f} % low"
        if self.name == "cruise":
            return "in cruise"
        return f"at {self.speed_text}, the {self.name} end"
