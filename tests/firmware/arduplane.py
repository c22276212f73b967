"""Real ArduPlane, flying its own simulator.

ROLLTUNE_ARDUPLANE names the SITL program, and ROLLTUNE_ARDUPLANE_DEFAULTS its plane.parm.
"""

import json
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

from tests.firmware.pilot import DEFAULT_TUNE, MODE_SWITCH, Pilot
from tests.firmware.programs import free_port, named_program

HOME = "-35.3632,149.1652,584,353"
SERIAL_PORTS = (0, 1, 2, 5, 6, 7, 8)  # 3 and 4 are the simulated GPS receivers
START_PATIENCE_S = 60
HARNESS_SETTINGS = {
    **DEFAULT_TUNE,
    **{f"FLTMODE{position}": mode for position, mode in enumerate(MODE_SWITCH, 1)},
    "EK2_ENABLE": 0,  # it would only run beside EKF3, and cost time
    "LOG_FILE_BUFSIZE": 8000,  # kB, so that a busy machine drops no records
    "TERRAIN_ENABLE": 0,
}
# As the field guide asks.
COMPANION_SETTINGS = {
    "SCHED_LOOP_RATE": 200,
    "RC_OVERRIDE_TIME": 0.2,
    "RC7_OPTION": 46,
    "MAN_EXPO_ROLL": 0,
}


@dataclass(frozen=True)
class Airframe:
    model: str
    coefficients: dict = field(default_factory=dict)  # in place of the model's own
    settings: dict = field(default_factory=dict)


AIRFRAMES = {
    # Quick in roll, with slow servos.
    "plane": Airframe("plane"),
    # Slow and lightly damped in roll, less stable in pitch, with quick servos.
    "slow": Airframe(
        "plane",
        {"c_l_p": -0.3, "c_l_deltaa": 0.04, "c_l_b": -0.05, "c_lift_a": 4.5, "c_m_q": -12},
        {"SIM_SERVO_SPEED": 0.06},
    ),
}


class Console:
    """The program's first serial port, in lockstep with its reader.

    A sped-up SITL waits while its output lies unread. So bytes are only peeked at, and are taken
    once they have been answered. However busy the machine, the aircraft cannot fly on ahead.
    """

    def __init__(self, connection):
        connection.settimeout(START_PATIENCE_S)
        self._connection = connection
        self._peeked = b""

    def read(self):
        if self._peeked:
            self._connection.recv(len(self._peeked))
        self._peeked = self._connection.recv(65_536, socket.MSG_PEEK)
        if not self._peeked:
            raise ConnectionError("ArduPlane has stopped: see its output.txt")
        return self._peeked

    def write(self, data):
        self._connection.sendall(data)


class ArduPlane:
    """Each start is a power-up. Stored parameters and logs last from one to the next."""

    def __init__(self, folder, airframe="plane"):
        self._program = named_program("ROLLTUNE_ARDUPLANE")
        self._defaults = named_program("ROLLTUNE_ARDUPLANE_DEFAULTS")
        self.folder = folder
        self.airframe = AIRFRAMES[airframe]
        # Defaults for the next start. A value that was set over MAVLink takes precedence.
        self.parameters = HARNESS_SETTINGS | self.airframe.settings
        folder.mkdir(parents=True, exist_ok=True)

    def logs(self):
        """Oldest first."""
        return sorted((self.folder / "logs").glob("*.BIN"))

    @contextmanager
    def on_the_ground(self, speed=1):
        """Gives the connection strings of three MAVLink ports, each for one client at a time."""
        ports = [free_port() for _ in range(3)]
        devices = {number: f"tcp:{port}" for number, port in enumerate(ports)}
        with self._running(speed, devices, free_port(socket.SOCK_DGRAM)):
            self._await_output(f"SERIAL2 on TCP port {ports[2]}")
            yield [f"tcp:127.0.0.1:{port}" for port in ports]

    @contextmanager
    def flying(self, companion=None):
        """Gives the pilot, at height in FBWA. The flight ends with a disarming in the air."""
        with self.piloted(companion) as pilot:
            pilot.take_off()
            yield pilot

    @contextmanager
    def piloted(self, companion=None):
        """Gives the pilot, who has yet to connect."""
        rc_port = free_port(socket.SOCK_DGRAM)
        ours, theirs = socket.socketpair()
        receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        with ours, theirs, receiver, self._running(100, {0: "tcp:0"}, rc_port, console=theirs):
            theirs.close()
            pilot = Pilot(
                Console(ours), lambda pwm: receiver.sendto(pwm, ("127.0.0.1", rc_port)), companion
            )
            yield pilot
            pilot.end_flight()

    def _model(self):
        if not self.airframe.coefficients:
            return self.airframe.model
        (self.folder / "airframe.json").write_text(json.dumps(self.airframe.coefficients))
        return self.airframe.model + ":airframe.json"

    @contextmanager
    def _running(self, speed, devices, rc_port, console=None):
        lines = [f"{name} {value}\n" for name, value in self.parameters.items()]
        (self.folder / "ours.parm").write_text("".join(lines))
        command = [self._program, "--model", self._model(), "--home", HOME]
        command += ["--defaults", f"{self._defaults},ours.parm"]
        command += ["--speedup", str(speed), "--rc-in-port", str(rc_port)]
        command += [f"--serial{number}={devices.get(number, 'none')}" for number in SERIAL_PORTS]
        if console:
            command.append("--console")
        with (self.folder / "output.txt").open("w") as output:
            streams = {"stdin": console or subprocess.DEVNULL, "stdout": console or output}
            with subprocess.Popen(command, cwd=self.folder, stderr=output, **streams) as process:
                try:
                    yield
                finally:
                    process.kill()

    def _await_output(self, words):
        output = self.folder / "output.txt"
        deadline = time.monotonic() + START_PATIENCE_S
        while words not in output.read_text():
            if time.monotonic() > deadline:
                raise TimeoutError(f"ArduPlane did not start:\n{output.read_text()}")
            time.sleep(0.05)
