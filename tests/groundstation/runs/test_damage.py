"""A run that was edited or damaged never passes for the one that was validated."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from groundstation.runs import load_run

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def folder(validated, tmp_path):
    return Path(shutil.copytree(validated.folder, tmp_path / "run"))


def edit(path, keys, value):
    part = document = json.loads(path.read_text())
    *parents, last = keys.split(".")
    for key in parents:
        part = part[key]
    part[last] = value
    path.write_text(json.dumps(document))


def export(rolltune, folder, *options, target="autopilot"):
    outcome = rolltune("upload", folder, "--target", target, "--export=gains.param", *options)
    return outcome.exit_code, " ".join(outcome.output.split())


@pytest.mark.parametrize("target", ["autopilot", "companion"])
@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("data.airspeed_m_s", 30),
        ("data.trim", 0.2),
        ("cascade.k_p", 0.1),
        ("setting.speed.true_ratio", 1.3),
    ],
)
def test_an_edit_that_changes_what_goes_up_voids_the_validation(
    keys, value, target, folder, rolltune
):
    edit(folder / "result.json", keys, value)
    status, said = export(rolltune, folder, target=target)
    assert (status, "have not been validated" in said) == (1, True)


def test_an_airspeed_for_the_companion_is_flown_before_it_goes_up(bin_log, tmp_path, rolltune):
    assert rolltune("export", bin_log, "--out=all.csv").exit_code == 0
    table, folder = pd.read_csv("all.csv", comment="#"), tmp_path / "run"
    table.drop(columns=table.filter(like="airspeed").columns).to_csv("log.csv", index=False)
    assert rolltune("synth", "log.csv", "--preset=gentle", "--out", folder).exit_code == 0
    assert rolltune("validate", folder, "--target=companion").exit_code == 0
    assert "with this airspeed" not in export(rolltune, folder, target="companion")[1]
    status, said = export(rolltune, folder, "--airspeed=23", target="companion")
    assert (status, "had not flown with this airspeed" in said) == (0, True)
    assert load_run(folder).validation_record.targets["companion"].scaling_airspeed_m_s == 23


def test_another_runs_arrays_are_damage(folder, rolltune):
    shutil.copy(FIXTURES / "run-3" / "data.npz", folder)
    status, said = export(rolltune, folder)
    assert (status, "damaged" in said) == (2, True)


def without(prefix):
    return lambda arrays: {n: v for n, v in arrays.items() if not n.startswith(prefix)}


def changed(name, change):
    return lambda arrays: arrays | {name: change(arrays[name])}


@pytest.mark.parametrize(
    "damage",
    [
        without("ensemble"),
        without("record"),
        without("ensemble.power"),
        without("record0.aileron"),
        changed("ensemble.power", lambda values: values * np.nan),
        changed("ensemble.power", lambda values: values[:3]),
        changed("ensemble.power", lambda values: values.astype(str) + "x"),
        changed("ensemble.power", lambda values: values[0]),
        changed("record0.aileron", lambda values: values[:10]),
        changed("record0.aileron", lambda values: values * np.nan),
        changed("record0.aileron", lambda values: values[0]),
        changed("record0.stride", lambda values: values * 0),
    ],
)
def test_damaged_arrays_are_found_in_a_run_with_no_digest(damage, folder, rolltune):
    edit(folder / "result.json", "arrays_sha256", None)
    stream = io.BytesIO()
    np.savez(stream, **damage(load_run(folder).arrays))
    (folder / "data.npz").write_bytes(stream.getvalue())
    for command in (("validate", folder), ("synth", folder)):
        outcome = rolltune(*command)
        assert (outcome.exit_code, "damaged" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ("data.airspeed_m_s", 0),
        ("data.airspeed_m_s", -20),
        ("data.airspeed_m_s", 1e300),
        ("data.trim", 7),
        ("data.trim", None),
        ("data", {"duration_s": 1, "airspeed_m_s": 20}),
        ("gains.k_p", 1e300),
        ("gains", None),
        ("cascade.tau", 0),
        ("cascade.k_d", 1e300),
        ("model.power", 0),
        ("model.delay_s", -1),
        ("model.servo_lag_s", 1e300),
        ("setting.speed.true_ratio", 0),
        ("setting.speed.m_s", -1),
        ("setting.max_load_g", -1),
        ("other_axes", ["roll"]),
        ("logs", []),
    ],
)
def test_a_result_with_an_impossible_value_is_damaged(keys, value, folder, rolltune):
    edit(folder / "result.json", keys, value)
    status, said = export(rolltune, folder)
    assert (status, "damaged" in said) == (2, True)
