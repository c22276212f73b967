"""A preset in yaw: the most damping that keeps its limits, and the mix that goes with it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.target import Assessment, Parameters, assess, failures_of
from groundstation.firmware.targets import conditions_of
from groundstation.firmware.yaw import YawControl
from groundstation.tuning.loop_shaping import MAX_JITTER
from synth.attitude.identification import Identification
from synth.attitude.law import Weights, YawGains
from synth.attitude.presets import Limits
from synth.attitude.uncertain_plant import UncertainPlant
from synth.yaw.coupling import with_other_law
from synth.yaw.design import coordinated, lqr_gains, weights_for
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.model import LateralModel, lateral
from synth.yaw.response import peak_sideslip_deg

# The crispest preset adds this to the Dutch roll's damping ratio. More would only fight the pedals.
MOST_ADDED_DAMPING = 0.9
SLOW_SIDESLIP_WITHIN = 1.1  # times that of the present gains
LADDER = 0.82 ** np.arange(14)  # shares of a preset's own damping, to try in turn


@dataclass(frozen=True, eq=False)
class TunedRoll:
    """The roll fit of the same run, which holds under the rudder's law `flown`."""

    plant: UncertainPlant
    flown: YawLaw


@dataclass(frozen=True, eq=False)
class YawProblem:
    """`present` holds the roll gains that will fly."""

    control: YawControl
    plant: Identification
    present: Parameters
    speed: Speed
    roll: TunedRoll | None

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions_of(self.plant, self.present, self.speed)

    @property
    def model(self) -> LateralModel:
        return lateral(self.plant.model)

    def tuned(self, gains: YawGains) -> Parameters:
        values = self.control.parameters_for(
            LoopDesign(gains), self.plant, self.present, self.speed
        )
        return {**self.present, **values}

    def assess(self, gains: YawGains) -> list[Assessment]:
        return assess(self.control, self.tuned(gains), self.plant, self.conditions)

    def roll_plant(self, roll: TunedRoll, gains: YawGains) -> UncertainPlant:
        after = self.control.yaw_law(self.tuned(gains), self.conditions[0])
        return with_other_law(roll.plant, self.model, roll.flown, after)

    def roll_failures(self, gains: YawGains) -> list[str]:
        """By roll's own judge, whose worst case holds what the lateral model leaves out."""
        if self.roll is None:
            return []
        plant = self.roll_plant(self.roll, gains)
        speed = replace(self.speed, m_s=plant.airspeed)
        conditions = conditions_of(plant, self.present, speed)
        found = failures_of(assess(self.control.autopilot, self.present, plant, conditions))
        return [f"In roll, with these yaw gains: {failure}" for failure in found]

    def slow_sideslip_deg(self, parameters: Parameters) -> float:
        slow = self.conditions[1]
        law = self.control.law(parameters, "yaw", slow)
        with np.errstate(all="ignore"):  # an unstable loop overflows
            return peak_sideslip_deg(lateral(slow.plant_of(self.plant).model), law)

    def _laws(self, gains: YawGains) -> list[LateralLaw]:
        scaler = self.control.autopilot.scaler(self.present, self.conditions[0])
        tuned = {**self.present, **self.control.values(gains, scaler, self.model.n_beta**0.5)}
        return [self.control.law(tuned, "yaw", each) for each in self.conditions[:2]]

    def gains_for(self, weights: Weights) -> YawGains:
        start = lqr_gains(self.model, weights)
        scaler = self.control.autopilot.scaler(self.present, self.conditions[0])
        most = min(self.control.most_damping(scaler), MAX_JITTER / max(self.plant.rate_noise, 1e-9))
        models = [lateral(each.plant_of(self.plant).model) for each in self.conditions[:2]]
        start = start._replace(k_r=min(start.k_r, most))
        return coordinated(start, models, self._laws, self.control.has_turn_gain)

    def weights(self, added_damping: float) -> Weights:
        bank_gain, *_ = self.control.autopilot.law(self.present, "roll", self.conditions[0]).gains
        return weights_for(self.model, added_damping, max(bank_gain, 0.05))

    def keeps(self, gains: YawGains, limits: Limits) -> bool:
        """The quick tests come first."""
        everywhere = self.assess(gains)
        lasting = [each for each in everywhere if not each.condition.is_brief]
        return (
            all(each.sensitivity <= limits.sensitivity for each in lasting)
            and everywhere[0].worst.meets(limits.gain_db, limits.phase_deg)
            and not any(each.shortfalls for each in everywhere)
            and not self.roll_failures(gains)
        )


def _mixes(problem: YawProblem, best: YawGains) -> list[YawGains]:
    """From the best mix to the present one, in case the best costs roll its margins.

    One mix serves every speed. None is tried that buys its cruise with more sideslip when slow.
    """
    present = max(problem.control.yaw_law(problem.present, problem.conditions[0]).mix, 0)
    on_the_way = [
        best._replace(k_mix=mix) for mix in np.linspace(best.k_mix, present, 9).round(3).tolist()
    ]
    most_deg = SLOW_SIDESLIP_WITHIN * problem.slow_sideslip_deg(problem.present)
    while on_the_way[1:] and problem.slow_sideslip_deg(problem.tuned(on_the_way[0])) > most_deg:
        del on_the_way[0]
    return list(dict.fromkeys(on_the_way[index] for index in (0, len(on_the_way) // 2, -1)))


def _candidates(problem: YawProblem, limits: Limits) -> Iterator[tuple[YawGains, Weights]]:
    for share in LADDER.tolist():
        weights = problem.weights(share * limits.gain_share * MOST_ADDED_DAMPING)
        yield from ((gains, weights) for gains in _mixes(problem, problem.gains_for(weights)))


def preset_gains(problem: YawProblem, limits: Limits) -> tuple[YawGains, Weights]:
    """If none keeps the limits, the mildest that passes is given, or else the preset's own."""
    tried = []
    for gains, weights in _candidates(problem, limits):
        if problem.keeps(gains, limits):
            return gains, weights
        tried.append((gains, weights))
    for gains, weights in reversed(tried[-6:]):
        if not (failures_of(problem.assess(gains)) or problem.roll_failures(gains)):
            return gains, weights
    return tried[0]
