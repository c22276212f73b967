"""Each row of the table of axes is whole."""

from dataclasses import fields
from typing import get_args

import numpy as np
import pytest

from synth.attitude.law import AxisName
from synth.axes import AXES, AnyModel


def test_the_types_name_every_axis():
    assert get_args(AxisName) == tuple(AXES)
    assert get_args(AnyModel) == tuple(axis.model for axis in AXES.values())


def airframe_poles(model):
    if hasattr(model, "matrices"):
        return np.linalg.eigvals(model.matrices[0])
    return np.roots(model.airframe_polynomials[1])


@pytest.mark.parametrize("axis", AXES.values(), ids=AXES)
def test_twice_the_speed_gives_twice_the_rate_in_half_the_time(axis):
    values = {each.name: each.prior_mean for each in axis.structure.parameters}
    model = axis.structure.model(values | {"servo_lag_s": 0.05, "delay_s": 0.03, "gravity": 0.5})
    faster = model.at_speed(2)
    assert faster.steady_rate == pytest.approx(2 * model.steady_rate)
    assert (faster.servo_lag_s, faster.delay_s) == (model.servo_lag_s, model.delay_s)
    quickest = (abs(airframe_poles(each)).max() for each in (faster, model))
    assert np.divide(*quickest) == pytest.approx(2, rel=0.05)
    assert set(axis.positive) <= {field.name for field in fields(model)}
