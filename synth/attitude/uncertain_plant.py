"""One axis of an aircraft, as well as its flights have shown it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from scipy import special

from synth.attitude.axis import Axis
from synth.attitude.law import AnyGains, Weights
from synth.attitude.margins import Ensemble
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.plant import Plant
from synth.linear import ComplexArray

# What theory leaves out at another speed, such as loads on the servo and the angle of attack:
# standard deviations of a logarithm, for each unit of the logarithm of the speed's ratio.
POWER_DOUBT, SLOW_MODES_DOUBT = 0.12, 0.4
NEARBY = 1.25  # within this ratio of a flight's speed, a model is not called extrapolated
# Where an attitude loop crosses over, and up to where its gain margin is set.
COMPARED_RAD_S = np.array([3.0, 6.0, 12.0, 20.0])


@dataclass(frozen=True, eq=False)
class UncertainPlant:
    axis: Axis
    model: Plant  # the best estimate
    ensemble: Sequence[Plant]  # equally likely models that the flights cannot tell from it
    trim: float  # the control for straight and level flight
    airspeed: float | None  # at which all this holds, in m/s
    _: KW_ONLY
    flaps: float = 0.0
    # The same aircraft, from its flights at other speeds and at other settings of the flaps.
    other_speeds: Sequence["UncertainPlant"] = ()
    other_flaps: Sequence["UncertainPlant"] = ()
    flown_ratio: float = 1.0  # `airspeed` over that of the flight that showed it

    def gains(self, weights: Weights) -> AnyGains:
        return self.axis.gains(*lq_output_feedback(self.model, weights))

    @cached_property
    def responses(self) -> Ensemble:
        return Ensemble(self.ensemble)

    @cached_property
    def best_response(self) -> Ensemble:
        return Ensemble([self.model])

    @property
    def is_extrapolated(self) -> bool:
        return not 1 / NEARBY < self.flown_ratio < NEARBY

    @property
    def power_doubt(self) -> float:
        """The standard deviation of the control's effect, as a share of it."""
        return float(np.std(np.log([model.steady_rate for model in self.ensemble])))

    def ratio_of(self, other: "UncertainPlant") -> float:
        """Its airspeed over this one's, or 1 if either is unknown."""
        return other.airspeed / self.airspeed if other.airspeed and self.airspeed else 1.0

    @cached_property
    def log_responses(self) -> ComplexArray:
        """At COMPARED_RAD_S, the logarithm of each model's response over the best estimate's."""
        responses = np.array([model.angle_response(COMPARED_RAD_S) for model in self.ensemble])
        return np.asarray(np.log(responses / self.model.angle_response(COMPARED_RAD_S)))

    def extrapolated(self, ratio: float) -> "UncertainPlant":
        """Scaled by theory to `ratio` times its airspeed, with a doubt that grows with the way."""
        count, way = len(self.ensemble), abs(np.log(ratio))
        quantiles, rng = special.ndtri((np.arange(count) + 0.5) / count), np.random.default_rng(1)
        powers = np.exp(way * POWER_DOUBT * rng.permutation(quantiles)).tolist()
        slow_modes = np.exp(way * SLOW_MODES_DOUBT * rng.permutation(quantiles)).tolist()
        ensemble = [
            model.at_speed(ratio).perturbed(*factors)
            for model, *factors in zip(self.ensemble, powers, slow_modes, strict=True)
        ]
        model, airspeed = self.model.at_speed(ratio), self.airspeed and self.airspeed * ratio
        return UncertainPlant(
            self.axis, model, ensemble, self.trim, airspeed, flaps=self.flaps, flown_ratio=ratio
        )

    @cached_property
    def _by_ratio(self) -> dict[float, "UncertainPlant"]:
        return {1.0: self}

    def at_speed(self, ratio: float) -> "UncertainPlant":
        """At `ratio` times its airspeed, from whichever flight tells that most surely."""
        if ratio not in self._by_ratio:
            surest = self.extrapolated(ratio)
            for flown in self.other_speeds:
                other = flown.extrapolated(ratio / self.ratio_of(flown))
                if other.log_responses.std() < surest.log_responses.std():
                    surest = other
            self._by_ratio[ratio] = surest
        return self._by_ratio[ratio]
