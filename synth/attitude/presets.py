"""Weights for those who would rather not choose Q and R.

One setting, the crispness, runs from 0 to 1. It sets limits, and the weights are the briskest that
keep within them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from synth.attitude.law import AnyGains, Weights
from synth.attitude.margins import MAX_SENSITIVITY, NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.attitude.plant import Plant
from synth.attitude.uncertain_plant import UncertainPlant
from synth.errors import DesignError

PRESETS = {"gentle": 0.0, "normal": 0.5, "crisp": 1.0}
LOW_READING = 0.7  # of the real airspeed, as from a leaking tube or a wrong calibration


class Limits(NamedTuple):
    gain_db: float  # this and the next in the worst case
    phase_deg: float
    overshoot_percent: float
    travel: float  # of the control, at the start of the reference manoeuvre
    integral_share: float  # the integral's corner, as a share of the crossover
    # A rate costs as much as the angle error that it would build up in this share of the lag of
    # airframe and servo. More of it gives a calmer rise.
    rate_horizon: float
    low_reading: float  # the loop stays stable if the airspeed reads this share of the real one
    sensitivity: float  # the best estimate of the three gains' peak, at any speed
    gain_share: float  # on an autopilot's own controller, of the crispest gains


PRESET_LIMITS = (
    Limits(12.0, 62.0, 8.0, 0.5, 0.10, 0.6, LOW_READING, 1.45, 0.5),
    Limits(8.5, 54.0, 10.0, 0.85, 0.15, 0.35, LOW_READING, 1.6, 0.85),
    Limits(6.5, 47.0, 12.0, 1.35, 0.26, 0.15, 1.0, 2.0, 1.0),
)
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


def choose_weights(
    plant: UncertainPlant, wanted: Limits, allows: Callable[[AnyGains, Limits], bool]
) -> Weights:
    """`allows` says whether gains keep the margins and the overshoot, as they will be flown."""
    model, manoeuvre_rad = plant.model, plant.axis.manoeuvre_rad
    highest = 1.3 * wanted.travel / manoeuvre_rad

    def search(limits: Limits) -> float | None:
        def allowed(briskness: float) -> bool:
            gains = plant.gains(_weights(model, briskness, wanted))
            return gains[0] * manoeuvre_rad <= limits.travel and allows(gains, limits)

        return _briskest(allowed, highest)

    # An unstable spiral mode overshoots however slow the loop is: then safety alone decides.
    any_overshoot = wanted._replace(overshoot_percent=math.inf)
    bare_pass = any_overshoot._replace(
        gain_db=NEEDED_GAIN_DB, phase_deg=NEEDED_PHASE_DEG, sensitivity=MAX_SENSITIVITY
    )
    briskness = search(wanted) or search(any_overshoot) or search(bare_pass)
    return _weights(model, briskness or highest / 8, wanted)
