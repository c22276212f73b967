"""Running the loop on a companion computer: python -m onboard.host --link /dev/ttyAMA0,921600"""

import argparse
import signal
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

from onboard.host.console import closing_as_break
from onboard.host.ports import Port, open_port, signing_key, signing_time
from onboard.loop import Loop
from onboard.mavlink import Signer
from onboard.parameters import Parameters
from onboard.store import Store
from onboard.ticks import Timer


def _now_ms() -> int:
    # Not `monotonic`, which ticks every 15.6 ms on Windows.
    return time.perf_counter_ns() // 1_000_000


def _exchange(loop: Loop, port: Port) -> None:
    received = port.read(0.01)
    reply = loop.step(received, _now_ms())
    if reply:
        port.write(reply)


def _fly(loop: Loop, port: Port) -> None:
    knock = Timer(1000)
    try:
        while True:
            _exchange(loop, port)
            if not loop.vehicle.system and knock.due(_now_ms()):
                port.write(b"\0")  # a UDP server sends only to those that it has heard
    finally:
        with suppress(OSError):
            port.write(loop.release())
            while loop.engagement.has_aileron:
                _exchange(loop, port)


def _hand_back_on_signals() -> None:
    """A stop or a closed terminal acts as Ctrl-C, unless `nohup` has said otherwise."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def main() -> None:
    parser = argparse.ArgumentParser(prog="rolltune-onboard", description="The onboard roll loop.")
    parser.add_argument("--link", required=True, help="a pymavlink connection string")
    parser.add_argument("--store", type=Path, default=Path(), help="the folder for parameters")
    parser.add_argument("--key-file", type=Path, help="holds the signing key or passphrase")
    parser.add_argument(
        "--system",
        type=int,
        default=0,
        choices=range(256),
        metavar="ID",
        help="the vehicle's, if others are heard",
    )
    options = parser.parse_args()
    _hand_back_on_signals()
    try:
        options.store.mkdir(parents=True, exist_ok=True)
        key = options.key_file and signing_key(options.key_file.read_text(encoding="utf-8-sig"))
        parameters = Parameters(Store(str(options.store / "rolltune")))
        with closing(open_port(options.link, 921_600)) as port, suppress(KeyboardInterrupt):
            print(f"Running on {options.link}", flush=True)
            signer = Signer(key, signing_time()) if key else None
            with closing_as_break():
                _fly(Loop(parameters, signer, options.system), port)
    except (OSError, ValueError) as error:
        print(f"Error: {error}. Check --link, --store and --key-file.", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
