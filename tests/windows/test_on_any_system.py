"""What went wrong on Windows, and can be held on any system."""

import io
import mimetypes
import sys

import pytest
from fastapi.testclient import TestClient

from groundstation import cli
from groundstation.commands import sim
from groundstation.web.app import create_app


def test_redirected_output_holds_any_character(monkeypatch):
    monkeypatch.setattr(cli, "rolltune", lambda **_: print("∞ Łódź", end="", flush=True))
    monkeypatch.setattr(sys, "stdout", redirected := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    cli.main()
    assert redirected.buffer.getvalue().decode() == "∞ Łódź"


def test_the_simulator_recommends_no_pty_where_there_is_none(rolltune, monkeypatch):
    monkeypatch.setattr(sim, "HAS_PTY", False)
    outcome = rolltune("sim", "--link", "pty")
    assert (outcome.exit_code, "Give --link tcpin:" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(("name", "kind"), [("app.js", "text/javascript"), ("app.css", "text/css")])
def test_the_pages_files_keep_their_types_whatever_the_registry_says(name, kind, tmp_path):
    mimetypes.add_type("text/plain", name.removeprefix("app"))
    answer = TestClient(create_app(tmp_path), "http://localhost").get(f"/static/{name}")
    assert answer.headers["content-type"].startswith(kind)
