"""Gains go only to the aircraft that flew, as it was set up, and as it was when they were shown."""

import shutil
import time
from dataclasses import replace

import pytest

from groundstation.errors import Refusal
from groundstation.firmware.airframe_setup import differences, is_of_setup, setup_in
from groundstation.flight import Flight, ParameterChange, Vehicle
from groundstation.link.connection import About, Link, connect
from groundstation.link.controller import airframe_setup
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from groundstation.runs import Run
from groundstation.runs.journal import Journals
from groundstation.tuning.flown_setup import flown_setup
from groundstation.upload.gates import GateClosed
from groundstation.upload.identity import is_other_vehicle
from groundstation.upload.plan import plan_offline
from groundstation.upload.steps import Request, carry_out, plan_rollback, plan_upload
from tests.support.vehicles import flags, held, vehicle

PX4_WING = {"CA_SV_CS_COUNT": 2, "CA_SV_CS1_TRQ_R": 0.5, "CA_SV_CS2_TRQ_R": 0.0}
PX4_WING |= {"PWM_MAIN_FUNC1": 101, "PWM_MAIN_MAX1": 2000, "PWM_MAIN_FUNC2": 201}
PX4_WING |= {"PWM_MAIN_MAX2": 1900, "PWM_MAIN_REV": 0, "IMU_GYRO_CUTOFF": 30.0}
NOTCHED = {"INS_HNTCH_ENABLE": 1, "INS_HNTCH_FREQ": 80.0, "INS_HNTC2_ENABLE": 0}
NOTCHED |= {"INS_HNTC2_FREQ": 40.0, "SERVO5_FUNCTION": 0, "KFF_RDDRMIX": 0.5}


@pytest.mark.parametrize("target", ["autopilot", "companion"])
@pytest.mark.parametrize(
    ("name", "was", "now"),
    [
        ("MIXING_GAIN", 0.5, 1),
        ("SERVO1_MAX", 1900, 2200),
        ("SERVO2_REVERSED", 0, 1),
        ("SERVO4_FUNCTION", 21, 0),
        ("SERVO3_FUNCTION", 70, 4),
        ("SCHED_LOOP_RATE", 200, 50),
    ],
)
def test_a_changed_setting_shuts_the_gate(name, was, now, target, validated):
    with vehicle() as server, connect(server.address) as link:
        server.autopilot.settings[name] = now
        with pytest.raises(
            GateClosed, match=f"{name} was {was} in the logged flight, and is {now} "
        ):
            plan_upload(Request(validated, target), link)


def test_the_gate_can_be_passed_on_the_record(validated, rolltune):
    with vehicle() as server:
        server.autopilot.settings["MIXING_GAIN"] = 0.6
        command = ("upload", validated.folder, "--target=autopilot", "--yes", *flags(server))
        assert "--override setup" in " ".join(rolltune(*command).stderr.split())
        assert rolltune(*command, "--override=setup").exit_code == 0
    assert Journals().all()[0].overridden[0].startswith("setup: MIXING_GAIN was 0.5")


def test_what_moves_no_surface_is_let_through_and_what_the_log_lacks_is_said(validated):
    with vehicle() as server, connect(server.address) as link:
        harmless = {"SERVO3_MAX": 2000, "SERVO3_FUNCTION": 10, "SERVO1_TRIM": 1520}
        server.autopilot.settings.update(harmless | {"INS_GYRO_FILTER": 20})
        plan = plan_upload(Request(validated, "autopilot"), link)
    assert any("The log lacks INS_GYRO_FILTER" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("firmware", "settings", "idle"),
    [
        ("px4", PX4_WING, {"CA_SV_CS2_TRQ_R", "PWM_MAIN_MAX1"}),
        ("arduplane", NOTCHED, {"INS_HNTC2_FREQ"}),
    ],
)
def test_the_link_reads_what_a_log_would_keep(firmware, settings, idle):
    with vehicle(firmware, companion=False) as server, connect(server.address) as link:
        server.autopilot.settings.update(settings)
        read = airframe_setup(link)
        assert read == pytest.approx(setup_in(server.autopilot.settings))
    assert set(settings) - set(read) == idle
    assert all(map(is_of_setup, read))


