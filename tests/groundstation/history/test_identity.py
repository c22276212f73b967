"""What belongs to which aircraft."""

import shutil

from groundstation.runs.journal import Journals
from groundstation.runs.names import Fleet, Labels
from tests.support.shelves import FIXTURES, plane

A, B = "003A00283132510D38393031", "004B00283132510D38393031"
A_ON_THE_LINK = "28003A000D51323131303938000000000000"  # each word reversed, and padded


def test_two_aircraft_with_system_id_1_are_told_apart(shelves, groups, histories):
    a, b = shelves.run("a", plane(A)), shelves.run("b", plane(B))
    to_a, to_b = shelves.upload(a, plane(A_ON_THE_LINK)), shelves.upload(b, plane(B))
    of_a, renumbered = shelves.review("x", a), shelves.run("c", plane(A, system_id=7))
    twin = shelves.upload(a, plane(B))
    assert groups() == [[a, to_a, of_a, renumbered], [b, to_b, twin]]
    held = {f"uploads/{each['holds'][0]['gains']['upload']}" for each in histories().values()}
    assert held == {to_a, twin}


def test_a_log_with_no_serial_number_is_not_taken_for_a_known_aircraft(shelves, groups):
    a, telemetry = shelves.run("a", plane(A)), shelves.run("t", plane())
    other = shelves.run("u", plane(system_id=2))
    assert groups() == [[a], [telemetry], [other]]
    upload = shelves.upload(telemetry, plane(A_ON_THE_LINK))
    mixed = shelves.run("m", plane(), plane(A))
    assert groups() == [[a, telemetry, upload, mixed], [other]]


def test_the_user_parts_and_joins_aircraft_with_no_serial_number(
    shelves, groups, histories, rolltune
):
    one, two = shelves.run("one", plane()), shelves.run("two", plane())
    to_two, to_one = shelves.upload(two, plane()), shelves.upload(one, plane())
    review = shelves.review("x", two)
    assert "No serial number shows that 2 flights" in rolltune("history").stdout
    assert "a new aircraft" in rolltune("history", two, "--move-to", "Glider").stdout
    assert groups() == [[one, to_one], [two, to_two, review]]
    assert histories()["Glider"]["holds"][0]["run"] == two
    rolltune("history", "glider", "--move-to", "ArduPilot system 1 with no serial number")
    assert groups() == [[one, two, to_two, to_one, review]]


def test_a_name_outlasts_a_new_autopilot_and_another_workspace(shelves, histories, rolltune):
    shelves.upload(shelves.run("a", plane(A)), plane(A_ON_THE_LINK))
    (first,) = histories()
    rolltune("history", first, "--name", "Old Red")
    shelves.run("b", plane(B))
    (second,) = set(histories()) - {"Old Red"}
    assert "Another aircraft" in rolltune("history", second, "--name", "old red").stderr
    rolltune("history", second, "--move-to", "Old Red")
    shelves.run("c", plane(B))
    assert [each["aircraft"]["counts"]["run"] for each in histories().values()] == [3]
    (shelves.root / "empty").mkdir()
    elsewhere = rolltune("history", "--workspace", "empty").stdout
    assert elsewhere.startswith("Old Red")
    assert "1 tune, 1 upload" in elsewhere


def test_the_tune_that_it_holds_follows_uploads_and_rollbacks(shelves, histories, rolltune):
    first, second = shelves.run("a", plane(A)), shelves.run("b", plane(A))
    shelves.upload(first, plane(A))
    shelves.upload(second, plane(A), "undone", went_back="It rang.")
    shelves.upload("", plane(A), purpose="script", old={"SCR_ENABLE": 0}, new={"SCR_ENABLE": 1})
    shown = rolltune("history").stdout
    assert "from tune 2. It rang." in shown
    assert "The script's settings to the autopilot (written)" in shown
    (history,) = histories().values()
    assert [held["run"] for held in history["holds"]] == [first]
    shelves.upload(second, plane(A), "unfinished")
    (history,) = histories().values()
    assert history["holds"] == []
    assert "DO NOT FLY" in rolltune("history").stdout


def test_every_released_format_appears_and_no_file_is_changed(shelves, histories, rolltune):
    stored = []
    for kind in ("run", "review"):
        for fixture in FIXTURES.glob(f"{kind}-*"):
            shutil.copytree(fixture, shelves.root / f"{kind}s" / fixture.name)
            stored.append(f"{kind}s/{fixture.name}")
    for fixture in FIXTURES.glob("uploads-*"):
        shutil.copytree(fixture, Journals().folder, dirs_exist_ok=True)
    stored += [f"uploads/{path.stem}" for path in Journals().paths()]
    before = {path: path.read_bytes() for path in shelves.root.rglob("*.*")}
    found = histories().values()
    events = {event["id"]: event for each in found for event in each["events"]}
    assert set(stored) == {item for item in events if not item.startswith("flights/")}
    assert events["uploads/00001-ab32"]["of_run"] == "runs/run-1"
    assert events["runs/run-1"]["validation"] == "pass"
    assert not any(each["damaged"] for each in found)
    trends = [trend for each in found for trend in each["trends"]]
    assert max(len(trend["points"]) for trend in trends) >= 2
    assert not any(trend["change"] for trend in trends)
    assert all(path.read_bytes() == content for path, content in before.items())


def test_the_stored_names_of_format_1_open(shelves, histories):
    shutil.copytree(FIXTURES / "run-3", shelves.root / "runs" / "run-3")
    Fleet.path().parent.mkdir()
    shutil.copy(FIXTURES / "names-1" / "aircraft.json", Fleet.path())
    shutil.copy(FIXTURES / "names-1" / "names.json", Labels.path(shelves.root))
    assert [event["name"] for event in histories()["Glider"]["events"]] == ["", "First tune"]


def test_what_is_damaged_is_named_and_hides_nothing(shelves, histories, rolltune):
    good, bad = shelves.run("a", plane(A)), shelves.run("b", plane(A))
    upload = shelves.upload(good, plane(A))
    histories()
    index = shelves.root / ".rolltune-index" / "measurements.json"
    for path in (f"{bad}/result.json", f"home/{upload}.json", "rolltune-names.json", index):
        (shelves.root / path).write_text("{")
    (history,) = histories().values()
    assert [event["id"] for event in history["events"]][1:] == [good]
    assert (len(history["damaged"]), len(history["trends"])) == (3, 8)
    assert rolltune("history", good, "--name", "x").exit_code == 2
    assert (shelves.root / "rolltune-names.json").read_text() == "{"
    assert rolltune("history", bad, "--remove").exit_code == 0
