import click

from groundstation.commands._link import with_link
from groundstation.commands._options import as_json
from groundstation.commands._terminal import say_json, say_rows, worded
from groundstation.link.connection import Address, connect
from groundstation.link.doctor import DATA, FLIGHTS, Finding
from groundstation.upload.state import check_up

FORMAT = 1


def _say_findings(findings: list[Finding]) -> None:
    for flight in FLIGHTS:
        ours = [finding for finding in findings if finding.flight == flight]
        changes = sum(not finding.ok for finding in ours)
        state = f"{changes} to change" if changes else "ready"
        click.secho(f"For a {flight}: {state}", fg="red" if changes else "green", bold=True)
        say_rows([(each.label, (each.remark or "ok") if each.ok else each.advice) for each in ours])


@click.command("doctor")
@with_link()
@as_json
def command(address: Address, as_json: bool) -> None:
    """List what to change on the vehicle before a flight. Writes nothing.

    Exit status 1 means that it is not ready for a data flight.
    """
    with connect(address) as link:
        findings = check_up(link)
    if as_json:
        listed = [each._asdict() | {"advice": worded(each.advice)} for each in findings]
        document = {"format": FORMAT, "findings": listed}
        say_json(document)
    else:
        _say_findings(findings)
    is_ready = all(finding.ok for finding in findings if finding.flight == DATA)
    raise SystemExit(0 if is_ready else 1)
