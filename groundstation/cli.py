"""The `rolltune` command: finds the subcommand and turns errors into messages."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Any

import click

from groundstation import commands
from groundstation.commands._terminal import printable
from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import to_json
from groundstation.runs.documents import FORMAT

__all__ = ["main"]


class Commands(click.Group):
    """Imports only the command that is asked for, so that each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(commands.__path__)
        return [module.name for module in modules if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except (Refusal, InputError) as error:
            is_refusal = isinstance(error, Refusal)
            click.echo(printable(f"{'Refused' if is_refusal else 'Error'}: {error}"), err=True)
            if as_json:
                stop = {"format": FORMAT, "verdict": "refused", "reasons": error.args}
                click.echo(to_json(stop | {"gains": None, "margins": None}), nl=False)
            ctx.exit(1 if is_refusal else 2)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rolltune")
def rolltune() -> None:
    """Checked LQR roll gains for small fixed-wing aircraft, straight from a flight log.

    Exit status: 0 pass, 1 fail or refused, 2 bad usage or unreadable input.
    """


def main() -> None:
    # Our matrices are tiny: more threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A console with a legacy code page cannot show every character.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    rolltune(prog_name="rolltune")
