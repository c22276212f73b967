from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from groundstation.runs import load_run
from groundstation.runs.result import Result
from tests.support import lateral
from tests.support.strict_json import strict

CRISP = ("--q", "4,0.1,1", "--r", 4)


@pytest.fixture
def log(tmp_path):
    return lateral.write_csv(tmp_path / "flight.csv", lateral.flight(1, 80))


def test_synth_fits_a_screen_and_saves_a_run_that_reproduces_itself(rolltune, log):
    before, shown = log.read_bytes(), rolltune("synth", log, *CRISP)
    assert (shown.exit_code, shown.stdout[:4], log.read_bytes()) == (0, "PASS", before)
    assert len(shown.stdout.splitlines()) <= 25
    (folder,) = Path("runs").iterdir()
    first, again = (
        load_run(folder).result,
        strict(rolltune("synth", folder, *CRISP, "--json").stdout),
    )
    assert first["weights"] == {"q": [4, 0.1, 1], "r": 4}
    assert all(again[key] == first[key] for key in ("gains", "margins", "worst_margins", "logs"))


@pytest.mark.parametrize(
    ("arguments", "status", "verdict", "words"),
    [
        (("--q", "400,0.1,5", "--r", 1), 1, "fail", "would pass"),
        (("--end", 12), 1, "refused", "Too little flight"),
        (("--start", 500), 2, "refused", "outside the log"),
        (("--start", 9, "--end", 3), 2, "refused", "before the end"),
        (("--q", "1,2", "--r", 1), 2, "refused", "three weights"),
        (("--q", "1,1,1", "--r", "nan"), 2, "refused", "above zero"),
        (("--q", "1,1,1"), 2, "refused", "together"),
        (("missing.bin",), 2, "refused", "Check the path"),
        (("flight.csv",), 2, "refused", "twice"),
        (("--out", "flight.csv"), 2, "refused", "Cannot write"),
    ],
)
def test_every_outcome_is_one_json_object_with_its_status(
    arguments, status, verdict, words, rolltune, log
):
    outcome = rolltune("synth", log, *arguments, "--json")
    result = strict(outcome.stdout)
    assert (outcome.exit_code, result["verdict"]) == (status, verdict)
    assert result["format"] == (1 if status == 2 else Result.version())
    assert (result["gains"] is None) == (result["margins"] is None) == (verdict == "refused")
    assert words in " ".join(result["reasons"])
    assert len(result["reason_codes"]) == len(result["reasons"])
    assert status == 2 or "other" not in result["reason_codes"]


def test_logs_that_are_too_short_alone_combine(rolltune):
    rows = lateral.flight(2, 50)
    parts = [lateral.write_csv(f"{n}.csv", part) for n, part in enumerate(np.split(rows, 2))]
    assert [rolltune("synth", *logs, "--json").exit_code for logs in (parts[:1], parts)] == [1, 0]


def test_10_hz_data_mostly_pass_and_then_are_safe(rolltune):
    true_margins_db = []
    for seed in range(4):
        log = lateral.write_csv("slow.csv", lateral.flight(seed, stabilised=seed % 2)[::5])
        result = strict(rolltune("synth", log, "--preset", "crisp", "--json").stdout)
        if result["verdict"] == "pass":
            true_margins_db.append(lateral.plane(seed).gain_margin_db([*result["gains"].values()]))
    assert len(true_margins_db) >= 3
    assert min(true_margins_db) > 6


@pytest.mark.parametrize("delay_s", [0.04, 0.3])
def test_doublets_with_a_still_stick_between_give_the_aircraft(delay_s, rolltune):
    t = np.arange(0, 120, 0.02)
    aileron = 0.2 * np.select([t % 20 < 5, t % 20 < 6, t % 20 < 7], [0, 1, -1])
    late = np.interp(t - delay_s, t, aileron)
    roll, rate = signal.lsim(
        ([[0, 24], [24, 0]], np.polymul([1, 8, 0], [0.05, 1])), late, t, interp=False
    )[1].T
    noise = np.random.default_rng(0).normal(size=len(t))
    lateral.write_csv("doublets.csv", np.c_[t, roll, rate + 0.02 * noise, aileron])
    model = strict(rolltune("synth", "doublets.csv", "--json").stdout)["model"]
    lag = 1 / model["damping"] + model["servo_lag_s"] + model["delay_s"]
    assert (lag, model["power"] / model["damping"]) == pytest.approx((0.185 + delay_s, 3), rel=0.1)


def test_an_earlier_run_in_the_same_folder_is_kept(rolltune, log):
    for r in (4, 9):
        rolltune("synth", log, "--q", "4,0.1,1", "--r", r, "--out", "run", "--json")
    assert [load_run(path).result["weights"]["r"] for path in ("run/earlier-1", "run")] == [4, 9]


def test_the_published_method_goes_through_the_same_check(rolltune, log):
    result = strict(
        rolltune("synth", log, *CRISP, "--method", "paper", "--end", 31, "--json").stdout
    )
    true_db = lateral.plane(1).gain_margin_db([*result["gains"].values()])
    assert (result["method"], result["verdict"] == "pass") == ("paper", true_db > 6)


@pytest.mark.parametrize(
    "command",
    [
        "validate run",
        "upload run --target companion --export x.param --override check",
        "review flown.csv --run run",
    ],
)
def test_a_refused_run_goes_no_further(command, rolltune, log):
    rolltune("synth", log, "--end", 10, "--out", "run")
    rows = lateral.flight(1, 20)
    lateral.write_csv(
        "flown.csv",
        rows[:, [0, 1, 2, 3, 1]],
        "time_s,roll_rad,roll_rate_rad_s,aileron,roll_demand_rad",
    )
    outcome = rolltune(*command.split())
    assert (outcome.exit_code, "This run was refused" in outcome.stderr) == (1, True)
