"""Who moves the controls in a simulated flight: the onboard loop, or the autopilot's own law."""

import math
from collections.abc import Collection
from typing import NamedTuple, Protocol

import numpy as np

from groundstation.runs.validation import StockSetup
from onboard.engagement import law_and_guard
from sim.aircraft import STEP_S, Aircraft, Motion
from sim.autopilot.stock import Stabiliser
from sim.dynamics import Controls
from sim.pilot import aileron_for_bank, holding_level, throttle_for_speed
from sim.values import Value

STEEPEST_DEMAND_DEG = 65
LOST_AT_BANK, LOST_AT_PITCH = math.radians(85), math.radians(65)


class Demand(NamedTuple):
    bank: Value
    pitch: Value
    pedal: float = 0.0  # a share of the rudder stick


class Controller(Protocol):
    stops: list[str | None]  # why each aircraft's flight ended early, if it did
    limit: float  # of its controls

    @property
    def gain_shares(self) -> tuple[Value, Value]:
        """What a slew limiter leaves of the feedback, for roll and for pitch."""

    def controls(self, true: Motion, seen: Motion, demand: Demand) -> Controls: ...


class OnboardController:
    """The onboard law and its guard have the aileron, and a pilot holds height and speed."""

    gain_shares = (1.0, 1.0)

    def __init__(self, aircraft: Aircraft, parameters: dict[str, float]) -> None:
        self._aircraft, self.limit = aircraft, parameters["RT_OUT_MAX"]
        self._loops = [law_and_guard(parameters) for _ in range(np.size(aircraft.state.p))]
        self.stops: list[str | None] = [None] * len(self._loops)

    def _aileron(self, index: int, roll: float, rate: float, bank: float, speed: float) -> float:
        if self.stops[index]:
            return math.nan
        law, guard = self._loops[index]
        command = law.step(roll, rate, bank, speed, STEP_S)
        reason = guard.envelope(roll, rate) or guard.oscillation(command, STEP_S, bank)
        if reason:
            self.stops[index] = f"the loop let go: {reason}"
        return command

    def controls(self, true: Motion, seen: Motion, demand: Demand) -> Controls:
        inputs = np.reshape([seen.roll, seen.p, demand.bank + 0 * seen.p, seen.airspeed], (4, -1))
        ailerons = [self._aileron(index, *row) for index, row in enumerate(inputs.T.tolist())]
        aileron = np.array(ailerons) if np.ndim(seen.p) else ailerons[0]
        return holding_level(self._aircraft, true, aileron)


class AutopilotController:
    """The autopilot's own law flies `axes`. A pilot has the throttle, and any other axis.

    Yaw never flies without the roll loop. Without yaw, the rudder is still, since the roll model
    holds what it does.
    """

    limit = 1.0

    def __init__(self, aircraft: Aircraft, setup: StockSetup, axes: Collection[str]) -> None:
        self._aircraft, self._axes = aircraft, axes
        has_airspeed = setup.speed.use != "none"
        # Beyond its bank limit ArduPlane stops pulling, and the steep turn is to try the gains.
        settings = setup.parameters | {"ROLL_LIMIT_DEG": STEEPEST_DEMAND_DEG}
        self._law = Stabiliser(settings, has_airspeed, setup.speed.true_ratio)
        self._law.hold(aircraft.trim.aileron, aircraft.trim.elevator, aircraft.speed)
        self._feels_side_force = bool(settings.get("YAW2SRV_SLIP"))
        self.stops: list[str | None] = [None] * np.size(aircraft.state.p)

    @property
    def gain_shares(self) -> tuple[Value, Value]:
        return self._law.gain_shares

    def _rudder(self, aileron: Value, pedal: float, seen: Motion) -> Value:
        """The rudder is trimmed for what the mix makes of the aileron's trim."""
        aircraft = self._aircraft
        side_force = aircraft.specific_force()[1] if self._feels_side_force else 0.0
        return self._law.rudder(aileron - aircraft.trim.aileron, pedal, seen, side_force)

    def controls(self, true: Motion, seen: Motion, demand: Demand) -> Controls:
        aircraft = self._aircraft
        is_in_hand = (abs(true.roll) < LOST_AT_BANK) & (abs(true.pitch) < LOST_AT_PITCH)
        for index in np.flatnonzero(np.logical_not(is_in_hand)):
            self.stops[index] = "the aircraft went out of control"
        aileron, elevator = self._law.step(demand.bank, demand.pitch, seen)
        rudder = aircraft.trim.rudder
        if "yaw" in self._axes:
            rudder = self._rudder(aileron, demand.pedal, seen)
        elif "roll" not in self._axes:
            aileron = aileron_for_bank(aircraft, true, demand.bank)
        if "pitch" not in self._axes:
            return holding_level(aircraft, true, aileron)._replace(rudder=rudder)
        return Controls(aileron, elevator, rudder, throttle_for_speed(aircraft, true))
