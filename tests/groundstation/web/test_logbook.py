"""The logbook's lists and its store of logs."""

import json
import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from groundstation.history.catalogue import Catalogue
from groundstation.runs.result import Result
from groundstation.web.app import create_app
from groundstation.web.log_store import LogStore
from groundstation.web.logbook import log_entries
from tests.support.shelves import rewrite

TABLE = b"time,roll,p,aileron\n" + b"".join(b"%d,1,2,0\n" % n for n in range(20))


@pytest.fixture
def client(space):
    return TestClient(create_app(space), "http://127.0.0.1")


def listed(client):
    return [entry["log"] for entry in client.get("/api/logs").json()]


def test_the_same_file_sample_or_folder_is_stored_once(client, space):
    def store(content):
        return client.post("/api/logs?name=a.csv", content=content).json()["log"]

    def store_folder():
        folder = client.post("/api/logs/folder", json={"name": "card"}).json()["log"]
        for name in ("1.csv", "2.csv"):
            client.post("/api/logs", params={"name": name, "into": folder}, content=TABLE)
        return client.post("/api/logs/flights", json={"logs": [folder]}).json()

    with ThreadPoolExecutor(4) as pool:
        (only,) = set(pool.map(store, [TABLE] * 4))
    assert (space / "logs" / only).read_bytes() == TABLE
    assert store(TABLE.replace(b"2,0", b"3,0")) != only
    assert client.post("/api/logs/sample").json() == client.post("/api/logs/sample").json()
    assert store_folder() == store_folder()
    assert (len(listed(client)), len(list((space / "logs").iterdir()))) == (5, 4)


def test_a_copy_counts_once_and_a_zip_given_again_brings_back_a_removed_log(client, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "card.zip", "w") as archive:
        for name, content in (("1.csv", TABLE), ("2.csv", TABLE + b"\n"), ("copy.csv", TABLE)):
            archive.writestr(name, content)

    def flights():
        stored = client.post("/api/logs?name=card.zip", content=path.read_bytes()).json()["log"]
        found = client.post("/api/logs/flights", json={"logs": [stored]}).json()
        return [each["log"] for each in found]

    one, two = flights()
    client.post("/api/history/remove", json={"item": f"logs/{two}"}).raise_for_status()
    assert two not in listed(client)
    assert flights() == [one, two]


def test_junk_and_unfinished_downloads_are_not_listed(client, space):
    table = client.post("/api/logs?name=a.csv", content=TABLE).json()["log"]
    for name, content in (("x.bin", bytes(range(256)) * 9), ("y.csv", b"nonsense"), ("z.log", b"")):
        client.post(f"/api/logs?name={name}", content=content)
    for name in ("vehicle1-log2-900.part", "vehicle1-log2-900.have"):
        (space / "logs" / name).write_bytes(TABLE)
    assert listed(client) == [table]
    assert [entry["log"] for entry in client.get("/api/logs?most=1").json()] == [table]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_log_whose_name_is_not_utf8_is_listed_opened_named_and_removed(client, space, bin_log):
    (space / "logs").mkdir(parents=True)
    for name in (b"fl\xfcg.bin", b"fl\xe4g.bin"):
        (space / "logs" / os.fsdecode(name)).write_bytes(bin_log.read_bytes())
    one, other = listed(client)
    assert client.post("/api/logs/open", json={"log": one}).json()["name"] == "fl\ufffdg.bin"
    client.post("/api/history/rename", json={"item": f"logs/{one}", "name": "Flug"})
    client.post("/api/history/remove", json={"item": f"logs/{other}"}).raise_for_status()
    assert [(e["log"], e["label"]) for e in client.get("/api/logs").json()] == [(one, "Flug")]


def test_the_list_reads_a_run_again_only_when_it_changes(client, space, good_run, monkeypatch):
    def entry():
        (found,) = client.get("/api/logbook").json()["runs"]
        return found["verdict"], found["validation"]

    assert entry() == ("pass", "pass")
    with monkeypatch.context() as patch:
        patch.setattr(Result, "parse", None)
        assert entry() == ("pass", "pass")
    result = space / "runs" / good_run / "result.json"
    rewrite(result, data=json.loads(result.read_text())["data"] | {"trim": 0.3})
    assert entry() == ("pass", None)  # that validation was of another trim
    (space / "runs" / good_run / "validation.json").write_text("{")
    assert entry() == ("unreadable", None)


def test_the_lists_need_no_index(client, space, good_run):
    (space / ".rolltune-index").write_text("in the way")
    assert client.get("/api/runs").json()[0]["validation"] == "pass"
    assert client.get("/api/history").json()["history"]["trends"]


def test_a_log_that_goes_while_the_list_is_made_is_left_out(tmp_path, monkeypatch):
    store = LogStore(tmp_path / "logs")
    kept, gone = (store.keep(name, b"t_s,roll_rad\n0,0\n") for name in ("a.csv", "b.csv"))
    monkeypatch.setattr(store, "newest_first", lambda: iter([gone, kept]))
    gone.unlink()
    assert [entry.name for entry in log_entries(Catalogue(tmp_path), store, 9)] == ["a.csv"]
