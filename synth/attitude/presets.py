"""Weights for those who would rather not choose Q and R.

One setting, the crispness, runs from 0 to 1. It sets limits, and the weights are the briskest that
keep within them on the autopilot's own controller.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from synth.attitude.cascade import best_cascade
from synth.attitude.law import COMPANION_DELAY_S, AnyGains, Controller, Weights
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG, Ensemble
from synth.attitude.plant import Plant
from synth.attitude.response import STEP_TIMES, measure_step, step
from synth.attitude.uncertain_plant import UncertainPlant
from synth.errors import DesignError

# "both" is designed for the autopilot, but must still pass on the onboard loop.
Target = Literal["both", "autopilot", "companion"]
TARGETS: tuple[Target, ...] = ("both", "autopilot", "companion")
PRESETS = {"gentle": 0.0, "normal": 0.5, "crisp": 1.0}


class Limits(NamedTuple):
    gain_db: float  # this and the next in the worst case
    phase_deg: float
    overshoot_percent: float
    travel: float  # of the control, at the start of the reference manoeuvre
    integral_share: float  # the integral's corner, as a share of the crossover
    # A rate costs as much as the angle error that it would build up in this share of the lag of
    # airframe and servo. More of it gives a calmer rise.
    rate_horizon: float


PRESET_LIMITS = (
    Limits(12.0, 62.0, 8.0, 0.5, 0.10, 0.6),
    Limits(8.5, 54.0, 10.0, 0.85, 0.15, 0.35),
    Limits(6.5, 47.0, 12.0, 1.35, 0.26, 0.15),
)
# The onboard law gives the integral the whole demand, and overshoots by about its share.
ONBOARD_INTEGRAL_SHARE = 0.07
ONBOARD_OVERSHOOT_PERCENT = 4.0  # more than the autopilot, as the target
SPARE_OVERSHOOT_PERCENT = 30.0  # at most, as the other of "both"
# The search is over the angle gain that the weights would give on an aircraft with no lag.
MIN_BRISKNESS, RUNG = 0.05, 1.5
HALVINGS = 4  # of one rung, which leaves 2.5 %


def limits_at(crispness: float) -> Limits:
    if not 0 <= crispness <= 1:
        raise DesignError("The crispness runs from 0, gentle, to 1, crisp.")
    settings = list(PRESETS.values())
    columns = zip(*PRESET_LIMITS, strict=True)
    return Limits(*(float(np.interp(crispness, settings, column)) for column in columns))


def _weights(model: Plant, briskness: float, limits: Limits) -> Weights:
    """Q follows the aircraft's own times, so that it means the same on any aircraft."""
    crossover = 1 / (1 / (briskness * model.steady_rate) + model.lag_s)
    # In pitch the speed mode pulls the angle back, and only more integral can hold it.
    corner = limits.integral_share * crossover + min(model.restoring / crossover, crossover)
    integral = float(f"{corner**2:.2g}")
    rate = float(f"{(limits.rate_horizon * (model.lag_s - model.delay_s)) ** 2:.2g}")
    return Weights((1.0, rate, integral), float(f"{briskness**-2:.3g}"))


class _Judge:
    """Whether gains keep within limits, on the controllers that are to fly them."""

    def __init__(self, plant: UncertainPlant, target: Target) -> None:
        self._model, self._target = plant.model, target
        self._best, self._ensemble = Ensemble([plant.model]), Ensemble(plant.ensemble)
        self._manoeuvre_rad = plant.axis.manoeuvre_rad

    def _holds(self, controller: Controller, delay_s: float, limits: Limits) -> bool:
        for models in (self._best, self._ensemble):
            found = models.worst(controller.feedback, delay_s)
            if not found.meets(limits.gain_db, limits.phase_deg):
                return False
        angle, _ = step(self._model.delayed(delay_s), controller)
        return measure_step(STEP_TIMES, angle).overshoot_percent <= limits.overshoot_percent

    def allows(self, gains: AnyGains, limits: Limits) -> bool:
        if gains[0] * self._manoeuvre_rad > limits.travel:
            return False
        if self._target == "companion":
            most = limits.overshoot_percent + ONBOARD_OVERSHOOT_PERCENT
            onboard = limits._replace(overshoot_percent=most)
            return self._holds(gains.controller, COMPANION_DELAY_S, onboard)
        cascade = best_cascade(self._model, gains)
        if cascade is None or not self._holds(cascade.controller, 0, limits):
            return False
        if self._target == "autopilot":  # PX4, with no filter on its demand, flies as the plain law
            return self._ensemble.worst(gains.feedback).meets(limits.gain_db)
        most = max(limits.overshoot_percent, SPARE_OVERSHOOT_PERCENT)
        spare = limits._replace(
            gain_db=NEEDED_GAIN_DB, phase_deg=NEEDED_PHASE_DEG, overshoot_percent=most
        )
        return self._holds(gains.controller, COMPANION_DELAY_S, spare)


def _briskest(allowed: Callable[[float], bool], highest: float) -> float | None:
    """Down a ladder to the first rung that is allowed, and then part of the way back up."""
    briskness = highest
    while not allowed(briskness):
        briskness /= RUNG
        if briskness < MIN_BRISKNESS:
            return None
    for halving in range(1, HALVINGS + 1):
        trial = briskness * RUNG ** (0.5**halving)
        if allowed(trial):
            briskness = trial
    return briskness


def choose_weights(plant: UncertainPlant, preset: str | float, target: Target = "both") -> Weights:
    """For a preset's name or a crispness."""
    wanted = limits_at(PRESETS[preset] if isinstance(preset, str) else preset)
    if plant.axis.name != "roll":
        target = "autopilot"  # the onboard loop flies roll only
    if target == "companion":
        wanted = wanted._replace(integral_share=ONBOARD_INTEGRAL_SHARE)
    judge, model = _Judge(plant, target), plant.model
    highest = 1.3 * wanted.travel / plant.axis.manoeuvre_rad

    def search(limits: Limits) -> float | None:
        def allowed(briskness: float) -> bool:
            return judge.allows(plant.gains(_weights(model, briskness, wanted)), limits)

        return _briskest(allowed, highest)

    # An unstable spiral mode overshoots however slow the loop is: then safety alone decides.
    any_overshoot = wanted._replace(overshoot_percent=math.inf)
    bare_pass = any_overshoot._replace(gain_db=NEEDED_GAIN_DB, phase_deg=NEEDED_PHASE_DEG)
    briskness = search(wanted) or search(any_overshoot) or search(bare_pass)
    return _weights(model, briskness or highest / 8, wanted)
