"""Giving the aileron back to a pilot who has not yet noticed.

Under the loop a held stick is a bank angle. In MANUAL the same stick is aileron, and would roll
the aircraft over. So the override ends only once the stick is harmless.

    State      The roll channel carries        Until
    ASKING     neutral aileron                 the safe mode is confirmed -> EASING
                                               half a second has passed -> HOLDING
    EASING     the stick, within a bank limit  the stick is within that limit -> RELEASING
    HOLDING    wings level, or neutral         the stick has rested in the centre -> RELEASING
    RELEASING  the release, five times         -> DONE

Any mode that the loop did not ask for is the pilot's or a failsafe's: it goes to RELEASING at once.
After three seconds the override is left to lapse. HOLDING goes on for up to ten, while the
pilot's sticks still move.
"""

import math

from onboard.guard import Guard
from onboard.law import RollLaw, clamp
from onboard.override import Override
from onboard.ticks import Timer, elapsed
from onboard.transmit_queue import NOTICE, TransmitQueue
from onboard.vehicle import MANUAL, Vehicle

ASKING = "asking"
EASING = "easing"
HOLDING = "holding"
RELEASING = "releasing"
DONE = "done"

# The modes in which the stick is a bank demand.
SAFE_MODES = {5: "FBWA", 6: "FBWB", 7: "CRUISE"}
ASK_EVERY_MS = 100
# Short, so that a late request cannot undo a mode that the pilot has chosen since.
ASK_FOR_MS = 500
# Longer than a pilot takes to react. But overrides hide a lost RC link, so there must be an end.
LONGEST_MS = 3000
LONGEST_HOLD_MS = 10_000
# The safe mode may ask more bank of the same stick. It is let in at this rate, in rad/s.
EASING_RATE = math.radians(5)
MIN_BANK_ALLOWED = math.radians(15)
CENTRED = 0.05
CENTRED_FOR_MS = 200  # a stick that only passes through the centre is on its way to a bank
RELEASE_REPEATS = 5  # against a lost message


class HandBack:
    def __init__(
        self,
        vehicle: Vehicle,
        queue: TransmitQueue,
        override: Override,
        safe_mode: int,
        trim: float,
        bank: float,
        now: int,
    ) -> None:
        """`bank` is the last that could be trusted."""
        self.state = ASKING if vehicle.mode == MANUAL else RELEASING
        self._trusted: tuple[RollLaw, Guard] | None = None
        self._vehicle = vehicle
        self._queue = queue
        self._override = override
        self._safe_mode = safe_mode
        self._trim = trim
        self._bank = max(abs(bank), MIN_BANK_ALLOWED)
        self._off_centre = now  # when the stick last was, or may have been
        self._started = now
        self._asking = Timer(ASK_EVERY_MS)
        self._releases = 0

    def trust(self, law: RollLaw, guard: Guard) -> None:
        """If the fault casts no doubt on the law, HOLDING levels the wings with it."""
        self._trusted = (law, guard)

    def distrust_law(self) -> None:
        self._trusted = None

    def step(self, now: int) -> None:
        age_ms = elapsed(now, self._started)
        if abs(self._override.pilots_stick()) >= CENTRED or not self._override.stick_is_known(now):
            self._off_centre = now
        self._change_state(now)
        if self.state == ASKING:
            if self._asking.due(now):
                self._queue.ask_for_mode(self._safe_mode)
            self._override.send(self._trim)
        elif self.state == EASING:
            most = self._most_stick(age_ms)
            self._override.send(clamp(self._override.pilots_stick(), -most, most))
        elif self.state == HOLDING:
            self._override.send(self._holding_aileron(now))
        elif self.state == RELEASING:
            self._override.release()
            self._releases += 1

    def _change_state(self, now: int) -> None:
        age_ms = elapsed(now, self._started)
        mode = self._vehicle.mode
        stick = self._override.pilots_stick()
        if self.state == RELEASING:
            if self._releases >= RELEASE_REPEATS:
                self.state = DONE
        elif self._has_waited_enough(now):
            self._lapse()
        elif self.state == EASING:
            if mode != self._safe_mode or abs(stick) <= self._most_stick(age_ms):
                self.state = RELEASING
        elif mode == self._safe_mode:
            self.state = EASING
            self._queue.tell("now in " + SAFE_MODES[mode], NOTICE)
        elif mode != MANUAL:
            self.state = RELEASING
        elif self.state == ASKING and age_ms >= ASK_FOR_MS:
            self.state = HOLDING
            self._queue.tell("no " + SAFE_MODES[self._safe_mode] + ": centre the stick")
        elif self.state == HOLDING and elapsed(now, self._off_centre) >= CENTRED_FOR_MS:
            self.state = RELEASING

    def _lapse(self) -> None:
        """With no release, the override lapses. A live receiver then has the aileron, but a
        silent one's last stick stays off it until the failsafe starts.
        """
        if self.state == HOLDING:
            self._queue.tell("the stick is aileron now")
        self.state = DONE

    def _has_waited_enough(self, now: int) -> bool:
        link_is_alive = 0 <= elapsed(now, self._vehicle.sticks_moved) < LONGEST_MS
        longest_ms = LONGEST_HOLD_MS if self.state == HOLDING and link_is_alive else LONGEST_MS
        return not 0 <= elapsed(now, self._started) < longest_ms

    def _most_stick(self, age_ms: int) -> float:
        allowed = self._bank + EASING_RATE * age_ms / 1000
        limit = self._vehicle.settings.bank_limit()
        return allowed / limit if allowed < limit else 1.0

    def _holding_aileron(self, now: int) -> float:
        vehicle = self._vehicle
        if self._trusted is None or vehicle.stream_fault(now):
            return self._trim
        law, guard = self._trusted
        command = law.step(vehicle.roll, vehicle.rate, 0.0, vehicle.airspeed, vehicle.dt)
        fault = guard.envelope(vehicle.roll, vehicle.rate) or guard.oscillation(command, vehicle.dt)
        if fault:
            self.distrust_law()
            self._queue.tell("aileron neutral: " + fault)
            return self._trim
        return command
