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
import json, re, sys
from pathlib import Path

from click.testing import CliRunner
from fastapi.testclient import TestClient

import groundstation
from groundstation.cli import rolltune
from groundstation.web.app import create_app
from sim.airframe import stock_airframe

def run(*words):
    outcome = CliRunner().invoke(rolltune, words, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout

assert Path(groundstation.__file__).is_relative_to(Path("site").resolve())
client = TestClient(create_app(Path()), "http://localhost")
linked = re.findall(r'"/?(static/[^"]+)"', client.get("/").raise_for_status().text)
assert linked and all(client.get(path).is_success for path in linked)
assert stock_airframe("wing")
run("script", "--out", ".")
assert client.get("/api/script").content == Path("rolltune.lua").read_bytes() != b""
log = "logs/" + client.post("/api/logs/sample").json()["log"]
assert json.loads(run("synth", log, "--out", "run", "--json"))["verdict"] == "pass"
if sys.argv[1] == "wheel":  # which pip also makes of a git URL
    run("validate", "run", "--flights", "1", "--target", "autopilot")
    assert "uPlot" in Path("run", "report.html").read_text("utf-8")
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
    subprocess.run([sys.executable, "-c", PROBE, source], cwd=tmp_path, env=environment, check=True)
    assert {"rolltune", "rolltune-onboard"} <= {path.stem for path in site.glob("*/rolltune*")}
