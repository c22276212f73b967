from importlib import resources
from pathlib import Path

import pytest

from tests.support.strict_json import strict


def test_the_demo_goes_from_a_data_flight_to_flying_both_axes(rolltune):
    """With the flying wing, since most other tests have the AL37."""
    outcome = rolltune("demo", "--airframe", "wing", "--seed", 5)
    assert (outcome.exit_code, outcome.stdout.count("PASS")) == (0, 4)
    assert "has no rudder" in outcome.stdout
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
