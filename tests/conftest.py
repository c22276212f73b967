import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import signal
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from filelock import FileLock
from hypothesis import settings

from groundstation import cli
from groundstation.pipeline import synthesize
from groundstation.runs import load_run
from groundstation.validation import validate
from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As the command does. Else all that was imported is searched for garbage over and over."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of a link spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1


@pytest.fixture(scope="session", autouse=True)
def children_hear_hangups():
    """Under nohup, the programs under test would inherit an ignored SIGHUP, and honour that.

    A handler that does nothing shields the tests as well, and is not inherited.
    """
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)


@pytest.fixture(scope="session")
def outside_logs():
    """The folder of logs that other people's software wrote, which are not ours to ship."""
    folder = os.environ.get("ROLLTUNE_OUTSIDE_LOGS")
    if not folder:
        pytest.skip("ROLLTUNE_OUTSIDE_LOGS is not set")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def home_of_its_own(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("ROLLTUNE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def rolltune(tmp_path, monkeypatch):
    """Runs the command line in an empty folder. A traceback fails."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROLLTUNE_HOME", str(tmp_path / "home"))

    def run(*arguments, typed=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(cli.rolltune, words, input=typed, catch_exceptions=False)

    return run


@pytest.fixture(scope="session")
def flown():
    """A simulated AL37 after its data flight. Read it, but do not fly it on."""
    sortie = Sortie(stock_airframe("al37"), seed=3)
    sortie.fly(Plan(duration_s=70))
    return sortie


@pytest.fixture(scope="session")
def bin_log(flown, tmp_path_factory):
    path = tmp_path_factory.mktemp("flown") / "flight.bin"
    path.write_bytes(flown.autopilot.log_service.logs[0])
    return path


@pytest.fixture(scope="session")
def validated(bin_log, tmp_path_factory, worker_id):
    """A run that has passed the check and the simulator. Copy it before changing it."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent  # one worker makes it for all
    with FileLock(shared / "validated.lock"):
        if not (shared / "validated").exists():
            validate(synthesize([bin_log], out=shared / "validated"))
    run = load_run(shared / "validated")
    assert run.validation["verdict"] == "pass"
    return run
