"""Runs of every released format, as the commands meet them."""

import shutil
from pathlib import Path

import pytest

from groundstation.runs import load_run
from groundstation.runs.result import Result
from groundstation.tuning.tune import weights_flags
from tests.support.strict_json import strict

FIXTURES = Path(__file__).parents[2] / "fixtures"


def test_run_format_1_opens_whole(rolltune):
    shutil.copytree(FIXTURES / "run-1", "run")
    run = load_run("run")
    assert (run.validation["verdict"], len(run.ensemble), round(run.records[0].duration_s)) == (
        "pass",
        100,
        40,
    )
    assert rolltune("report", "run").exit_code == 0
    assert (
        rolltune("upload", "run", "--target", "autopilot", "--export", "gains.param").exit_code == 0
    )
    flags = weights_flags(run.record.weights).split()
    again = strict(rolltune("synth", "run", *flags, "--json").stdout)
    assert again["gains"] == pytest.approx(run.result["gains"], rel=0.2)


@pytest.mark.parametrize("fixture", ["run-2", "run-3"])
def test_run_formats_2_and_3_open_whole(fixture, rolltune):
    shutil.copytree(FIXTURES / fixture, "run")
    loops = load_run("run").loops
    assert [len(loop.ensemble) for loop in loops.values()] == [100, 100]
    assert rolltune("report", "run").exit_code == 0
    for axis, loop in loops.items():
        flags = ("--axis", axis, *weights_flags(loop.record.weights).split(), "--json")
        again = strict(rolltune("synth", "run", *flags).stdout)
        assert again["gains"] == pytest.approx(loop.result["gains"], rel=0.2)


def test_a_stored_runs_preset_gives_its_gains_again(rolltune):
    """Only the newest fixture was made with today's presets."""
    fixture = f"run-{Result.version()}"
    for axis, loop in load_run(FIXTURES / fixture).loops.items():
        flags = (
            "--axis",
            axis,
            "--preset",
            loop.result["preset"],
            "--target",
            loop.result["target"],
        )
        again = strict(rolltune("synth", FIXTURES / fixture, *flags, "--json").stdout)
        assert again["gains"] == pytest.approx(loop.result["gains"], rel=0.2)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("result.json", '{"format": 99}', "Upgrade"),
        ("result.json", "{", "damaged"),
        ("result.json", '{"format": 1, "data": {}}', "damaged"),
        ("result.json", '{"format": 2, "data": {}}', "damaged in verdict"),
        ("data.npz", "x", "damaged"),
    ],
)
def test_a_damaged_or_newer_run_says_so(name, content, message, rolltune):
    (shutil.copytree(FIXTURES / "run-1", Path("run")) / name).write_text(content)
    outcome = rolltune("validate", "run")
    assert outcome.exit_code == 2
    assert message in outcome.stderr
