"""How often the stated worst case is above the truth, on aircraft whose truth is known."""

import tempfile
from pathlib import Path

import numpy as np

from groundstation.logs.loading import load_log
from groundstation.tuning.analysis import analyse
from groundstation.tuning.choices import Tuning
from groundstation.tuning.tune import tune
from synth.attitude.law import Weights
from tests.bench.measure import finish, target
from tests.support import flawed, jsb_flight
from tests.support.truth import write_columns

SEEDS = range(100, 140)
TUNINGS = [Tuning(), Tuning(preset="crisp"), Tuning(Weights((10, 0.5, 1), 1))]


def outcomes(columns, axis, truth, folder):
    """A row for each tuning: passed; true, estimated and worst gain; true and worst phase."""
    analysis = analyse([load_log(write_columns(folder / "flight.csv", columns))], axis=axis)
    if analysis.refusals:
        return None
    rows = []
    for tuning in TUNINGS:
        result = tune(analysis, tuning).record
        gain_db, phase_deg = truth.margins(result.gains.values())
        best, worst = result.margins, result.worst_margins
        passed = result.verdict == "pass"
        rows.append([passed, gain_db, best.gain_db, worst.gain_db, phase_deg, worst.phase_deg])
    return rows


def report(name, flights):
    given = np.array([rows for rows in flights if rows])
    passed, true_db, best_db, worst_db, true_deg, worst_deg = given.transpose(2, 1, 0)
    too_high = (worst_db[0] > true_db[0]) | (worst_deg[0] > true_deg[0])
    unsafe = (passed > 0) & ((true_db < 5.5) | (true_deg < 42))
    print(f"{name}: {len(flights)} flights, {len(flights) - len(given)} refused")
    print(f"  default passed in {passed[0].sum():.0f}")
    print(f"  median error of the gain margin: {np.median(abs(best_db - true_db)[0]):.1f} dB")
    print(f"  median slack of the worst case: {np.median((true_db - worst_db)[0]):.1f} dB")
    over_db, over_deg = (worst_db - true_db)[0].max(), (worst_deg - true_deg)[0].max()
    print(f"  worst case too high in {too_high.sum()}")
    print(f"  worst case less the truth, at most: {over_db:+.1f} dB, {over_deg:+.1f}°")
    target(f"{name}: worst case too high, % of flights", 100 * too_high.mean(), most=10)
    target(f"{name}: passes below 5.5 dB or 42°, of {passed.sum():.0f}", unsafe.sum(), most=0)


def flawed_flights(axis, folder):
    for seed in SEEDS:
        plane = flawed.aircraft(seed, axis)
        style = {"loop_gain": 2} if seed % 2 else {"rudder_mix": 0.4 * (seed % 4 == 0)}
        yield outcomes(flawed.flight(plane, seed, **style), axis, plane.response(), folder)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    logs = [
        (model, jsb_flight.Aircraft(model, folder).data_flight(seed))
        for model in jsb_flight.CRUISE_KNOTS
        for seed in range(3)
    ]
    for axis in jsb_flight.AXES:
        report(f"{axis}, flawed aircraft", list(flawed_flights(axis, folder)))
        truths = {m: jsb_flight.true_response(m, axis, folder) for m in jsb_flight.CRUISE_KNOTS}
        report(f"{axis}, JSBSim", [outcomes(log, axis, truths[m], folder) for m, log in logs])
finish()
