import click

from groundstation.commands._link import assume_yes, confirm, say_proposal, warn, with_link
from groundstation.commands._terminal import say, say_rows
from groundstation.errors import InputError, Refusal, joined
from groundstation.link.connection import Address, connect
from groundstation.runs.journal import Journals
from groundstation.upload.history import do_not_fly
from groundstation.upload.rollback import UndoneAlready, plan_rollback
from groundstation.upload.state import warnings_for
from groundstation.upload.steps import carry_out
from groundstation.views.upload import outcome_text, proposal_view


def _say_uploads(journals: Journals) -> None:
    uploads = journals.all()
    say(f"{len(uploads)} uploads in {journals.folder}")
    for each in uploads:
        where = (
            f"vehicle {each.vehicle.system_id}, {each.target if each.run else 'script settings'}"
        )
        say_rows([(each.id, f"{each.created}  {where}: {each.went_back or each.state}")])
    warn([do_not_fly(journal) for journal in uploads if journal.state == "unfinished"])


@click.command("rollback")
@with_link(required=False)
@click.option("--upload", "upload_id", metavar="ID", help="Go back to before this upload.")
@click.option("--list", "listing", is_flag=True, help="List the uploads made from this computer.")
@assume_yes
def command(address: Address | None, upload_id: str | None, listing: bool, yes: bool) -> None:
    """Restore the values from before the vehicle's last upload."""
    if listing:
        _say_uploads(Journals())
        return
    if not address:
        raise InputError("Give --link to reach the vehicle.")
    with Journals().lock(is_optional=True), connect(address) as link:
        try:
            plan = plan_rollback(link, upload_id)
        except UndoneAlready as nothing_to_do:
            say(joined(*nothing_to_do.reasons))
            warn(warnings_for(link))
            return
        say_proposal(proposal_view(plan))
        try:
            confirm("Restore these values?", yes)
        except Refusal:
            warn(warnings_for(link))
            raise
        say(outcome_text(carry_out(plan, link)))
