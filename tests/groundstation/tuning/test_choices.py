"""`synth` with given gains, given parameters and either axis."""

import json
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

from groundstation.runs import load_run
from tests.support import flawed, lateral
from tests.support.truth import write_columns

SAMPLE = resources.files("flightlogs") / "simulated-al37-data-flight.bin.xz"


@pytest.fixture
def synth(rolltune):
    def run(*arguments):
        outcome = rolltune("synth", *arguments, "--json")
        return outcome.exit_code, json.loads(outcome.stdout)

    return run


def test_given_gains_are_judged_as_they_are(synth):
    log = lateral.write_csv("flight.csv", lateral.flight(1, 80))
    status, mild = synth(log, "--gains", "0.8,0.05,0.1", "--out", "run")
    assert (status, mild["gains"]) == (0, {"k_phi": 0.8, "k_p": 0.05, "k_int": 0.1})
    assert (mild["weights"], mild["current"], mild["autopilot"]) == (None, None, None)
    true_db = lateral.plane(1).gain_margin_db([0.8, 0.05, 0.1])
    assert mild["margins"]["gain_db"] == pytest.approx(true_db, abs=2)
    for gains in ("16,1,2", "-0.8,0.05,0.1"):
        status, wild = synth("run", f"--gains={gains}")
        assert (status, wild["verdict"], "unstable" in wild["reasons"][0]) == (1, "fail", True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--gains 1,2", "three numbers"),
        ("--gains 0,0,0", "no loop"),
        ("--gains 1,nan,0", "three gains"),
        ("--gains 1,0,0 --preset crisp", "only one"),
        ("--gains 1,0,0 --axis both", "one axis"),
        ("--axis pitch --target companion", "roll only"),
        ("--param RLL_RATE_P", "as in --param"),
        ("--param RLL_RATE_Q=1", "Do you mean"),
    ],
)
def test_a_wrong_choice_is_named(flags, words, synth):
    status, result = synth(lateral.write_csv("flight.csv", lateral.flight(1, 5)), *flags.split())
    assert (status, words in result["reasons"][0]) == (2, True)


def test_one_flight_gives_both_axes_now_against_new(rolltune, synth):
    shown = rolltune("synth", SAMPLE, "--axis", "both", "--out", "run")
    assert (shown.exit_code, shown.stdout.count("PASS")) == (0, 1)
    report = Path("run/report.html").read_text("utf-8")
    for name in ("RLL_RATE_P", "PTCH_RATE_P"):
        assert name in shown.stdout
        assert name in report
    assert load_run("run").loops["pitch"].gains._fields == ("k_theta", "k_q", "k_int")

    _, again = synth("run", "--param", "RLL_RATE_P=9")
    assert again["pitch"]["gains"] == load_run("run/pitch").result["gains"]
    assert again["current"]["parameters"]["RLL_RATE_P"] == 9
    assert again["comparison"]["verdict"] == "unsafe"
    for tune in (again["autopilot"], again["pitch"]["current"]):
        assert {"parameters", "margins", "worst_margins", "response"} <= set(tune)


def test_roll_alone_says_that_pitch_could_be_tuned(rolltune):
    assert "--axis both" in rolltune("synth", SAMPLE).stdout


def test_a_still_elevator_refuses_pitch_and_keeps_roll(synth):
    columns = flawed.flight(flawed.aircraft(0), duration_s=60)
    noise = 0.001 * np.random.default_rng(0).normal(size=(3, len(columns["time_s"])))
    log = write_columns(
        "flight.csv", columns | dict(zip(flawed.NAMES["pitch"], noise, strict=True))
    )
    status, result = synth(log, "--axis", "both")
    assert (status, result["verdict"], result["pitch"]["verdict"]) == (1, "pass", "refused")
    assert "move the nose briskly" in result["pitch"]["reasons"][0]
    assert not result["could_tune_pitch"]
