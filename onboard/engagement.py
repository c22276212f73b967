"""When the loop has the aileron, and what it does with it.

    State         The roll channel carries  Until
    OFF           the stick                 the switch is seen off -> READY
    READY         the stick                 the switch goes on -> CHECKING, or refused -> OFF
    CHECKING      the stick, by override    the override is echoed -> FLYING, or refused
    FLYING        the law, or a test signal the switch goes off, or a fault -> HANDING_BACK
    HANDING_BACK  see handback.py           it is done -> OFF

Only OFF leads to READY, so after any stop the pilot must cycle the switch.
"""

import math

from onboard import handback, status
from onboard.delay import DelayMeter
from onboard.excitation import injection
from onboard.guard import Guard
from onboard.law import RollLaw, clamp
from onboard.override import Override
from onboard.parameters import Parameters, fingerprint
from onboard.ticks import Timer, elapsed
from onboard.transmit_queue import NOTICE, WARNING, TransmitQueue
from onboard.vehicle import DEAD_ABOVE, Vehicle

OFF = "off"
READY = "ready"
CHECKING = "checking"
FLYING = "flying"
HANDING_BACK = "handing back"

# ArduPilot's own thresholds for a switch. In between, nothing changes.
SWITCH_LOW = 1200
SWITCH_HIGH = 1800
# The autopilot lets overrides in 200 to 400 ms after the switch, which it debounces.
CHECK_FOR_MS = 1000
ECHOES_NEEDED = 3
# A hand-back steps with each attitude, and at this pace if they have stopped.
SLOWEST_STEP_MS = 30


def law_and_guard(values: dict[str, float]) -> tuple[RollLaw, Guard]:
    law = RollLaw(
        k_phi=values["RT_K_PHI"],
        k_p=values["RT_K_P"],
        k_int=values["RT_K_INT"],
        trim=values["RT_TRIM"],
        design_airspeed=values["RT_AIRSPEED"],
        limit=values["RT_OUT_MAX"],
    )
    guard = Guard(math.radians(values["RT_BANK_TRIP"]), math.radians(values["RT_RATE_TRIP"]))
    return law, guard


