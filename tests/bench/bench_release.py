"""The whole `synth` command against an earlier release's, which is taken from git."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.bench.measure import finish, target
from tests.bench.release import ROOT, extract_release
from tests.support import flawed
from tests.support.truth import write_columns

SAMPLE = ROOT / "flightlogs" / "simulated-al37-data-flight.bin.xz"


def cpu_s(tree, *arguments):
    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command, start = [sys.executable, "-m", "groundstation", *map(str, arguments)], used()
    environment = os.environ | {"PYTHONPATH": str(tree)}
    subprocess.run(command, cwd=tree, env=environment, stdout=subprocess.DEVNULL, check=True)
    return used() - start


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    extract_release(folder / "released")
    table = write_columns(folder / "flight.csv", flawed.flight(flawed.aircraft(0)))
    cases = {
        "a table, as JSON": (table, "--json"),
        "a table, with given weights": (table, "--json", "--q", "4,0.1,1", "--r", 4),
        "a log, both axes, as JSON": (SAMPLE, "--json", "--axis", "both"),
        "a log, with now against new and the report": (SAMPLE,),
    }
    for case, arguments in cases.items():
        pairs = [
            [
                cpu_s(tree, "synth", *arguments, "--out", folder / f"run-{tree.name}")
                for tree in (ROOT, folder / "released")
            ]
            for _ in range(5)
        ]
        ours, released = map(min, zip(*pairs, strict=True))
        target(f"{case}: {ours:.2f} s of CPU, over the release's", ours / released, most=1.5)
finish()
