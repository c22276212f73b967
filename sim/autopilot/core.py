"""The autopilot itself: routing, commands, modes and logging. It has no clock and no I/O."""

import math
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sim.aircraft import STEP_S
from sim.autopilot.card import Card
from sim.autopilot.dataflash import DataFlashWriter
from sim.autopilot.failsafes import Failsafes
from sim.autopilot.firmware import Firmware, px4_surfaces
from sim.autopilot.health import Health
from sim.autopilot.log_transfer import LogService
from sim.autopilot.modes import MANUAL, PX4_MODES, bank_demand, may_be_commanded
from sim.autopilot.parameters import ParameterService
from sim.autopilot.radio import Overrides, from_pwm, servo_outputs, station_id
from sim.autopilot.scripting import Script, load_scripts
from sim.autopilot.snapshot import Snapshot
from sim.autopilot.stock import Stabiliser, pitch_demand
from sim.autopilot.telemetry import HEARTBEAT, STREAMS, Channel
from sim.dynamics import Controls

ACCEPTED, DENIED, UNSUPPORTED, FAILED = 0, 2, 3, 4
SET_MODE, ARM, SET_INTERVAL, REQUEST_MESSAGE, CAPABILITIES, BANNER = 176, 400, 511, 512, 520, 42428
SYS_STATUS, AUTOPILOT_VERSION = 1, 148
REBOOT, SCRIPTING, RESTART_SCRIPTS = 246, 42701, 3


