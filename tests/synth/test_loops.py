"""Margins and responses of any linear controller, and the presets that rest on them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import signal

from synth import DesignError
from synth.attitude import response
from synth.attitude.cascade import as_cascade, best_cascade
from synth.attitude.law import COMPANION_DELAY_S, Gains
from synth.attitude.margins import Ensemble, stability_margins
from synth.attitude.presets import PRESETS, choose_weights, limits_at
from synth.attitude.response import STEP_TIMES, measure_step, step, upset_deg_s
from synth.attitude.uncertain_plant import UncertainPlant
from synth.axes import AXES, ROLL
from synth.roll.model import RollModel

MODELS = st.builds(
    RollModel,
    damping=st.floats(3, 20),
    power=st.floats(10, 90),
    servo_lag_s=st.floats(0.02, 0.1),
    delay_s=st.floats(0.01, 0.1),
    dutch_share=st.floats(0, 0.8),
    spiral=st.floats(-0.3, 0.3),
)
QUICK, WEAK, LATE = (
    RollModel(8, 38, 0.1, 0.02),
    RollModel(6, 9, 0.04, 0.03),
    RollModel(14, 70, 0.04, 0.09, 0.3),
)


def known(model):
    """An aircraft that is known to a tenth of its power and 10 ms."""
    return UncertainPlant(
        ROLL, model, [replace(model, power=1.1 * model.power).delayed(0.01)], 0, 20
    )


def preset_gains(model, preset, target):
    return known(model).gains(choose_weights(known(model), preset, target=target))


@given(MODELS, st.floats(-0.5, 6), st.floats(-0.1, 0.6), st.floats(-0.5, 5))
def test_stability_is_that_of_the_closed_loops_roots(model, k_phi, k_p, k_int):
    pade, powers = np.array([1, 30, 420, 3360, 15120, 30240]), np.arange(5, -1, -1)
    early, late = pade * (-model.delay_s) ** powers, pade * model.delay_s**powers
    top, bottom = model.polynomials
    closed = np.polyadd(
        np.polymul(np.polymul(bottom, [1, 0]), late),
        np.polymul(np.polymul(top, [k_p, k_phi, k_int]), early),
    )
    growth = np.roots(closed).real.max()
    assume(abs(growth) > 0.01)
    assert stability_margins(model, Gains(k_phi, k_p, k_int).feedback).stable == (growth < 0)


@pytest.mark.parametrize(("k_int", "stable"), [(-1e-5, False), (0, True), (1e-5, True)])
def test_a_root_too_slow_to_see_still_counts(k_int, stable):
    assert stability_margins(QUICK, Gains(1, 0.1, k_int).feedback).stable == stable


def test_an_ensemble_gives_each_model_its_own_margins():
    models, feedback = [QUICK, replace(LATE, power=400), WEAK], Gains(1, 0.1, 0.3).feedback
    alone = [stability_margins(model.delayed(0.03), feedback) for model in models]
    assert [each.stable for each in alone] == [True, False, True]
    np.testing.assert_allclose(Ensemble(models).margins(feedback, 0.03), alone)


def test_the_step_of_a_filtered_controller_is_that_of_scipy():
    model, controller = QUICK.delayed(-0.01999), as_cascade(Gains(1.2, 0.15, 0.4), 0.5).controller
    (top, bottom), (numerator, denominator) = model.polynomials, controller.feedback
    closed = np.polyadd(np.polymul(bottom, denominator), np.polymul(top, numerator))
    for ours, path in zip(step(model, controller), (top, bottom), strict=True):
        expected = signal.step((np.polymul(path, controller.command), closed), T=STEP_TIMES)[1]
        np.testing.assert_allclose(ours, expected, atol=1e-3)


def test_a_strong_integral_holds_an_upset_to_its_size_over_k_int():
    found = upset_deg_s(QUICK, Gains(1.5, 0.25, 1.2).controller)
    assert found == pytest.approx(np.degrees(response.UPSET / 1.2), rel=0.01)


def test_activity_is_the_energy_of_the_pulse_response():
    model, gains = QUICK.delayed(-0.01999), Gains(1.5, 0.25, 0.6)
    top, bottom = model.polynomials
    loop, corner = np.polymul(top, [0.25, 1.5, 0.6]), response.GUST_CORNER_RAD_S
    closed = np.polymul(np.polyadd(np.polymul(bottom, [1, 0]), loop), [1, corner])
    t = np.linspace(0, 20, 4001)
    _, pulse = signal.impulse((np.polymul(loop, [1, 0]), closed), T=t)
    expected = response.GUST * np.sqrt(2 * corner * np.trapezoid(pulse**2, t))
    assert response.activity(model, gains.controller) == pytest.approx(expected, rel=0.01)


def test_a_rise_is_timed_between_the_samples():
    found = measure_step(STEP_TIMES, 1 - np.exp(-STEP_TIMES / 0.15))
    assert found.rise_s == pytest.approx(0.15 * np.log(9), abs=0.002)


@pytest.mark.parametrize("model", [QUICK, WEAK, LATE])
def test_the_slider_holds_upsets_ever_better_within_its_limits(model):
    upsets = []
    for crispness in (0, 0.3, 0.5, 1):
        gains, limits = preset_gains(model, crispness, "autopilot"), limits_at(crispness)
        controller = best_cascade(model, gains).controller
        assert stability_margins(*known(model).ensemble, controller.feedback).meets(*limits[:2])
        assert gains.k_phi * AXES["roll"].manoeuvre_rad <= limits.travel
        upsets.append(upset_deg_s(model, controller))
    assert (np.diff(upsets) < 0).all()
    assert preset_gains(model, "crisp", "autopilot") == gains


@pytest.mark.parametrize("model", [QUICK, LATE])
def test_only_a_run_for_the_companion_too_pays_for_its_delay(model):
    late = known(model).ensemble[0].delayed(COMPANION_DELAY_S)
    passes = {
        target: stability_margins(late, preset_gains(model, "crisp", target).feedback).meets()
        for target in ("autopilot", "both", "companion")
    }
    assert passes == {"autopilot": False, "both": True, "companion": True}


@pytest.mark.parametrize("crispness", [-0.1, 1.1, np.nan])
def test_the_slider_ends_at_the_presets(crispness):
    assert (PRESETS["gentle"], PRESETS["crisp"]) == (0, 1)
    with pytest.raises(DesignError, match="from 0"):
        limits_at(crispness)
