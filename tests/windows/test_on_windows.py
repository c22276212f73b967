"""What only Windows does: cmd.exe, held files, and a console that is closed."""

import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from groundstation.runs.journal import Journals
from onboard.host.script_source import script_source
from tests.support.vehicles import BadLink, flags, held, is_write, vehicle

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")

SCRIPTS = Path(sys.executable).parent
# Does what Windows does to a program whose console is closed, once the file `close` appears.
CLOSABLE = """
import ctypes, os, threading, time
from groundstation.cli import main

def close():
    while not os.path.exists("close"):
        time.sleep(0.005)
    threading.Timer(5, os._exit, [99]).start()
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(98)

threading.Thread(target=close, daemon=True).start()
main()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (path := tmp_path / "Łódź & l'été (2)").mkdir()
    monkeypatch.chdir(path)
    monkeypatch.setenv("PATH", str(SCRIPTS), prepend=";")
    return path


def typed(line):
    """Through cmd.exe, with the output redirected."""
    done = subprocess.run(line, shell=True, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def printed_command(output, start):
    return next(line[line.index(start) :] for line in output.splitlines() if start in line)


def test_each_printed_command_runs_in_cmd(bin_log, folder):
    shutil.copy(bin_log, "première sortie.bin")
    said = typed(f'rolltune synth "première sortie.bin" --out "{folder / "my run"}"')
    said = typed(printed_command(said, 'rolltune validate "'))
    upload = printed_command(said, 'rolltune upload "')
    with vehicle(companion=False) as server:
        old, link = held(server, "autopilot"), " ".join(map(str, flags(server)))
        typed(upload.replace("--link auto", link) + " --yes")
        assert held(server, "autopilot") == old | Journals().all()[0].new != old
        typed(f"rolltune rollback {link} --yes")
        assert held(server, "autopilot") == old


def test_the_script_is_written_with_unix_line_ends():
    typed("rolltune script --out .")
    written = Path("rolltune.lua").read_bytes()
    assert (written, b"\r" in written) == (script_source(), False)


def test_a_file_is_replaced_once_its_holder_lets_go(rolltune):
    with open("rolltune.lua", "wb") as holder:
        assert "Another program has it open" in rolltune("script", "--out", ".").stderr
        threading.Timer(0.3, holder.close).start()
        assert rolltune("script", "--out", ".").exit_code == 0
    assert Path("rolltune.lua").read_bytes() == script_source()


def test_a_log_that_is_held_as_mission_planner_holds_it_says_so(bin_log, rolltune):
    import _winapi

    path, shared_with_none = shutil.copy(bin_log, "flight.bin"), 0
    handle = _winapi.CreateFile(
        path, _winapi.GENERIC_READ, shared_with_none, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    outcome = rolltune("inspect", path)
    _winapi.CloseHandle(handle)
    assert (outcome.exit_code, "Close it there" in outcome.stderr) == (2, True)


def test_a_run_with_a_held_file_stays_whole(bin_log, validated, rolltune):
    run = shutil.copytree(validated.folder, Path("runs", "one"))
    before = {path.name: path.read_bytes() for path in run.iterdir()}
    with open(run / "data.npz", "rb"):
        assert "Close it there" in rolltune("synth", bin_log, "--out", run).stderr
    assert {path.name: path.read_bytes() for path in run.iterdir()} == before
    assert rolltune("history", r"runs\one", "--remove").exit_code == 0
    assert not run.exists()


def test_a_com_port_that_is_not_there_says_so(rolltune):
    outcome = rolltune("doctor", "--link", "COM247")
    assert (outcome.exit_code, "No such port" in outcome.stderr) == (2, True)


def closable(*arguments):
    command = [sys.executable, "-c", CLOSABLE, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8")


def slow_vehicle(is_the_moment):
    """It closes the console at that frame, and then takes a while to answer."""

    def wrap(port):
        def watch(frame):
            if is_the_moment(frame) and not Path("close").exists():
                Path("close").touch()
                threading.Event().wait(0.3)

        link = BadLink(port, 0, loss=0)
        link.watch = watch
        return link

    return vehicle(wrap=wrap, companion=False, speed=1)


def is_halfway(frame):
    return is_write(frame) and b"RLL_RATE_P" in frame


def test_closing_the_console_during_an_upload_restores_the_old_set(validated):
    with slow_vehicle(is_halfway) as server:
        old = held(server, "autopilot")
        closable(
            "upload", validated.folder, "--target=autopilot", "--yes", *flags(server)
        ).communicate()
        assert held(server, "autopilot") == old
    assert [journal.state for journal in Journals().all()] == ["undone"]


def test_closing_the_console_during_a_download_puts_logging_back():
    with slow_vehicle(lambda frame: frame[7:10] == bytes([119, 0, 0])) as server:  # a data request
        server.autopilot.log_service.logs.append(bytes(4 << 20))
        server.autopilot.settings["LOG_DISARMED"] = 1
        closable("logs", "get", 1, *flags(server)).communicate()
        assert server.autopilot.settings["LOG_DISARMED"] == 1
    assert sorted(path.suffix for path in Path("logs").iterdir()) == [".have", ".part"]
