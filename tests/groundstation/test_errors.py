"""Each front words the remedy for its own user."""

import ast
import copy
import pickle
import re
from pathlib import Path

import pytest

import groundstation
from groundstation.commands import _remedies, _terminal
from groundstation.errors import Reason, Refusal, joined
from groundstation.upload.gates import GateClosed
from groundstation.web import remedies

ROOT = Path(groundstation.__file__).parent
STEPS = ("firmware", "link", "runs", "upload", "validation", "review")


def texts_in(folder):
    """Its string constants, less the docstrings."""
    for path in (ROOT / folder).rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(getattr(node, "value", None), str) and id(node) not in docstrings:
                yield node.value


@pytest.mark.parametrize("folder", STEPS)
def test_no_step_names_a_flag(folder):
    assert [text for text in texts_in(folder) if re.search(r"--\w|`rolltune", text)] == []


def test_every_remedy_is_for_a_code_that_is_given():
    given = {text for folder in (*STEPS, "logs", "tuning", "views") for text in texts_in(folder)}
    assert {*_remedies.REMEDIES, *remedies.REMEDIES, *remedies.NOT_OFFERED} - given == {
        "one_axis_only"
    }


def test_a_closed_gate_offers_its_flag_on_the_command_line_alone():
    refusal = GateClosed("validation", [Reason("Not flown.", "not_validated")])
    assert remedies.reasons_of(refusal) == ["Not flown. Validate them."]
    typed = [_terminal.worded(reason) for reason in refusal.reasons]
    assert typed[0] == "Not flown. Run `rolltune validate`."
    assert typed[1].endswith("--override validation")


def test_a_code_survives_joining_copying_and_another_process():
    reason = joined("Left out.", Reason("No {such} axis.", "axis_missing", axis="pitch"))
    (sent,) = pickle.loads(pickle.dumps(Refusal(reason))).reasons
    for each in (copy.deepcopy(reason), sent):
        assert remedies.worded(each) == "Left out. No {such} axis. Tune pitch too."
