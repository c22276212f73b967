import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from groundstation.errors import Refusal
from groundstation.flight import Vehicle
from groundstation.link.connection import connect
from groundstation.runs import Run, load_run
from groundstation.runs.journal import Journals
from groundstation.upload.identity import is_other_vehicle
from groundstation.upload.plan import Request, plan_offline, plan_upload
from groundstation.upload.steps import carry_out
from groundstation.upload.transfer import upload
from groundstation.views.upload import plan_rows
from tests.support.vehicles import BRISK, flags, held, vehicle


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
            (Request(hot, "autopilot", ("validation",)), "On the autopilot, in roll"),
            (Request(validated, "companion"), "sends no heartbeat"),
        ):
            with pytest.raises(Refusal, match=reason):
                plan_upload(request, link)
        server.autopilot.serial_number = b"OTHER AIRCRA"
        forced = Request(unflown, "autopilot", ("validation", "identity"))
        journal = upload(plan_upload(forced, link), link)
        stored = json.loads((Journals().folder / f"{journal.id}.json").read_text())
        assert "not been validated" in stored["overridden"][0]
        assert "not the vehicle of the log" in stored["overridden"][1]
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


@pytest.mark.parametrize("target", ["autopilot", "companion"])
def test_a_vtol_keeps_its_time_constant_and_is_not_sent_to_manual(target, validated, tmp_path):
    with vehicle(companion=target == "companion", speed=1) as server:
        server.autopilot.vehicle_type = 22
        with connect(server.address) as link:
            plan = plan_upload(Request(validated, target, ("validation",)), link, tmp_path)
    assert plan.new.get("RLL2SRV_TCONST") == plan.old.get("RLL2SRV_TCONST")
    way_out = dict(plan_rows(plan))["Way out"]
    assert ("hover" in way_out, "MANUAL" in way_out) == (True, False)


def test_the_margins_gate_goes_by_the_vehicles_own_speed_range(validated, tmp_path):
    hot = Run(
        tmp_path,
        validated.result | {"gains": {"k_phi": 1.55, "k_p": 0.06, "k_int": 0.8}},
        validated.arrays,
    )
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        request = Request(hot, "autopilot", ("validation",))
        server.autopilot.settings["AIRSPEED_MIN"] = 19
        assert plan_upload(request, link, tmp_path).new
        server.autopilot.settings["AIRSPEED_MIN"] = 8
        with pytest.raises(Refusal, match="At 8 m/s, the slow end"):
            plan_upload(request, link, tmp_path)
