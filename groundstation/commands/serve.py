import ipaddress
import os
import secrets
import socket
import webbrowser
from pathlib import Path

import click
import uvicorn

from groundstation.commands._options import PATH
from groundstation.commands._signals import hangup_as_interrupt
from groundstation.commands._terminal import say
from groundstation.errors import InputError
from groundstation.web.app import create_app

TOKEN_VARIABLE = "ROLLTUNE_TOKEN"


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other demands a token.")
@click.option("--workspace", type=PATH, default=".", help="Holds logs/, runs/ and reviews/.")
@click.option("--open", "open_browser", is_flag=True, help="Open the page in a browser.")
def command(port: int, host: str, workspace: Path, open_browser: bool) -> None:
    """Run the ground station in the browser."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port."
        ) from error
    bound, port = listener.getsockname()[:2]
    address, token = ipaddress.ip_address(bound), os.environ.get(TOKEN_VARIABLE)
    token = token or (None if address.is_loopback else secrets.token_urlsafe(18))
    name = f"[{bound}]" if ":" in bound else bound
    if address.is_unspecified:
        name = socket.gethostname()
    url = f"http://{name}:{port}/" + (f"?token={token}" if token else "")
    server = uvicorn.Server(uvicorn.Config(create_app(workspace, token), log_level="warning"))
    say(f"The ground station is at {url}")
    if open_browser:
        webbrowser.open(url)
    # The server finishes the requests in hand before it stops, and so any upload.
    with hangup_as_interrupt():
        server.run([listener])
