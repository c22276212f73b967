import math
from contextlib import suppress
from pathlib import Path

import click

from groundstation.commands._options import PATH, Number
from groundstation.commands._terminal import StatusLine, say
from groundstation.sensors.lpms_serial import record_imu


@click.command("imu")
@click.option("--port", required=True, help="The serial port, such as /dev/ttyUSB0 or COM5.")
@click.option("--baud", type=click.IntRange(1200, 4_000_000), default=921_600, show_default=True)
@click.option("--out", type=PATH, required=True, metavar="FILE.csv")
@click.option("--duration", type=Number(0), default=math.inf, metavar="S", help="Or until Ctrl-C.")
def command(port: str, baud: int, out: Path, duration: float) -> None:
    """Record an LPMS-CURS3 to a CSV file, for `synth --imu`."""
    with StatusLine() as status, suppress(KeyboardInterrupt):
        record_imu(port, baud, out, duration, lambda n, t: status(f"{n} samples in {t:.0f} s"))
    say(f"Saved {out}")
