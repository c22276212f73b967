"""The override of the roll channel, and the evidence that it takes effect.

The autopilot acknowledges no override. But it reports the overridden channel with our value in
place of the stick's, and that echo is the evidence.
"""

from onboard.delay import DelayMeter
from onboard.settings import RollChannel
from onboard.transmit_queue import RELEASE, TransmitQueue
from onboard.vehicle import Vehicle

# An echo may be as old as this many overrides: 0.2 s. No gains are checked for such a delay.
REMEMBERED = 10
# Coarse enough that a moving stick seldom lands on it, and fine enough that no pilot feels it.
GRID_US = 16


class Override:
    """It keeps the channel's calibration as it was on engaging, whatever is changed later."""

    def __init__(self, vehicle: Vehicle, queue: TransmitQueue, demand_channel: int) -> None:
        self._vehicle = vehicle
        self._queue = queue
        self._channel: RollChannel = vehicle.settings.roll_channel()
        self._echo_index = self._channel.number - 1
        self._demand_channel = demand_channel
        self._sent: list[int] = []
        self._answered_ms: list[int] = []  # the time of the attitude that each one answered
        self._last_echo = 0
        self._first_reading = vehicle.channel(self._channel.number)

    def pilots_stick(self) -> float:
        """From the transmitter's copy of it, since the roll channel shows only the echo.

        A dead channel counts as a centred stick.
        """
        if not self._vehicle.channel_is_live(self._demand_channel):
            return 0.0
        return self._channel.stick(self._vehicle.channel(self._demand_channel))

    def stick_is_known(self, now: int) -> bool:
        vehicle = self._vehicle
        return vehicle.hears_channels(now) and vehicle.channel_is_live(self._demand_channel)

    def send(self, stick: float) -> None:
        self._send_pwm(self._channel.pwm(stick))

    def send_marked_stick(self) -> None:
        """The pilot's own stick, rounded to a grid that lies half a step off where it started.

        So the pilot flies on as before, and yet the echo cannot be taken for the stick itself.
        """
        pwm = self._channel.pwm(self.pilots_stick())
        grid_point = self._first_reading + GRID_US // 2
        self._send_pwm(grid_point + GRID_US * round((pwm - grid_point) / GRID_US))

    def release(self) -> None:
        self._queue.override(self._channel.number, RELEASE)

    def is_echoed(self) -> bool:
        return self._vehicle.channels[self._echo_index] in self._sent

    def time_echo(self, meter: DelayMeter) -> None:
        """Only a value that was sent once, and is seen for the first time, tells its age."""
        echo = self._vehicle.channels[self._echo_index]
        if echo != self._last_echo and self._sent.count(echo) == 1:
            meter.add(self._answered_ms[self._sent.index(echo)], self._vehicle.channels_boot_ms)
        self._last_echo = echo

    def last_sent(self) -> float:
        return self._channel.stick(self._sent[-1])

    def _send_pwm(self, pwm: int) -> None:
        self._queue.override(self._channel.number, pwm)
        self._sent.append(pwm)
        self._answered_ms.append(self._vehicle.boot_ms)
        if len(self._sent) > REMEMBERED:
            self._sent.pop(0)
            self._answered_ms.pop(0)
