import click

from groundstation.commands._link import assume_yes, confirm, say_changes, with_link
from groundstation.commands._terminal import say, say_rows
from groundstation.errors import InputError
from groundstation.link.connection import Address, connect
from groundstation.upload.journal import UNDONE, journal_folder, journals
from groundstation.upload.transfer import plan_rollback, roll_back


@click.command("rollback")
@with_link(required=False)
@click.option("--upload", "upload_id", metavar="ID", help="Go back to before this upload.")
@click.option("--list", "listing", is_flag=True, help="List the uploads made from this computer.")
@assume_yes
def command(address: Address | None, upload_id: str | None, listing: bool, yes: bool) -> None:
    """Restore the values from before the vehicle's last upload."""
    if listing:
        say(f"{len(found := journals())} uploads in {journal_folder()}")
        say_rows(
            [
                (j.id, f"{j.created}  vehicle {j.vehicle.system_id}, {j.target}: {j.state}")
                for j in found
            ]
        )
        return
    if not address:
        raise InputError("Give --link to reach the vehicle.")
    with connect(address) as link:
        plan = plan_rollback(link, upload_id)
        journal = plan.journal
        if journal.state == UNDONE and plan.present == journal.old:
            say(
                f"Upload {journal.id} is undone already. For earlier ones, see --list and --upload."
            )
            return
        say(f"Upload {journal.id} of {journal.created} to the {journal.target} ({journal.state}):")
        say_changes(plan.present, journal.old)
        say_rows(plan.rows)
        confirm("Restore these values?", yes)
        roll_back(plan, link)
        say("Restored and verified.")
