"""A stored ensemble keeps its meaning when a model gains a field."""

from dataclasses import fields, make_dataclass, replace
from pathlib import Path

import pytest

from groundstation.runs import load_run
from groundstation.runs.arrays import ensemble_in
from synth.axes import AXES

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.mark.parametrize(
    "fixture", ["run-1", "run-2", "run-2/pitch", "run-3", "run-3/pitch", "run-4", "run-4/yaw"]
)
def test_a_new_first_field_shifts_nothing(fixture):
    run = load_run(FIXTURES / fixture)
    axis = AXES[run.axis]
    names = ["new", *(field.name for field in fields(axis.model))]
    grown = make_dataclass("Grown", [(name, float, -1.0) for name in names])
    models = ensemble_in(run.arrays, replace(axis, model=grown))
    assert {model.new for model in models} == {-1}
    assert [model.delay_s for model in models] == [model.delay_s for model in run.ensemble]
    delays = sorted(model.delay_s for model in models)
    assert delays[0] <= run.model.delay_s <= delays[-1] < 0.3


def test_the_named_arrays_count_and_the_matrix_is_only_a_copy():
    run = load_run(FIXTURES / "run-3")
    spoilt = run.arrays | {"ensemble": 0 * run.arrays["ensemble"]}
    assert ensemble_in(spoilt, AXES["roll"]) == run.ensemble
