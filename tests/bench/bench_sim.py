"""The validation campaign against JSBSim, and the onboard loop's time for a step."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from groundstation.pipeline import synthesize
from groundstation.validation import suite
from groundstation.validation.controllers import OnboardController
from groundstation.validation.flights import Case, fly
from onboard.engagement import law_and_guard
from onboard.loop import Loop
from onboard.parameters import Parameters
from sim.aircraft import Aircraft
from sim.airframe import batch
from sim.sortie import Plan, Sortie
from sim.turbulence import LIGHT
from tests.bench.measure import finish, target, timed
from tests.support.jsb import Cub
from tests.support.vehicles import AL37

ROOT = Path(__file__).parents[2]
REPLAY = """
import sys, time
sys.path.insert(0, sys.argv[1])
from onboard.loop import Loop
from onboard.parameters import Parameters
loop = Loop(Parameters())
loop.parameters.active["RT_K_PHI"] = 1.0
with open(sys.argv[2]) as lines:
    steps = [bytes.fromhex(line.strip()) for line in lines]
start = time.time()
for index, data in enumerate(steps):
    loop.step(data, 20 * index)
assert loop.engagement.engaged
print((time.time() - start) / len(steps))
"""


def fly_jsbsim(cub, parameters, duration_s):
    (law, guard), command = law_and_guard(parameters), 0
    for _ in range(50 * duration_s):
        roll, rate, speed = cub.step(command)
        command = law.step(roll, rate, 0.2, speed, 0.02)
        assert (guard.envelope(roll, rate), guard.oscillation(command, 0.02)) == (None, None)


with tempfile.TemporaryDirectory() as name:
    folder, heard = Path(name), []
    run = synthesize(list((ROOT / "flightlogs").glob("*data-flight*")), out=folder)
    seconds, _ = timed(lambda: suite.validate(run))
    target("seconds for a whole validation, with 100 flights of 30 s", seconds, most=20)
    rng, parameters = np.random.default_rng(0), Parameters().active | run.gain_set
    fleet = Aircraft(batch([AL37] * 100), rng, gustiness=LIGHT)
    case = Case(fleet, lambda *_: (0.2, 0.0), 30)
    batch_s, _ = timed(
        lambda: fly(case, OnboardController(fleet, parameters), rng, lambda: None), 3
    )
    ours = batch_s / 3000
    theirs = timed(lambda: fly_jsbsim(Cub(folder), parameters, 30), 3)[0] / 30
    print(f"A simulated second: {1e3 * ours:.2f} against {1e3 * theirs:.2f} ms")
    target("times faster than JSBSim", theirs / ours, least=1)

    (loop := Loop(Parameters())).parameters.active["RT_K_PHI"] = 1.0
    sortie = Sortie(
        AL37, companion=lambda data, now: heard.append(data.hex()) or loop.step(data, now)
    )
    sortie.fly(Plan("figure-eight", "companion", 30))
    (folder / "heard").write_text("\n".join(heard))
    for label, python in {
        "CPython": sys.executable,
        "MicroPython": Path(sys.executable).with_name("micropython"),
    }.items():
        step_s = float(subprocess.check_output([python, "-c", REPLAY, ROOT, folder / "heard"]))
        target(
            f"{label}: {1e6 * step_s:.0f} µs a step; share of its 20 ms", step_s / 0.02, most=0.1
        )
finish()
