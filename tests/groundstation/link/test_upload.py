import copy
import json
import os
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from pymavlink import mavparm

from groundstation.errors import Refusal
from groundstation.flight import Vehicle
from groundstation.link import connection
from groundstation.link.connection import connect
from groundstation.link.parameters import ParameterClient
from groundstation.runs import Run, load_run
from groundstation.runs.journal import Journals
from groundstation.upload.export import parameter_file
from groundstation.upload.identity import is_other_vehicle
from groundstation.upload.plan import Request, plan_offline, plan_upload
from groundstation.upload.rollback import UndoneAlready, plan_rollback, roll_back
from groundstation.upload.steps import carry_out, vehicle_state
from groundstation.upload.transfer import upload
from groundstation.views.upload import outcome_text
from onboard.host.ports import signing_key
from onboard.parameters import Parameters
from tests.support.vehicles import BRISK, BadLink, CrowdedLink, flags, held, is_write, vehicle

TARGETS = [
    ("arduplane", "companion"),
    *((name, "autopilot") for name in ("arduplane", "arduplane-4.0", "arduplane-4.7", "px4")),
]


class Killed(BaseException):
    """Stands for the death of the process: nothing is sent or saved after it."""


def stormy_upload(seed, run, folder, plans):
    """One upload on a bad, crowded link, cut at one of its writes; then a rollback.

    Planning is the costly part, so each vehicle's first plan, in `plans`, serves the rest.
    """
    (firmware, target), fault, step = (
        TARGETS[seed % 5],
        ("none", "link", "process")[seed // 5 % 3],
        seed // 15 % 7,
    )
    decoys = {"FW_RR_P" if firmware == "px4" else "RLL2SRV_TCONST": 0.77, "RLL_RATE_P": 0.3}
    links = []

    def wrap(port):
        links.append(BadLink(port, seed, loss=0.3, repeats=0.2, late=0.2))
        return CrowdedLink(links[0], firmware, decoys)

    # Only the onboard loop's heartbeat needs the simulation sped up, which is costly.
    speed = 4 if target == "companion" else 1
    with vehicle(firmware, wrap=wrap, companion=target == "companion", speed=speed) as server:
        server.channel.intervals_ms = {0: 50 * speed}
        old, writes, seen = held(server, target), set(), []
        links[0].watch = lambda _: seen.append(held(server, target))
        with connect(server.address) as link:
            if (firmware, target) not in plans:
                request = Request(run, target, ("validation",))
                plans[firmware, target] = plan_upload(request, link, folder)
            plan, send = plans[firmware, target], link.send

            def cutting_send(message):
                if message.get_type() == "PARAM_SET":
                    writes.add(message.param_id)
                if len(writes) > step and fault != "none":
                    links[0].cut, link.patience = True, replace(BRISK, silence=0.2)
                    if fault == "process":
                        raise Killed
                send(message)

            link.send = cutting_send
            try:
                upload(plan, link, folder)
                outcome, said = "success", ""
            except (Refusal, Killed) as stop:
                outcome, said = type(stop).__name__, str(stop)
        new, now = old | plan.new, held(server, target)
        assert outcome != "success" or now == new
        assert "old values are back" not in said or now == old
        if now not in (old, new):
            outcome += ", mixed"
            assert "DO NOT FLY" in said or fault == "process"
            assert Journals(folder).all()[-1].state == "unfinished"
        links[0].cut = False
        with connect(server.address) as link, suppress(UndoneAlready):
            roll_back(plan_rollback(link, folder=folder), link, folder)
        assert held(server, target) == old
        assert target != "companion" or all(state in (old, new) for state in seen)
    return outcome


@pytest.mark.parametrize("first", [0, 100])
def test_200_uploads_on_a_bad_link_never_leave_an_unreported_mix(first, validated, tmp_path):
    with ThreadPoolExecutor(6) as pool:
        seeds, plans = range(first, first + 100), {}
        outcomes = Counter(
            pool.map(
                lambda seed: stormy_upload(seed, validated, tmp_path / str(seed), plans), seeds
            )
        )
    assert outcomes["success"] >= 30
    assert min(outcomes["Refusal, mixed"], outcomes["Killed, mixed"]) > 0


@pytest.mark.parametrize(("transport", "version"), [("udp", 1), ("tcp", 2), ("pty", 2)])
@pytest.mark.parametrize("target", ["companion", "autopilot"])
def test_upload_shows_asks_writes_and_rolls_back(transport, version, target, validated, rolltune):
    with vehicle(transport=transport, version=version) as server:
        old, command = (
            held(server, target),
            ("upload", validated.folder, "--target", target, *flags(server)),
        )
        assert "now" in rolltune(*command, "--dry-run").stdout
        assert rolltune(*command, typed="n\n").exit_code == rolltune(*command).exit_code == 1
        assert (held(server, target), Journals().all()) == (old, [])
        assert "Warning" not in rolltune(*command, typed="y\n").stdout or version == 1
        assert held(server, target) == old | Journals().all()[0].new != old
        assert rolltune("rollback", *flags(server), "--yes").exit_code == 0
        assert held(server, target) == old
        assert "undone already" in rolltune("rollback", *flags(server), "--yes").stdout


@pytest.mark.parametrize("trouble", ["read-only", "armed"])
def test_a_failure_midway_restores_the_old_set(trouble, validated, rolltune):
    with vehicle(wrap=lambda port: BadLink(port, 0, loss=0)) as server:
        old, service = held(server, "autopilot"), server.autopilot.parameters
        handle = service.handle
        if trouble == "armed":
            server.port.watch = lambda frame: is_write(frame) and server.autopilot.arm(True)
        else:
            service.handle = lambda m: (
                [service.message(m.param_id)] if m.param_id == "RLL_RATE_I" else handle(m)
            )
        outcome = rolltune(
            "upload", validated.folder, "--target", "autopilot", "--yes", *flags(server)
        )
        assert (outcome.exit_code, held(server, "autopilot")) == (1, old)
        assert "old values are back" in outcome.stderr


def test_the_gates(validated, tmp_path, rolltune):
    failed = Run(validated.folder, validated.result | {"verdict": "fail"})
    unflown = Run(tmp_path, validated.result, validated.arrays)
    hot = Run(
        tmp_path,
        validated.result | {"gains": {"k_phi": 4.5, "k_p": 0.05, "k_int": 0.2}},
        validated.arrays,
    )
    with (
        vehicle(companion=False) as server,
        connect(replace(server.address, patience=replace(BRISK, first_heartbeat=1))) as link,
    ):
        for request, reason in (
            (Request(failed, "autopilot"), "failed the check"),
            (Request(unflown, "autopilot"), "not been validated"),
            (Request(hot, "autopilot", ("validation",)), "On the stock controller"),
            (Request(validated, "companion"), "sends no heartbeat"),
        ):
            with pytest.raises(Refusal, match=reason):
                plan_upload(request, link)
        server.autopilot.serial_number = b"OTHER AIRCRA"
        journal = upload(plan_upload(Request(unflown, "autopilot", ("validation",)), link), link)
        stored = json.loads((Journals().folder / f"{journal.id}.json").read_text())
        assert "not been validated" in stored["overridden"][0]
        assert "not the vehicle of the log" in stored["warnings"][0]
        for state, reason in (({"armed": True}, "is armed"), ({"vehicle_type": 2}, "multicopter")):
            vars(server.autopilot).update(state)
            link.listen(0.5)
            with pytest.raises(Refusal, match=reason):
                plan_upload(Request(validated, "autopilot"), link)


@pytest.mark.parametrize(
    ("serial", "is_other"),
    [
        ("0035002B3434511732343031", False),
        ("2B0035001751343431303432", False),
        ("002B00353434511732343031", True),
    ],
)
def test_a_serial_number_is_known_in_either_byte_order_and_no_other(serial, is_other):
    on_the_link = Vehicle(hardware_id="0035002B3434511732343031000000000000")
    assert is_other_vehicle(on_the_link, Vehicle(hardware_id=serial)) == is_other


def test_two_vehicles_need_a_choice(rolltune):
    with vehicle(wrap=lambda port: CrowdedLink(port, "arduplane", {"RLL_RATE_P": 1})) as server:
        assert "--system" in rolltune("doctor", "--link", server.address.url).stderr


def test_one_late_answer_does_not_make_a_few_lost_ones_a_lost_link():
    with (
        vehicle(wrap=lambda port: BadLink(port, 0, loss=0), companion=False, speed=1) as server,
        connect(replace(server.address, patience=replace(BRISK, silence=0.2))) as link,
    ):
        link.note_round_trip(0.1)
        asked = []

        def lose_the_first_three(frame):
            asked.extend([frame] if b"SCALING_SPEED" in frame else [])
            server.port.cut = len(asked) <= 3

        server.port.watch = lose_the_first_three
        assert ParameterClient(link).read(["SCALING_SPEED"]) == {"SCALING_SPEED": 15}


@pytest.mark.parametrize("value", [-1, 17, 70_000])
def test_px4_integers_travel_as_bytes(value):
    with vehicle("px4") as server, connect(server.address) as link:
        client = ParameterClient(link)
        assert client.read(["SDLOG_PROFILE"]) == {"SDLOG_PROFILE": 1}
        client.write("SDLOG_PROFILE", value)
        assert server.autopilot.settings["SDLOG_PROFILE"] == value


def test_a_signed_link_needs_its_key(monkeypatch):
    with vehicle(key=signing_key("open sesame")) as server:
        monkeypatch.setenv(connection.KEY_VARIABLE, "open sesame")
        with connect(server.address) as link:
            assert ParameterClient(link).read(["SCALING_SPEED"]) == {"SCALING_SPEED": 15}
            assert link.await_heartbeat(191)
            assert ParameterClient(link, 191).read(["RT_BANK_MAX"]) == {"RT_BANK_MAX": 45}
        monkeypatch.delenv(connection.KEY_VARIABLE)
        hasty = replace(server.address, patience=replace(BRISK, silence=0.3))
        with pytest.raises(Refusal, match="does not answer"), connect(hasty) as link:
            ParameterClient(link).read(["SCALING_SPEED"])


def test_parameter_files_load_elsewhere(validated, rolltune):
    for name in ("gains.param", "gains.params"):
        assert (
            rolltune(
                "upload", validated.folder, "--target", "companion", "--export", name
            ).exit_code
            == 0
        )
    (planner := mavparm.MAVParmDict()).load("gains.param", use_excludes=False)
    lines = [
        line.split("\t") for line in Path("gains.params").read_text().splitlines() if line[0] != "#"
    ]
    assert {(*line[:2], line[4]) for line in lines} == {("1", "191", "9")}
    assert {name: float(value) for _, _, name, value, _ in lines} == planner
    onboard = Parameters()
    assert not any(onboard.set(name, value, 0) for name, value in planner.items())
    assert onboard.active["RT_K_PHI"] == pytest.approx(validated.gains.k_phi)


def test_an_export_sets_a_rate_limit_that_is_off_and_says_if_it_had_to_guess(validated, tmp_path):
    request = Request(validated, "autopilot", ("validation",))
    plan = plan_offline(request, tmp_path)
    assert "RLL2SRV_RMAX,75\n" in parameter_file(plan, ".param")
    assert not any("RLL2SRV_RMAX" in warning for warning in plan.warnings)

    result = copy.deepcopy(validated.result)
    del result["setting"]["logged"]["RLL2SRV_RMAX"]
    plan = plan_offline(replace(request, run=Run(validated.folder, result)), tmp_path)
    assert plan.new["RLL2SRV_RMAX"] == 75
    assert any("does not hold RLL2SRV_RMAX" in warning for warning in plan.warnings)


def test_journal_format_1_rolls_back(rolltune):
    shutil.copytree(
        Path(__file__).parents[2] / "fixtures" / "uploads-1",
        Path(os.environ["ROLLTUNE_HOME"], "uploads"),
    )
    with vehicle() as server:
        server.autopilot.settings["RLL_RATE_FF"] = 0.5
        assert "overwritten: RLL_RATE_FF" in rolltune("rollback", *flags(server), "--yes").stdout
        assert server.autopilot.settings["RLL_RATE_FF"] == pytest.approx(0.345)


def test_going_back_before_an_upload_undoes_those_built_on_it(validated, rolltune):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        old = held(server, "autopilot")
        plan = plan_upload(Request(validated, "autopilot"), link)
        first = upload(plan, link)
        more = {"RLL_RATE_P": 0.25, "RLL_RATE_SMAX": 50.0}
        second = upload(replace(plan, old=ParameterClient(link).read(more), new=more), link)
        rollback = plan_rollback(link, first.id)
        assert f"{second.id} is undone too" in rollback.warnings[0]
        roll_back(rollback, link)
        assert held(server, "autopilot") == old
        assert [journal.state for journal in Journals().all()] == ["undone", "undone"]
        server.autopilot.settings["RLL_RATE_P"] = 0.125  # set by hand since
        with pytest.raises(UndoneAlready):
            plan_rollback(link)


def test_a_vehicles_state_names_the_run_of_the_gains_that_it_holds(validated, rolltune):
    with vehicle(speed=1) as server, connect(server.address) as link:
        outcome = carry_out(plan_upload(Request(validated, "autopilot"), link), link)
        assert "on the autopilot of vehicle 1" in outcome_text(outcome)
        state = vehicle_state(link)
        assert state.vehicle.firmware == "ArduPlane 4.5.7"
        assert [past.journal for past in state.uploads] == [outcome.journal]
        assert {(gains.target, gains.axis): gains.run for gains in state.gains} == {
            ("autopilot", "roll"): str(validated.folder),
            ("autopilot", "pitch"): None,
            ("companion", "roll"): None,
        }
        server.autopilot.settings["RLL_RATE_P"] = 0.125
        assert vehicle_state(link).gains[0].run is None


def test_a_plan_is_not_carried_out_on_a_vehicle_that_came_on_the_link_since(validated, rolltune):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        old, plan = held(server, "autopilot"), plan_upload(Request(validated, "autopilot"), link)
        server.autopilot.serial_number = b"OTHER AIRCRA"
        with pytest.raises(Refusal, match="Another vehicle"):
            carry_out(plan, link)
        assert held(server, "autopilot") == old


def test_a_released_run_gets_its_missing_validation_and_says_how_to_renew_its_check(
    tmp_path, rolltune
):
    run = shutil.copytree(Path(__file__).parents[2] / "fixtures" / "run-1", tmp_path / "old")
    with vehicle(companion=False, speed=1) as server:
        outcome = rolltune("upload", run, "--target", "autopilot", "--yes", *flags(server))
    (journal,) = Journals().all()
    assert (outcome.exit_code, journal.state) == (0, "done")
    assert "earlier version's check" in " ".join(outcome.stdout.split())
    assert "They have now, and passed" in " ".join(outcome.stdout.split())
    trial = load_run(run).validation_record.targets["autopilot"]
    assert {name: trial.controller.parameters[name] for name in journal.new} == pytest.approx(
        journal.new
    )
    assert "`rolltune synth` --gains" in " ".join(outcome.stdout.split())
    assert any("To renew it" in warning for warning in journal.warnings)


def test_an_upload_goes_by_the_validation_of_its_own_target(validated, tmp_path):
    run = load_run(shutil.copytree(validated.folder, tmp_path / "run"))
    document = run.validation
    document["targets"]["autopilot"] |= {"verdict": "fail", "reasons": ["It rang."]}
    (run.folder / "validation.json").write_text(json.dumps(document))
    with pytest.raises(Refusal, match="It rang"):
        plan_offline(Request(run, "autopilot"), tmp_path)
    assert plan_offline(Request(run, "companion"), tmp_path).flown == []


def test_other_settings_than_those_validated_are_on_the_record_if_forced(validated, tmp_path):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        request = Request(validated, "autopilot", ("validation",))
        assert plan_upload(request, link, tmp_path).overridden == []
        server.autopilot.settings["RLL2SRV_RMAX"] = 20
        assert "this vehicle's settings" in plan_upload(request, link, tmp_path).overridden[0]
