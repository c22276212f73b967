"""The link and the upload, on real ArduPlane and real PX4, on the ground."""

import json
import math
import os
import re
import time
from collections import Counter
from pathlib import Path

import pytest
from pymavlink.dialects.v20 import common as mavlink

from groundstation.firmware.airframe_setup import differences, setup_in
from groundstation.link.connection import Address, connect
from groundstation.link.controller import airframe_setup, airspeed_use
from groundstation.link.parameters import ParameterClient
from groundstation.logs import read_flight
from groundstation.pipeline import synthesize
from groundstation.runs.journal import Journals
from groundstation.upload.steps import Request, plan_upload
from tests.firmware.px4 import Px4
from tests.support.racing_uploads import other_gains, racing_uploads

pytestmark = pytest.mark.timeout(900)
# These gains are for our own simulator's aircraft, and never leave the ground here.
OVERRIDES = ("validation", "margins", "setup", "identity")
UPLOAD = ("--target=autopilot", "--yes", *(f"--override={gate}" for gate in OVERRIDES))
ARM, FORCE = 400, 21196
NO_AIRSPEED = {"ASPD_PRIMARY": -1}  # its simulator always has a sensor
CRUISE = "cruise"


@pytest.fixture(scope="module")
def both(request, tmp_path_factory):
    if not {"ROLLTUNE_ARDUPLANE", "ROLLTUNE_PX4"} & set(os.environ):
        pytest.skip("neither ROLLTUNE_ARDUPLANE nor ROLLTUNE_PX4 is set")
    log = request.getfixturevalue("bin_log")
    return synthesize([log], out=tmp_path_factory.mktemp("both"), axis="both")


@pytest.fixture
def px4(tmp_path):
    """A new aircraft, switched off. It logs only while armed, as on a real board."""
    aircraft = Px4(tmp_path / "px4")
    aircraft.set_up({"SDLOG_MODE": 0, "FW_AIRSPD_MAX": 30})
    return aircraft


def read(url, names):
    with connect(Address(url)) as link:
        return ParameterClient(link).read(names)


@pytest.mark.parametrize("firmware", ["arduplane", "px4"])
def test_an_upload_of_both_axes_and_its_rollback_last_over_a_power_cycle(
    firmware, both, rolltune, request
):
    aircraft = request.getfixturevalue(firmware)
    with aircraft.on_the_ground() as (url, *_):
        outcome = rolltune("upload", both.folder, *UPLOAD, "--link", url)
        assert outcome.exit_code == 0, outcome.output
    (journal,) = Journals().all()
    assert journal.axes == ["roll", "pitch"]
    with aircraft.on_the_ground() as (url, *_):
        assert read(url, journal.new) == journal.new != journal.old
        assert rolltune("rollback", "--link", url, "--yes").exit_code == 0
    with aircraft.on_the_ground() as (url, *_):
        assert read(url, journal.old) == journal.old


@pytest.mark.parametrize("firmware", ["arduplane", "px4"])
def test_of_fifty_pairs_of_uploads_at_once_one_each_succeeds_whole(
    firmware, both, tmp_path, request
):
    aircraft = request.getfixturevalue(firmware)
    with aircraft.on_the_ground() as urls:
        addresses = [Address(url) for url in urls[:2]]
        with connect(addresses[0]) as link:
            plan = plan_upload(Request(both, "autopilot", OVERRIDES), link, tmp_path)
        plans, winners = [plan, other_gains(plan)], Counter()
        with racing_uploads(plans, addresses, tmp_path, most_apart_s=1.0) as race:
            for _ in range(50):
                outcomes, held = race()
                assert outcomes.count("success") == 1, outcomes
                assert held == plans[outcomes.index("success")].new
                winners[outcomes.index("success")] += 1
    print(winners)
    assert [int(journal.id[:5]) for journal in Journals(tmp_path).all()] == list(range(1, 51))


def hold_sticks(link, seconds):
    for _ in range(round(20 * seconds)):
        link.send(mavlink.MAVLink_manual_control_message(link.system, 200, 200, 0, 0, 0))
        link.listen(0.05)


def control_per_radian(px4, link):
    """By axis, with the sticks held over in Stabilized. On the ground the integrators stay at 0."""
    hold_sticks(link, 3)
    px4.shell("commander", "mode", "stabilized")
    seen = {}
    for topic in ("vehicle_attitude", "vehicle_attitude_setpoint", "vehicle_torque_setpoint"):
        hold_sticks(link, 1)
        seen[topic] = px4.shell("listener", topic)
    torques = json.loads(re.search(r"xyz: (\[.*\])", seen["vehicle_torque_setpoint"])[1])
    found = {}
    for axis, torque in zip(("roll", "pitch"), torques, strict=False):
        angle, demand = (
            float(re.search(rf"{axis.title()}: (\S+) deg", seen[topic])[1])
            for topic in ("vehicle_attitude", "vehicle_attitude_setpoint")
        )
        found[axis] = torque / math.radians(demand - angle)
    return found


