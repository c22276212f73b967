import errno
import os
import shutil
from itertools import count
from pathlib import Path

import pytest

from groundstation.errors import InputError
from groundstation.runs import Run, load_run
from groundstation.runs.folders import save_run

FIXTURES = Path(__file__).parents[2] / "fixtures"


def content(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(("call", "calls"), [("fsync", 2), ("replace", 5)])
def test_a_write_that_fails_at_any_step_leaves_the_earlier_run(call, calls, tmp_path, monkeypatch):
    old = load_run(shutil.copytree(FIXTURES / "run-1", tmp_path / "run"))
    new = Run(Path(), old.result | {"created": "later"}, old.arrays)
    before, real = content(old.folder), getattr(os, call)

    def failing_at(step):
        steps = count()

        def fail(*arguments):
            if next(steps) == step:
                raise OSError(errno.ENOSPC, "No space left on device")
            real(*arguments)

        return fail

    for step in range(calls):
        monkeypatch.setattr(os, call, failing_at(step))
        with pytest.raises(InputError, match="No space left"):
            save_run([new], old.folder)
        assert content(old.folder) == before
    monkeypatch.setattr(os, call, failing_at(calls))
    save_run([new], old.folder)
    assert load_run(old.folder).result == new.result
    assert load_run(old.folder / "earlier-1").validation["verdict"] == "pass"
