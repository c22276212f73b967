import json
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from groundstation.web.app import create_app
from tests.support import lateral
from tests.support.vehicles import vehicle

FIXTURES = Path(__file__).parents[2] / "fixtures"
HERE = "http://127.0.0.1:8000"


@pytest.fixture
def client(space, good_run):
    return TestClient(create_app(space), HERE)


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


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs an administrator on Windows")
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
    assert client.post("/api/logs?name=x.csv&into=..", content=b"x").status_code == 404
    assert client.post("/api/logs/flights", json={"logs": [".."]}).status_code == 404
    assert client.post("/api/preview", json={"run": "link"}).status_code == 404
    assert [entry["log"] for entry in client.get("/api/logs").json()] == [stored["log"]]
    assert client.post("/api/vehicle/state", json={"link": str(bin_log)}).status_code == 400


def test_sizes_are_limited_and_nothing_is_left_behind(client, monkeypatch, tmp_path):
    monkeypatch.setattr("groundstation.web.log_store.LARGEST_LOG_BYTES", 1000)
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


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"parameters": {"PTCH_RATE_P": None}}, "PTCH_RATE_P must be a number."),
        ({"weights": {"q": [1, None, None], "r": 1}}, "Each weight in Q must be a number."),
        ({"max_load_g": "."}, "The load limit must be a number."),
        ({"more_logs": ["x"] * 60}, "The list of logs after the first may hold up to 49, and"),
        ({"preset": "wild"}, "preset must be 'gentle', 'normal' or 'crisp'."),
    ],
)
def test_a_malformed_request_is_refused_in_the_pages_words(fields, reason, space):
    answer = TestClient(create_app(space), HERE).post("/api/preview", json={"log": "x"} | fields)
    (only,) = answer.json()["reasons"]
    assert (answer.status_code, only[: len(reason)]) == (422, reason)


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


def test_a_stored_run_is_tuned_again_as_the_command_line_does_it(client, validated, rolltune):
    flags = ("--crispness", 0.2, "--param", "RLL_RATE_P=0.2", "--json")
    printed = json.loads(rolltune("synth", validated.folder, *flags).stdout)
    choice = {"run": "good", "crispness": 0.2, "parameters": {"RLL_RATE_P": 0.2}}
    whole = client.post("/api/preview", json=choice).json()["result"]
    quick = client.post("/api/preview?intervals=false", json=choice).json()["result"]
    assert whole["gain_intervals"] == printed["gain_intervals"]
    for key in ("verdict", "gains", "worst_margins", "current", "autopilot"):
        assert whole[key] == quick[key] == printed[key]
    assert "no pitch loop" in client.post("/api/preview", json=choice | {"axis": "both"}).text
    assert client.post("/api/preview", json={}).status_code == 422


def test_a_run_finds_its_log_by_its_content(client, bin_log):
    def store(content):
        return client.post(f"/api/logs?name={bin_log.name}", content=content).json()["log"]

    right = store(bin_log.read_bytes())
    store(bin_log.read_bytes()[:-100])
    assert client.get("/api/runs/good").json()["stored_logs"] == [right]


def test_a_log_that_has_changed_is_read_again(client, space):
    (space / "logs").mkdir()
    for seconds in (10, 14):
        lateral.write_csv(space / "logs" / "x.csv", lateral.flight(1, seconds))
        result = client.post("/api/preview", json={"log": "x.csv"}).json()["result"]
        assert result["data"]["duration_s"] == pytest.approx(seconds, abs=0.1)


def test_the_first_releases_runs_and_reviews_open(client, space):
    shutil.copytree(FIXTURES / "run-1", space / "runs" / "old")
    shutil.copytree(FIXTURES / "review-1", space / "reviews" / "old")
    assert client.get("/api/runs/old").json()["validation"]["verdict"] == "pass"
    assert client.post("/api/preview", json={"run": "old"}).json()["result"]["gains"]
    assert [entry["id"] for entry in client.get("/api/reviews").json()] == ["old"]
    assert client.get("/api/reviews/old").json()["view"]["rows"]


def test_a_parameter_file_is_the_command_lines_and_passes_its_gates(client, space, rolltune):
    run, choice = space / "runs" / "good", {"target": "autopilot", "suffix": ".params"}
    rolltune("upload", run, "--target", "autopilot", "--export", "x.params")
    given = client.post("/api/runs/good/parameters", json=choice).json()
    assert given["text"] == Path("x.params").read_text()
    (run / "validation.json").unlink()
    refused = client.post("/api/runs/good/parameters", json=choice)
    assert (refused.status_code, "--override" in refused.text) == (409, False)


def test_a_server_that_stops_winds_up_its_jobs(space):
    with vehicle() as server:
        link = {"link": server.address.url, "system": 1}
        with TestClient(create_app(space), HERE) as client:
            job = client.post("/api/vehicle/record", json=link).json()
        assert client.get(f"/api/jobs/{job['id']}").json()["status"] != "running"
