"""PX4 scales its gains only while it has a valid airspeed, and uses it."""

from dataclasses import asdict, replace

import pytest

from groundstation.errors import Refusal
from groundstation.link.connection import connect
from groundstation.runs import Run
from groundstation.upload.steps import Request, plan_upload
from tests.support.vehicles import vehicle


def from_px4(run, use):
    """The run, as if PX4 had logged it."""
    logs = [
        log.changed(vehicle=replace(log.vehicle, autopilot="px4")).as_json()
        for log in run.record.logs
    ]
    speed = asdict(replace(run.record.setting.speed, use=use))
    return Run(run.folder, run.result | {"logs": logs, "setting": {"speed": speed}})


def planned(run, folder, firmware, sensor, settings):
    with vehicle(firmware, speed=8) as server, connect(server.address) as link:
        server.autopilot.health.airspeed_sensor = sensor
        server.autopilot.settings.update(settings)
        return plan_upload(Request(run, "autopilot", ("validation",)), link, folder)


@pytest.mark.parametrize(
    ("firmware", "logged", "sensor", "settings", "scales"),
    [
        ("px4-1.16", "sensor", "healthy", {}, True),
        ("px4-1.16", None, "healthy", {"SYS_HAS_NUM_ASPD": 0}, True),  # met at its power-up
        ("px4-1.16", "none", "absent", {}, False),
        ("px4-1.16", None, "absent", {"SYS_HAS_NUM_ASPD": 0}, False),
        ("px4-1.16", "sensor", "healthy", {"FW_USE_AIRSPD": 0}, False),
        ("px4-1.16", "sensor", "healthy", {"FW_ARSP_SCALE_EN": 0}, False),
        ("px4-1.13", "sensor", "healthy", {"FW_ARSP_MODE": 1}, False),
    ],
)
def test_the_rate_gain_that_flies_is_the_runs(
    firmware, logged, sensor, settings, scales, validated, tmp_path
):
    plan = planned(from_px4(validated, logged), tmp_path, firmware, sensor, settings)
    scaler = 15 / validated.airspeed if scales else 1
    # With no D term to give it, an upload falls back on the three gains.
    wanted = validated.gains.k_p if firmware == "px4-1.13" else validated.record.cascade.k_p
    assert plan.new["FW_RR_P"] * scaler**2 == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize(
    ("logged", "sensor", "settings", "why"),
    [
        ("sensor", "absent", {"SYS_HAS_NUM_ASPD": 0}, "has none now"),
        ("none", "healthy", {}, "has one now"),
        (None, "failed", {}, "nothing here says"),
    ],
)
def test_a_scaling_that_cannot_be_known_is_refused(
    logged, sensor, settings, why, validated, tmp_path
):
    with pytest.raises(Refusal, match=why):
        planned(from_px4(validated, logged), tmp_path, "px4-1.16", sensor, settings)
