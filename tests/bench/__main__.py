"""Runs the benchmarks, each in a process of its own: `python -m tests.bench [NAME...]`."""

import os
import subprocess
import sys
from pathlib import Path

every = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))
missed = []
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for name in sys.argv[1:] or every:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"tests.bench.bench_{name}"]).returncode:
        missed.append(name)
sys.exit(f"Missed a target: {', '.join(missed)}" if missed else 0)
