import copy
from dataclasses import replace
from pathlib import Path

import pytest
from pymavlink import mavparm

from groundstation.runs import Run
from groundstation.upload.export import parameter_file
from groundstation.upload.plan import Request, plan_offline
from onboard.parameters import Parameters


def test_parameter_files_load_elsewhere(validated, rolltune):
    for name in ("gains.param", "gains.params"):
        assert (
            rolltune(
                "upload", validated.folder, "--target", "companion", "--export", name
            ).exit_code
            == 0
        )
    (planner := mavparm.MAVParmDict()).load("gains.param", use_excludes=False)
    lines = [
        line.split("\t") for line in Path("gains.params").read_text().splitlines() if line[0] != "#"
    ]
    assert {(*line[:2], line[4]) for line in lines} == {("1", "191", "9")}
    assert {name: float(value) for _, _, name, value, _ in lines} == planner
    onboard = Parameters()
    assert not any(onboard.set(name, value, 0) for name, value in planner.items())
    assert onboard.active["RT_K_PHI"] == pytest.approx(validated.gains.k_phi)


def test_an_export_sets_a_rate_limit_that_is_off_and_says_if_it_had_to_guess(validated, tmp_path):
    request = Request(validated, "autopilot", ("validation",))
    plan = plan_offline(request, tmp_path)
    assert "RLL2SRV_RMAX,75\n" in parameter_file(plan, ".param")
    assert not any("RLL2SRV_RMAX" in warning for warning in plan.warnings)

    result = copy.deepcopy(validated.result)
    del result["setting"]["logged"]["RLL2SRV_RMAX"]
    plan = plan_offline(replace(request, run=Run(validated.folder, result)), tmp_path)
    assert plan.new["RLL2SRV_RMAX"] == 75
    assert any("does not hold RLL2SRV_RMAX" in warning for warning in plan.warnings)


def test_an_export_names_the_values_that_a_ground_station_will_ask_about(validated, tmp_path):
    plan = plan_offline(Request(validated, "autopilot", ("validation",)), tmp_path)
    comments = [line for line in parameter_file(plan, ".param").splitlines() if line[0] == "#"]
    assert "out of range: RLL2SRV_TCONST (0.4 to 1)" in comments[-1]
    assert "all of the new values or none" in comments[-1]
