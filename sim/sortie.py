"""Aircraft, pilot, autopilot and onboard loop together, in lockstep."""

import math
import struct
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from onboard import script
from onboard.host.script_source import script_source
from sim.aircraft import STEP_S, Aircraft, Motion
from sim.airframe import Airframe, AirframeError
from sim.autopilot.core import Autopilot
from sim.autopilot.firmware import FIRMWARES
from sim.autopilot.modes import BANK_LIMIT, FBWA, MANUAL
from sim.autopilot.radio import to_pwm
from sim.autopilot.scripting import FOLDER
from sim.autopilot.snapshot import AT_REST
from sim.autopilot.stock import pitch_stick
from sim.course import Course, step_demands, step_demands_with_yaw
from sim.dynamics import Controls
from sim.pilot import Hands, RudderInputs, holding_level, pitch_for_height
from sim.sensors import GPS_STEP_S, Sensors
from sim.trim import trim
from sim.turbulence import LIGHT

# The onboard loop's `step`: bytes from the autopilot and the time in, its reply out.
Companion = Callable[[bytes, int], bytes]
STEP_MS = round(1000 * STEP_S)
COMPANION_DELAY_STEPS = 2
SWITCH_ON_S = 2.0
GENTLE_BANK = math.radians(15)
TURNING_THROTTLE = 1.1  # times that of level flight, to keep the cruise speed through the turns
# Telemetry logs are stamped with the date; the simulated one is always 2026-01-01.
EPOCH_US = 1_767_225_600_000_000
TLOG_INTERVALS_MS = {30: 20.0, 36: 20.0, 33: 125.0, 62: 100.0, 74: 100.0}


@dataclass(frozen=True)
class Plan:
    """`pattern` is "racetrack", which is a data flight by hand, "figure-eight", "steps", or "test",
    a gentle turn with the Lua script's test switch on.

    `roll` says who flies that axis: "pilot", "companion", "injection", or "autopilot", which
    flies pitch too. Without `pitching`, the racetrack's elevator only holds the height.
    With `yawing`, the racetrack has rudder inputs too, and each round of steps ends in rudder kicks
    and bank reversals.
    """

    pattern: str = "racetrack"
    roll: str = "pilot"
    duration_s: float = 120
    gustiness: float = LIGHT
    wind_east: float = 3.0
    pitching: bool = True
    yawing: bool = False


