"""The field guide from end to end, on real ArduPlane."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from groundstation.link.connection import Address, connect
from groundstation.link.parameters import ParameterClient
from tests.firmware import manoeuvres
from tests.firmware.arduplane import COMPANION_SETTINGS
from tests.firmware.pilot import FBWA, MANUAL
from tests.support import disengaging
from tests.support.board import ROOT, Board
from tests.support.writers import dataflash_messages

pytestmark = pytest.mark.timeout(1200)


@contextmanager
def companion_program(link, store):
    command = [sys.executable, "-m", "onboard.host", "--link", link, "--store", store]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as program:
        try:
            program.stdout.readline()
            yield
        finally:
            program.terminate()


def test_both_axes_are_tuned_uploaded_flown_reviewed_and_rolled_back(arduplane, succeeds):
    with arduplane.flying() as pilot:
        manoeuvres.data_flight(pilot)
    with arduplane.on_the_ground(speed=5) as (link, _, _):
        succeeds("doctor", "--link", link)
        succeeds("logs", "get", "--link", link, "--out", "flight.bin")
    assert Path("flight.bin").read_bytes() == arduplane.logs()[0].read_bytes()
    assert len(arduplane.logs()) == 1

    succeeds("synth", "flight.bin", "--axis=both", "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    with arduplane.on_the_ground() as (link, _, _):
        succeeds("upload", "run", "--target=autopilot", "--link", link, "--yes")
    with arduplane.flying() as pilot:
        manoeuvres.trial_flight(pilot)
    review = json.loads(succeeds("review", arduplane.logs()[-1], "--run=run", "--json"))
    for loop in (review, review["pitch"]):
        assert loop["stints"][loop["judged"]]["is_the_runs"]
        assert loop["outcome"] != "worse", loop["why"]

    with arduplane.on_the_ground() as (link, _, _):
        succeeds("rollback", "--link", link, "--yes")
    with arduplane.flying() as pilot:
        assert manoeuvres.read_tune(pilot) == pytest.approx(pilot.default_tune)


def test_gains_go_up_to_the_setup_that_flew_and_to_no_changed_one(arduplane, succeeds, rolltune):
    with arduplane.flying() as pilot:
        manoeuvres.data_flight(pilot)
    succeeds("synth", arduplane.logs()[0], "--target=autopilot", "--out=run")
    succeeds("validate", "run")
    changes = {"MIXING_GAIN": 1, "SERVO1_MAX": 2100, "SERVO2_REVERSED": 1, "KFF_RDDRMIX": 0.1}
    changes |= {"INS_GYRO_FILTER": 10, "YAW2SRV_DAMP": 0.3, "SERVO_RATE": 100}
    with arduplane.on_the_ground(speed=5) as (url, _, _):
        upload = ("upload", "run", "--target=autopilot", "--link", url, "--dry-run")
        assert "has changed since" not in " ".join(succeeds(*upload).split())
        with connect(Address(url)) as link:
            for name, value in changes.items():
                ParameterClient(link).write(name, value)
        outcome = rolltune(*upload)
    assert outcome.exit_code == 1
    assert [name for name in changes if f"{name} was" not in outcome.stderr] == []


def test_the_onboard_loop_takes_gains_from_a_manual_flight_and_flies_them(
    arduplane, succeeds, tmp_path
):
    arduplane.parameters |= COMPANION_SETTINGS
    with arduplane.flying() as pilot:
        manoeuvres.data_flight(pilot, MANUAL)
    succeeds("synth", arduplane.logs()[0], "--out=run")
    succeeds("validate", "run")
    with arduplane.on_the_ground() as (link, wire, _), companion_program(wire, tmp_path):
        succeeds("upload", "run", "--target=companion", "--link", link, "--yes")
        print(succeeds("doctor", "--link", link))

    with arduplane.flying() as pilot, Board(tmp_path / "rolltune") as board:
        turn = disengaging.Turn(pilot, board)
        disengaging.engage(turn)
        for bank in (20, -20, 30, 0, -30, 0) * 2:
            pilot.aileron = bank / disengaging.FULL_STICK_DEG
            turn.fly(4)
            assert pilot.seen.bank == pytest.approx(bank, abs=4)
        for side in (1, -1) * 10:  # a pilot's rocking is no oscillation
            pilot.aileron = side * 10 / disengaging.FULL_STICK_DEG
            turn.fly(0.8)
        pilot.aileron, pilot.switch_on = 0, False
        turn.fly(2)
        assert turn.wire.texts == ["RT engaged", "RT off: switch", "RT now in FBWA"]
        assert pilot.mode == FBWA
    review = json.loads(succeeds("review", arduplane.logs()[-1], "--run=run", "--json"))
    print(review["score"])
    assert review["stints"][review["judged"]]["flyer"] == "companion"
    assert review["score"]["prediction_error_deg"] < 4
    named = dataflash_messages(arduplane.logs()[-1], type="NVAL")
    delays_ms = [message.Value for message in named if message.Name == "RT_DELAY"]
    print("The loop's delay in ms:", delays_ms[-1])
    assert 0 < delays_ms[-1] < 100
