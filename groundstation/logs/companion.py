"""What a DataFlash log or a telemetry log shows of the onboard loop."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from groundstation.flight import Array, ParameterChange, Text
from groundstation.logs.ardupilot.servos import from_pwm
from groundstation.logs.messages import Signals, text_of
from groundstation.logs.parameters import Settings
from onboard import status

PARAMETER_PREFIX = "RT_"
DEFAULT_DEMAND_CHANNEL = 6
# ArduPilot puts the sender before a text that it logs for another component.
_SENDER = re.compile(r"^SRC=\d+/\d+:")
_NAMED_VALUES = {
    "roll_demand": ("RT_DEMAND", np.pi / 180),
    "onboard_demand": ("RT_DEMAND", np.pi / 180),
    "engaged": ("RT_ON", 1),
}


class Announcement(NamedTuple):
    """The onboard loop's word that it has engaged, or is off."""

    t: float
    state: str  # this and the cause are those of `onboard.status`
    cause: str


def announcements(texts: Sequence[Text]) -> list[Announcement]:
    states = {status.PREFIX + s: s for s in (status.ENGAGED, status.INJECTING, status.OFF)}
    said = [(text.t, *text.text.partition(": ")) for text in texts]
    return [Announcement(t, states[words], cause) for t, words, _, cause in said if words in states]


def texts_in(signals: Signals, message: str, field: str) -> tuple[Text, ...]:
    records = signals.messages.get(message, {})
    if field not in records:
        return ()
    pairs = zip(records["t"], records[field], strict=True)
    return tuple(Text(float(t), _SENDER.sub("", text_of(text))) for t, text in pairs)


def add_named_values(
    signals: Signals, message: str, name_field: str, value_field: str
) -> tuple[ParameterChange, ...]:
    """Gives the reports of which gains fly.

    Call this before the autopilot's own demand is offered: in MANUAL that one means nothing.
    """
    records = signals.messages.get(message, {})
    if not {name_field, value_field} <= set(records):
        return ()
    names = np.array([text_of(name) for name in records[name_field]], dtype=object)
    for signal, (name, scale) in _NAMED_VALUES.items():
        rows = names == name
        signals.offer(signal, name, records["t"][rows], records[value_field][rows] * scale)
    rows = (names == "RT_ACTIVE") & np.isfinite(records[value_field])
    reports = zip(records["t"][rows], records[value_field][rows], strict=True)
    return tuple(ParameterChange(float(t), "RT_ACTIVE", float(value)) for t, value in reports)


def add_announced_state(signals: Signals, texts: Sequence[Text]) -> None:
    """For firmware that logs the loop's texts and not its named values."""
    changes = [(each.t, int(each.state != status.OFF)) for each in announcements(texts)]
    if changes:
        t, states = np.transpose([(changes[0][0] - 1e-3, 0), *changes])
        signals.offer("engaged", "RT texts", t, states)


def add_demand_stick(
    signals: Signals,
    channel_of: Callable[[int], tuple[Array, Array] | None],
    settings: Settings,
    onboard: Sequence[ParameterChange] = (),
) -> None:
    """The copy of the aileron stick that the loop reads, scaled as the loop scales it."""
    told = [int(report.value) for report in onboard if report.name == "RT_DEMAND_CH"]
    number = told[-1] if told else DEFAULT_DEMAND_CHANNEL
    channel = channel_of(number)
    if channel is None or "engaged" not in signals.found:
        return
    t, pwm = channel
    roll = f"RC{settings.first.get('RCMAP_ROLL', 1):.0f}_"
    travel = (settings.at(roll + end, t) for end in ("MIN", "TRIM", "MAX"))
    sign = 1 - 2 * settings.at(roll + "REVERSED", t, 0)
    stick = sign * np.clip(from_pwm(np.where(pwm > 0, pwm, np.nan), *travel), -1, 1)
    signals.offer("demand_stick", f"RC channel {number}", t, stick)
