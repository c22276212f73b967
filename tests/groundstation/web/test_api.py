import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from groundstation.web.app import create_app
from tests.support.vehicles import vehicle

HERE = "http://127.0.0.1:8000"


@pytest.fixture
def client(tmp_path, validated, monkeypatch):
    monkeypatch.setenv("ROLLTUNE_HOME", str(tmp_path / "home"))
    shutil.copytree(validated.folder, tmp_path / "space" / "runs" / "good")
    return TestClient(create_app(tmp_path / "space"), HERE)


def finished(client, job):
    while job["status"] == "running":
        time.sleep(0.05)
        job = client.get(f"/api/jobs/{job['id']}").json()
    return job


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": HERE}, 200),
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "evil.example:8000"}, 403),
        ({"Host": "127.0.0.1.evil.example"}, 403),
        ({"Origin": "http://evil.example"}, 403),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_host_and_origin_are_checked(headers, status, client):
    assert client.post("/api/logs/sample", headers=headers).status_code == status


def test_a_token_is_demanded_when_there_is_one(tmp_path):
    client = TestClient(create_app(tmp_path, "secret"), "http://laptop:8000")
    assert [
        client.get(path).status_code
        for path in ("/", "/api/runs", "/?token=wrong", "/openapi.json")
    ] == [401] * 4
    assert client.get("/api/runs", headers={"Authorization": "Bearer secret"}).status_code == 200
    assert [client.get(path).status_code for path in ("/?token=secret", "/api/runs")] == [200, 200]


def test_no_name_leads_out_of_the_workspace(client, bin_log, validated, tmp_path):
    stored = client.post(
        "/api/logs", params={"name": "../../../escape.bin"}, content=bin_log.read_bytes()
    ).json()
    assert [path.parents[1].name for path in tmp_path.rglob("escape.bin")] == ["logs"]
    assert client.post("/api/logs/open", json=stored).json()["segments"]
    (tmp_path / "space" / "logs" / "link").symlink_to(bin_log)
    (tmp_path / "space" / "runs" / "link").symlink_to(validated.folder)
    for name in (str(bin_log), "../runs/good/result.json", "link", "", "a\0b"):
        assert client.post("/api/logs/open", json={"log": name}).status_code == 404
    for path in (
        "/api/runs/link",
        "/api/runs/%2e%2e/report",
        "/api/reviews/..%2Fruns%2Fgood/report",
        "/static/%2e%2e/app.py",
    ):
        assert client.get(path).status_code == 404
    assert client.post("/api/vehicle/state", json={"link": str(bin_log)}).status_code == 400


def test_sizes_are_limited_and_nothing_is_left_behind(client, monkeypatch, tmp_path):
    monkeypatch.setattr("groundstation.web.workspace.LARGEST_LOG_BYTES", 1000)
    for content in (bytes(1001), iter([bytes(600)] * 2)):
        assert client.post("/api/logs?name=big.bin", content=content).status_code == 413
    assert not list((tmp_path / "space").glob("logs/*"))
    assert client.post("/api/preview", content=bytes(2 << 20)).status_code == 413


def test_the_server_answers_during_a_validation_and_a_cancel_or_restart_loses_nothing(
    client, tmp_path
):
    before, job = client.get("/api/runs").json(), client.post("/api/runs/good/validate").json()
    assert client.get(f"/api/jobs/{job['id']}").json()["status"] == "running"
    assert (
        finished(client, client.post(f"/api/jobs/{job['id']}/cancel").json())["status"]
        == "cancelled"
    )
    assert TestClient(create_app(tmp_path / "space"), HERE).get("/api/runs").json() == before
    assert before[0]["validation"] == "pass"


def test_bad_requests_and_damaged_runs_give_reasons(client, tmp_path):
    stored = client.post("/api/logs?name=x", content=b"nonsense").json()
    assert "no flight log" in client.post("/api/logs/open", json=stored).json()["reasons"][0]
    assert (
        "preset"
        in client.post("/api/preview", json=stored | {"preset": "wild"}).json()["reasons"][0]
    )
    (tmp_path / "space" / "runs" / "good" / "result.json").write_text("{")
    assert client.get("/api/runs").json()[0]["verdict"] == "unreadable"


def test_uploads_pass_the_same_gates_one_at_a_time_and_once(client, tmp_path):
    with vehicle() as server:
        link = {"link": server.address.url, "system": 1}
        request, before = (
            link | {"run": "good", "target": "autopilot"},
            dict(server.autopilot.settings),
        )
        recording = client.post("/api/vehicle/record", json=link).json()
        while not client.get(f"/api/jobs/{recording['id']}").json()["message"]:
            time.sleep(0.05)
        assert "busy" in client.post("/api/proposals/upload", json=request).json()["reasons"][0]
        finished(client, client.post(f"/api/jobs/{recording['id']}/cancel").json())
        proposal = client.post("/api/proposals/upload", json=request).json()
        assert server.autopilot.settings == before
        with ThreadPoolExecutor(2) as pool:
            answers = pool.map(client.post, [f"/api/proposals/{proposal['id']}/confirm"] * 2)
        assert sorted(answer.status_code for answer in answers) == [200, 404]
        assert server.autopilot.settings == before | {
            name: new for name, _, new in proposal["changes"]
        }
        (tmp_path / "space" / "runs" / "good" / "validation.json").unlink()
        assert client.post("/api/proposals/upload", json=request).status_code == 409
