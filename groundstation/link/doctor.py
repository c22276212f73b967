"""What to change in a vehicle's set-up before each kind of flight."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from groundstation.errors import Reason
from groundstation.firmware.airframe_setup import yaw_effectors
from groundstation.firmware.servo_functions import (
    ELEVATOR_FUNCTIONS,
    MAX_OUTPUTS,
    SPOILER_FUNCTIONS,
)
from groundstation.link.connection import Link
from groundstation.link.controller import airframe_setup
from groundstation.link.parameters import ParameterClient
from groundstation.link.quiet_logger import LOG_DISARMED, owed_value
from groundstation.link.script import HEAP_BYTES, is_running, script_state, why_not_scripted
from onboard import script
from onboard.loop import COMPONENT
from onboard.vehicle import LONGEST_OVERRIDE_S

DATA, PITCH, COMPANION = "data flight", "data flight for pitch", "companion flight"
YAW, SCRIPT = "data flight for yaw", "flight with the script"
FLIGHTS = (DATA, PITCH, YAW, SCRIPT, COMPANION)
NEEDED_LOG_BITS = 1 << 0 | 1 << 2 | 1 << 4 | 1 << 7 | 1 << 13  # attitude, GPS, CTUN, IMU and RC
CARD_OR_CHIP = 1 << 0 | 1 << 2  # of LOG_BACKEND_TYPE
DEFAULT_PROFILE, HIGH_RATE_PROFILE = 1, 16
PX4_LOGS_FAST_ENOUGH = (1, 16, 0)  # from here on, the default profile has the rates at 50 Hz
PX4_LOGS_WHEN_ARMED = (0, 1, 2, 4)  # of SDLOG_MODE
OVERRIDE_SWITCH, IGNORE_OVERRIDES = 46, 2
USUAL_SWITCH_CHANNEL, NO_SHORT_FAILSAFE = 7, 3
MAX_EXTRA_BANK_DEG = 20  # that a hand-back may add
OLD_LOOP = (
    "This onboard loop is old: it lets go in MANUAL, where a held stick can roll the aircraft "
    "over. Install today's onboard/ folder. Until then, centre the stick before switching off."
)
COMPRESSION = (
    "Gain compression is on. It lowers the gains of a loop that rings, so a tune may seem calmer "
    "than its margins are. A data flight is still good."
)
NO_RUDDER = "This aircraft has no rudder and no differential thrust, so there is no yaw to tune."
BY_THRUST_ALONE = "Differential thrust alone yaws it. Keep the throttle away from both its ends."


class Finding(NamedTuple):
    flight: str
    name: str
    value: float | None
    ok: bool
    advice: str  # what to do if it is not
    remark: str = ""  # worth knowing, though there is nothing to change

    @property
    def label(self) -> str:
        return self.name if self.value is None else f"{self.name} = {self.value:.7g}"


class Rule(NamedTuple):
    name: str
    holds: Callable[[float], bool]
    advice: str  # may hold {bits}: the present value with `bits` set
    flight: str = COMPANION
    bits: int = 0


def _setting_bits(name: str, bits: int, why: str) -> Rule:
    return Rule(name, lambda v: int(v) & bits == bits, "Set it to {bits}, " + why, DATA, bits)


ARDUPILOT = (
    _setting_bits(
        "LOG_BITMASK", NEEDED_LOG_BITS, "to log attitude, gyro, controls, airspeed and GPS."
    ),
    Rule(
        "LOG_BACKEND_TYPE",
        lambda v: bool(int(v) & CARD_OR_CHIP),
        "Set it to 1 for an SD card, or 4 for a flash chip, and reboot: no log is kept on board.",
        DATA,
    ),
    *(
        Rule(name, lambda v: v == 0 or v >= 50, "Set it to 0: it thins the log.", DATA)
        for name in ("LOG_FILE_RATEMAX", "LOG_BLK_RATEMAX")
    ),
    Rule(
        "SCHED_LOOP_RATE",
        lambda v: v >= 63,
        "Set it to 200 and reboot, before the data flight: below 63, attitude cannot stream at "
        "50 Hz.",
    ),
    Rule(
        "RC_OVERRIDE_TIME",
        lambda v: 0 < v <= LONGEST_OVERRIDE_S,
        "Set it to 0.2: if the companion dies, its last command stays on the aileron this long.",
    ),
    Rule(
        "RC_OPTIONS",
        lambda v: not int(v) & IGNORE_OVERRIDES,
        "Clear bit 1, which blocks overrides.",
    ),
    Rule("RCMAP_ROLL", lambda v: 1 <= v <= 8, "Move the roll stick to a channel from 1 to 8."),
    Rule("MAN_EXPO_ROLL", lambda v: v == 0, "Set it to 0: expo would bend the loop's gain."),
    Rule(
        "THR_FAILSAFE",
        lambda v: v == 1,
        "Set it to 1, and set the receiver to send throttle at or below THR_FS_VALUE when its link "
        "is lost: overrides hide a receiver that merely goes quiet.",
    ),
    Rule(
        "FS_SHORT_ACTN",
        lambda v: v != NO_SHORT_FAILSAFE,
        "Set it to 0: at 3, nothing takes over at once when the radio link is lost.",
    ),
    Rule(
        "FS_GCS_ENABL",
        lambda v: v == 0,
        "Set it to 0, or keep a ground station connected: the loop's overrides pass for one, and "
        "their end would start this failsafe. Without one, the loop will not engage.",
    ),
)


def _px4_rules(link: Link) -> tuple[Rule, ...]:
    is_fast_enough = (link.about().version or (0, 0, 0)) >= PX4_LOGS_FAST_ENOUGH
    profile = DEFAULT_PROFILE | (0 if is_fast_enough else HIGH_RATE_PROFILE)
    return (
        _setting_bits("SDLOG_PROFILE", profile, "and reboot, to log the controls and the gyro."),
        Rule(
            "SDLOG_MODE",
            lambda v: v in PX4_LOGS_WHEN_ARMED,
            "Set it to 0, and reboot, so that every flight is logged.",
            DATA,
        ),
        _setting_bits("SDLOG_BACKEND", 1, "and reboot, to log to the SD card."),
    )


def _apply(rules: tuple[Rule, ...], values: dict[str, float]) -> Iterator[Finding]:
    """Older firmware lacks some of these parameters, and the trouble that comes with them."""
    for rule in rules:
        if rule.name in values:
            value = values[rule.name]
            advice = rule.advice.format(bits=int(value) | rule.bits)
            yield Finding(rule.flight, rule.name, value, rule.holds(value), advice)


def _compression(link: Link) -> Iterator[Finding]:
    if value := ParameterClient(link).probe(["FW_GC_EN"], "SDLOG_PROFILE").get("FW_GC_EN"):
        yield Finding(DATA, "FW_GC_EN", value, True, "", COMPRESSION)


def _elevator(link: Link) -> Finding:
    client = ParameterClient(link)
    for first in range(1, MAX_OUTPUTS, 4):
        names = [f"SERVO{output}_FUNCTION" for output in range(first, first + 4)]
        functions = client.probe(names, "RCMAP_ROLL")
        for name, function in functions.items():
            if function in (*ELEVATOR_FUNCTIONS, *SPOILER_FUNCTIONS):
                return Finding(PITCH, name, function, True, "")
        if not functions:
            break
    why = "No SERVOn_FUNCTION is an elevator, an elevon or a V-tail, so none can be recorded."
    return Finding(PITCH, "elevator", None, False, why)


def _pitch(link: Link, findings: list[Finding]) -> Iterator[Finding]:
    """The settings that log the aileron log the elevator too."""
    for finding in findings:
        if finding.flight == DATA:
            yield finding._replace(flight=PITCH)
    if link.autopilot == "ardupilot":
        has_rate_loop = bool(ParameterClient(link).probe(["PTCH_RATE_P"], "RCMAP_ROLL"))
        why = "On ArduPlane 4.0 or earlier, rolltune tunes roll only. Update the firmware."
        yield Finding(PITCH, "pitch controller", None, has_rate_loop, why)
        yield _elevator(link)


def _yaw(link: Link, findings: list[Finding]) -> Iterator[Finding]:
    """The settings that log roll log the rudder, the yaw rate and the side force too."""
    effectors = yaw_effectors(airframe_setup(link))
    if effectors is None:
        remark = "The parameters do not tell whether there is one. The flight will."
    elif effectors:
        remark = "" if "surface" in effectors else BY_THRUST_ALONE
    else:
        yield Finding(YAW, "rudder", None, True, "", NO_RUDDER)
        return
    yield from (finding._replace(flight=YAW) for finding in findings if finding.flight == DATA)
    yield Finding(YAW, "rudder", None, True, "", remark)


def _switch(link: Link, channel: int) -> Finding:
    name = f"RC{channel}_OPTION"
    option = ParameterClient(link).probe([name], "RCMAP_ROLL").get(name)
    why = "Set it to 46, so that the switch cuts the companion off inside the autopilot."
    return Finding(COMPANION, name, option, option == OVERRIDE_SWITCH, why)


def _hand_back(link: Link, onboard: dict[str, float]) -> Iterator[Finding]:
    """Whether the loop can leave the aircraft in a stabilised mode, at much the same bank."""
    if "RT_SAFE_MODE" not in onboard:
        yield Finding(COMPANION, "RT_SAFE_MODE", None, False, OLD_LOOP)
        return
    names = ["FLTMODE_GCSBLOCK", "ROLL_LIMIT_DEG", "LIM_ROLL_CD"]
    autopilot = ParameterClient(link).probe(names, "RCMAP_ROLL")
    if "FLTMODE_GCSBLOCK" in autopilot:
        blocked, mode = autopilot["FLTMODE_GCSBLOCK"], int(onboard["RT_SAFE_MODE"])
        why = f"Clear bit {mode}: the loop asks for that mode when it lets go."
        yield Finding(COMPANION, "FLTMODE_GCSBLOCK", blocked, not int(blocked) & (1 << mode), why)
    for name, per_degree in (("ROLL_LIMIT_DEG", 1), ("LIM_ROLL_CD", 100)):
        if name in autopilot:
            is_near = autopilot[name] / per_degree <= onboard["RT_BANK_MAX"] + MAX_EXTRA_BANK_DEG
            why = (
                f"Set it to {onboard['RT_BANK_MAX'] * per_degree:g}, like RT_BANK_MAX: after a "
                "hand-back, the held stick would ask for much more bank."
            )
            yield Finding(COMPANION, name, autopilot[name], is_near, why)


def _companion(link: Link) -> Iterator[Finding]:
    present = (link.system, COMPONENT) in link.heartbeats or link.await_heartbeat(COMPONENT, 2.5)
    start = "Start it, and check its wiring and SERIALn_PROTOCOL = 2."
    yield Finding(COMPANION, "onboard loop", None, present, start)
    if not present:
        yield _switch(link, USUAL_SWITCH_CHANNEL)
        return
    client = ParameterClient(link, COMPONENT)
    onboard = client.read(["RT_SWITCH_CH", "RT_K_PHI", "RT_BANK_MAX"])
    onboard |= client.probe(["RT_SAFE_MODE"], "RT_K_PHI")  # the first loops lack it
    gain = onboard["RT_K_PHI"]
    why = Reason("It has no gains until a run is uploaded to it.", "no_onboard_gains")
    yield Finding(COMPANION, "RT_K_PHI", gain, gain > 0, why)
    yield _switch(link, int(onboard["RT_SWITCH_CH"]))
    yield from _hand_back(link, onboard)


def _script(link: Link) -> Iterator[Finding]:
    if obstacle := why_not_scripted(link):
        yield Finding(SCRIPT, "scripting", None, False, obstacle)
        return
    state = script_state(link)
    is_old = state.is_installed and not state.is_current
    lacking = "The board can run it, but it is not on the card."
    why = "The card holds another version of it." if is_old else lacking
    yield Finding(SCRIPT, script.FILE, None, state.is_current, Reason(why, "install_script"))
    if state.is_current:
        why = (
            "It is on the card, but does not run. Restart the autopilot. If that does not help, "
            f"set SCR_ENABLE to 1, raise SCR_HEAP_SIZE to {HEAP_BYTES} or more, and restart again."
        )
        yield Finding(SCRIPT, "script running", None, is_running(link), why)
    for name, option in (("test", script.TEST_OPTION), ("guard", script.GUARD_OPTION)):
        why = Reason(f"No switch has RCn_OPTION {option}.", "choose_switch", which=name)
        yield Finding(SCRIPT, f"{name} switch", None, state.channel_for(option) is not None, why)


def examine(link: Link) -> list[Finding]:
    """Reads only."""
    link.require_fixed_wing()
    rules = ARDUPILOT if link.autopilot == "ardupilot" else _px4_rules(link)
    values = ParameterClient(link).probe([rule.name for rule in rules], rules[0].name)
    findings = list(_apply(rules, values))
    if owed := owed_value(link):
        why = f"A download could not put it back. Set it to {owed:g}, or download a log again."
        findings.append(Finding(DATA, LOG_DISARMED, 0, False, why))
    if link.autopilot == "px4":
        findings += _compression(link)
    findings += [*_pitch(link, findings), *_yaw(link, findings), *_script(link)]
    if link.autopilot == "ardupilot":
        return findings + list(_companion(link))
    why = "PX4 has no sound way to lend out the aileron alone. Upload to the autopilot instead."
    return [*findings, Finding(COMPANION, "PX4", None, False, why)]
