"""The Windows program under Wine, met by this system's browser and by a vehicle on a COM port.

`python -m tests.windows` runs these, once Wine is set up.
"""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import CHROMIUM, PATIENCE_MS, settled
from tests.support.vehicles import held, vehicle
from tests.windows import wine

# A serial read that runs out of time succeeds on Windows, with what has come. In Wine 8 it fails.
LAUNCHER = """
from serial import win32
from groundstation.cli import main

ERROR_TIMEOUT, result = 1460, win32.GetOverlappedResult
win32.GetOverlappedResult = lambda *given: result(*given) or win32.GetLastError() == ERROR_TIMEOUT
main()
"""


def rolltune(*words):
    home = wine.on_windows(wine.FOLDER / "home")
    return wine.start("python", "-P", "-c", LAUNCHER, *words, ROLLTUNE_HOME=home)


def succeeds(*words):
    with rolltune(*words) as program:
        said = program.stdout.read().decode()
    assert program.returncode == 0, said


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_app_tunes_a_log_in_a_browser(bin_log, tmp_path):
    log = shutil.copy(bin_log, tmp_path / "première sortie.bin")
    app, errors = rolltune("serve", "--port", 0, "--workspace", "my flights"), []
    try:
        url = app.stdout.readline().split()[-1].decode()
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(url)
            page.locator("input[type=file]").first.set_input_files(log)
            expect(settled(page)).to_contain_text("RLL_RATE_P")
            page.reload()
            expect(settled(page)).to_contain_text("RLL_RATE_P")
    finally:
        app.kill()
    assert errors == []
    assert list(wine.FOLDER.glob(f"my flights/logs/*/{log.name}"))


def test_a_download_an_upload_and_a_rollback_go_through_a_com_port(validated, bin_log):
    shutil.copytree(validated.folder, wine.FOLDER / "linux run")
    port, link = wine.DRIVE.parent / "dosdevices" / "com40", ("--link", "COM40", "--system", 1)
    with vehicle(transport="pty", companion=False, speed=1) as server:
        port.unlink(missing_ok=True)
        port.symlink_to(server.address.url)
        server.autopilot.log_service.logs.append(log := bin_log.read_bytes()[:200_000])
        old = held(server, "autopilot")
        succeeds("logs", "get", 1, "--out", "fetched.bin", *link)
        assert (wine.FOLDER / "fetched.bin").read_bytes() == log
        succeeds("upload", "linux run", "--target=autopilot", "--yes", *link)
        assert held(server, "autopilot") != old
        succeeds("rollback", "--yes", *link)
        assert held(server, "autopilot") == old
    port.unlink()
