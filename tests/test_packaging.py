"""Installed outside the checkout, from a wheel and from a git URL, with no network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
PROBE = """
from importlib import resources
import groundstation
from fastapi.testclient import TestClient
from groundstation.cli import rolltune
from groundstation.web.app import create_app
from onboard.host.script_source import script_source
from pathlib import Path
from sim.airframe import stock_airframe

client = TestClient(create_app(Path()), "http://localhost")
log = client.post("/api/logs/sample").json()["log"]
assert client.get("/static/vendor/uPlot.iife.min.js").is_success and stock_airframe("wing")
assert client.get("/api/script").content == script_source()
print(groundstation.__file__)
rolltune(["synth", f"logs/{log}"])
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_runs_elsewhere(source, tmp_path):
    if source == "git" and not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("This is no git checkout")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
        (package,) = tmp_path.glob("*.whl")
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", site := tmp_path / "site", package], check=True
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    lines = subprocess.check_output(
        [sys.executable, "-c", PROBE], cwd=tmp_path, env=environment, text=True
    ).splitlines()
    assert lines[0].startswith(str(site))
    assert lines[1].startswith("PASS")
    assert {"rolltune", "rolltune-onboard"} <= {path.stem for path in site.glob("*/rolltune*")}
