"""Uploads of a run of both axes."""

import json
import math
import shutil

import pytest

from groundstation.link.connection import connect
from groundstation.pipeline import synthesize
from groundstation.runs import load_run
from groundstation.runs.journal import Journals
from groundstation.upload.steps import Request, plan_upload
from tests.support.vehicles import flags, held, vehicle

FORCED = ("--override", "validation")


@pytest.fixture(scope="module")
def both(bin_log, tmp_path_factory):
    run = synthesize([bin_log], out=tmp_path_factory.mktemp("both"), axis="both")
    assert [loop.record.verdict for loop in run.loops.values()] == ["pass", "pass"]
    return run


def altered(run, axis, folder, **changes):
    shutil.copytree(run.folder, folder)
    loop = load_run(folder).loops[axis]
    (loop.folder / "result.json").write_text(json.dumps(loop.result | changes))
    return load_run(folder)


def upload(rolltune, run, server, *more, target="autopilot"):
    command = ("upload", run.folder, "--target", target, "--yes", *FORCED)
    if server.autopilot.firmware.is_px4:  # the log is ArduPlane's
        more += ("--override=setup",)
    return rolltune(*command, *flags(server), *more)


def plain_pitch_gains(settings, airspeed):
    """By the firmwares' sources: u = a r + b (r - q) + c ∫(r - q) dt, with r = error / τ."""
    if "FW_P_TC" in settings:
        s, tau, travel = settings["FW_AIRSPD_TRIM"] / airspeed, settings["FW_P_TC"], 1
        ff, p, i = (settings[f"FW_PR_{term}"] for term in ("FF", "P", "I"))
    else:
        s, tau = settings["SCALING_SPEED"] / airspeed, settings["PTCH2SRV_TCONST"]
        travel = math.pi / 4
        ff, p, i = (settings[f"PTCH_RATE_{term}"] for term in ("FF", "P", "I"))
    a, b, c = ff * s / travel, p * s * s / travel, i * s * s / travel
    return (a + b) / tau + c, b, c / tau


@pytest.mark.parametrize("firmware", ["arduplane-4.7", "px4-1.16"])
def test_both_axes_are_one_set_with_one_rollback(firmware, both, rolltune):
    with vehicle(firmware, companion=False, speed=2) as server:
        old = held(server, "autopilot")
        assert "roll and pitch, on the autopilot" in upload(rolltune, both, server).stdout
        (journal,) = Journals().all()
        assert journal.axes == ["roll", "pitch"]
        assert held(server, "autopilot") == server.autopilot.parameters.stored == old | journal.new
        pitch = both.loops["pitch"]
        flown = plain_pitch_gains(held(server, "autopilot"), pitch.airspeed)
        assert flown == pytest.approx(pitch.record.cascade.feedback_gains, rel=0.02)
        assert rolltune("rollback", *flags(server), "--yes").exit_code == 0
        assert held(server, "autopilot") == server.autopilot.parameters.stored == old


@pytest.mark.parametrize(("axis", "prefix"), [("roll", "RLL"), ("pitch", "PTCH")])
def test_one_axis_alone_leaves_the_other_as_it_is(axis, prefix, both, tmp_path):
    with vehicle(companion=False, speed=1) as server, connect(server.address) as link:
        plan = plan_upload(Request(both, "autopilot", ("validation",), axis=axis), link, tmp_path)
    assert all(name.startswith(prefix) for name in plan.new)
    assert (f"{prefix}_RATE_FF" in plan.new, plan.left_out) == (True, None)


@pytest.mark.parametrize(
    ("firmware", "target", "changes", "why"),
    [
        ("arduplane-4.0", "autopilot", {}, "tunes roll only"),
        ("arduplane", "companion", {}, "flies roll only"),
        ("arduplane", "autopilot", {"verdict": "fail", "reasons": ["Too hot."]}, "Too hot."),
        ("arduplane", "autopilot", {"verdict": "refused", "gains": None}, "was refused"),
        (
            "arduplane",
            "autopilot",
            {"gains": {"k_theta": 30, "k_q": 2, "k_int": 1}},
            "On the autopilot, in pitch",
        ),
    ],
)
def test_a_pitch_loop_that_is_stopped_is_left_out_aloud(
    firmware, target, changes, why, both, tmp_path, rolltune
):
    run = altered(both, "pitch", tmp_path / "run", **changes)
    with vehicle(firmware, companion=target == "companion", speed=1) as server:
        alone = upload(rolltune, run, server, "--axis", "pitch", target=target)
        assert (alone.exit_code, why in " ".join(alone.stderr.split())) == (1, True)
        outcome = upload(rolltune, run, server, target=target)
    (journal,) = Journals().all()
    assert (outcome.exit_code, journal.axes) == (0, ["roll"])
    assert why in journal.warnings[-1]
    assert why in " ".join(outcome.stdout.split())
    assert "of vehicle 1. Pitch is left out" in " ".join(outcome.stdout.split())


def test_pitch_does_not_go_on_alone_unasked(both, tmp_path, rolltune):
    run = altered(both, "roll", tmp_path / "run", verdict="fail")
    outcome = rolltune("upload", run.folder, "--target", "autopilot", "--export", "x.param")
    assert (outcome.exit_code, "--axis pitch" in outcome.stderr) == (1, True)


def test_an_axis_that_the_run_lacks_is_an_error(validated, rolltune):
    outcome = rolltune("upload", validated.folder, "--target", "autopilot", "--axis", "pitch")
    assert (outcome.exit_code, "--axis pitch" in outcome.stderr) == (2, True)
