"""Now against new: what the autopilot's own controller is predicted to fly."""

from types import SimpleNamespace

import numpy as np
import pytest

from groundstation.errors import InputError
from groundstation.firmware.arduplane import ArduPlane
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.runs.tunes import Setting
from groundstation.tuning.comparison import compare_tunes
from groundstation.tuning.stock_tunes import compare
from synth.attitude.law import Gains
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import ROLL
from synth.roll.model import RollModel

MODEL = RollModel(7, 34, 0.08, 0.03)
PLANT = UncertainPlant(ROLL, MODEL, [MODEL, MODEL.delayed(0.01)], 0.02, 22)
GAINS = Gains(1.3, 0.23, 0.5)
PLANE = ArduPlane().defaults("roll") | {"AIRSPEED_MIN": 14, "AIRSPEED_MAX": 30}
SOFT = {"RLL_RATE_FF": 0.25, "RLL_RATE_P": 0.1, "RLL_RATE_I": 0.02}
SETTING = Setting(logged=PLANE, speed=Speed(22, "sensor"))


def compared(given, gains=GAINS, gains_pass=True):
    fields = compare(
        PLANT, LoopDesign(gains), SETTING.changed(logged=PLANE | given), {}, gains_pass
    )
    return SimpleNamespace(**dict.fromkeys(("current", "autopilot", "comparison")) | fields)


@pytest.mark.parametrize(
    ("given", "verdict", "words"),
    [
        ({"RLL2SRV_TCONST": 0.2}, "unsafe", "Your present tune is unsafe: it "),
        ({"RLL_RATE_P": 6}, "unsafe", "it is unstable"),
        (SOFT, "better", "The new tune is better"),
        ({"RLL_RATE_FF": 0.15, "RLL_RATE_I": 0.02}, "trade", "Each tune wins"),
    ],
)
def test_the_present_tune_is_called_what_it_is(given, verdict, words):
    comparison = compared(given).comparison
    assert (comparison.verdict, words in comparison.sentence) == (verdict, True)


def test_the_new_tune_once_uploaded_is_already_as_good():
    new = compared({}).autopilot
    again = compared(new.parameters)
    assert again.comparison.verdict == "as good"
    assert again.current == new


def test_gains_that_fail_or_cannot_be_mapped_leave_the_present_tune():
    assert compared({}, gains_pass=False).comparison.verdict == "keep"
    unmapped = compared({}, Gains(0.3, 0.2, 0.3))
    assert (unmapped.comparison.verdict, unmapped.autopilot) == ("keep", None)
    assert "No time constant" in unmapped.comparison.sentence


def test_an_unknown_controller_or_scaling_gives_no_figures():
    assert compare(PLANT, LoopDesign(GAINS), Setting(speed=Speed(22)), {}, True) == {}
    found = compare(PLANT, LoopDesign(GAINS), SETTING.changed(speed=Speed(22, "none")), {}, True)
    assert (list(found), found["comparison"].verdict) == (["comparison"], "unknown")


def test_gains_of_the_users_own_stand_beside_the_logged_ones():
    own = SimpleNamespace(
        **compare(PLANT, LoopDesign(GAINS), SETTING.replaced({"RLL_RATE_P": 6}), {}, True)
    )
    assert own.comparison.sentence.startswith("Your own tune is unsafe")
    assert (own.current.parameters["RLL_RATE_P"], own.comparison.logged) == (
        6,
        compared({}).current,
    )
    same = compare(PLANT, LoopDesign(GAINS), SETTING.replaced({"RLL_RATE_P": 0.08}), {}, True)
    assert same == vars(compared({}))


def test_a_mistyped_parameter_is_named():
    with pytest.raises(InputError, match="Do you mean RLL_RATE_P"):
        SETTING.replaced({"rll_rate_p": 0.1})
    with pytest.raises(InputError, match="must be a number"):
        SETTING.replaced({"RLL_RATE_P": np.nan})


def test_better_is_not_said_if_the_load_or_the_slow_end_is_clearly_worse():
    both = compared(SOFT)
    now, new = (
        t.changed(response=t.response.changed(peak_load_g=3.0, turn_error_deg=1.0))
        for t in (both.current, both.autopilot)
    )
    assert compare_tunes(now, new, True, "tune")[0] == "better"
    heavy = new.changed(response=new.response.changed(peak_load_g=4.0))
    ringing = new.changed(speed_ends=[new.speed_ends[0].changed(worst_sensitivity=2.0)])
    calm = now.changed(speed_ends=[now.speed_ends[0].changed(worst_sensitivity=1.2)])
    for first, second, words in ((now, heavy, "pulls 4.0 g"), (calm, ringing, "2.0 times")):
        verdict, sentence = compare_tunes(first, second, True, "tune")
        assert (verdict, words in sentence) == ("trade", True)
