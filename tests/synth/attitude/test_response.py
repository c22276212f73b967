"""Responses of any linear controller."""

import numpy as np
import pytest
from scipy import signal

from groundstation.firmware.cascade import CascadeLaw
from synth.attitude import response
from synth.attitude.law import Gains
from synth.attitude.response import STEP_TIMES, measure_step, step, upset_deg_s
from synth.roll.model import RollModel

QUICK, WEAK, LATE = (
    RollModel(8, 38, 0.1, 0.02),
    RollModel(6, 9, 0.04, 0.03),
    RollModel(14, 70, 0.04, 0.09, 0.3),
)


def test_the_step_of_a_filtered_controller_is_that_of_scipy():
    law = CascadeLaw(0.5, 0.35, 0.15, 0.2, 1, (-9, 9), period_s=0.02, demand_lag_s=0.008)
    model, controller = QUICK.delayed(-0.01999), law.controller
    (top, bottom), (numerator, denominator) = model.polynomials, controller.feedback
    closed = np.polyadd(np.polymul(bottom, denominator), np.polymul(top, numerator))
    for ours, path in zip(step(model, controller), (top, bottom), strict=True):
        expected = signal.step((np.polymul(path, controller.command), closed), T=STEP_TIMES)[1]
        np.testing.assert_allclose(ours, expected, atol=1e-3)


def test_a_strong_integral_holds_an_upset_to_its_size_over_k_int():
    found = upset_deg_s(QUICK, Gains(1.5, 0.25, 1.2).controller)
    assert found == pytest.approx(np.degrees(response.UPSET / 1.2), rel=0.01)


def test_error_and_activity_in_gusts_are_the_energies_of_the_pulse_responses():
    model, gains = QUICK.delayed(-0.01999), Gains(1.5, 0.25, 0.6)
    top, bottom = model.polynomials
    loop, corner = np.polymul(top, [0.25, 1.5, 0.6]), response.GUST_CORNER_RAD_S
    closed = np.polymul(np.polyadd(np.polymul(bottom, [1, 0]), loop), [1, corner])
    t = np.linspace(0, 20, 4001)
    _, pulse = signal.impulse((np.polymul(loop, [1, 0]), closed), T=t)
    expected = response.GUST * np.sqrt(2 * corner * np.trapezoid(pulse**2, t))
    _, angle = signal.impulse((np.polymul(top, [1, 0]), closed), T=t)
    error_deg = np.degrees(response.GUST * np.sqrt(2 * corner * np.trapezoid(angle**2, t)))
    assert response.in_gusts(model, gains.controller) == pytest.approx(
        (error_deg, expected), rel=0.01
    )


def test_a_rise_is_timed_between_the_samples():
    found = measure_step(STEP_TIMES, 1 - np.exp(-STEP_TIMES / 0.15))
    assert found.rise_s == pytest.approx(0.15 * np.log(9), abs=0.002)


def test_the_predicted_step_is_that_of_scipy():
    gains = Gains(1.2, 0.15, 0.4)
    plant = np.polymul([1, 6, 0, 0], [0.05, 1])
    closed = ([25 * 1.2, 25 * 0.4], np.polyadd(plant, 25 * np.array([0.15, 1.2, 0.4])))
    expected = signal.step(closed, T=STEP_TIMES)[1]
    np.testing.assert_allclose(step(RollModel(6, 25, 0.05, 1e-5), gains)[0], expected, atol=1e-3)