class Engagement:
    def __init__(self, vehicle: Vehicle, parameters: Parameters, queue: TransmitQueue) -> None:
        self.state = OFF
        self._vehicle = vehicle
        self._parameters = parameters
        self._queue = queue
        self.delay = DelayMeter()
        self._pace = Timer(SLOWEST_STEP_MS)
        # Reports go out on the radio too, so they are few. The log has the aileron at full rate.
        self._report = Timer(100)
        self._slow_report = Timer(1000)

    @property
    def engaged(self) -> bool:
        return self.state == FLYING

    @property
    def has_aileron(self) -> bool:
        return self.state != OFF and self.state != READY

    def step(self, now: int) -> None:
        if self.state == OFF:
            if self._switch_is_off():
                self.state = READY
        elif self.state == READY:
            if self._switch_is_on():
                self._start(now)
        elif self.state == HANDING_BACK:
            if self._vehicle.new_attitude or self._pace.expired(now):
                self._step_hand_back(now)
        # Most polls bring nothing. Then only a silence can be a reason to act.
        elif self._vehicle.has_news or self._vehicle.stream_fault(now):
            if self.state == CHECKING:
                self._check(now)
            else:
                self._watch_and_fly(now)

    def abort(self, reason: str, now: int) -> None:
        """For trouble in the program itself, in whichever state it comes."""
        if self.state == CHECKING:
            self._refuse(reason, now)
        elif self.state == FLYING:
            self._disengage(reason, now)
        elif self.state == HANDING_BACK:
            self._hand_back.distrust_law()
        else:
            self.state = OFF

    def _switch(self) -> int:
        return self._vehicle.channel(int(self._parameters.active["RT_SWITCH_CH"]))

    def _switch_is_off(self) -> bool:
        return 0 < self._switch() < SWITCH_LOW

    def _switch_is_on(self) -> bool:
        return SWITCH_HIGH < self._switch() < DEAD_ABOVE

    def _start(self, now: int) -> None:
        vehicle = self._vehicle
        self.state = OFF
        self._read_parameters()
        fault = self._obstacle(now) or self._guard.envelope(vehicle.roll, vehicle.rate)
        if fault:
            self._queue.tell("refused: " + fault)
            return
        self._override = Override(vehicle, self._queue, self._demand_channel)
        self._started = now
        self._echoes = 0
        self._signal_s = 0.0
        self._trusted_bank = vehicle.roll
        self.state = CHECKING
        self._override.send_marked_stick()

    def _read_parameters(self) -> None:
        """Once, since none can be set while the loop has the aileron."""
        values = self._parameters.active
        self._law, self._guard = law_and_guard(values)
        self._demand_channel = int(values["RT_DEMAND_CH"])
        self._switch_channel = int(values["RT_SWITCH_CH"])
        self._safe_mode = int(values["RT_SAFE_MODE"])
        self._bank_max = math.radians(values["RT_BANK_MAX"])
        self._longest_ms = 1000 * values["RT_TIME_MAX"]
        self._has_gains = values["RT_K_PHI"] != 0 or values["RT_INJECT"] != 0

    def _check(self, now: int) -> None:
        vehicle = self._vehicle
        if vehicle.new_channels:
            self._echoes = self._echoes + 1 if self._override.is_echoed() else 0
        fault = self._obstacle(now) or self._guard.envelope(vehicle.roll, vehicle.rate)
        if self._switch_is_off():
            self._refuse(status.SWITCH, now)
        elif fault:
            self._refuse(fault, now)
        elif self._echoes >= ECHOES_NEEDED:
            self._engage(now)
        elif elapsed(now, self._started) > CHECK_FOR_MS:
            self._refuse("overrides are ignored", now)
        elif vehicle.new_attitude:
            self._override.send_marked_stick()

    def _engage(self, now: int) -> None:
        self.state = FLYING
        self._started = now
        self._vehicle.sticks_moved = now
        self._slow_report = Timer(1000)
        self._fingerprint = fingerprint(self._parameters.active)  # no gain changes while it flies
        self._law.bumpless_transfer(self._override.last_sent())
        self._queue.tell(
            status.INJECTING if self._parameters.active["RT_INJECT"] else status.ENGAGED, NOTICE
        )
        self._fly(now)

    def _watch_and_fly(self, now: int) -> None:
        vehicle = self._vehicle
        if vehicle.new_channels:
            self._override.time_echo(self.delay)
        outside_fault = self._obstacle(now) or self._lost_hold(now)
        motion_fault = self._guard.envelope(vehicle.roll, vehicle.rate)
        if self._switch_is_off():
            self._switch_off(now)
        elif outside_fault:
            self._disengage(outside_fault, now, trust_law=not motion_fault)
        elif motion_fault:
            self._disengage(motion_fault, now)
        elif vehicle.new_attitude:
            self._fly(now)

    def _obstacle(self, now: int) -> str | None:
        """A reason neither to engage nor to stay engaged."""
        vehicle = self._vehicle
        fault = vehicle.stream_fault(now) or vehicle.state_fault(now)
        if fault:
            return fault
        demand, switch = self._demand_channel, self._switch_channel
        if demand == switch or vehicle.settings.roll_number in (demand, switch):
            return "RC channels clash"
        if not (vehicle.channel_is_live(demand) and vehicle.channel_is_live(switch)):
            return "demand or switch channel is dead"
        if vehicle.settings.bars(self._safe_mode):
            return "FLTMODE_GCSBLOCK bars " + handback.SAFE_MODES[self._safe_mode]
        if self._parameters.draft:
            return "gains set but not applied"
        if not self._has_gains:
            return "no gains"
        return None

    def _lost_hold(self, now: int) -> str | None:
        if self._vehicle.new_channels and not self._override.is_echoed():
            return "overrides are late or ignored"
        # Overrides count as RC input, so the autopilot cannot notice a silent receiver.
        if (
            elapsed(now, self._vehicle.sticks_moved)
            > 1000 * self._parameters.active["RT_RC_FROZEN"]
        ):
            return "RC frozen, link may be lost"
        if elapsed(now, self._started) > self._longest_ms:
            return "time limit"
        return None

    def _fly(self, now: int) -> None:
        vehicle = self._vehicle
        stick = self._override.pilots_stick()
        self._trusted_bank = vehicle.roll
        if self._parameters.active["RT_INJECT"]:
            self._send(self._with_test_signal(stick), demand=vehicle.roll)
            return
        demand = stick * self._bank_max
        command = self._law.step(vehicle.roll, vehicle.rate, demand, vehicle.airspeed, vehicle.dt)
        oscillation = self._guard.oscillation(command, vehicle.dt, demand)
        if oscillation:
            self._disengage(oscillation, now)
        else:
            self._send(command, demand)

    def _with_test_signal(self, stick: float) -> float:
        signal = injection(int(self._parameters.active["RT_INJECT"]), self._signal_s)
        self._signal_s += self._vehicle.dt
        limit = self._parameters.active["RT_OUT_MAX"]
        return clamp(stick + self._parameters.active["RT_INJECT_SIZE"] * signal, -limit, limit)

    def _send(self, command: float, demand: float) -> None:
        self._override.send(command)
        if self._report.due(self._vehicle.boot_ms):
            self._queue.report(b"RT_ON", 1)
            self._queue.report(b"RT_DEMAND", math.degrees(demand))
            self._queue.report(b"RT_COMMAND", command)
        if self._slow_report.due(self._vehicle.boot_ms):
            if not self._parameters.active["RT_INJECT"]:
                self._queue.report(b"RT_ACTIVE", self._fingerprint)
            if self.delay.milliseconds():
                self._queue.report(b"RT_DELAY", self.delay.milliseconds())

    def _refuse(self, reason: str, now: int) -> None:
        """The stick has been aileron all along, so it can be released as it is."""
        self._begin_hand_back(now)
        self._hand_back.state = handback.RELEASING
        self._step_hand_back(now)
        self._queue.tell("refused: " + reason)

    def _switch_off(self, now: int) -> None:
        self._begin_hand_back(now)
        if self._parameters.active["RT_INJECT"]:
            self._hand_back.state = handback.RELEASING  # here too, the stick is aileron already
        else:
            self._hand_back.trust(self._law, self._guard)
        self._step_hand_back(now)
        self._announce_off(status.SWITCH, NOTICE)

    def _disengage(self, reason: str, now: int, trust_law: bool = False) -> None:
        self._begin_hand_back(now)
        if trust_law and not self._parameters.active["RT_INJECT"]:
            self._hand_back.trust(self._law, self._guard)
        self._step_hand_back(now)
        self._announce_off(reason, WARNING)

    def _announce_off(self, reason: str, severity: int) -> None:
        self._queue.report(b"RT_ON", 0)
        self._queue.tell(status.OFF + ": " + reason, severity)

    def _begin_hand_back(self, now: int) -> None:
        self._hand_back: handback.HandBack = handback.HandBack(
            self._vehicle,
            self._queue,
            self._override,
            safe_mode=int(self._parameters.active["RT_SAFE_MODE"]),
            trim=self._parameters.active["RT_TRIM"],
            bank=self._trusted_bank,
            now=now,
        )
        self.state = HANDING_BACK

    def _step_hand_back(self, now: int) -> None:
        self._pace.start(now)
        self._hand_back.step(now)
        if self._hand_back.state == handback.DONE:
            self.state = OFF