def test_a_setting_that_changed_in_the_log_is_known_for_it():
    changes = (ParameterChange(50, "MIXING_GAIN", 1), ParameterChange(200, "SERVO_RATE", 300))
    first = {"MIXING_GAIN": 0.5, "SERVO_RATE": 50}
    flight = Flight("test", parameters=first, parameter_changes=changes)
    later, throughout = (flown_setup([flight], [[span]]) for span in ((60, 150), (10, 150)))
    assert (later.flown, later.changed_within) == ({"MIXING_GAIN": 1, "SERVO_RATE": 50}, [])
    assert later.changed_after == ["SERVO_RATE was 50 in the flight, and 300 when the log ended."]
    assert throughout.changed_within[0].startswith("MIXING_GAIN was 0.5 in one part")


@pytest.mark.parametrize("when", ["changed_within", "changed_after"])
def test_such_a_change_stops_an_export_too(when, validated):
    setting = validated.result["setting"]
    setting = setting | {"setup": setting["setup"] | {when: ["It changed."]}}
    run = Run(validated.folder, validated.result | {"setting": setting})
    with pytest.raises(GateClosed, match="It changed"):
        plan_offline(Request(run, "autopilot"))


def test_a_parameter_file_fills_the_gaps_and_cannot_change_what_flew(bin_log, tmp_path):
    (saved := tmp_path / "plane.param").write_text(
        "INS_GYRO_FILTER,20\nSERVO_RATE,50\nMIXING_GAIN,1\n"
    )
    flown = synthesize([bin_log, saved], out=tmp_path / "run").record.setting.setup.flown
    assert (flown["INS_GYRO_FILTER"], flown["MIXING_GAIN"]) == (20, 0.5)


def test_the_wing_goes_up_to_its_own_setup_and_to_no_changed_one(outside_logs, tmp_path):
    log = outside_logs / "faults" / "wing_mixing_gain_0.5.bin.xz"
    request = Request(synthesize([log], out=tmp_path, axis="both"), "autopilot", ("validation",))
    flight = read_flight(log)
    flown = request.run.record.setting.setup.flown
    with vehicle("arduplane-4.7", companion=False) as server, connect(server.address) as link:
        server.autopilot.settings.update(flight.parameters_at())
        server.autopilot.serial_number = bytes.fromhex(flight.vehicle.hardware_id or "")
        assert len(plan_upload(request, link).loops) == 2
        for name in (
            "MIXING_GAIN",
            "MIXING_OFFSET",
            "INS_GYRO_FILTER",
            "KFF_RDDRMIX",
            "SERVO2_MIN",
        ):
            server.autopilot.settings[name] = flown[name] + 1
            with pytest.raises(GateClosed, match=name):
                plan_upload(request, link)
            server.autopilot.settings[name] = flown[name]


def test_a_trim_counts_only_if_it_has_moved_far():
    assert not differences({"SERVO1_TRIM": 1500}, {"SERVO1_TRIM": 1550})
    assert differences({"SERVO1_TRIM": 1500}, {"SERVO1_TRIM": 1440})


def test_another_serial_number_or_firmware_shuts_a_gate(validated):
    with vehicle() as server, connect(server.address) as link:
        server.autopilot.serial_number = b"OTHER AIRCRA"
        with pytest.raises(GateClosed, match="The identity gate"):
            plan_upload(Request(validated, "autopilot"), link)
    refused = pytest.raises(GateClosed, match="another firmware")
    with vehicle("px4") as server, connect(server.address) as link, refused:
        plan_upload(Request(validated, "autopilot"), link)