@pytest.mark.parametrize(
    "settings",
    [
        {"SYS_HAS_NUM_ASPD": 0, "FW_AIRSPD_STALL": CRUISE},
        {"FW_USE_AIRSPD": 0},
        {"FW_ARSP_SCALE_EN": 0},
        {"SYS_HAS_NUM_ASPD": 0, **NO_AIRSPEED},
    ],
    ids=["sensor", "unused sensor", "scaling off", "no valid airspeed"],
)
def test_px4s_own_controller_gives_the_runs_gains(settings, px4, both, rolltune):
    # It scales by no less than the stall speed, which can thus stand in for the cruise.
    px4.set_up({n: both.airspeed if value == CRUISE else value for n, value in settings.items()})
    with px4.on_the_ground() as (url, _):
        outcome = rolltune("upload", both.folder, *UPLOAD, "--link", url)
        assert outcome.exit_code == 0, outcome.output
        with connect(Address(url)) as link:
            found = control_per_radian(px4, link)
    written = Journals().all()[0].new
    for axis, tau in (("roll", written["FW_R_TC"]), ("pitch", written["FW_P_TC"])):
        angle_gain, _, integral_gain = both.loops[axis].record.cascade.feedback_gains
        # The rate integrator, once it runs, gives the rest of the angle gain.
        wanted = angle_gain - integral_gain * tau
        print(f"{axis}: {found[axis] / wanted:.3f} of the run's gain")
        assert found[axis] == pytest.approx(wanted, rel=0.05)


def test_px4_that_lacks_the_sensor_that_it_requires_is_refused(px4, both, rolltune):
    px4.set_up(NO_AIRSPEED)
    with px4.on_the_ground() as (url, _):
        outcome = rolltune("upload", both.folder, *UPLOAD, "--link", url)
    assert (outcome.exit_code, Journals().all()) == (1, [])
    assert "valid airspeed" in outcome.stderr


def test_px4_is_examined_refuses_a_recording_and_gives_its_log(px4, rolltune):
    with px4.on_the_ground() as (url, _):
        assert "has no logs" in rolltune("logs", "list", "--link", url).stdout
        assert rolltune("doctor", "--link", url).exit_code == 0
        with connect(Address(url)) as link:
            assert link.request("ACTUATOR_CONTROL_TARGET") is None
        assert "log on its SD card" in rolltune("record", "--link", url).stderr
        px4.shell("logger", "on")
        time.sleep(3)
        px4.shell("logger", "off")
        time.sleep(1)
        assert rolltune("logs", "get", "--link", url, "--out", "got.ulg").exit_code == 0
    assert Path("got.ulg").read_bytes() == px4.logs()[-1].read_bytes()
    assert read_flight(Path("got.ulg")).airspeed_use == "sensor"


def test_px4s_setup_is_the_same_in_its_log_and_on_the_link_until_it_is_changed(px4, rolltune):
    with px4.on_the_ground() as (url, _):
        px4.shell("logger", "on")
        time.sleep(3)
        px4.shell("logger", "off")
        time.sleep(1)
        logged = setup_in(read_flight(px4.logs()[-1]).parameters)
        with connect(Address(url)) as link:
            assert airframe_setup(link) == pytest.approx(logged)
            px4.shell("param", "set", "CA_SV_CS0_TRQ_R", "0.25")
            assert [name for name, *_ in differences(logged, airframe_setup(link))] == [
                "CA_SV_CS0_TRQ_R"
            ]
        px4.shell("param", "set", "SDLOG_MODE", "-1")
        assert rolltune("doctor", "--link", url).exit_code == 1


def set_armed(link, armed):
    for _ in range(60):
        link.command(ARM, armed, FORCE)
        link.listen(1)
        if link.armed == armed:
            return
    pytest.fail(f"arming or disarming was refused: {link.texts}")


@pytest.mark.parametrize("why", ["just disarmed", "LOG_DISARMED"])
def test_a_download_while_arduplane_logs_leaves_no_junk(why, arduplane, rolltune):
    arduplane.parameters["LOG_DISARMED"] = int(why == "LOG_DISARMED")
    with arduplane.on_the_ground() as (url, _, _):
        with connect(Address(url)) as link:
            set_armed(link, True)
            link.listen(3)
            set_armed(link, False)
        before = arduplane.logs()
        outcome = rolltune("logs", "get", "--link", url, "--out", "got.bin")
        assert outcome.exit_code == 0, outcome.output
        assert read(url, ["LOG_DISARMED"]) == {"LOG_DISARMED": arduplane.parameters["LOG_DISARMED"]}
    assert Path("got.bin").read_bytes() == before[-1].read_bytes()
    # One that is set to log while disarmed goes on doing so, in a new log.
    assert len(arduplane.logs()) - len(before) == (why == "LOG_DISARMED")


@pytest.mark.parametrize(
    ("used", "gps", "use"), [(1, 1, "sensor"), (0, 1, "estimate"), (0, 0, "none")]
)
def test_arduplane_tells_whether_it_flies_by_its_sensor(used, gps, use, arduplane):
    arduplane.parameters |= {"ARSPD_USE": used, "GPS1_TYPE": gps}
    with arduplane.on_the_ground(speed=5) as (url, _, _), connect(Address(url)) as link:
        link.listen(3)
        assert airspeed_use(link) == use


def test_arduplane_is_examined_and_recorded_in_both_axes(arduplane, rolltune):
    arduplane.parameters["FS_GCS_ENABL"] = 1
    with arduplane.on_the_ground() as (url, _, _):
        findings = json.loads(rolltune("doctor", "--link", url, "--json").stdout)["findings"]
        rolltune("record", "--link", url, "--duration", 12, "--out", "ground.tlog")
        with connect(Address(url)) as link:
            setup = airframe_setup(link)
    assert all(finding["ok"] for finding in findings if "data" in finding["flight"])
    assert "FS_GCS_ENABL" in [finding["name"] for finding in findings if not finding["ok"]]
    flight = read_flight(Path("ground.tlog"))
    for name in ("roll", "roll_rate", "aileron", "pitch", "pitch_rate", "elevator"):
        assert flight.signals[name].rate_hz == pytest.approx(25, abs=2)
    assert {"RLL_RATE_FF", "PTCH_RATE_FF", "SCALING_SPEED"} <= set(flight.parameters)
    assert setup_in(flight.parameters) == setup
