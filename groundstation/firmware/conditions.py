"""A flight condition: an airspeed, and what the autopilot knows of it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from groundstation.errors import Refusal
from groundstation.flight import AirspeedUse, Flight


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
