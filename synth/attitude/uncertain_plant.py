"""One axis of an aircraft, as well as its flights have shown it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from synth.attitude.axis import Axis
from synth.attitude.law import AnyGains, Feedback, Weights
from synth.attitude.margins import Ensemble, Margins, stability_margins
from synth.attitude.output_feedback import lq_output_feedback
from synth.attitude.plant import Plant


@dataclass(frozen=True, eq=False)
class UncertainPlant:
    axis: Axis
    model: Plant  # the best estimate
    ensemble: Sequence[Plant]  # equally likely models that the flights cannot tell from it
    trim: float  # the control for straight and level flight
    airspeed: float | None  # at which all this holds, in m/s

    def gains(self, weights: Weights) -> AnyGains:
        return self.axis.gains(*lq_output_feedback(self.model, weights))

    @cached_property
    def responses(self) -> Ensemble:
        return Ensemble(self.ensemble)

    def margins(self, feedback: Feedback, delay_s: float = 0) -> Margins:
        """The best estimate, for a controller that adds `delay_s` to the aircraft's own."""
        return stability_margins(self.model.delayed(delay_s), feedback)

    def worst_margins(self, feedback: Feedback, delay_s: float = 0) -> Margins:
        best, worst = self.margins(feedback, delay_s), self.responses.worst(feedback, delay_s)
        return Margins(*map(min, best, worst))

    def at_airspeed(self, m_s: float | None) -> "UncertainPlant":
        """Scaled by theory. As it is, if either airspeed is unknown."""
        if not m_s or not self.airspeed or m_s == self.airspeed:
            return self
        model, *ensemble = (m.at_speed(m_s / self.airspeed) for m in (self.model, *self.ensemble))
        return UncertainPlant(self.axis, model, ensemble, self.trim, m_s)
