"""Yaw's own acceptance criteria. Its angle is the sideslip, and its rate the tail's wag."""

import math

import numpy as np

from groundstation.runs.stored import Document
from groundstation.runs.validation import HeldPedal
from groundstation.validation.acceptance import Acceptance
from groundstation.validation.cases import PEDAL_S
from groundstation.validation.flights import Trace
from synth.yaw.response import REVERSAL_BANK, TURNING_S, decay_s

MAX_SIDESLIP_DEG, MAX_DECAY_S = 12, 1.5
LEAST_AUTHORITY = 0.25
HELD_FOR_S = 1.0  # the end of the held pedal, over which its figures are the mean


class YawAcceptance(Acceptance):
    def _own_figures(self) -> Document:
        return {
            "steps": None,
            "reversal_sideslip_deg": self.reversal(),
            "kick_decay_s": self.kick(),
            "held_pedal": self.held_pedal(),
            "full_stick_sideslip_deg": self.full_aileron(),
        }

    def _shown(self, flight: str, kept_as: str, where: str) -> Trace | None:
        """None if it ended early."""
        trace = self._flown[flight]
        bank, wag = np.degrees([trace.axes["roll"].angle, trace.axes["yaw"].rate])
        self._keep(kept_as, trace, 2, roll=bank, wag=wag)
        return None if self._ended_early(trace, where) else trace

    def _require_rest(self, trace: Trace, where: str) -> None:
        if fault := self._faults(trace)[0]:
            self._object(f"{where} {fault}")

    def _peak_sideslip_deg(self, trace: Trace, where: str, from_s: float = 0) -> float:
        peak = float(abs(self._errors_deg(trace)[trace.t >= from_s]).max())
        if peak > MAX_SIDESLIP_DEG:
            self._object(f"{where} it slips by {peak:.0f}°, and {MAX_SIDESLIP_DEG}° is the most")
        return peak

    def reversal(self) -> float | None:
        where = f"in a reversal between banks of {math.degrees(REVERSAL_BANK):.0f}°"
        trace = self._shown("reversal", "steps", where)
        return self._peak_sideslip_deg(trace, where, TURNING_S) if trace else None

    def kick(self) -> float | None:
        where = "after a kick of the rudder"
        if not (trace := self._shown("kick", "kick", where)):
            return None
        lasts_s = decay_s(trace.t, trace.axes["yaw"].rate[:, 0])
        if lasts_s > MAX_DECAY_S:
            self._object(
                f"{where} the nose swings for {lasts_s:.1f} s, and {MAX_DECAY_S} s is the most"
            )
        return lasts_s

    def held_pedal(self) -> HeldPedal | None:
        """A landing in a crosswind needs a sideslip, which the damper and the mix work against."""
        where = "with the rudder stick held over"
        if not (trace := self._shown("pedal", "pedal", where)):
            return None
        own, held = trace.axes["yaw"], (trace.t >= PEDAL_S - HELD_FOR_S) & (trace.t < PEDAL_S)
        stick = trace.pedal
        authority = own.control[held].mean() / stick
        if authority < LEAST_AUTHORITY:
            self._object(
                f"{where} only {100 * max(authority, 0):.0f} % of the rudder is left for a "
                f"crosswind landing, and {100 * LEAST_AUTHORITY:.0f} % is the least"
            )
        self._require_rest(trace, "after the rudder stick is let go")
        sideslip_deg = abs(np.degrees(own.angle[held].mean()))
        return HeldPedal(stick=stick, authority=authority, sideslip_deg=sideslip_deg)

    def full_aileron(self) -> float | None:
        where = "at full aileron stick"
        if not (trace := self._shown("roll full stick", "full_stick", where)):
            return None
        self._require_rest(trace, f"after a reversal {where}")
        return self._peak_sideslip_deg(trace, where)
