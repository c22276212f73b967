"""Installing the Lua script over a real link, and what its guard means for the journal."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink import mavftp, mavutil

from groundstation.errors import Refusal
from groundstation.link.connection import connect
from groundstation.link.ftp import FileClient, checksum
from groundstation.link.script import is_running
from groundstation.runs.journal import Journals
from groundstation.upload import steps
from groundstation.upload.script import carry_out_script, plan_install, plan_removal
from onboard.host.script_source import script_source
from tests.support.vehicles import BadLink, flags, vehicle

SCRIPT = "/APM/scripts/rolltune.lua"
FIXTURES = Path(__file__).parents[2] / "fixtures"


def carry_out(server, planner, *switches):
    with connect(server.address) as link:
        plan = planner(link, *switches)
    return carry_out_script(plan, lambda: connect(server.address))


def test_it_is_installed_verified_found_by_the_doctor_and_removed(rolltune):
    def wanting():
        found = json.loads(rolltune("doctor", *flags(server), "--json").stdout)["findings"]
        return {f["name"]: f["advice"] for f in found if "script" in f["flight"] and not f["ok"]}

    with vehicle(companion=False, speed=10) as server:
        autopilot, before = server.autopilot, dict(server.autopilot.settings)
        assert "`rolltune script` installs it" in wanting()["rolltune.lua"]
        done = rolltune("script", *flags(server), "--test-switch=5", "--guard-switch=6", "--yes")
        assert "verified, and running" in done.stdout, done.output
        assert (autopilot.card.files, wanting()) == ({SCRIPT: script_source()}, {})
        (journal,) = Journals().all()
        assert journal.new == {"SCR_ENABLE": 1, "RC5_OPTION": 300, "RC6_OPTION": 301}
        assert rolltune("script", *flags(server), "--remove", "--yes").exit_code == 0
        assert (autopilot.card.files, autopilot.scripts) == ({}, [])
        assert {name: autopilot.settings[name] for name in before} == before


def test_it_arrives_whole_over_a_bad_link_on_firmware_that_cannot_rename():
    def bad(port):
        return BadLink(port, seed=1, loss=0.1, repeats=0.1, late=0.1)

    with vehicle(wrap=bad, companion=False) as server, connect(server.address) as link:
        server.autopilot.card._can_rename = False
        FileClient(link).put(SCRIPT, script_source()[:4000])
        assert server.autopilot.card.files == {SCRIPT: script_source()[:4000]}


def test_a_removal_that_is_carried_out_twice_has_succeeded(monkeypatch):
    with vehicle(companion=False) as server, connect(server.address) as link:
        client, files = FileClient(link), server.autopilot.card.files
        client.put(SCRIPT, b"good")
        ask = client._ask
        monkeypatch.setattr(client, "_ask", lambda *request: [ask(*request), ask(*request)][1])
        client.remove(SCRIPT)
        assert files == {}


def test_a_file_that_reads_back_wrong_never_replaces_a_good_one(monkeypatch):
    with vehicle(companion=False) as server, connect(server.address) as link:
        card = server.autopilot.card
        FileClient(link).put(SCRIPT, b"good")
        write = card._write
        monkeypatch.setattr(card, "_write", lambda offset, data: write(offset, data[::-1]))
        with pytest.raises(Refusal, match="read back wrong"):
            FileClient(link).put(SCRIPT, b"better")
        assert card.files == {SCRIPT: b"good"}


def test_our_simulated_card_takes_a_file_from_pymavlinks_own_client(tmp_path):
    (source := tmp_path / "a.txt").write_bytes(script_source()[:1000])
    with vehicle(transport="tcp", companion=False) as server:
        peer = mavutil.mavlink_connection(server.address.url)
        client = mavftp.MAVFTP(peer, 1, 1)
        client.cmd_put([str(source), "/APM/a.txt"])
        client.process_ftp_reply("CreateFile", timeout=30)
        peer.close()
        assert server.autopilot.card.files["/APM/a.txt"] == source.read_bytes()


@given(st.binary(max_size=64))
def test_the_checksum_is_a_crc_32_from_zero_with_no_inversion(content):
    crc = 0
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
    assert checksum(content) == crc


@pytest.mark.parametrize(
    ("firmware", "switch", "words"),
    [
        ("px4", 5, "PX4 runs no scripts"),
        ("arduplane-4.0", 5, "4.3 or later"),
        ("arduplane", 7, "RC7_OPTION = 46"),
        ("arduplane", 8, "FLTMODE_CH"),
        ("arduplane", 2, "RCMAP_PITCH"),
    ],
)
def test_it_says_why_it_cannot_be_installed(firmware, switch, words):
    with vehicle(firmware, companion=False) as server:
        with pytest.raises(Refusal, match=words):
            carry_out(server, plan_install, switch, None)
        assert server.autopilot.card.files == {}


def test_nothing_is_written_to_an_armed_vehicle_or_to_a_board_without_scripting():
    with vehicle(companion=False) as server:
        with connect(server.address) as link:
            plan = plan_install(link, 5, None)
        server.autopilot.arm(True)
        with pytest.raises(Refusal, match="armed"):
            carry_out_script(plan, lambda: connect(server.address))
        del server.autopilot.settings["SCR_ENABLE"]
        with pytest.raises(Refusal, match="1 MB of flash"):
            carry_out(server, plan_install, 5, None)
        assert server.autopilot.card.files == {}


def test_removal_leaves_scripting_on_for_other_scripts():
    with vehicle(companion=False, speed=10) as server:
        carry_out(server, plan_install, 5, None)
        server.autopilot.card.files["/APM/scripts/other.lua"] = b"return"
        carry_out(server, plan_removal)
        assert [server.autopilot.settings[n] for n in ("SCR_ENABLE", "RC5_OPTION")] == [1, 0]
        with connect(server.address) as link:
            assert not is_running(link, 0.5)


def test_an_upload_is_guarded_and_the_journal_learns_that_the_vehicle_went_back(
    validated, rolltune
):
    with vehicle(companion=False, speed=10) as server:
        autopilot = server.autopilot
        carry_out(server, plan_install, 5, 6)
        with connect(server.address) as link:
            plan = steps.plan_upload(steps.Request(validated, "autopilot"), link)
            outcome = steps.carry_out(plan, link)
            assert plan.has_guard
            assert outcome.guard.startswith(f"The script guards upload {outcome.journal.id}")
            channels = autopilot.now.channels
            autopilot.now.channels = (*channels[:5], 1900, *channels[6:])
            while not any("old gains back" in text for text in link.texts):
                link.listen(0.05)
        assert {name: autopilot.settings[name] for name in plan.old} == plan.old
        told = rolltune("rollback", *flags(server), "--yes")
    assert (told.exit_code, "by itself, since the switch" in told.stdout) == (0, True), told.output
    assert [(each.purpose, each.state) for each in Journals().all()] == [
        ("script", "done"),
        ("gains", "undone"),
    ]


def test_the_script_is_written_for_the_card(rolltune):
    assert rolltune("script", "--out", "a.lua").exit_code == 0
    assert Path("a.lua").read_bytes() == script_source()


def test_journals_of_both_formats_open():
    (first,), (settings, second) = (Journals(FIXTURES / f"uploads-{n}").all() for n in (1, 2))
    assert (settings.purpose, settings.axes, settings.new["RC5_OPTION"]) == ("script", [], 300)
    assert (first.purpose, first.went_back) == ("gains", None)
    assert (second.state, second.went_back.endswith("was thrown.")) == ("undone", True)
