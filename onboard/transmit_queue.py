"""Everything that the loop can say, gathered until the end of the step."""

from onboard import mavlink, status
from onboard.vehicle import Vehicle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

COMPONENT = 191
AUTOPILOT = 1
ONBOARD_CONTROLLER = 18
NO_AUTOPILOT = 8
STANDBY = 3
ACTIVE = 4
REAL32 = 9
WARNING = 4
NOTICE = 5
DO_SET_MODE = 176
CUSTOM_MODE = 1
SET_MESSAGE_INTERVAL = 511
UNSUPPORTED = 3
# Values of a channel in an override.
UNCHANGED = 65535
RELEASE = 0


class TransmitQueue:
    def __init__(self, vehicle: Vehicle, signer: mavlink.Signer | None) -> None:
        self.version = 2  # of MAVLink: whichever the autopilot speaks
        self._vehicle = vehicle
        self._signer = signer
        self._frames: list[bytes] = []
        self._sequences: dict[int, int] = {}  # by the system id that we send as

    def take(self) -> bytes:
        if not self._frames:
            return b""
        sent = b"".join(self._frames)
        self._frames.clear()
        return sent

    def override(self, channel: int, pwm: int) -> None:
        """Sent under the ground station's id, since the autopilot obeys no other."""
        fields = [UNCHANGED] * 10  # eight channels, and who is to obey
        fields[8], fields[9] = self._vehicle.system, AUTOPILOT
        fields[channel - 1] = pwm
        self._send_as(self._vehicle.settings.station_id, mavlink.RC_CHANNELS_OVERRIDE, fields)

    def ask_for_mode(self, mode: int) -> None:
        self._command(DO_SET_MODE, CUSTOM_MODE, mode)

    def ask_for_stream(self, message: int, interval_us: int) -> None:
        self._command(SET_MESSAGE_INTERVAL, message, interval_us)

    def ask_for_setting(self, name: str) -> None:
        self._send(mavlink.PARAM_REQUEST_READ, (-1, self._vehicle.system, AUTOPILOT, name.encode()))

    def heartbeat(self, engaged: bool) -> None:
        state = ACTIVE if engaged else STANDBY
        self._send(mavlink.HEARTBEAT, (0, ONBOARD_CONTROLLER, NO_AUTOPILOT, 0, state, 3))

    def parameter(self, name: str, value: float, index: int, count: int) -> None:
        self._send(mavlink.PARAM_VALUE, (value, count, index, name.encode(), REAL32))

    def decline(self, command: int) -> None:
        self._send(mavlink.COMMAND_ACK, (command, UNSUPPORTED))

    def report(self, name: bytes, value: float) -> None:
        self._send(mavlink.NAMED_VALUE_FLOAT, (self._vehicle.boot_ms, value, name))

    def tell(self, text: str, severity: int = WARNING) -> None:
        self._send(mavlink.STATUSTEXT, (severity, (status.PREFIX + text).encode()[:50]))

    def _command(self, command: int, first: float, second: float) -> None:
        fields = (first, second, 0, 0, 0, 0, 0, command, self._vehicle.system, AUTOPILOT, 0)
        self._send(mavlink.COMMAND_LONG, fields)

    def _send(self, message: int, fields: "Sequence[Any]") -> None:
        self._send_as(self._vehicle.system, message, fields)

    def _send_as(self, system: int, message: int, fields: "Sequence[Any]") -> None:
        sequence = self._sequences.get(system, 0)
        self._sequences[system] = (sequence + 1) % 256
        sender = (system, COMPONENT)
        frame = mavlink.encode(message, fields, sender, sequence, self.version, self._signer)
        self._frames.append(frame)
