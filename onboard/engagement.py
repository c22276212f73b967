"""When the loop has the aileron, and what it does with it."""

import math

from onboard.excitation import injection
from onboard.guard import Guard
from onboard.law import RollLaw, clamp
from onboard.parameters import GAIN_SET, Parameters
from onboard.ticks import elapsed
from onboard.vehicle import Vehicle

# ArduPilot's own thresholds for a switch. In between, nothing changes.
SWITCH_LOW = 1200
SWITCH_HIGH = 1800


def law_and_guard(values: dict[str, float]) -> tuple[RollLaw, Guard]:
    k_phi, k_p, k_int, trim, airspeed = [values[name] for name in GAIN_SET]
    law = RollLaw(k_phi, k_p, k_int, trim, airspeed, values["RT_OUT_MAX"])
    return law, Guard(math.radians(values["RT_BANK_TRIP"]), math.radians(values["RT_RATE_TRIP"]))


class Engagement:
    """Engages only as the switch goes from off to on, so every stop latches until it is cycled."""

    def __init__(self, vehicle: Vehicle, parameters: Parameters) -> None:
        self.engaged = False
        self.command = self.demand = 0.0
        self._vehicle, self._parameters = vehicle, parameters
        self._law, self._guard = law_and_guard(parameters.active)
        self._ready = False
        self._since = 0
        self._elapsed_s = 0.0

    def stop(self) -> None:
        self.engaged = self._ready = False

    def update(self, now: int, new_attitude: bool) -> str | None:
        """Returns what the pilot should be told, if the state changed."""
        switch = self._vehicle.channels[int(self._parameters.active["RT_SWITCH_CH"]) - 1]
        was_engaged = self.engaged
        if 0 < switch < SWITCH_LOW:
            self.engaged, self._ready = False, True
            return "off: switch" if was_engaged else None
        if not was_engaged:
            if not (self._ready and SWITCH_HIGH < switch < 2300):
                return None
            self._start(now)
        problem = self._obstacle(now) or self._too_long(now)
        if not problem and (new_attitude or not was_engaged):
            problem = self._fly(not was_engaged)
        if problem:
            self.stop()
            return ("off: " if was_engaged else "refused: ") + problem
        self.engaged = True
        if was_engaged:
            return None
        return "injecting" if self._parameters.active["RT_INJECT"] else "engaged"

    def _start(self, now: int) -> None:
        self._law, self._guard = law_and_guard(self._parameters.active)
        self._ready, self._since, self._elapsed_s = False, now, 0.0
        self._vehicle.sticks_moved = now

    def _obstacle(self, now: int) -> str | None:
        vehicle, values = self._vehicle, self._parameters.active
        problem = vehicle.streams_lacking(now) or vehicle.bad_setup() or vehicle.bad_state()
        if problem:
            return problem
        demand, switch = int(values["RT_DEMAND_CH"]), int(values["RT_SWITCH_CH"])
        if len({demand, switch, vehicle.roll_channel}) < 3:
            return "RC channels clash"
        if not (
            800 < vehicle.channels[demand - 1] < 2200 and 800 < vehicle.channels[switch - 1] < 2300
        ):
            return "demand or switch channel is dead"
        if self._parameters.draft:
            return "gains set but not applied"
        if not (values["RT_K_PHI"] > 0 or values["RT_INJECT"]):
            return "no gains"
        return self._guard.envelope(vehicle.roll, vehicle.rate)

    def _too_long(self, now: int) -> str | None:
        """Overrides count as RC input, so the autopilot cannot notice a silent receiver."""
        values = self._parameters.active
        if elapsed(now, self._vehicle.sticks_moved) > 1000 * values["RT_RC_FROZEN"]:
            return "RC frozen, link may be lost"
        return "time limit" if elapsed(now, self._since) > 1000 * values["RT_TIME_MAX"] else None

    def _fly(self, first: bool) -> str | None:
        vehicle, values, dt = self._vehicle, self._parameters.active, self._vehicle.dt
        stick = vehicle.stick(int(values["RT_DEMAND_CH"]))
        if values["RT_INJECT"]:  # the pilot flies, and the signal rides on the stick
            signal = values["RT_INJECT_SIZE"] * injection(int(values["RT_INJECT"]), self._elapsed_s)
            self._elapsed_s += dt
            self.command = clamp(stick + signal, -values["RT_OUT_MAX"], values["RT_OUT_MAX"])
            self.demand = vehicle.roll
            return None
        if first:
            self._law.take_over(vehicle.stick(vehicle.roll_channel))
        self.demand = stick * math.radians(values["RT_BANK_MAX"])
        self.command = self._law.step(vehicle.roll, vehicle.rate, self.demand, vehicle.airspeed, dt)
        return self._guard.oscillation(self.command, dt)