class Autopilot:
    def __init__(
        self, firmware: Firmware, system: int = 1, elevons: bool = False, rudder: bool = True
    ) -> None:
        self.firmware, self.system = firmware, system
        self.parameters, self.log_service = ParameterService(firmware), LogService(firmware)
        self.settings = self.parameters.values
        self.settings |= {
            n: system for n in ("SYSID_THISMAV", "MAV_SYSID", "MAV_SYS_ID") if n in self.settings
        }
        if elevons and not firmware.is_px4:
            # The two servos face each other, so one of them runs backwards.
            self.settings |= {"SERVO1_FUNCTION": 77, "SERVO2_FUNCTION": 78, "SERVO2_REVERSED": 1}
        if firmware.is_px4:
            self.settings |= px4_surfaces(elevons, rudder)
        elif not rudder:
            self.settings["SERVO4_FUNCTION"] = 0
        self.parameters.stored |= self.settings
        self.overrides, self.now = Overrides(self.settings), Snapshot()
        self.log_service.settings = self.settings
        self.health = Health(firmware, self.settings, self.log_service)
        self.channels: list[Channel] = []
        self.armed, self.mode, self.vehicle_type = False, MANUAL, 1
        self._failsafes = Failsafes(self.settings)
        self.serial_number = f"SIMULATED{system:03}".encode()
        self._log: DataFlashWriter | None = None
        self._stock = Stabiliser(self.settings)
        self.card = Card(can_rename=firmware.version >= (4, 4, 0))
        self.scripts: list[Script] = []
        self._runs_scripts = False  # SCR_ENABLE counts from the next start

    @property
    def has_sticks(self) -> bool:
        return not self._failsafes.has_no_sticks

    def channel_for(self, option: int) -> int | None:
        numbers = range(1, len(self.now.channels) + 1)
        return next((n for n in numbers if self.settings.get(f"RC{n}_OPTION") == option), None)

    def reboot(self) -> None:
        self.parameters.restart()
        self._runs_scripts = bool(self.settings.get("SCR_ENABLE"))
        self.restart_scripts()

    def restart_scripts(self) -> None:
        self.scripts = load_scripts(self) if self._runs_scripts else []

    def say(self, severity: int, text: str) -> None:
        self.note("MSG", text)
        self._broadcast(mavlink.MAVLink_statustext_message(severity, text.encode()[:50]))

    def store(self, name: str, value: float) -> None:
        """As a script saves a parameter."""
        self.parameters.set_in_memory(name, value)
        self.parameters.unsaved.add(name)
        self.note("PARM", name, self.settings[name])
        self._broadcast(self.parameters.message(name, 65535))

    def add_channel(self, version: int = 2, key: bytes | None = None) -> Channel:
        self.channels.append(Channel(self.system, version, key))
        return self.channels[-1]

    def note(self, name: str, *values: Any) -> None:
        if self._log:
            self._log.write(name, 1000 * self.now.boot_ms, *values)

    def _banner(self) -> list[str]:
        return [self.firmware.banner, f"Simulated {self.serial_number.hex(' ', 4).upper()}"]

    def arm(self, armed: bool) -> None:
        """A log runs from arming to disarming."""
        if armed and not self.armed:
            self._failsafes.forget_input()
            self._log = DataFlashWriter()
            for name, value in self.settings.items():
                self.note("PARM", name, value)
            for line in self._banner():
                self.note("MSG", line)
            self.set_mode(self.mode)
        elif self._log and not armed:
            self.log_service.logs.append(bytes(self._log.content))
            self.log_service.keep_logging()
            self._log = None
        self.armed = armed
        self._broadcast(self._heartbeat())

    def set_mode(self, mode: int) -> None:
        self.mode, self._stock = mode, Stabiliser(self.settings)
        self.note("MODE", mode, mode, 1)

    def _read_sticks(self, received: tuple[int, ...] | None) -> list[float]:
        """Roll, pitch and rudder. Without valid input they are centred, and a failsafe starts."""
        now = self.now
        now.channels = self.overrides.apply(received, now.boot_ms)
        if not self.firmware.is_px4:
            throttle, has_input = now.channels[2], self.overrides.has_input
            mode = self._failsafes.step(throttle, has_input, self.mode, now.boot_ms)
            if mode != self.mode:
                self.set_mode(mode)
        if self._failsafes.has_no_sticks:
            return [0.0, 0.0, 0.0]
        return [from_pwm(self.settings, f"RC{n}", now.channels[n - 1]) for n in (1, 2, 4)]

    def control(self, sticks: tuple[int, ...] | None, pilot: Controls) -> Controls:
        """One step's outputs. The throttle stays with the pilot."""
        now = self.now
        roll_stick, pitch_stick, rudder_stick = self._read_sticks(sticks)
        if self.mode == MANUAL:
            now.demand, now.pitch_demand = now.motion.roll, now.motion.pitch
            aileron, elevator, rudder = roll_stick, pilot.elevator, pilot.rudder
        else:
            now.demand = bank_demand(self.settings, self.mode, roll_stick)
            now.pitch_demand = pitch_demand(self.settings, pitch_stick)
            aileron, elevator = self._stock.step(now.demand, now.pitch_demand, now.motion)
            rudder = self._stock.rudder(aileron, rudder_stick, now.motion, now.acceleration[1])
        now.controls = Controls(aileron, elevator, rudder, pilot.throttle)
        now.servos = servo_outputs(self.settings, now.controls)
        if self._log:
            self._log.record(now, round(now.boot_ms / 1000 / STEP_S))
        return now.controls

    def _heartbeat(self) -> Any:
        is_px4 = self.firmware.is_px4
        mode, flags = PX4_MODES[self.mode] if is_px4 else self.mode, 1 + 128 * self.armed
        autopilot, status = 12 if is_px4 else 3, 4 if self.armed else 3
        return mavlink.MAVLink_heartbeat_message(
            self.vehicle_type, autopilot, flags, mode, status, 3
        )

    def _message(self, number: int) -> Any:
        if number == HEARTBEAT:
            return self._heartbeat()
        if number == SYS_STATUS:
            return self.health.system_status(self.armed)
        return self.health.reported(STREAMS[number](self.now), self.now.boot_ms)

    def _has_message(self, number: int) -> bool:
        if number == mavlink.MAVLINK_MSG_ID_ACTUATOR_CONTROL_TARGET:
            return self.firmware.sends_actuator_controls
        return number in (HEARTBEAT, SYS_STATUS, *STREAMS)

    def stream(self) -> None:
        self.log_service.now_ms = self.now.boot_ms
        for script in self.scripts:
            script.step()
        self.parameters.save_when_due(self.now.boot_ms)
        for channel in self.channels:
            for number in channel.due(self.now.boot_ms):
                channel.send(self._message(number))

    def _broadcast(self, message: Any) -> None:
        for channel in self.channels:
            channel.send(message)

    def receive(self, channel: Channel, data: bytes) -> None:
        """Routes as ArduPilot does: what is for a component not yet heard, it handles itself."""
        for message in channel.parse(data):
            channel.heard.add((message.get_srcSystem(), message.get_srcComponent()))
            system = getattr(message, "target_system", 0)
            component = getattr(message, "target_component", 0)
            routes = [
                other
                for other in self.channels
                if other is not channel
                and (not system or any(s == system and component in (0, c) for s, c in other.heard))
            ]
            for other in routes:
                other.outgoing.append(bytes(message.get_msgbuf()))
            is_ours = component in (0, 1) or not (routes or self.firmware.is_px4)
            if system in (0, self.system) and is_ours:
                self._handle(channel, message)

    def _handle(self, channel: Channel, message: Any) -> None:
        kind, replies = message.get_type(), []
        is_station = message.get_srcSystem() == station_id(self.settings)
        if is_station and kind in ("HEARTBEAT", "RC_CHANNELS_OVERRIDE"):
            self._failsafes.hear_station(self.now.boot_ms)
        if kind == "RC_CHANNELS_OVERRIDE":
            self.overrides.hear(message, self.now.boot_ms)
        elif kind == "NAMED_VALUE_FLOAT":
            sender = message.get_srcSystem(), message.get_srcComponent()
            self.note("NVAL", message.time_boot_ms, message.name, message.value, *sender)
        elif kind == "PARAM_SET":
            for reply in self.parameters.handle(message):
                self.note("PARM", message.param_id, self.settings[message.param_id])
                self._broadcast(reply)
        elif kind in ("PARAM_REQUEST_READ", "PARAM_REQUEST_LIST"):
            replies = self.parameters.handle(message)
        elif kind == "FILE_TRANSFER_PROTOCOL":
            replies = [self.card.handle(message)]
        elif kind.startswith("LOG_REQUEST") or kind == "LOG_ERASE":
            replies = self.log_service.handle(message, self.armed)
        else:
            replies = self._obey(channel, message)
        for reply in replies:
            channel.send(reply)

    def _obey(self, channel: Channel, message: Any) -> list[Any]:
        kind = message.get_type()
        if kind == "COMMAND_LONG" and math.isfinite(message.param1 + message.param2):
            result = self._command(channel, message.command, message.param1, message.param2)
            return [mavlink.MAVLink_command_ack_message(message.command, result)]
        if kind == "COMMAND_INT" and (message.command, message.param1) == (
            SCRIPTING,
            RESTART_SCRIPTS,
        ):
            self.restart_scripts()
            return [mavlink.MAVLink_command_ack_message(message.command, ACCEPTED)]
        if kind == "REQUEST_DATA_STREAM":
            channel.set_group(message.req_stream_id, message.req_message_rate * message.start_stop)
        elif kind == "SET_MODE":
            self._command_mode(message.custom_mode)
        return []

    def _command_mode(self, mode: float) -> int:
        if not may_be_commanded(self.settings, mode, self.firmware.is_px4):
            return FAILED
        if mode != self.mode:
            self.set_mode(int(mode))
        return ACCEPTED

    def _command(self, channel: Channel, command: int, first: float, second: float) -> int:
        if command == SET_INTERVAL:
            return self._set_interval(channel, int(first), second / 1000)
        if command == SET_MODE:
            return self._command_mode(second)
        if command == ARM:
            self.arm(first == 1)
        elif command == REBOOT and not self.armed:
            self.reboot()
        elif command == CAPABILITIES or (command, first) == (REQUEST_MESSAGE, AUTOPILOT_VERSION):
            version = int.from_bytes(bytes([*self.firmware.version, 255]), "big")
            encoding, blank = 16 if self.firmware.is_px4 else 2, [bytes(8)] * 3
            uid = self.serial_number.ljust(18, b"\0")
            fields = encoding, version, 0, 0, 0, *blank, 0, 0, 0, uid
            channel.send(mavlink.MAVLink_autopilot_version_message(*fields))
        elif command == REQUEST_MESSAGE and self._has_message(int(first)):
            channel.send(self._message(int(first)))
        elif command == BANNER and not self.firmware.is_px4:
            for line in self._banner():
                channel.send(mavlink.MAVLink_statustext_message(6, line.encode()))
        else:
            return UNSUPPORTED
        return ACCEPTED

    def _set_interval(self, channel: Channel, number: int, interval_ms: float) -> int:
        if not self._has_message(number):
            return DENIED
        shortest = 1000 / (0.8 * max(self.settings.get("SCHED_LOOP_RATE", 400), 50))
        if 0 < interval_ms < shortest:
            if self.firmware.version >= (4, 6, 0):
                return DENIED
            interval_ms = shortest
        channel.set_interval(number, interval_ms)
        return ACCEPTED
