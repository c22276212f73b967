"""Uploads that meet another upload, a signal or their own death."""

import signal
import subprocess
import sys

import pytest

from groundstation.link.connection import connect
from groundstation.runs.journal import Journals
from groundstation.upload.plan import Request, plan_upload
from tests.support.rivals import other_gains, rivals
from tests.support.vehicles import BadLink, flags, held, is_write, vehicle


def watched():
    return vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False, speed=1)


def upload_process(run, server):
    arguments = ["upload", run.folder, "--target", "autopilot", "--yes", *flags(server)]
    command = [sys.executable, "-m", "groundstation", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def halfway(server, act):
    """Calls `act` once, as the vehicle receives the write of RLL_RATE_P."""

    def watch(frame):
        if is_write(frame) and b"RLL_RATE_P" in frame:
            server.port.watch = lambda frame: None
            act()

    server.port.watch = watch


def test_of_fifty_pairs_of_uploads_at_once_one_each_succeeds_whole(validated, tmp_path):
    with vehicle(companion=False, speed=1) as server:
        server.channel.intervals_ms = {0: 40}
        old = held(server, "autopilot")
        with connect(server.address) as link:
            plan = plan_upload(Request(validated, "autopilot"), link, tmp_path)
        plans, winners = [plan, other_gains(plan)], []
        with rivals(plans, [server.address] * 2, tmp_path, most_apart_s=0.2) as race:
            for _ in range(50):
                outcomes = race()
                assert outcomes.count("success") == 1
                assert "Nothing was written" in "".join(outcomes)
                winners.append(outcomes.index("success"))
                assert held(server, "autopilot") == old | plans[winners[-1]].new
                server.autopilot.settings.update(old)
    assert set(winners) == {0, 1}
    journals = Journals(tmp_path).all()
    assert [int(journal.id[:5]) for journal in journals] == list(range(1, 51))
    assert [journal.new for journal in journals] == [plans[winner].new for winner in winners]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_closed_terminal_or_a_stop_restores_the_old_set(name, validated, rolltune):
    with watched() as server:
        old = held(server, "autopilot")

        def signal_twice():
            process.send_signal(getattr(signal, name))
            halfway(server, lambda: process.send_signal(getattr(signal, name)))

        halfway(server, signal_twice)
        with upload_process(validated, server) as process:
            assert "old values are back" in process.stderr.read()
        assert (process.returncode, held(server, "autopilot")) == (1, old)
    assert [journal.state for journal in Journals().all()] == ["undone"]
