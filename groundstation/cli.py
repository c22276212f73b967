"""The `rolltune` command: finds the subcommand and turns errors into messages."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Any

import click

from groundstation import commands
from groundstation.commands._terminal import printable, say_json, worded
from groundstation.errors import Refusal, Stop

__all__ = ["main"]

# Listed here, so that --help need import none of them.
COMMANDS = {
    "synth": "Compute gains from a flight, and check them.",
    "validate": "Fly a run's gains in the 6-DOF simulator.",
    "upload": "Write a run's gains to the autopilot or the onboard loop.",
    "rollback": "Restore the values from before the vehicle's last upload.",
    "review": "Score a flight that was flown with the new gains.",
    "history": "Show each aircraft's flights, tunes and wear.",
    "serve": "Run the ground station in the browser.",
    "demo": "Go through the whole job in simulation.",
    "doctor": "List what to change on the vehicle before a flight.",
    "script": "Install the Lua script that flies the test and guards new gains.",
    "logs": "List and download the vehicle's logs.",
    "record": "Record a flight over the link, and show the gains as they settle.",
    "inspect": "Say what a log holds, and at what rates.",
    "export": "Write a log as the plain CSV.",
    "report": "Write a run's report: one printable HTML file.",
    "imu": "Record an LPMS-CURS3 to a CSV file.",
    "sim": "Run a simulated aircraft that speaks MAVLink.",
    "design": "LQR gains for any system, from its states and inputs.",
    "paper": "Reproduce the paper's two A-4D examples.",
}


def _say_stop(error: Stop) -> None:
    stop = {"format": 1, "verdict": "refused", "reasons": list(map(worded, error.reasons))}
    codes = [reason.code for reason in error.reasons]
    say_json(stop | {"reason_codes": codes, "gains": None, "margins": None})


class Commands(click.Group):
    """Imports only the command that is asked for, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Stop as error:
            is_refusal = isinstance(error, Refusal)
            text = "\n".join(map(printable, error.reasons))
            click.echo(f"{'Refused' if is_refusal else 'Error'}: {text}", err=True)
            if as_json:
                _say_stop(error)
            ctx.exit(1 if is_refusal else 2)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rolltune")
def rolltune() -> None:
    """Checked LQR attitude gains for small fixed-wing aircraft, straight from a flight log.

    Exit status: 0 pass, 1 fail or refused, 2 bad usage or unreadable input.
    """


def _print_any_character() -> None:
    """Windows writes to a file or a pipe in a legacy code page, which lacks most letters."""
    is_legacy = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
    for stream, errors in ((sys.stdout, "replace"), (sys.stderr, "backslashreplace")):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if is_legacy else None, errors=errors)


def main() -> None:
    # Our matrices are tiny: more threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make many objects that last. By default they are searched for garbage over and
    # over, and again at the exit, which takes a tenth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _print_any_character()
    rolltune(prog_name="rolltune")
