import pytest

from groundstation.pipeline import Tuning
from groundstation.tuning.analysis import reanalyse
from groundstation.tuning.tune import tune
from groundstation.views.slider import slider_stop
from synth.attitude.presets import limits_at
from synth.axes import ROLL


def test_a_stop_has_the_rise_of_the_tune_that_will_fly(validated):
    result = validated.record
    assert slider_stop(result).rise_s == result.autopilot.response.rise_s
    assert slider_stop(result.changed(held_back_by=["overshoot"])).limits == ["overshoot"]
    assert slider_stop(result.changed(crispness=None)) is None


@pytest.mark.parametrize("crispness", [0, 1])
def test_the_limit_named_for_three_gains_is_one_that_brisker_gains_break(crispness, validated):
    analysis, limits = reanalyse(validated), limits_at(crispness)
    result = tune(analysis, Tuning(crispness=crispness, target="companion")).record
    brisker = tuple(1.1 * gain for gain in result.gains.values())
    after = tune(analysis, Tuning(gains=brisker, target="companion")).record
    margins = after.targets["companion"].worst_margins.values
    is_broken = {
        "the aileron's travel": brisker[0] * ROLL.manoeuvre_rad > limits.travel,
        "the margins in cruise, on the onboard loop": not margins.meets(*limits[:2]),
    }
    (limit,) = slider_stop(result).limits
    assert is_broken[limit]
