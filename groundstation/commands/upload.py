from pathlib import Path

import click

from groundstation.commands._link import assume_yes, confirm, say_proposal, with_link
from groundstation.commands._options import PATH, Number
from groundstation.commands._terminal import say, say_rows
from groundstation.errors import InputError
from groundstation.files.writing import write_atomic
from groundstation.link.connection import Address, Link, connect
from groundstation.progress import progress_bar
from groundstation.runs import load_run
from groundstation.runs.journal import Journals
from groundstation.upload.export import parameter_file
from groundstation.upload.plan import Plan, plan_offline, plan_upload, require_fit_run
from groundstation.upload.request import COMPONENTS, OVERRIDES, Request
from groundstation.upload.steps import carry_out
from groundstation.views.report import write_report
from groundstation.views.upload import outcome_text, plan_rows, proposal_view
from synth.axes import AXES


def _planned(request: Request, link: Link | None) -> Plan:
    with progress_bar("Validating") as progress:
        if link is None:
            plan = plan_offline(request, progress=progress)
        else:
            plan = plan_upload(request, link, progress=progress)
    if plan.flown:
        write_report(request.run)
    return plan


def _propose(request: Request, link: Link) -> Plan:
    plan = _planned(request, link)
    say_proposal(proposal_view(plan))
    return plan


def _export(plan: Plan, path: Path) -> None:
    write_atomic(path, parameter_file(plan, path.suffix))
    say(f"Wrote {path}. Nothing was written to a vehicle.")


@click.command("upload")
@click.argument("run", type=PATH)
@click.option("--target", type=click.Choice(list(COMPONENTS)), required=True)
@click.option("--axis", type=click.Choice(list(AXES)), help="Only this loop of a run of several.")
@with_link(required=False)
@click.option("--dry-run", is_flag=True, help="Show the changes, and write nothing.")
@assume_yes
@click.option("--export", type=PATH, metavar="FILE", help="Write a .param or .params file instead.")
@click.option(
    "--airspeed", type=Number(3, 150), help="The cruise speed in m/s, if the log had none."
)
@click.option(
    "--override", type=click.Choice(OVERRIDES), multiple=True, help="Pass a gate; recorded."
)
def command(
    run: Path,
    target: str,
    axis: str | None,
    address: Address | None,
    dry_run: bool,
    yes: bool,
    export: Path | None,
    airspeed: float | None,
    override: tuple[str, ...],
) -> None:
    """Write a run's gains to the onboard loop or to the autopilot's own controller."""
    request = Request(load_run(run), target, override, airspeed, axis)
    require_fit_run(request)
    if address is None:
        if not export:
            raise InputError("Give --link to reach the vehicle, or --export FILE.")
        plan = _planned(request, None)
        say_rows([(name, f"{value:.5g}") for name, value in plan.new.items()] + plan_rows(plan))
        _export(plan, export)
    elif export:
        with connect(address) as link:
            _export(_propose(request, link), export)
    elif dry_run:
        with connect(address) as link:
            _propose(request, link)
        say("Dry run: nothing was written.")
    else:
        # Locked from the first reading on, so that what is shown is what will be replaced.
        with Journals().lock(), connect(address) as link:
            plan = _propose(request, link)
            confirm("Write the new values?", yes)
            say(f"{outcome_text(carry_out(plan, link))} To undo it: rolltune rollback")
