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
from groundstation.link.connection import AUTOPILOT, Address, Link, LinkLost, Message, connect
from groundstation.logs import read_flight
from groundstation.logs.ardupilot.servos import ROLL_FUNCTIONS
from groundstation.logs.cruise import find_cruise
from onboard.loop import SET_MESSAGE_INTERVAL
from synth import DataError
from synth.roll.evidence import NEEDED_EXCITATION, weigh
from synth.roll.fit import KnownLags

# With attitude and aileron at 25 Hz this makes about 2.3 kB/s, which a 57600-baud radio carries.
SLOW_RATES_HZ = {"VFR_HUD": 5.0, "GLOBAL_POSITION_INT": 2.0, "NAV_CONTROLLER_OUTPUT": 2.0}
AILERON_MESSAGES = {"px4": "ACTUATOR_CONTROL_TARGET", "ardupilot": "SERVO_OUTPUT_RAW"}
SERVO_OUTPUTS = 16
REVIEW_S, ASSESS_S = 2.0, 5.0
# Well above the least that synth takes, so that the gains' intervals are narrow too.
AMPLE_CRUISE_S, AMPLE_EXCITATION = 60, 3 * NEEDED_EXCITATION


@dataclass
class Status:
    elapsed_s: float = 0.0
    connected: bool = True
    armed: bool = False
    rates_hz: dict[str, float] = field(default_factory=dict)
    cruise_s: float = 0.0
    excitation: float = 0.0
    readiness: float = 0.0  # 1 is enough to land
    advice: str = "Waiting for data."

    def __str__(self) -> str:
        rates = ", ".join(f"{name} {rate:.0f} Hz" for name, rate in self.rates_hz.items())
        state = rates if self.connected else "link lost, retrying"
        return f"{self.elapsed_s:.0f} s | {state} | excitation {self.readiness:.0%} | {self.advice}"


def assess(path: Path) -> dict[str, object]:
    """What synth would make of the recording so far."""
    seconds = excitation = 0.0
    try:
        records = find_cruise(read_flight(path)).records
        seconds = sum(record.duration_s for record in records)
        excitation = weigh(records, KnownLags()).excitation
        advice = "Keep flying bank reversals."
    except (InputError, Refusal, DataError) as error:
        advice = str(error).partition(". ")[0].rstrip(".") + "."
    # Until synth would take the data, the meter stops at the mark where it starts to.
    share = (excitation or NEEDED_EXCITATION) / AMPLE_EXCITATION
    readiness = min(seconds / AMPLE_CRUISE_S, share, 1)
    advice = "Enough data: land when ready." if readiness == 1 else advice
    return {"cruise_s": seconds, "excitation": excitation, "readiness": readiness, "advice": advice}


class _Session:
    """One connection's worth of a recording."""

    def __init__(self, link: Link, stream: IO[bytes], rate_hz: float) -> None:
        self._link, self._stream = link, stream
        aileron = AILERON_MESSAGES.get(link.autopilot or "", "SERVO_OUTPUT_RAW")
        self._shown = {"attitude": "ATTITUDE", "aileron": aileron}
        self._wanted = SLOW_RATES_HZ | dict.fromkeys(self._shown.values(), rate_hz)
        self._counts: Counter[str] = Counter()
        self._parameters: dict[str, float] = {}
        self._reviewed_at, self._reviews = time.monotonic(), 0
        link.tap = self._write
        self._write(link.heartbeat)
        self.ask({})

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
        """Those without which a servo's output says nothing of the aileron."""
        names = [f"SERVO{n}_FUNCTION" for n in range(1, SERVO_OUTPUTS + 1)] * (self._reviews < 8)
        for n in range(1, SERVO_OUTPUTS + 1):
            if self._parameters.get(f"SERVO{n}_FUNCTION") in ROLL_FUNCTIONS:
                names = [f"SERVO{n}_{end}" for end in ("MIN", "TRIM", "MAX", "REVERSED")] + names
        names += ["MIXING_GAIN", "MIXING_OFFSET"] * (self._reviews < 8)
        return [name for name in names if name not in self._parameters]

    def ask(self, achieved: dict[str, float]) -> None:
        link = self._link
        for name, rate in self._wanted.items():
            if achieved.get(name, 0) < 0.6 * rate and (self._reviews < 5 or self._reviews % 5 == 0):
                # ArduPlane's default loop allows 40 Hz, and from 4.6 on denies a request for more.
                rate = min(rate, 40) if self._reviews % 2 else rate
                link.command(
                    SET_MESSAGE_INTERVAL, getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / rate
                )
        for name in self._unknown_parameters()[:18] if link.autopilot == "ardupilot" else ():
            link.send(
                mavlink.MAVLink_param_request_read_message(
                    link.system, AUTOPILOT, name.encode(), -1
                )
            )

    def poll(self, status: Status) -> None:
        self._link.listen(0.1)
        if (span := time.monotonic() - self._reviewed_at) > REVIEW_S:
            achieved = {name: count / span for name, count in self._counts.items()}
            status.rates_hz = {label: achieved.get(name, 0) for label, name in self._shown.items()}
            status.connected, status.armed = bool(achieved), self._link.armed
            self._counts, self._reviewed_at = Counter(), time.monotonic()
            self._reviews += 1
            self.ask(achieved)


def record(
    address: Address, out: Path, keep_going: Callable[[Status], bool], rate_hz: float = 25
) -> Status:
    """Records until `keep_going` says no. A lost link is opened again, and the file goes on."""
    status, started, assessed_at = Status(), time.monotonic(), time.monotonic()
    pending: Future[dict[str, object]] | None = None

    def tick() -> bool:
        nonlocal pending, assessed_at
        if pending and pending.done():
            vars(status).update(pending.result())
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
            stream = stack.enter_context(open_growing(out))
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
    vars(status).update(assess(out))
    return status
