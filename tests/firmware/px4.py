"""Real PX4, on the ground, with the airplane of its own simulator.

ROLLTUNE_PX4 names the SITL program. Its start-up scripts are in `etc`, beside the folder `bin`.
"""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

from tests.firmware.programs import named_program

SIH_AIRPLANE = 10041
# Where it sends to. It answers only the first address that it hears, so our ports must not change.
STATION_PORT, ONBOARD_PORT = 14550, 14549
LINKS = tuple(f"udpin:127.0.0.1:{port}" for port in (STATION_PORT, ONBOARD_PORT))
START_PATIENCE_S = 120


class Px4:
    """Each start is a power-up. Stored parameters and logs last from one to the next."""

    def __init__(self, folder):
        self._program = named_program("ROLLTUNE_PX4")
        self.folder = folder
        # The number also names a lock file that the whole machine shares.
        self._instance = 20 + os.getpid() % 200
        self.system = self._instance + 1
        folder.mkdir(parents=True, exist_ok=True)

    def logs(self):
        return sorted((self.folder / "log").glob("*/*.ulg"))

    def shell(self, module, *words):
        """Runs a command of PX4's own shell, and gives what it prints."""
        command = [self._program.with_name(f"px4-{module}"), "--instance", str(self._instance)]
        done = subprocess.run([*command, *words], capture_output=True, text=True, timeout=30)
        return done.stdout

    def set_up(self, settings):
        """Stores parameters for the next start, and clears the card of logs."""
        with self.on_the_ground():
            for name, value in settings.items():
                self.shell("param", "set", name, str(value))
            self.shell("param", "save")
        for log in self.logs():
            log.unlink()

    @contextmanager
    def on_the_ground(self):
        """Gives the connection strings of two MAVLink ports."""
        with self._running(SIH_AIRPLANE, self._program.parents[1] / "etc") as process:
            self._await_start(process, lambda: time.sleep(0.1))
            yield LINKS

    @contextmanager
    def _running(self, airframe_number, scripts):
        environment = os.environ | {"PX4_SYS_AUTOSTART": str(airframe_number)}
        command = [self._program, "-d", "-i", str(self._instance), "-w", self.folder, scripts]
        with (
            (self.folder / "output.txt").open("w") as output,
            subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            ) as process,
        ):
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)  # as if its power were cut

    def _await_start(self, process, pass_time):
        output = self.folder / "output.txt"
        deadline = time.monotonic() + START_PATIENCE_S
        while "Startup script returned successfully" not in output.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                raise TimeoutError(f"PX4 did not start:\n{output.read_text()}")
            pass_time()
