import json

import pytest

from tests.support.vehicles import flags, vehicle


def test_doctor_lists_what_to_change_and_writes_nothing(rolltune):
    with vehicle() as server:
        faults = {
            "LOG_BITMASK": 2,
            "SCHED_LOOP_RATE": 50,
            "RC_OVERRIDE_TIME": 3.0,
            "RC7_OPTION": 0,
            "THR_FAILSAFE": 0,
            "FS_SHORT_ACTN": 3,
            "FS_GCS_ENABL": 1,
            "FLTMODE_GCSBLOCK": 1 << 5,
            "ROLL_LIMIT_DEG": 70.0,
        }
        before = server.autopilot.settings.update(faults) or dict(server.autopilot.settings)
        outcome = rolltune("doctor", *flags(server), "--json")
        assert (outcome.exit_code, server.autopilot.settings) == (1, before)
    findings = [f for f in json.loads(outcome.stdout)["findings"] if "script" not in f["flight"]]
    advice = {f["name"]: f["advice"] for f in findings if not f["ok"]}
    assert set(advice) == {*faults, "RT_K_PHI"}
    assert "8343" in advice["LOG_BITMASK"]
    with vehicle("px4") as server:
        assert "Set it to 17" in rolltune("doctor", *flags(server)).stdout


def test_doctor_serves_an_onboard_loop_that_has_no_safe_mode(rolltune):
    def wrap(port):
        read = port.read
        port.read = lambda wait: b"" if b"RT_SAFE_MODE" in (data := read(wait)) else data
        return port

    with vehicle(wrap=wrap) as server:
        outcome = rolltune("doctor", *flags(server))
    assert outcome.exit_code == 0
    assert "lets go in MANUAL" in outcome.stdout


@pytest.mark.parametrize(
    ("firmware", "settings", "faults"),
    [
        ("px4", {"SDLOG_PROFILE": 17}, []),
        ("arduplane", {"SERVO2_FUNCTION": 79, "SERVO4_FUNCTION": 80}, []),
        ("arduplane", {"SERVO2_FUNCTION": 0}, ["elevator"]),
        ("arduplane-4.0", {}, ["pitch controller"]),
    ],
)
def test_doctor_says_what_pitch_lacks_and_still_passes_roll(firmware, settings, faults, rolltune):
    with vehicle(firmware) as server:
        server.autopilot.settings.update(settings)
        outcome = rolltune("doctor", *flags(server), "--json")
    findings = [f for f in json.loads(outcome.stdout)["findings"] if "pitch" in f["flight"]]
    assert findings
    assert (outcome.exit_code, [f["name"] for f in findings if not f["ok"]]) == (0, faults)


@pytest.mark.parametrize(
    ("firmware", "settings", "fault"),
    [
        ("px4-1.16", {}, None),
        ("px4-1.16", {"SDLOG_PROFILE": 16}, "SDLOG_PROFILE"),
        ("px4-1.16", {"SDLOG_MODE": -1}, "SDLOG_MODE"),
        ("px4-1.16", {"SDLOG_BACKEND": 2}, "SDLOG_BACKEND"),
        ("px4", {}, "SDLOG_PROFILE"),
        ("arduplane", {"LOG_BLK_RATEMAX": 10.0}, "LOG_BLK_RATEMAX"),
        ("arduplane", {"LOG_BACKEND_TYPE": 0}, "LOG_BACKEND_TYPE"),
        ("arduplane", {"LOG_BITMASK": 65535 - 4}, "LOG_BITMASK"),
        ("arduplane", {"LOG_BITMASK": 65535 - 16}, "LOG_BITMASK"),
        ("arduplane", {"SERVO1_FUNCTION": 16, "SERVO2_FUNCTION": 17}, None),
    ],
)
def test_doctor_is_ready_only_for_a_log_that_will_do(firmware, settings, fault, rolltune):
    with vehicle(firmware) as server:
        server.autopilot.settings.update(settings)
        outcome = rolltune("doctor", *flags(server), "--json")
    findings = [f for f in json.loads(outcome.stdout)["findings"] if "data" in f["flight"]]
    assert {f["name"] for f in findings if not f["ok"]} == {fault} - {None}
    assert outcome.exit_code == bool(fault)


def yaw_findings(rolltune, server):
    outcome = rolltune("doctor", *flags(server), "--json")
    return {f["name"]: f for f in json.loads(outcome.stdout)["findings"] if "yaw" in f["flight"]}


def test_doctor_asks_the_same_logging_for_yaw_and_only_informs_a_wing(rolltune):
    with vehicle() as server:
        server.autopilot.settings["LOG_BITMASK"] = 2
        found = yaw_findings(rolltune, server)
        assert (found["LOG_BITMASK"]["ok"], found["rudder"]["remark"]) == (False, "")
        server.autopilot.settings.update(SERVO4_FUNCTION=0, LOG_BITMASK=65535)
        outcome = rolltune("doctor", *flags(server))
    assert outcome.exit_code == 0
    assert "For a data flight for yaw: ready" in outcome.stdout
    assert "no yaw to tune" in " ".join(outcome.stdout.split())


@pytest.mark.parametrize("enabled", [0, 1])
def test_doctor_names_gain_compression_when_it_is_on(enabled, rolltune):
    with vehicle("px4-1.16") as server:
        server.autopilot.settings["FW_GC_EN"] = enabled
        outcome = rolltune("doctor", *flags(server))
    assert (outcome.exit_code, "Gain compression" in outcome.stdout) == (0, bool(enabled))