class Sortie:
    """The aircraft waits on the ground until it is armed, and then starts its plan in the air."""

    def __init__(
        self,
        airframe: Airframe,
        firmware: str = "arduplane",
        companion: Companion | None = None,
        seed: int = 0,
        key: bytes | None = None,
    ) -> None:
        trim(airframe, airframe.cruise_m_s)
        self.airframe, self.companion, self.plan = airframe, companion, Plan()
        self._has_rudder = bool(airframe.yaw_rudder)
        self.autopilot = Autopilot(
            FIRMWARES[firmware], elevons=airframe.elevons, rudder=self._has_rudder
        )
        self.tlogs: list[bytearray] = []
        self.aircraft: Aircraft | None = None
        self.radio_fault: Callable[[tuple[int, ...]], tuple[int, ...]] | None = None
        self._rng = np.random.default_rng(seed)
        # A stream of its own, so that the rudder changes neither the gusts nor the other sticks.
        self._rudder = RudderInputs(np.random.default_rng([seed, 1]))
        self._sensors = Sensors(self._rng)
        self._wire = self.autopilot.add_channel(key=key)
        self._recorder = self.autopilot.add_channel()
        self._replies = deque([b""] * COMPANION_DELAY_STEPS)
        self._flown_s = 0.0

    def install_script(self) -> None:
        """As from the SD card, with the test's switch on channel 5."""
        card, stored = self.autopilot.card, self.autopilot.parameters.stored
        card.folders.add(FOLDER)
        card.files[f"{FOLDER}/{script.FILE}"] = script_source()
        if "SCR_ENABLE" in stored:
            stored |= {"SCR_ENABLE": 1, "RC5_OPTION": script.TEST_OPTION}
        self.autopilot.reboot()

    def fly(self, plan: Plan, progress: Callable[[float, float], None] | None = None) -> None:
        """A whole flight, as fast as it can be computed."""
        self.plan = plan
        self.autopilot.arm(True)
        while self.autopilot.armed:
            self.step()
            if progress:
                progress(self._flown_s, plan.duration_s)

    def step(self) -> None:
        autopilot = self.autopilot
        autopilot.now.boot_ms += STEP_MS
        if autopilot.armed and not self.aircraft:
            self._launch()
        autopilot.receive(self._wire, self._replies.popleft())
        if self.aircraft:
            self._fly_one_step(self.aircraft)
        autopilot.stream()
        heard = b"".join(self._wire.take())
        reply = self.companion(heard, autopilot.now.boot_ms) if self.companion else b""
        self._replies.append(reply)
        frames = self._recorder.take()
        if self.aircraft:
            stamp = struct.pack(">Q", EPOCH_US + 1000 * autopilot.now.boot_ms)
            self.tlogs[-1] += b"".join(stamp + frame for frame in frames)
            if self._flown_s >= self.plan.duration_s or not autopilot.armed:
                self._land()

    def _launch(self) -> None:
        plan, autopilot = self.plan, self.autopilot
        self.aircraft = Aircraft(self.airframe, self._rng, None, plan.gustiness, plan.wind_east)
        is_track = plan.pattern in ("racetrack", "figure-eight")
        self._course = Course(plan.pattern, self.airframe.cruise_m_s) if is_track else None
        self._hands, self._flown_s = Hands(self.airframe.steady_roll_rate, self._rng), 0.0
        autopilot.set_mode(FBWA if plan.roll == "autopilot" else MANUAL)
        self._transmitter = dict(autopilot.settings)  # it knows nothing of a trim moved in flight
        self.tlogs.append(bytearray())
        self._recorder.intervals_ms |= TLOG_INTERVALS_MS
        if plan.yawing:
            self._recorder.intervals_ms[26] = 40
        if autopilot.firmware.is_px4:
            self._recorder.intervals_ms[140] = 20
        for name in autopilot.settings:
            self._recorder.send(autopilot.parameters.message(name))

    def _land(self) -> None:
        self.autopilot.arm(False)
        self.aircraft, now = None, self.autopilot.now
        now.motion, now.channels = AT_REST, (*now.channels[:6], 1100, 1100)
        self._recorder.intervals_ms.clear()

    def _pilot(self, aircraft: Aircraft, true: Motion) -> Controls:
        """The sticks. Where a loop flies an axis, its stick asks for an angle."""
        plan, autopilot, hands = self.plan, self.autopilot, self._hands
        is_data_flight = plan.pattern == "racetrack"
        is_pitching = is_data_flight and plan.pitching
        nose = hands.nose(self._flown_s) if is_pitching else 0.0
        is_yawing = plan.yawing and self._has_rudder
        kick = self._rudder.step() if is_yawing and is_data_flight else 0.0
        if self._course:
            by_hand = hands.aileron(self._course.bank(true), true.roll, rocking=is_data_flight)
            bank, pitch = hands.bank, pitch_for_height(aircraft, true) + nose
        else:
            bank, climb = step_demands(self._flown_s)
            if plan.pattern == "steps" and is_yawing:
                bank, climb, kick = step_demands_with_yaw(self._flown_s)
            if plan.pattern == "test":
                bank, climb = GENTLE_BANK, pitch_for_height(aircraft, true) - aircraft.level_pitch
            by_hand = hands.aileron(bank, true.roll, rocking=False)
            pitch = aircraft.level_pitch + climb
        sticks = holding_level(aircraft, true, by_hand + aircraft.trim.aileron, nose)
        sticks = sticks._replace(rudder=sticks.rudder + kick)
        if is_pitching:  # a moving throttle would hide what the climbs do to the speed
            sticks = sticks._replace(throttle=min(TURNING_THROTTLE * aircraft.trim.throttle, 1))
        if autopilot.mode == FBWA:
            elevator = pitch_stick(autopilot.settings, pitch)
            return sticks._replace(aileron=bank / BANK_LIMIT, elevator=elevator)
        if plan.roll == "companion" and autopilot.overrides.active:
            return sticks._replace(aileron=bank / BANK_LIMIT)
        return sticks

    def _fly_one_step(self, aircraft: Aircraft) -> None:
        autopilot, now, true = self.autopilot, self.autopilot.now, aircraft.motion()
        spin = abs(true.p) + abs(true.q) + abs(true.r)
        if not (true.airspeed < 10 * aircraft.speed and spin < 100):
            raise AirframeError(
                f"{self.airframe.name} tumbles out of control. Check its derivatives."
            )
        now.motion = self._sensors.measure(true)
        now.acceleration = tuple(self._sensors.accelerometer(aircraft.specific_force()))
        now.new_fix = self._flown_s % GPS_STEP_S < STEP_S
        if now.new_fix:
            now.fix = self._sensors.gps_fix(true)
        switch_on = self.plan.roll in ("companion", "injection") and self._flown_s >= SWITCH_ON_S
        pilot = self._pilot(aircraft, true)
        shares = (pilot.aileron, pilot.elevator, 2 * pilot.throttle - 1, pilot.rudder)
        pwm = [to_pwm(self._transmitter, f"RC{n}", share) for n, share in enumerate(shares, 1)]
        # The transmitter copies the aileron stick to channel 6; channel 7 is the switch.
        sticks = (*pwm, 1100, pwm[0], 1900 if switch_on else 1100, 1100)
        test_switch = self.plan.pattern == "test" and autopilot.channel_for(script.TEST_OPTION)
        if test_switch and self._flown_s >= SWITCH_ON_S:
            sticks = (*sticks[: test_switch - 1], 1900, *sticks[test_switch:])
        received = self.radio_fault(sticks) if self.radio_fault else sticks
        aircraft.step(autopilot.control(received, pilot))
        self._flown_s += STEP_S
