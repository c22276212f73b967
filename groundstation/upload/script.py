"""Putting the Lua script on a vehicle, and taking it off. Its settings go through the journal."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field

from pymavlink.dialects.v20 import common as mavlink

from groundstation.errors import InputError, Refusal, Stop
from groundstation.firmware.target import Values
from groundstation.flight import Vehicle
from groundstation.link.connection import AUTOPILOT, Link, LinkLost
from groundstation.link.failures import if_stopped
from groundstation.link.ftp import FileClient
from groundstation.link.script import (
    CHANNELS,
    HEAP_BYTES,
    ScriptState,
    is_running,
    script_state,
    why_not_scripted,
)
from groundstation.progress import Progress, no_progress
from groundstation.runs.journal import Journal, Journals
from groundstation.upload.gates import ARMED
from groundstation.upload.guard import set_guard
from groundstation.upload.history import require_finished
from groundstation.upload.identity import identify_vehicle, require_same_vehicle
from groundstation.upload.recognition import own_uploads
from groundstation.upload.transfer import new_journal, write_journalled
from groundstation.upload.writer import NOTHING_WRITTEN, SILENT, require_fresh
from onboard import script
from onboard.host.script_source import script_source

REBOOT, SCRIPTING, RESTART_SCRIPTS = 246, 42701, 3
COMMAND_TRIES = 8
STARTS_WITHIN_S = 10.0
NO_SETTING = "No setting was changed."
Connect = Callable[[], AbstractContextManager[Link]]


@dataclass(frozen=True)
class ScriptPlan:
    vehicle: Vehicle
    state: ScriptState
    removes: bool
    new: Values
    warnings: list[str]
    made_at: float = field(default_factory=time.time)

    @property
    def old(self) -> Values:
        return {name: self.state.settings[name] for name in self.new}

    @property
    def reboots(self) -> bool:
        return not self.removes and any(name.startswith("SCR_") for name in self.new)


def _read(link: Link) -> tuple[Vehicle, ScriptState, list[Journal]]:
    link.require_fixed_wing()
    if obstacle := why_not_scripted(link):
        raise Refusal(obstacle)
    if link.armed:
        raise Refusal(ARMED)
    vehicle = identify_vehicle(link)
    uploads = own_uploads(link, vehicle, Journals())
    require_finished(uploads)
    return vehicle, script_state(link), uploads


def _switch(state: ScriptState, option: int, channel: int) -> Values:
    """Moves the option to this channel, if nothing else has the channel."""
    name, settings = f"RC{channel}_OPTION", state.settings
    if name not in settings:
        raise InputError(
            f"The vehicle has no channel {channel}. Choose one from 5 to {CHANNELS[-1]}."
        )
    uses = [n for n in settings if n.startswith(("RCMAP_", "FLTMODE_")) and settings[n] == channel]
    if settings[name] not in (0, option):
        uses.append(f"{name} = {settings[name]:g}")
    if uses:
        raise Refusal(f"Channel {channel} is in use ({uses[0]}). Choose a free one.")
    before = state.channel_for(option)
    return ({f"RC{before}_OPTION": 0.0} if before else {}) | {name: float(option)}


def plan_install(link: Link, test_switch: int | None, guard_switch: int | None) -> ScriptPlan:
    """Each switch is an RC channel, or None to leave it as it is. Writes nothing."""
    if test_switch and test_switch == guard_switch:
        raise InputError("The test and the guard need a switch each. Choose two channels.")
    vehicle, state, _ = _read(link)
    wanted, warnings = {"SCR_ENABLE": 1.0}, []
    if state.settings.get("SCR_HEAP_SIZE", HEAP_BYTES) < HEAP_BYTES:
        wanted["SCR_HEAP_SIZE"] = HEAP_BYTES
    for option, channel, lacking in (
        (script.TEST_OPTION, test_switch, "No switch is chosen for the test, so it cannot start."),
        (
            script.GUARD_OPTION,
            guard_switch,
            "No switch is chosen for the guard, so only ringing brings the old gains back.",
        ),
    ):
        if channel:
            wanted |= _switch(state, option, channel)
        elif not state.channel_for(option):
            warnings.append(lacking)
    if others := ", ".join(state.other_scripts):
        warnings.append(
            f"The card holds other scripts, which start again too: {others}. Make sure that none "
            f"of them reads RCn_OPTION {script.TEST_OPTION} or {script.GUARD_OPTION}."
        )
    new = {name: value for name, value in wanted.items() if state.settings[name] != value}
    return ScriptPlan(vehicle, state, False, new, warnings)


def plan_removal(link: Link) -> ScriptPlan:
    """Each setting goes back, unless someone has changed it since. Writes nothing."""
    vehicle, state, uploads = _read(link)
    first: Values = {}
    last: Values = {}
    for journal in uploads:
        if journal.purpose == "script" and journal.state == "done":
            first, last = journal.old | first, last | journal.new
    new = {n: first[n] for n in first if first[n] != last[n] == state.settings.get(n)}
    if state.other_scripts:
        new = {name: value for name, value in new.items() if not name.startswith("SCR_")}
    if not (state.is_installed or new):
        raise Refusal("The script is not on this vehicle, so there is nothing to remove.")
    return ScriptPlan(vehicle, state, True, new, [])


def _restart_scripts(link: Link) -> None:
    fields = (link.system, AUTOPILOT, 0, SCRIPTING, 0, 0, RESTART_SCRIPTS, 0, 0, 0, 0, 0, 0)
    for _ in range(COMMAND_TRIES):
        link.send(mavlink.MAVLink_command_int_message(*fields))
        if any(
            ack.command == SCRIPTING for ack in link.replies("COMMAND_ACK", AUTOPILOT, link.reply_s)
        ):
            return
    raise LinkLost("The autopilot does not restart its scripts.")


def _reboot(link: Link) -> None:
    """Sent once, since a second might cut the start short."""
    link.listen(1)  # for the settings to be stored
    with suppress(LinkLost):
        link.command(REBOOT, 1)
        link.listen(1)


def _write_card(plan: ScriptPlan, link: Link, progress: Progress) -> None:
    card, folder = FileClient(link), plan.state.folder
    if plan.removes:
        card.remove(f"{folder}/{script.FILE}")
        card.remove(f"{folder}/{script.SET_FILE}")
    elif not plan.state.is_current:
        card.put(f"{folder}/{script.FILE}", script_source(), progress)


def _write_settings(plan: ScriptPlan, link: Link, journals: Journals) -> None:
    where = {"run": "", "target": "autopilot", "vehicle": plan.vehicle, "purpose": "script"}
    values = {"old": plan.old, "new": plan.new, "overridden": [], "warnings": plan.warnings}
    try:
        write_journalled(new_journal(journals, **where, **values), link, journals)
    except Stop as failure:  # which knows of the settings alone, and not of the card
        failure.args = tuple(
            NO_SETTING if each == NOTHING_WRITTEN else each for each in failure.args
        )
        raise


def _require_disarmed(link: Link) -> None:
    if not link.await_heartbeat():
        raise LinkLost(SILENT)
    if link.armed:
        raise Refusal(ARMED)


def _write(plan: ScriptPlan, link: Link, progress: Progress) -> None:
    require_same_vehicle(link, plan.vehicle)
    require_fresh(plan.made_at)
    with if_stopped(NOTHING_WRITTEN):
        _require_disarmed(link)
    again = f"{'Remove' if plan.removes else 'Install'} it again before you fly."
    card = f"The script is {'off' if plan.removes else 'on'} the card"
    journals = Journals()
    with journals.lock():
        with if_stopped(f"The card may or may not hold the script. {NO_SETTING} {again}"):
            _write_card(plan, link, progress)
        if plan.new:
            with if_stopped(f"{card}, but its settings are not in place. {again}"):
                _write_settings(plan, link, journals)
    with if_stopped(f"{card}, with its settings in place. Switch the autopilot off and on again."):
        _require_disarmed(link)
        if plan.reboots:
            _reboot(link)
        elif plan.state.settings["SCR_ENABLE"]:
            _restart_scripts(link)


def _started(plan: ScriptPlan, connect: Connect) -> list[str] | None:
    """None until the script is seen to run. A restart may drop the link."""
    with suppress(Stop), connect() as link:
        require_same_vehicle(link, plan.vehicle)
        if is_running(link, STARTS_WITHIN_S):
            guard = set_guard(link, own_uploads(link, plan.vehicle, Journals()))
            return [guard] if guard else []
    return None


def carry_out_script(plan: ScriptPlan, connect: Connect, progress: Progress = no_progress) -> str:
    """Says what is now true. Returns only on success."""
    with ExitStack() as stack:
        with if_stopped(NOTHING_WRITTEN):
            link = stack.enter_context(connect())
        _write(plan, link, progress)
        deadline = time.monotonic() + link.patience.start_up
    if plan.removes:
        return "The script is removed, and its settings are as they were."
    while (more := _started(plan, connect)) is None:
        if time.monotonic() > deadline:
            raise Refusal(
                "The script is on the card, and verified, but was not seen to run. Switch the "
                "autopilot off and on again, and check the vehicle.",
                code="script_silent",
            )
        time.sleep(1)
    return " ".join(["The script is on the card, verified, and running.", *more])
