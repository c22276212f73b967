import sys
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from itertools import count
from pathlib import Path
from typing import Any

import click

from groundstation.commands._options import PATH, Number
from groundstation.commands._terminal import say
from groundstation.errors import InputError
from groundstation.files.writing import write_atomic
from groundstation.firmware.targets import PARAMETERS
from groundstation.link.connection import key_from_environment
from groundstation.progress import progress_bar
from groundstation.validation.airframes import load_airframe
from onboard.host.ports import Port, open_port
from onboard.loop import Loop
from onboard.mavlink import Signer
from onboard.parameters import Parameters
from sim.airframe import AirframeError
from sim.autopilot.firmware import FIRMWARES
from sim.serving import PtyPort, Server
from sim.sortie import Plan, Sortie
from sim.turbulence import LIGHT

HAS_PTY = sys.platform != "win32"


def _open(url: str) -> Port:
    if url == "pty" and not HAS_PTY:
        raise InputError("Windows has no pty. Give --link tcpin:127.0.0.1:5760 instead.")
    try:
        port = PtyPort() if url == "pty" else open_port(url)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot open {url}: {error}. To wait for a ground station, give tcpin:HOST:PORT "
            "or udpin:HOST:PORT."
        ) from error
    return port


def _other_end(url: str, port: Any) -> str:
    if url == "pty":
        return str(port.device)
    scheme, _, address = url.partition(":")
    if scheme in ("tcpin", "udp", "udpin"):
        address = "{}:{}".format(*port.socket.getsockname())
    return {"tcpin": "tcp", "tcp": "tcpin", "udpout": "udpin"}.get(scheme, "udpout") + f":{address}"


def _save_flight(sortie: Sortie, out: Path | None) -> None:
    if out:
        stems = (out / f"flight{n}" for n in count(1))
        stem = next(
            s for s in stems if not any(s.with_suffix(x).exists() for x in (".bin", ".tlog"))
        )
        write_atomic(stem.with_suffix(".bin"), sortie.autopilot.log_service.logs[-1])
        write_atomic(stem.with_suffix(".tlog"), bytes(sortie.tlogs[-1]))
        say(f"Saved {stem}.bin and .tlog")


def _serve(server: Server, next_plan: Callable[[], Plan], out: Path | None) -> None:
    sortie = server.sortie
    try:
        while True:
            if not (was_flying := sortie.aircraft):
                sortie.plan = next_plan()
            server.step()
            if sortie.aircraft and not was_flying:
                say(f"Flying the {sortie.plan.pattern}; roll is flown by the {sortie.plan.roll}.")
            elif was_flying and not sortie.aircraft:
                say("Landed and disarmed.")
                _save_flight(sortie, out)
    finally:
        if sortie.aircraft:
            sortie.autopilot.arm(False)
            _save_flight(sortie, out)


@click.command("sim")
@click.option(
    "--link",
    metavar="URL",
    help="Its own end: tcpin:127.0.0.1:5760, udpout:..., or pty (Unix).",
)
@click.option("--out", type=PATH, metavar="DIR", help="Save each flight there, as .bin and .tlog.")
@click.option("--airframe", default="al37", show_default=True, help="al37, wing, or a file.")
@click.option(
    "--firmware", type=click.Choice(list(FIRMWARES)), default="arduplane", show_default=True
)
@click.option(
    "--flying", is_flag=True, help="Fly the first flight live; otherwise it is on the card."
)
@click.option(
    "--pattern",
    type=click.Choice(["racetrack", "figure-eight", "steps", "test"]),
    help="For every flight.",
)
@click.option(
    "--roll",
    type=click.Choice(["pilot", "autopilot", "companion"]),
    help="Who flies it. The autopilot flies pitch too.",
)
@click.option(
    "--duration", type=Number(1, 7200), default=120, show_default=True, help="Of a flight."
)
@click.option("--gusts", type=Number(0, 5), default=LIGHT, show_default=True, help="RMS, in m/s.")
@click.option("--speed", type=Number(0.01), default=1, show_default=True, help="Times real time.")
@click.option("--lockstep", is_flag=True, help="Leave the companion to the link, and step with it.")
@click.option("--mavlink", type=click.IntRange(1, 2), default=2, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
def command(link: str | None, out: Path | None, flying: bool, lockstep: bool, **given: Any) -> None:
    """Run a simulated aircraft that speaks MAVLink.

    It starts on the ground with one data flight in its log. Each time that it is armed it flies
    again: the Lua script's test once that is installed, and a figure-eight once it has new gains.
    """
    if not (link or out):
        raise InputError("Give --link URL to serve the aircraft, or --out DIR to save a flight.")
    key = key_from_environment()
    loop = Loop(Parameters(), Signer(key) if key else None)
    has_loop = not lockstep and not FIRMWARES[given["firmware"]].is_px4
    companion = loop.step if has_loop else None
    sortie = Sortie(
        load_airframe(given["airframe"]), given["firmware"], companion, given["seed"], key
    )
    if given["pattern"] == "test":
        sortie.install_script()
    factory_settings = dict(sortie.autopilot.settings)

    def next_plan() -> Plan:
        settings = sortie.autopilot.settings
        is_retuned = any(
            settings[n] != value for n, value in factory_settings.items() if n in PARAMETERS
        )
        is_untold = not (given["pattern"] or given["roll"] or is_retuned)
        if given["pattern"] == "test" or (is_untold and sortie.autopilot.scripts):
            return Plan("test", "autopilot", given["duration"], given["gusts"])
        retuned = "autopilot" if is_retuned else "pilot"
        roll = given["roll"] or ("companion" if loop.parameters.active["RT_K_PHI"] else retuned)
        pattern = given["pattern"] or ("racetrack" if roll == "pilot" else "figure-eight")
        if loop.parameters.active["RT_INJECT"]:
            pattern, roll = "racetrack", "injection"
        return Plan(pattern, roll, given["duration"], given["gusts"], yawing=roll != "injection")

    try:
        # The port opens first, so that a ground station may connect while the log is being flown.
        with closing(_open(link)) if link else nullcontext() as port, suppress(KeyboardInterrupt):
            if not (flying and port):
                with progress_bar("Flying") as progress:
                    sortie.fly(next_plan(), progress)
                _save_flight(sortie, out)
            if link and port:
                server = Server(sortie, port, given["speed"], lockstep, given["mavlink"], key)
                say(f"Ready. Connect with --link {_other_end(link, port)}")
                sortie.autopilot.arm(flying)
                _serve(server, next_plan, out)
    except AirframeError as error:
        raise InputError(str(error)) from error
    except OSError as error:
        raise InputError(f"The link broke: {error}. Start the simulator again.") from error
