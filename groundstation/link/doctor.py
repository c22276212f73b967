"""What to change in a vehicle's set-up before a data flight or a companion flight."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from groundstation.link.connection import Link
from groundstation.link.parameters import ParameterClient
from onboard.loop import COMPONENT
from onboard.vehicle import LONGEST_OVERRIDE_S

DATA, COMPANION = "data flight", "companion flight"
NEEDED_LOG_BITS = 1 << 0 | 1 << 7 | 1 << 13
HIGH_RATE_PROFILE, OVERRIDE_SWITCH, IGNORE_OVERRIDES = 16, 46, 2


class Finding(NamedTuple):
    flight: str
    name: str
    value: float | None
    ok: bool
    advice: str  # what to do if it is not

    @property
    def label(self) -> str:
        return self.name if self.value is None else f"{self.name} = {self.value:.7g}"


class Rule(NamedTuple):
    flight: str
    name: str
    holds: Callable[[float], bool]
    advice: str  # may hold {bits}: the present value with `bits` set
    bits: int = 0


def _setting_bits(name: str, bits: int, why: str) -> Rule:
    return Rule(DATA, name, lambda v: int(v) & bits == bits, "Set it to {bits}, " + why, bits)


ARDUPILOT = (
    _setting_bits("LOG_BITMASK", NEEDED_LOG_BITS, "to log attitude, gyro and aileron."),
    Rule(DATA, "LOG_FILE_RATEMAX", lambda v: v == 0 or v >= 50, "Set it to 0: it thins the log."),
    Rule(
        COMPANION,
        "SCHED_LOOP_RATE",
        lambda v: v >= 63,
        "Set it to 200 and reboot: below 63, attitude cannot stream at 50 Hz.",
    ),
    Rule(
        COMPANION,
        "RC_OVERRIDE_TIME",
        lambda v: 0 < v <= LONGEST_OVERRIDE_S,
        "Set it to 0.2: if the companion dies, its last command stays on the aileron this long.",
    ),
    Rule(
        COMPANION,
        "RC_OPTIONS",
        lambda v: not int(v) & IGNORE_OVERRIDES,
        "Clear bit 1, which blocks overrides.",
    ),
    Rule(
        COMPANION,
        "RCMAP_ROLL",
        lambda v: 1 <= v <= 8,
        "Move the roll stick to a channel from 1 to 8.",
    ),
    Rule(
        COMPANION,
        "MAN_EXPO_ROLL",
        lambda v: v == 0,
        "Set it to 0: expo would bend the loop's gain.",
    ),
    Rule(
        COMPANION,
        "THR_FAILSAFE",
        lambda v: v == 1,
        "Set it to 1, and set the receiver to send throttle below THR_FS_VALUE when its link is "
        "lost: overrides hide a receiver that merely goes quiet.",
    ),
)
PX4 = (_setting_bits("SDLOG_PROFILE", HIGH_RATE_PROFILE | 1, "and reboot, to log at full rate."),)


def _apply(rules: tuple[Rule, ...], values: dict[str, float]) -> Iterator[Finding]:
    """Older firmware lacks some of these parameters, and the trouble that comes with them."""
    for rule in rules:
        if (value := values.get(rule.name)) is not None:
            advice = rule.advice.format(bits=int(value) | rule.bits)
            yield Finding(rule.flight, rule.name, value, rule.holds(value), advice)


def _companion(link: Link) -> Iterator[Finding]:
    present = (link.system, COMPONENT) in link.heartbeats or link.await_heartbeat(COMPONENT, 2.5)
    start = "Start it, and check its wiring and SERIALn_PROTOCOL = 2."
    yield Finding(COMPANION, "onboard loop", None, present, start)
    switch = 7
    if present:
        onboard = ParameterClient(link, COMPONENT).read(["RT_SWITCH_CH", "RT_K_PHI"])
        switch, gain = int(onboard["RT_SWITCH_CH"]), onboard["RT_K_PHI"]
        yield Finding(
            COMPANION, "RT_K_PHI", gain, gain > 0, "Run `rolltune upload --target companion`."
        )
    name = f"RC{switch}_OPTION"
    option = ParameterClient(link).probe([name], "RCMAP_ROLL").get(name)
    why = "Set it to 46, so that the switch cuts the companion off inside the autopilot."
    yield Finding(COMPANION, name, option, option == OVERRIDE_SWITCH, why)


def examine(link: Link) -> list[Finding]:
    """Reads only."""
    link.require_fixed_wing()
    rules = PX4 if link.autopilot == "px4" else ARDUPILOT
    values = ParameterClient(link).probe([rule.name for rule in rules], rules[0].name)
    findings = list(_apply(rules, values))
    if link.autopilot == "ardupilot":
        return findings + list(_companion(link))
    why = "PX4 has no sound way to lend out the aileron alone. Upload with --target autopilot."
    return [*findings, Finding(COMPANION, "PX4", None, False, why)]
