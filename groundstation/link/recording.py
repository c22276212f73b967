"""Recording telemetry to a .tlog, and telling the crew when they have flown enough."""

import struct
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import InputError, Refusal
from groundstation.files.writing import open_growing
from groundstation.firmware.airframe_setup import setup_names
from groundstation.firmware.targets import autopilots_of, to_read
from groundstation.link.connection import (
    AUTOPILOT,
    Address,
    Link,
    LinkLost,
    Message,
    connect,
    message_id,
)
from groundstation.link.failures import if_stopped
from groundstation.link.reading import Reading
from groundstation.logs.ardupilot.servos import READ_FUNCTIONS
from onboard.loop import SET_MESSAGE_INTERVAL

# With attitude and controls at 25 Hz this makes about 2.4 kB/s, which a 57600-baud radio carries.
SLOW_RATES_HZ = {
    "VFR_HUD": 5.0,
    "GLOBAL_POSITION_INT": 2.0,
    "NAV_CONTROLLER_OUTPUT": 2.0,
    "SYS_STATUS": 1.0,
}
# The side force would add a third to that, so only a link that is asked for more gets it.
RADIO_RATE_HZ, SIDE_FORCE = 25, "SCALED_IMU"
PX4_CONTROLS, PX4_WITHOUT_CONTROLS = "ACTUATOR_CONTROL_TARGET", (1, 14, 0)
SERVO_OUTPUTS = range(1, 17)
# What the reader of an ArduPlane recording needs, beside the settings of each surface's servo.
ARDUPLANE_SETTINGS = (
    *(f"SERVO{output}_FUNCTION" for output in SERVO_OUTPUTS),
    *("MIXING_GAIN", "MIXING_OFFSET", "BRD_IO_ENABLE", "ARSPD_USE", "RUDD_DT_GAIN", "THR_MIN"),
    *("PTCH_TRIM_DEG", "TRIM_PITCH_CD", "KFF_THR2PTCH", "FLIGHT_OPTIONS"),
)
PARAMETERS_AT_ONCE, ASKINGS = 18, 6  # ArduPilot queues 20; no answer may mean no such name
PARAMETERS_S, REVIEW_S, ASSESS_S = 0.5, 2.0, 2.0


@dataclass
class Status:
    elapsed_s: float = 0.0
    connected: bool = True
    armed: bool = False
    rates_hz: dict[str, float] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)

    def __str__(self) -> str:
        """Short, so that the gains fit on a terminal's line."""
        if not self.connected:
            return f"{self.elapsed_s:.0f} s | link lost, retrying"
        rate = f"{min(self.rates_hz.values(), default=0):.0f} Hz"
        return " | ".join([f"{self.elapsed_s:.0f} s", rate, *map(str, self.reading.axes)])


def _require_controls(link: Link) -> None:
    """PX4's servo messages are no substitute: they do not say whether they are MAIN or AUX."""
    autopilots_of(link.autopilot)  # refuses one whose servo messages we cannot read
    if link.autopilot != "px4":
        return
    version = link.about().version
    is_too_new = version is not None and version >= PX4_WITHOUT_CONTROLS
    # A build from source may give no version, so then the message itself must come.
    if is_too_new or (version is None and link.request(PX4_CONTROLS) is None):
        raise Refusal(
            "From version 1.14 on, PX4 does not send its aileron and elevator commands over the "
            "link, so a recording would give no gains. Use the log on its SD card.",
            code="no_controls_on_link",
        )


