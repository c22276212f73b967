"""A workspace's runs, uploads and reviews, made from the fixtures with other vehicles and dates."""

import hashlib
import json
import shutil
from dataclasses import asdict
from itertools import count
from pathlib import Path

from groundstation.flight import Vehicle
from groundstation.runs.journal import Journals

FIXTURES = Path(__file__).parents[1] / "fixtures"


def plane(serial=None, system_id=1):
    return Vehicle("ardupilot", None, "plane", system_id, serial)


def rewrite(path, **changed):
    path.write_text(json.dumps(json.loads(path.read_text()) | changed))


class Shelves:
    """Each record is a minute younger than the last, and each method gives its id."""

    def __init__(self, root):
        self.root, self._minutes = root, count(1)

    def _now(self):
        return f"2026-12-01T10:{next(self._minutes):02}:00+00:00"

    def run(self, name, *vehicles):
        folder, created = self.root / "runs" / name, self._now()
        shutil.copytree(FIXTURES / "run-3", folder)
        for path in folder.rglob("result.json"):
            log, logs = json.loads(path.read_text())["logs"][0], []
            for index, vehicle in enumerate(vehicles):
                sha256 = hashlib.sha256(f"{name}{index}".encode()).hexdigest()
                logs.append(log | {"sha256": sha256, "vehicle": asdict(vehicle)})
            rewrite(path, logs=logs, created=created)
        return f"runs/{name}"

    def upload(self, run, vehicle, state="done", **changed):
        journals = Journals()
        journal = journals.read(FIXTURES / "uploads-1" / "00001-ab32.json")
        folder = run and str((self.root / run).resolve())
        made = journal.changed(
            id=journals.next_id(), run=folder, vehicle=vehicle, created=self._now(), **changed
        )
        return f"uploads/{journals.save(made, state).id}"

    def review(self, name, run):
        folder = self.root / "reviews" / name
        shutil.copytree(FIXTURES / "review-2", folder)
        rewrite(folder / "review.json", run=Path(run).name, created=self._now())
        return f"reviews/{name}"
