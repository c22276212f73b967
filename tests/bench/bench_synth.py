"""The whole command against a plain transcription of the paper's NLP."""

import tempfile
import time
from pathlib import Path

import numpy as np

from groundstation.pipeline import Tuning, Weights, synthesize
from tests.bench.measure import finish, python_process, target
from tests.bench.plain_nlp import PAPER_Q, PAPER_R
from tests.support import lateral


def seconds_for_each_step(log):
    """Of the published NLP, whose time limit is looked at only between steps."""
    times = []
    tuning = Tuning(Weights(PAPER_Q, PAPER_R), method="paper", time_limit_s=60)
    out = log.with_name("steps")
    synthesize([log], tuning, out=out, progress=lambda *_: times.append(time.perf_counter()))
    return np.diff(times)


with tempfile.TemporaryDirectory() as folder:
    short, long = (
        lateral.write_csv(Path(folder, f"{s}.csv"), lateral.flight(0, s)) for s in (120, 1200)
    )

    def synth(*arguments):
        return python_process(
            "-m", "groundstation", "synth", *arguments, "--out", Path(folder, "run")
        )

    weights = ("--q", ",".join(map(str, PAPER_Q)), "--r", PAPER_R)
    runs = {
        "synth": min(synth(short, *weights) for _ in range(3)),
        "synth, choosing weights": min(synth(short) for _ in range(3)),
        "synth, ten times the flight": synth(long, *weights),
        "synth --method paper": synth(short, *weights, "--method", "paper"),
        "plain NLP": python_process("-m", "tests.bench.plain_nlp", short),
    }
    steps = seconds_for_each_step(short)
for name, (seconds, megabytes) in runs.items():
    print(f"{name}: {seconds:.2f} s, {megabytes:.0f} MB")
ours, _, longer, paper, plain = runs.values()
target("times faster than the plain NLP", plain[0] / ours[0], least=20)
target("peak MB", ours[1], most=400)
target("time for ten times the flight", longer[0] / ours[0], most=10)
target("paper method's memory over the plain NLP's", paper[1] / plain[1], most=1)
target("paper method's slowest step over its median", steps.max() / np.median(steps), most=50)
finish()
