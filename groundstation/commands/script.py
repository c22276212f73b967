from dataclasses import replace
from pathlib import Path

import click

from groundstation.commands._link import assume_yes, confirm, say_proposal, with_link
from groundstation.commands._options import PATH
from groundstation.commands._terminal import say
from groundstation.errors import InputError
from groundstation.files.writing import write_atomic
from groundstation.link.connection import Address, connect
from groundstation.link.script import CHANNELS
from groundstation.progress import progress_bar
from groundstation.upload.script import carry_out_script, plan_install, plan_removal
from groundstation.views.upload import proposal_view
from onboard import script
from onboard.host.script_source import script_source

CHANNEL = click.IntRange(CHANNELS[0], CHANNELS[-1])


def _save(out: Path) -> None:
    path = out / script.FILE if out.is_dir() else out
    write_atomic(path, script_source())
    say(
        f"Wrote {path}. Put it in APM/scripts on the SD card, as {script.FILE}. Set SCR_ENABLE to "
        f"1, RCn_OPTION to {script.TEST_OPTION} for the test's switch and to {script.GUARD_OPTION} "
        "for the guard's, and restart the autopilot."
    )


@click.command("script")
@with_link(required=False)
@click.option("--test-switch", type=CHANNEL, metavar="CHANNEL", help="It starts the test.")
@click.option("--guard-switch", type=CHANNEL, metavar="CHANNEL", help="It restores the old gains.")
@click.option("--remove", is_flag=True, help="Take the script off, and put its settings back.")
@click.option("--out", type=PATH, metavar="FILE", help="Write it to a file, for the SD card.")
@assume_yes
def command(
    address: Address | None,
    test_switch: int | None,
    guard_switch: int | None,
    remove: bool,
    out: Path | None,
    yes: bool,
) -> None:
    """Install the Lua script, with which ArduPlane flies the test and guards new gains."""
    if (out or remove) and (test_switch or guard_switch or (out and (address or remove))):
        raise InputError("Give --out alone, or --link with either the switches or --remove.")
    if out:
        _save(out)
        return
    if not address:
        raise InputError("Give --link to reach the vehicle, or --out FILE for its SD card.")
    with connect(address) as link:
        plan = plan_removal(link) if remove else plan_install(link, test_switch, guard_switch)
    say_proposal(proposal_view(plan))
    confirm("Remove it?" if remove else "Install it?", yes)
    same = replace(address, system=plan.vehicle.system_id)
    with progress_bar("Writing") as progress:
        outcome = carry_out_script(plan, lambda: connect(same), progress)
    say(outcome)