@pytest.mark.parametrize(
    ("target", "name", "value", "said"),
    [
        ("autopilot", "SCALING_SPEED", 24.0, "SCALING_SPEED"),
        ("autopilot", "AIRSPEED_MAX", 40, "AIRSPEED_MAX"),
        ("autopilot", "ARSPD_USE", 0, "the source of the airspeed"),
        ("autopilot", "MIXING_GAIN", 1.0, "MIXING_GAIN"),
        ("companion", "SERVO1_MIN", 900, "SERVO1_MIN"),
    ],
)
def test_a_change_after_the_proposal_stops_the_upload(target, name, value, said, validated):
    with vehicle() as server, connect(server.address) as link:
        plan = plan_upload(Request(validated, target), link)
        server.autopilot.settings[name] = value
        before = held(server, target)
        with pytest.raises(Refusal, match=f"{said}. Nothing was written"):
            carry_out(plan, link)
        assert (held(server, target), Journals().all()) == (before, [])


def test_a_proposal_expires(validated):
    def expires(plan):
        before = held(server, "autopilot")
        with pytest.raises(Refusal, match="over 10 minutes ago"):
            carry_out(replace(plan, made_at=time.time() - 601), link)
        assert held(server, "autopilot") == before
        carry_out(replace(plan, made_at=time.time() - 300), link)
        assert held(server, "autopilot") != before

    with vehicle() as server, connect(server.address) as link:
        expires(plan_upload(Request(validated, "autopilot"), link))
        expires(plan_rollback(link))


def test_with_neither_sensor_nor_gps_the_scaling_is_not_known(validated):
    with vehicle() as server, connect(server.address) as link:
        server.autopilot.health.airspeed_sensor, server.autopilot.health.has_gps = "absent", False
        with pytest.raises(Refusal, match="follow the throttle"):
            plan_upload(Request(validated, "autopilot"), link)


def test_serial_numbers_overrule_system_ids():
    plane = Vehicle("ardupilot", system_id=1, hardware_id="0011223344556677")
    assert not is_other_vehicle(plane, replace(plane, system_id=2))
    assert is_other_vehicle(plane, replace(plane, hardware_id="FF11223344556677"))


@pytest.mark.parametrize("target", ["autopilot", "companion"])
@pytest.mark.parametrize("has_serial", [True, False])
def test_a_changed_system_id_hides_no_unfinished_upload(
    has_serial, target, validated, rolltune, monkeypatch
):
    if not has_serial:
        monkeypatch.setattr(Link, "about", lambda _: About((4, 5, 7), None))
    with vehicle() as server:
        old = held(server, target)
        command = ("upload", validated.folder, "--target", target, "--yes", *flags(server))
        assert rolltune(*command).exit_code == 0
        (journal,) = Journals().all()
        as_it_was = replace(journal.vehicle, system_id=7)
        Journals().save(journal.changed(vehicle=as_it_was), "unfinished")

        assert "DO NOT FLY" in rolltune("doctor", *flags(server)).stdout
        assert "DO NOT FLY" in rolltune(*command).stderr
        assert rolltune("rollback", "--yes", *flags(server)).exit_code == 0
        assert held(server, target) == old


def test_another_vehicle_without_a_serial_number_is_not_taken_for_it(
    validated, rolltune, monkeypatch
):
    monkeypatch.setattr(Link, "about", lambda _: About((4, 5, 7), None))
    with vehicle() as server:
        rolltune("upload", validated.folder, "--target=autopilot", "--yes", *flags(server))
    (journal,) = Journals().all()
    Journals().save(journal.changed(vehicle=replace(journal.vehicle, system_id=7)), "unfinished")
    with vehicle() as server:
        assert "DO NOT FLY" not in rolltune("doctor", *flags(server)).stdout


def test_the_onboard_loops_measured_delay_judges_the_gains(validated, tmp_path):
    request = Request(
        Run(shutil.copytree(validated.folder, tmp_path / "r"), validated.result), "companion"
    )
    with vehicle() as server, connect(server.address) as link:

        def planned(delay_ms):
            server.loop.parameters.keep_delay(delay_ms)
            return plan_upload(request, link)

        budget, quick, slower = planned(0), planned(20), planned(46)
        assert budget.loops[0].worst == quick.loops[0].worst
        assert slower.loops[0].worst.phase_deg < budget.loops[0].worst.phase_deg
        assert any("delay of 46 ms" in warning for warning in slower.warnings)
        with pytest.raises(GateClosed, match="The margins gate"):
            planned(150)
