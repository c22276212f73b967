"""Uploads that meet another upload, a signal or their own death."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from groundstation.errors import Refusal
from groundstation.link.connection import connect
from groundstation.runs.journal import Journals
from groundstation.upload.plan import Request, plan_upload
from groundstation.upload.state import vehicle_state
from groundstation.upload.steps import carry_out
from tests.support.racing_uploads import other_gains, racing_uploads
from tests.support.vehicles import BadLink, flags, held, is_write, vehicle


def watched():
    return vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False, speed=1)


def upload_process(run, server, launcher=()):
    arguments = ["upload", run.folder, "--target", "autopilot", "--yes", *flags(server)]
    command = [*launcher, sys.executable, "-m", "groundstation", *map(str, arguments)]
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
        with racing_uploads(plans, [server.address] * 2, tmp_path, most_apart_s=0.2) as race:
            for _ in range(50):
                outcomes, found = race()
                assert outcomes.count("success") == 1
                assert "Nothing was written" in "".join(outcomes)
                winners.append(outcomes.index("success"))
                assert found == plans[winners[-1]].new
        assert held(server, "autopilot") == old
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


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
def test_under_nohup_an_upload_outlives_its_terminal(validated, rolltune):
    with watched() as server:
        halfway(server, lambda: process.send_signal(signal.SIGHUP))
        with upload_process(validated, server, launcher=["nohup"]) as process:
            assert process.wait() == 0
        (journal,) = Journals().all()
        assert journal.state == "done"
        assert journal.new.items() <= held(server, "autopilot").items()


def test_after_a_kill_all_that_meets_the_vehicle_says_not_to_fly(validated, bin_log, rolltune):
    with watched() as server:
        server.autopilot.log_service.logs.append(bin_log.read_bytes()[:20_000])
        old = held(server, "autopilot")
        halfway(server, lambda: process.kill())
        with upload_process(validated, server) as process:
            process.wait()
        assert held(server, "autopilot") not in (old, old | Journals().all()[0].new)

        upload = ("upload", validated.folder, "--target", "autopilot")
        for status, *command in (
            (1, "doctor", *flags(server)),
            (1, "doctor", "--json", *flags(server)),
            (1, *upload, "--yes", *flags(server)),
            (1, *upload, "--dry-run", *flags(server)),
            (1, *upload, "--export", "linked.param", *flags(server)),
            (0, *upload, "--export", "offline.param"),
            (0, "logs", "list", *flags(server)),
            (0, "logs", "get", *flags(server)),
            (0, "record", "--duration", 0.1, *flags(server)),
            (1, "synth", server.address.url),
            (0, "rollback", "--list"),
            (1, "rollback", *flags(server)),
        ):
            outcome = rolltune(*command)
            assert (outcome.exit_code, "DO NOT FLY" in outcome.output) == (status, True), command
        assert not Path("linked.param").exists()
        with connect(server.address) as link:
            assert "DO NOT FLY" in vehicle_state(link).do_not_fly[0]

        serial_number, server.autopilot.serial_number = server.autopilot.serial_number, b"ANOTHER"
        assert "DO NOT FLY" not in rolltune("logs", "list", *flags(server)).output
        server.autopilot.serial_number = serial_number

        # The lock died with its holder.
        assert rolltune("rollback", *flags(server), "--yes").exit_code == 0
        assert held(server, "autopilot") == old
        assert rolltune("doctor", *flags(server)).exit_code == 0


def test_a_damaged_journal_warns_and_stops_only_writing(validated, rolltune):
    Journals().folder.mkdir(parents=True)
    (Journals().folder / "00001-0000.json").write_text(json.dumps({"format": 1, "state": "unf"}))
    with watched() as server:
        listed = rolltune("logs", "list", *flags(server))
        refused = rolltune("upload", validated.folder, "--target", "autopilot", *flags(server))
    assert (listed.exit_code, refused.exit_code) == (0, 2)
    assert "may record an unfinished upload" in listed.stderr


def test_an_arming_is_seen_behind_the_heartbeats_that_queued_up_meanwhile(validated, rolltune):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        plan = plan_upload(Request(validated, "autopilot"), link)
        server.channel.intervals_ms = {0: 1000}
        link.await_heartbeat()
        for _ in range(1000):
            server.port.write(bytes(link.heartbeat.get_msgbuf()))
        server.autopilot.armed = True  # unannounced: a full queue drops what is newest
        with pytest.raises(Refusal, match="is armed"):
            carry_out(plan, link)
    assert Journals().all() == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
def test_the_web_app_finishes_its_upload_when_its_terminal_closes(validated, rolltune):
    shutil.copytree(validated.folder, Path("runs", "one"))
    command = [sys.executable, "-m", "groundstation", "serve", "--port", "0"]
    with watched() as server, subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            url = app.stdout.readline().split()[-1] + "api/proposals"
            choice = {"link": server.address.url, "system": 1, "run": "one", "target": "autopilot"}
            with httpx.Client(trust_env=False, timeout=60) as client:
                proposal = client.post(f"{url}/upload", json=choice).json()
                with Journals().lock():  # as an upload from the command line holds it
                    assert "under way" in client.post(f"{url}/{proposal['id']}/confirm").text
                proposal = client.post(f"{url}/upload", json=choice).json()
                halfway(server, lambda: app.send_signal(signal.SIGHUP))
                assert "verified" in client.post(f"{url}/{proposal['id']}/confirm").text
            app.wait(30)
        finally:
            app.kill()
    assert [journal.state for journal in Journals().all()] == ["done"]
