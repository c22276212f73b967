"""Whether the history shows wear and nothing else, and how soon it opens with 2,000 runs.

Give `wear` or `speed` to run one part.
"""

import hashlib
import json
import os
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from fastapi.testclient import TestClient

from groundstation.history.catalogue import Catalogue
from groundstation.history.identity import Owners
from groundstation.history.timeline import history
from groundstation.pipeline import synthesize
from groundstation.runs import load_run
from groundstation.web.app import create_app
from sim.airframe import STOCK, stock_airframe
from tests.bench.measure import finish, target
from tests.support import wear

FIXTURES = Path(__file__).parents[1] / "fixtures"
SEASONS, RUNS, OPENS_S = 10, 2000, 0.5


def changes(flights):
    """What the history says has changed, after a run from each flight."""
    with tempfile.TemporaryDirectory() as folder:
        for number, flight in enumerate(flights):
            log = Path(folder, f"{number}.bin")
            log.write_bytes(flight)
            synthesize([log], axis="both", out=Path(folder, "runs", str(number)))
        owners = Owners(Catalogue(Path(folder)))
        (aircraft,) = owners.aircraft
        return {(t.axis, t.figure) for t in history(owners, aircraft).trends if t.change}


def seasons():
    """The last two kinds of fault come on after three sound flights."""
    found = {"sound": [], "play": [], "lag": [], "power": []}
    for season in range(SEASONS):
        name, seed = STOCK[season % len(STOCK)], 1000 + 100 * season
        weak = 0.7 * stock_airframe(name).roll_aileron
        sound = [wear.flight(seed + n, play, name) for n, play in enumerate(wear.SOUND)]
        worn = [wear.flight(seed + 10 + n, play, name) for n, play in enumerate(wear.WORN)]
        slow = [wear.flight(seed + n, wear.SOUND[0], name, lag_s=0.08) for n in (20, 21)]
        weaker = [wear.flight(seed + n, wear.SOUND[0], name, roll_aileron=weak) for n in (30, 31)]
        flown = (sound, worn, sound[:3] + slow, sound[:3] + weaker)
        for kind, flights in zip(found, flown, strict=True):
            found[kind].append(changes(flights))
        print(name, {kind: sorted(each[-1]) for kind, each in found.items()}, flush=True)
    shown = {kind: sum(("roll", kind) in each for each in found[kind]) for kind in found}
    target(f"worn linkages that show, of {SEASONS}", shown["play"], least=SEASONS)
    target(
        f"sound aircraft that show anything, of {SEASONS}", sum(map(bool, found["sound"])), most=0
    )
    print(f"servos slower by 80 ms that show: {shown['lag']}; weaker by 30 %: {shown['power']}")
    strays = sum(len(each - {("roll", kind)}) for kind in found for each in found[kind])
    print(f"other figures that were said to have changed, in all {4 * SEASONS} seasons: {strays}")


def _copy(source, path, **changed):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(json.loads(source.read_text()) | changed))


def fill(space, home):
    """One aircraft's validated runs of two axes, each from a flight of its own. One in ten is
    uploaded and reviewed, and has its log stored.
    """
    source, sample = FIXTURES / "run-3", wear.flight(0, 0, duration_s=5)
    result = json.loads((source / "result.json").read_text())
    validation = space / "validation.json"
    design = {key: result[key] for key in ("gains", "model")}
    basis = load_run(source).basis
    _copy(FIXTURES / "validation-3/validation.json", validation, **design, basis=basis)
    for number in range(RUNS):
        moment = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=number)
        name, created = f"{moment:%Y%m%d-%H%M%S}-flight", moment.isoformat()
        run, sha256 = space / "runs" / name, hashlib.sha256(name.encode()).hexdigest()
        for part in ("", "pitch"):
            logs = [result["logs"][0] | {"sha256": sha256}]
            _copy(
                source / part / "result.json",
                run / part / "result.json",
                created=created,
                logs=logs,
            )
            if number == 0:
                (run / part / "data.npz").write_bytes((source / part / "data.npz").read_bytes())
                (space / f"{part}.npz").hardlink_to(run / part / "data.npz")
            else:
                (run / part / "data.npz").hardlink_to(space / f"{part}.npz")
        (run / "validation.json").hardlink_to(validation)
        if number % 10 == 0:
            journal = home / "uploads" / f"{number:05}-abcd.json"
            _copy(FIXTURES / "uploads-1/00001-ab32.json", journal, created=created, run=str(run))
            review = space / "reviews" / name / "review.json"
            _copy(FIXTURES / "review-2/review.json", review, created=created, run=name)
            (space / "logs" / name).mkdir(parents=True)
            (space / "logs" / name / "flight.bin").write_bytes(sample)
    validation.touch()  # as in life, it is younger than its run


def cpu_s(work):
    start = time.process_time()
    answer = work()
    return time.process_time() - start, answer


def speed(space):
    """CPU seconds. After the first time, each opening is on a server that has just started."""
    fill(space, Path(os.environ["ROLLTUNE_HOME"]))
    folders = sorted((space / "runs").iterdir())
    some, _ = cpu_s(
        lambda: [[r.validation_record for r in load_run(f).loops.values()] for f in folders[:50]]
    )
    plain = some * RUNS / 50
    print(f"reading every run whole would take {plain:.0f} s")

    def logbook(client):
        found = client.get("/api/logbook").json()
        assert [len(each) for each in found.values()] == [200, 200, 200]
        assert {run["validation"] for run in found["runs"]} == {"pass"}

    def aircraft(client):
        found = client.get("/api/history").json()
        (entry,) = found["known"]["aircraft"]
        assert list(entry["counts"].values()) == [RUNS, RUNS, RUNS // 10, RUNS // 10]
        assert (len(found["lines"]), len(found["history"]["trends"][0]["points"])) == (200, 50)

    def opening_s(page):
        client = TestClient(create_app(space), "http://127.0.0.1")
        client.get("/")
        return cpu_s(lambda: page(client))[0]

    for name, page in (("the logbook", logbook), ("the history", aircraft)):
        first = opening_s(page)
        later = sorted(opening_s(page) for _ in range(5))[2]
        print(f"{name}: {first:.2f} s with no index yet, then 1/{plain / later:.0f} of that")
        target(f"s to open {name}", later, most=OPENS_S)


with tempfile.TemporaryDirectory() as scratch:
    parts = sys.argv[1:] or ["wear", "speed"]
    os.environ["ROLLTUNE_HOME"] = str(Path(scratch, "home"))
    if "wear" in parts:
        seasons()
    if "speed" in parts:
        speed(Path(scratch, "space"))
finish()
