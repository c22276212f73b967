"""A pass is for the targets that were asked for, and every step agrees on their margins."""

import json
from importlib import resources

import pytest

from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.pipeline import Tuning, synthesize
from groundstation.runs import load_run
from groundstation.runs.tunes import Setting
from groundstation.tuning.verdict import design_target, judge
from groundstation.upload.plan import Request, plan_offline
from groundstation.views.loop import bode_chart
from groundstation.views.run import run_summary
from sim.autopilot.firmware import FIRMWARES
from synth.attitude.law import Gains
from synth.attitude.margins import stability_margins
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import ROLL
from synth.roll.model import RollModel
from tests.support import lateral

SAMPLE = resources.files("flightlogs") / "simulated-al37-data-flight.bin.xz"
MODEL = RollModel(7, 34, 0.08, 0.03)
PLANT = UncertainPlant(ROLL, MODEL, [MODEL], 0.02, 20)
PLANE, PX4 = FIRMWARES["arduplane"].defaults, FIRMWARES["px4"].defaults


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return synthesize([SAMPLE], Tuning(preset="crisp"), out=tmp_path_factory.mktemp("sample"))


@pytest.mark.parametrize(
    ("flags", "verdicts", "code"),
    [
        ("--target companion --gains 2.6,0.17,1", {"companion": "fail"}, "margins"),
        ("--gains 2.68,0.17,1", {"autopilot": "fail", "companion": "fail"}, "margins"),
        ("--gains 1.75,0.17,0.7", {"autopilot": "pass", "companion": "fail"}, "margins"),
        ("--target autopilot --gains 1,-0.01,0.2", {"autopilot": "fail"}, "unmapped"),
        ("--target autopilot --param SCALING_SPEED=0", {"autopilot": "fail"}, "scaling_unknown"),
    ],
)
def test_gains_fail_if_any_target_does(flags, verdicts, code, sample, rolltune):
    shown = rolltune("synth", sample.folder, *flags.split(), "--out", "run")
    result = load_run("run").result
    assert (shown.exit_code, shown.stdout[:4], result["reason_codes"][0]) == (1, "FAIL", code)
    assert {place: check["verdict"] for place, check in result["targets"].items()} == verdicts
    assert ("--target autopilot" in shown.stdout) == ("pass" in verdicts.values())


@pytest.mark.parametrize(
    "flags", ["--target autopilot --gains 1.75,0.17,0.7", "--target companion --gains 1,-0.01,0.2"]
)
def test_a_target_that_was_not_asked_for_fails_nothing(flags, sample, rolltune):
    shown = rolltune("synth", sample.folder, *flags.split())
    assert (shown.exit_code, "not pass" in shown.stdout) == (0, False)


def test_a_table_is_held_to_the_onboard_loop_only_if_that_is_asked_for(rolltune):
    command = ("synth", lateral.write_csv("f.csv", lateral.flight(1, 80)), "--gains=1.4,0.13,0.5")
    unasked = json.loads(rolltune(*command, "--json").stdout)
    assert (unasked["verdict"], unasked["target"]) == ("pass", "autopilot")
    assert "for the autopilot alone. On the onboard loop" in unasked["warnings"][0]
    assert rolltune(*command, "--target=both").exit_code == 1


def test_the_verdict_the_table_and_the_upload_have_one_set_of_margins(sample, tmp_path):
    result = sample.record
    assert result.targets["autopilot"].worst_margins == result.autopilot.worst_margins
    for place, check in result.targets.items():
        (loop,) = plan_offline(Request(sample, place, ("validation",)), tmp_path).loops
        assert (loop.margins, loop.worst) == (check.margins.values, check.worst_margins.values)


def test_what_is_shown_for_the_onboard_loop_includes_its_delay(sample, rolltune):
    worst = sample.record.targets["companion"].worst_margins
    assert worst.gain_db < sample.record.worst_margins.gain_db - 3
    assert f"gain {int(10 * worst.gain_db) / 10} dB" in dict(run_summary(sample).rows)["Onboard"]

    printed = rolltune("synth", sample.folder, "--target=companion", "--json").stdout
    run = load_run(json.loads(printed)["run"])
    delayed = stability_margins(run.model.delayed(0.04), run.gains.feedback)
    assert run.record.targets["companion"].margins.values == pytest.approx(delayed)
    marks = [panel.marks[-1] for panel in bode_chart(run).panels[:2]]
    assert [mark.label for mark in marks] == [f"{int(delayed[0])} dB", f"{int(delayed[1])}°"]
    assert (-marks[0].y, marks[1].y_to + 180) == pytest.approx(delayed[:2], abs=0.1)


@pytest.mark.parametrize(
    ("logged", "speed", "asked", "controller", "codes"),
    [
        (PLANE, Speed(20, "sensor"), "autopilot", "ArduPlane 4.1 or later", []),
        ({}, Speed(20), "autopilot", "A typical autopilot", []),
        (PLANE, Speed(None), "autopilot", "A typical autopilot", []),
        (PX4, Speed(20), "autopilot", "A typical autopilot", []),
        (PLANE, Speed(20, "none"), "autopilot", None, ["scaling_unknown"]),
        (PLANE, Speed(20, "sensor", doubt="GPS disagrees."), "autopilot", None, ["airspeed_fault"]),
        (PX4, Speed(20, "sensor"), "companion", None, ["not_for_companion"]),
    ],
)
def test_a_silent_log_is_judged_on_a_typical_autopilot_and_an_unfit_one_fails(
    logged, speed, asked, controller, codes
):
    found = judge(
        LoopDesign(Gains(0.8, 0.15, 0.2)), PLANT, Setting(logged=logged, speed=speed), asked
    )
    assert found.checks[asked].controller == controller
    assert [reason.code for reason in found.reasons] == codes


def test_px4_and_pitch_are_designed_for_the_autopilot_alone():
    plane, px4 = (Setting(logged=logged, speed=Speed(20)) for logged in (PLANE, PX4))
    assert design_target(plane, "both", "roll") == "both"
    assert (
        design_target(px4, "both", "roll") == design_target(plane, "both", "pitch") == "autopilot"
    )
