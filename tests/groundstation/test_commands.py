import json
import shutil
from importlib import resources
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from groundstation.runs import load_run
from groundstation.runs.result import Result
from groundstation.tuning.tune import weights_flags
from synth.a4d import MIXED
from tests.support import lateral

FIXTURES = Path(__file__).parents[1] / "fixtures"
CRISP = ("--q", "4,0.1,1", "--r", 4)


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def log(tmp_path):
    return lateral.write_csv(tmp_path / "flight.csv", lateral.flight(1, 80))


def test_synth_fits_a_screen_and_saves_a_run_that_reproduces_itself(rolltune, log):
    before, shown = log.read_bytes(), rolltune("synth", log, *CRISP)
    assert (shown.exit_code, shown.stdout[:4], log.read_bytes()) == (0, "PASS", before)
    assert len(shown.stdout.splitlines()) <= 24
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


def test_logs_that_are_too_short_alone_combine(rolltune):
    rows = lateral.flight(2, 50)
    parts = [lateral.write_csv(f"{n}.csv", part) for n, part in enumerate(np.split(rows, 2))]
    assert [rolltune("synth", *logs, "--json").exit_code for logs in (parts[:1], parts)] == [1, 0]


@pytest.mark.parametrize("seed", range(4))
def test_10_hz_data_give_a_safe_answer_or_none(seed, rolltune):
    log = lateral.write_csv("slow.csv", lateral.flight(seed, stabilised=seed % 2)[::5])
    result = strict(rolltune("synth", log, "--preset", "crisp", "--json").stdout)
    assert (
        result["verdict"] != "pass"
        or lateral.plane(seed).gain_margin_db([*result["gains"].values()]) > 6
    )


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


def test_inspect_and_export(rolltune, bin_log):
    signals = strict(rolltune("inspect", bin_log, "--json").stdout)["signals"]
    assert [round(signals[name]["rate_hz"]) for name in ("roll", "roll_rate", "aileron")] == [
        25,
        50,
        25,
    ]
    assert "AETR.Ail" in rolltune("inspect", bin_log).stdout
    assert rolltune("export", bin_log, "--out", "plain.csv").exit_code == 0
    assert (
        Path("plain.csv")
        .read_text()
        .startswith("time_s,roll_rad,roll_rate_rad_s,aileron,airspeed_m_s")
    )
    assert "never altered" in rolltune("export", "plain.csv", "--out", "./plain.csv").stderr


def test_text_from_a_log_stays_text(rolltune, bin_log):
    Path(name := "<b>\x1b[2J.bin").write_bytes(
        bin_log.read_bytes().replace(b"(simulated)", b"</script>\x1b[")
    )
    assert "\x1b" not in rolltune("inspect", name).stdout
    rolltune("synth", name, *CRISP, "--out", "run")
    assert "<b>" not in Path("run/report.html").read_text("utf-8")


def test_design_solves_the_mixed_problem_from_a_file(rolltune):
    np.savetxt(
        "d.csv", np.column_stack(MIXED.record()), delimiter=",", header="t,b,phi,p,r,ga,gr,da,dr"
    )
    flags = "--states b,phi,p,r,ga,gr --inputs da,dr --q 1,5,2,1,10,10 --r 1,1 --track phi"
    flags += " --actuator-a -20,0;0,-10 --actuator-b 20,0;0,10"
    result = strict(rolltune("design", "d.csv", *flags.split(), "--json").stdout)
    np.testing.assert_allclose(np.c_[result["K"], result["F"]], np.hstack(MIXED.truth()), atol=1e-5)
    assert "Closed-loop poles" in rolltune("design", "d.csv", *flags.split()).stdout
    assert (
        "Columns found: t, b, phi"
        in rolltune("design", "d.csv", *flags.replace("dr", "x").split()).stderr
    )


def test_paper_shows_both_examples(rolltune):
    shown = rolltune("paper").stdout
    assert [shown.count(word) for word in ("published", "paper ", "-1.9841", "-5.5911")] == [
        6,
        6,
        1,
        1,
    ]
    assert len(list(Path("runs/a4d").glob("*.png"))) == 2


def test_the_demo_goes_from_a_data_flight_to_flying_both_axes(rolltune):
    """With the flying wing, since most other tests have the AL37."""
    outcome = rolltune("demo", "--airframe", "wing", "--seed", 5)
    assert (outcome.exit_code, outcome.stdout.count("PASS")) == (0, 7)
    (folder,) = Path("runs").iterdir()
    steps = strict((folder / "review-steps" / "review.json").read_text())
    assert "worse" not in (steps["outcome"], steps["pitch"]["outcome"])
    assert steps["pitch"]["stints"][0]["step"]["size_deg"] == pytest.approx(10, abs=1)
    score = strict((folder / "review" / "review.json").read_text())["score"]
    assert score["duration_s"] > 95
    assert score["prediction_error_deg"] < score["rms_error_deg"] < 4
    assert (folder / "tracking.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass_kg = 4.542", "MASS_KG = 4.0", ""),
        ("mass_kg = 4.542", "mass_kg = 4,5", "decimals with a point"),
        ("mass_kg = 4.542", "mass_kg = 45", "cannot fly level"),
        ("mass_kg = 4.542", "mass_kg = nan", "must be a number"),
        ("ixx =", "ix =", "Unknown: ix"),
    ],
)
def test_a_users_airframe_flies_or_says_why_not(old, new, message, rolltune):
    text = (resources.files("sim") / "airframes" / "al37.toml").read_text("utf-8")
    Path("mine.toml").write_text(text.replace(old, new), "utf-16")
    outcome = rolltune("sim", "--airframe", "mine.toml", "--duration", 2, "--out", "flights")
    assert (outcome.exit_code, Path("flights/flight1.tlog").exists()) == (
        (2, False) if message else (0, True)
    )
    assert message in outcome.stderr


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


def test_run_format_2_opens_whole(rolltune):
    shutil.copytree(FIXTURES / "run-2", "run")
    loops = load_run("run").loops
    assert [len(loop.ensemble) for loop in loops.values()] == [100, 100]
    assert rolltune("report", "run").exit_code == 0
    for axis, loop in loops.items():
        flags = ("--axis", axis, *weights_flags(loop.record.weights).split(), "--json")
        again = strict(rolltune("synth", "run", *flags).stdout)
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
