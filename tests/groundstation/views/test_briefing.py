"""The first screen holds all that a pilot needs, and nothing that needs explaining."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.errors import Reason
from groundstation.runs import load_run
from groundstation.runs.review import Review
from groundstation.views.briefing import of_all_axes
from groundstation.views.review_briefing import review_briefing
from groundstation.views.run import notes_of
from groundstation.views.run_briefing import briefing_of, run_briefing

FIXTURES = Path(__file__).parents[2] / "fixtures"
JARGON = re.compile(r"°·s|excitation|held-out|k_phi|k_theta|Q =|∞| dB")


@pytest.fixture(scope="module")
def results():
    return {axis: loop.record for axis, loop in load_run(FIXTURES / "run-4").loops.items()}


def cells(briefing, title, label):
    (table,) = (table for table in briefing.tables if table.title == title)
    lines = {line.label: dict(zip(table.columns, line.cells, strict=True)) for line in table.lines}
    return lines.get(label, {})


def with_new_response(result, **figures):
    new = result.autopilot
    return result.changed(autopilot=new.changed(response=new.response.model_copy(update=figures)))


def test_the_terminal_leads_with_all_axes_and_keeps_the_detail_behind_a_flag(rolltune):
    command = "synth", FIXTURES / "run-4", "--axis", "both", "--out"
    brief = rolltune(*command, "run").stdout
    lines = brief.splitlines()
    assert lines[0] == "PASS: the new roll and pitch gains pass the check"
    assert (len(lines) <= 36, lines[-1].strip()) == (True, "rolltune validate run")
    assert not JARGON.search(brief)
    assert brief.rindex("Warning") < brief.index("Gets better") < brief.index("RLL_RATE_FF")
    detailed = rolltune(*command, "again", "--details").stdout
    assert detailed.startswith(brief[: brief.index("  Report")])
    for words in ("k_theta", "Q =", "the best lies within", "Evidence", "What the figures mean"):
        assert words in detailed


def test_the_parameters_shown_are_those_of_the_file(validated, rolltune):
    assert (
        rolltune(
            "upload", validated.folder, "--target", "autopilot", "--export", "new.param"
        ).exit_code
        == 0
    )
    lines = Path("new.param").read_text("utf-8").splitlines()
    written = {n: float(v) for n, v in (line.split(",") for line in lines if line[0] != "#")}
    logged, briefing = validated.record.setting.logged, run_briefing(validated)
    changed = {n: v for n, v in written.items() if v != pytest.approx(logged[n], rel=1e-4)}
    shown = {line.label: float(line.cells[1]) for line in briefing.parameters[0].lines}
    assert shown == pytest.approx(changed, rel=1e-3)
    assert ("simulator" in briefing.headline, briefing.next_step.code) == (True, "next_upload")


def test_every_warning_is_shown_once(results):
    many = [f"Warning {number}." for number in range(9)]
    marked = [each.changed(warnings=[*many, f"Of {axis}."]) for axis, each in results.items()]
    warnings = briefing_of(marked, {}).warnings
    assert [text for text in warnings if text in many] == many
    assert {"Roll: Of roll.", "Pitch: Of pitch.", "Yaw: Of yaw."} <= set(warnings)
    (out_of_range,) = (text for text in warnings if "out of range" in text)
    for note in (note for result in marked for note in notes_of(result)):
        names = re.findall(r"\w+_\w+", note) if "out of range" in note else []
        assert all(name in out_of_range for name in names)
        assert names or any(note in text for text in warnings)


def test_a_loss_is_shown_as_plainly_as_a_gain(results):
    now = results["roll"].current.response.gust_error_deg
    for factor, title in ((0.5, "Gets better"), (2, "Gets worse"), (1.05, None)):
        briefing = briefing_of(
            [with_new_response(results["roll"], gust_error_deg=factor * now)], {}
        )
        for each in ("Gets better", "Gets worse"):
            expected = {"roll": f"{now:.1f}° → {factor * now:.1f}°"} if each == title else {}
            assert cells(briefing, each, "Error in gusts") == expected


def test_one_axis_that_fails_colours_the_whole_and_offers_no_values(results):
    failed = results["pitch"].changed(verdict="fail", reasons=["Why."], reason_codes=["margins"])
    briefing = briefing_of([results["roll"], failed], {})
    assert (briefing.verdict, briefing.reasons) == ("fail", ["Pitch: Why."])
    assert briefing.headline.endswith("the new pitch gains are not fit to fly")
    assert briefing.sentence.startswith("Do not fly the new pitch gains.")
    assert [table.title for table in briefing.parameters] == ["Roll"]
    assert briefing.tables[0].columns == ("roll",)


def test_gains_that_failed_in_the_simulator_are_not_to_be_flown(validated):
    failed = validated.validation_record.changed(verdict="fail", reasons=["It rang."])
    briefing = briefing_of([validated.record], {"roll": failed})
    assert (briefing.verdict, briefing.reasons, briefing.parameters) == ("fail", ["It rang."], [])
    assert briefing.sentence == "Do not fly the new roll gains."


def test_an_unsafe_present_tune_is_the_first_warning(results):
    unsafe = results["pitch"].comparison.changed(verdict="unsafe", sentence="It is unsafe.")
    marked = (
        results["roll"].changed(warnings=["Else."]),
        results["pitch"].changed(comparison=unsafe),
    )
    assert briefing_of(marked, {}).warnings[0] == "Pitch: It is unsafe."


def test_a_present_tune_is_quoted_where_it_falls_short(rolltune):
    """Its best estimate could be the very figure that it is said to miss."""
    rolltune(
        "synth", FIXTURES / "run-4", "--axis", "roll", "--param", "RLL_RATE_I=0.9", "--out", "r"
    )
    result = load_run("r").record
    assert result.comparison.sentence.startswith("Only the new tune keeps its margins")
    assert result.comparison.sentence.endswith(result.current.shortfalls[0])


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_run_of_any_format_has_a_briefing(version):
    briefing = run_briefing(load_run(FIXTURES / f"run-{version}"))
    assert (briefing.verdict, briefing.parameters[0].title) == ("pass", "Roll")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_review_of_any_format_has_a_briefing(version):
    found = Review.read(FIXTURES / f"review-{version}" / "review.json")
    briefing = review_briefing(found)
    assert (briefing.verdict, briefing.rows[0][0]) == (found.standing, "Roll")
    assert found.why in briefing.rows[0][1]


SENTENCES = st.lists(st.sampled_from(["Aa.", "Bb 1.5 s.", "Cc.", "Dd."]), min_size=1, max_size=3)
TEXTS = st.lists(SENTENCES.map(" ".join), max_size=3)


@given(st.fixed_dictionaries({"roll": TEXTS, "pitch": TEXTS}))
def test_merging_the_axes_loses_no_sentence_and_no_code(texts):
    merged = of_all_axes({axis: [Reason(t, "why") for t in own] for axis, own in texts.items()})
    for axis, other in (("roll", "Pitch:"), ("pitch", "Roll:")):
        its = [text for text in merged if not text.startswith(other)]
        assert set(re.findall(r"[A-D][a-d]", " ".join(its))) == set(
            re.findall(r"[A-D][a-d]", " ".join(texts[axis]))
        )
        assert not its or any(getattr(text, "code", "") == "why" for text in its)


def test_no_progress_bar_goes_into_a_pipe():
    script = (
        "import time; from groundstation.progress import progress_bar\n"
        "with progress_bar('Working') as progress: time.sleep(1.1); progress(1, 2)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