class _Session:
    """One connection's worth of a recording."""

    def __init__(self, link: Link, stream: IO[bytes], rate_hz: float) -> None:
        self._link, self._stream = link, stream
        controls = PX4_CONTROLS if link.autopilot == "px4" else "SERVO_OUTPUT_RAW"
        self._shown = {"attitude": "ATTITUDE", "aileron": controls, "elevator": controls}
        self._wanted = SLOW_RATES_HZ | dict.fromkeys(self._shown.values(), rate_hz)
        if rate_hz > RADIO_RATE_HZ:
            self._wanted[SIDE_FORCE] = RADIO_RATE_HZ
        self._counts: Counter[str] = Counter()
        self._parameters: dict[str, float] = {}
        self._askings: Counter[str] = Counter()
        self._reviewed_at, self._reviews = time.monotonic(), 0
        self._asked_at = 0.0
        link.tap = self._write
        self._write(link.heartbeat)
        self._ask_for_rates({})

    def _write(self, message: Message) -> None:
        try:
            self._stream.write(struct.pack(">Q", time.time_ns() // 1000) + message.get_msgbuf())
        except OSError as error:
            raise InputError(f"Cannot write the recording: {error.strerror}. Make room.") from error
        if (message.get_srcSystem(), message.get_srcComponent()) == (self._link.system, AUTOPILOT):
            self._counts[message.get_type()] += 1
            if message.get_type() == "PARAM_VALUE":
                self._parameters[message.param_id] = message.param_value

    def _unknown_parameters(self) -> list[str]:
        """First those without which a servo's output says nothing, then those of the tune."""
        sure = []
        possible = list(to_read(self._link.autopilot))
        if self._link.autopilot == "ardupilot":
            possible = [*ARDUPLANE_SETTINGS, *possible]
            for output in SERVO_OUTPUTS:
                if self._parameters.get(f"SERVO{output}_FUNCTION") in READ_FUNCTIONS:
                    sure += [f"SERVO{output}_{end}" for end in ("MIN", "TRIM", "MAX", "REVERSED")]
        possible += setup_names(self._link.autopilot, self._parameters)
        possible = [name for name in dict.fromkeys(possible) if self._askings[name] < ASKINGS]
        possible.sort(key=lambda name: self._askings[name])
        return [name for name in dict.fromkeys(sure + possible) if name not in self._parameters]

    def _ask_for_parameters(self) -> None:
        link, self._asked_at = self._link, time.monotonic()
        for name in self._unknown_parameters()[:PARAMETERS_AT_ONCE]:
            self._askings[name] += 1
            fields = (link.system, AUTOPILOT, name.encode(), -1)
            link.send(mavlink.MAVLink_param_request_read_message(*fields))

    def _ask_for_rates(self, achieved: dict[str, float]) -> None:
        if self._reviews >= 5 and self._reviews % 5:
            return  # a link that cannot carry more is asked only now and then
        for name, rate in self._wanted.items():
            if achieved.get(name, 0) < 0.6 * rate:
                # ArduPlane's default loop allows 40 Hz, and from 4.6 on denies a request for more.
                asked = min(rate, 40) if self._reviews % 2 else rate
                self._link.command(SET_MESSAGE_INTERVAL, message_id(name), 1e6 / asked)

    def poll(self, status: Status) -> None:
        if status.connected and time.monotonic() - self._asked_at > PARAMETERS_S:
            self._ask_for_parameters()
        self._link.listen(0.1)
        span = time.monotonic() - self._reviewed_at
        if span > REVIEW_S:
            achieved = {name: count / span for name, count in self._counts.items()}
            status.rates_hz = {label: achieved.get(name, 0) for label, name in self._shown.items()}
            status.connected, status.armed = bool(achieved), self._link.armed
            self._counts, self._reviewed_at = Counter(), time.monotonic()
            self._reviews += 1
            self._ask_for_rates(achieved)


def record(
    address: Address,
    out: Path,
    keep_going: Callable[[Status], bool],
    rate_hz: float = 25,
    meet: Callable[[Link], None] = lambda link: None,
    assess: Callable[[Path], Reading] = lambda path: Reading(),
) -> Status:
    """Records until `keep_going` says no. A lost link is opened again, and the file goes on.

    `meet` is called once, with the vehicle found and before the recording starts. `assess` is
    given the file again and again, in another thread.
    """
    status, started, assessed_at = Status(), time.monotonic(), time.monotonic()
    pending: Future[Reading] | None = None

    def tick() -> bool:
        nonlocal pending, assessed_at
        if pending and pending.done():
            status.reading = pending.result()
            pending, assessed_at = None, time.monotonic()
        elif not pending and time.monotonic() - assessed_at > ASSESS_S:
            pending = assessor.submit(assess, out)
        status.elapsed_s = time.monotonic() - started
        return keep_going(status)

    def listen(link: Link) -> bool:
        """Whether the recording is over, rather than the link."""
        with suppress(LinkLost):
            session = _Session(link, stream, rate_hz)
            while tick():
                session.poll(status)
            return True
        status.connected = False
        return False

    with ThreadPoolExecutor(1) as assessor, ExitStack() as stack:
        with connect(address) as link:
            meet(link)
            _require_controls(link)
            stream = stack.enter_context(open_growing(out))
            stack.enter_context(if_stopped(f"What was recorded until then is kept, as {out.name}."))
            address = replace(address, system=link.system)
            done = listen(link)
        while not done and tick():
            time.sleep(0.5)
            with ExitStack() as again:
                try:
                    link = again.enter_context(connect(address))
                except (InputError, LinkLost):
                    continue
                done = listen(link)
    status.reading = assess(out)
    return status
