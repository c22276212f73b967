"""What every autopilot's own controller shares, as a control target."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from groundstation.errors import Refusal
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Speed
from groundstation.firmware.generic import DEMAND_FILTER_HZ, CascadeGains, best_cascade
from groundstation.firmware.names import Names, named
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.uncertain_plant import UncertainPlant

# Beside the trim, the integrator needs room for a change of trim and for what a step puts in.
TRIM_RESERVE = 0.05
MAX_SETTING = 1e6


def _lag_s(cutoff_hz: float) -> float:
    return 1 / (2 * math.pi * cutoff_hz) if cutoff_hz > 0 else 0.0


def _rate_limit(deg_s: float) -> float:
    return math.radians(deg_s) if deg_s > 0 else math.inf


class Autopilot(ABC):
    """A firmware's subclass gives its names, its speed scaling, and how its law differs."""

    title: str
    system: str  # as `Vehicle.autopilot` has it
    product: str
    names: Mapping[AxisName, Names]
    scaling_speed: str
    speed_ranges: tuple[tuple[str, str], ...]  # the least and the greatest, by version
    loop_rate: str
    default_loop_hz: float
    other_settings: tuple[str, ...] = ()  # which its scaling reads
    rudder_mix: str  # the share of the aileron that stabilised modes give the rudder
    min_tau_s: float
    max_integral_limit = 1.0
    has_rate_loop = True  # whether its FF, P, I and D are those of the rate

    @abstractmethod
    def defaults(self, axis: AxisName) -> Values:
        """As the firmware comes, without the settings that only some of its versions have."""

    @abstractmethod
    def scaler(self, parameters: Parameters, speed: Speed) -> float:
        """It multiplies FF, and its square the other terms. Refuses where it cannot be known."""

    @abstractmethod
    def unit_gains(self, parameters: Parameters, speed: Speed) -> tuple[float, float]:
        """What a value of 1 gives at this speed: in the feed-forward, and in the other terms."""

    @abstractmethod
    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, speed: Speed
    ) -> CascadeLaw:
        """`law`, which takes each setting at its face value, with this firmware's ways."""

    def _speed_ratio(self, parameters: Parameters, airspeed: float) -> float:
        name = self.scaling_speed
        if not parameters[name] > 0:
            text = f"{name} is {parameters[name]:g} m/s. Set it near the cruise speed."
            raise Refusal(text, code="scaling_unknown")
        return parameters[name] / airspeed

    def required(self, axis: AxisName) -> tuple[str, ...]:
        """Without these, neither the present tune nor a new one can be known."""
        names = self.names[axis]
        third = names.feed_forward if self.has_rate_loop else names.d
        return names.p, names.i, third, names.time_constant, self.scaling_speed

    def settings(self, axes: Iterable[AxisName]) -> tuple[str, ...]:
        """Every name that matters to these axes. No one version has them all."""
        ranges = [name for pair in self.speed_ranges for name in pair]
        own = [name for axis in axes if axis in self.names for name in self.names[axis].all]
        return named([self.scaling_speed, *ranges, *self.other_settings, self.loop_rate, *own])

    def relevant(self, parameters: Parameters, axis: AxisName) -> Values:
        return {name: parameters[name] for name in self.settings([axis]) if name in parameters}

    def speed_range(self, parameters: Parameters) -> tuple[float, float] | None:
        """The least and the greatest airspeed at which the autopilot is set to fly."""
        for low, high in self.speed_ranges:
            if 0 < parameters.get(low, 0) < parameters.get(high, 0) < math.inf:
                return parameters[low], parameters[high]
        return None

    def speed_ends(self, parameters: Parameters, cruise: Speed) -> list[Speed]:
        """Those ends of the speed range at which the scaling is known, as flight conditions."""
        ends = []
        for m_s in self.speed_range(parameters) or ():
            if cruise.m_s and not cruise.doubt and 0.1 < m_s / cruise.m_s < 10:
                with suppress(Refusal):
                    self.scaler(parameters, end := replace(cruise, m_s=m_s))
                    ends.append(end)
        return ends

    def law(self, parameters: Parameters, axis: AxisName, speed: Speed) -> CascadeLaw:
        """A setting that is not given has the firmware's default, or is off."""
        names, settings = self.names[axis], self.defaults(axis) | dict(parameters)

        def value(name: str) -> float:
            found = settings.get(name, 0.0)
            if not abs(found) <= MAX_SETTING:
                text = f"{name} is no number that can fly. Reset it in a ground station."
                raise Refusal(text, code="bad_parameter")
            return found

        forward, feedback = self.unit_gains(parameters, speed)
        down, up = (_rate_limit(value(n)) for n in (names.rate_limit_down, names.rate_limit_up))
        loop_hz = parameters.get(self.loop_rate) or self.default_loop_hz
        law = CascadeLaw(
            tau=max(value(names.time_constant), self.min_tau_s),
            k_ff=forward * value(names.feed_forward),
            k_p=feedback * value(names.p),
            k_i=feedback * value(names.i),
            k_d=feedback * value(names.d),
            k_dff=forward * value(names.d_feed_forward),
            integral_limit=abs(value(names.integral_limit)),
            rate_limits=(-down, up),
            period_s=1 / loop_hz if 50 <= loop_hz <= 2000 else 1 / 50,
            demand_lag_s=_lag_s(value(names.demand_filter)),
            error_lag_s=_lag_s(value(names.error_filter)),
            derivative_lag_s=_lag_s(value(names.derivative_filter)),
            shaping_rad_s2=math.radians(max(value(names.shaping), 0)),
            shaped_gain=value(names.angle_gain),
        )
        return self._own_law(law, names, parameters, speed)

    def _rate_limits(self, names: Names, present: Parameters) -> Values:
        return {}

    def _gain_values(self, names: Names, gains: CascadeGains) -> Values:
        """From gains in the firmware's own units."""
        used = names.time_constant, names.feed_forward, names.p, names.i
        return dict(zip(used, gains, strict=True))

    def _integral_room(
        self, parameters: Parameters, axis: AxisName, speed: Speed, needed: float
    ) -> Values:
        """A higher limit, if the present one gives less than `needed` of the travel."""
        if self.law(parameters, axis, speed).integral_limit >= needed:
            return {}
        name, most = self.names[axis].integral_limit, self.max_integral_limit
        share = needed / self.law({**parameters, name: most}, axis, speed).integral_limit
        if share > 1:
            raise Refusal(
                f"The stock integrator would need {name} = {share * most:.2f} in a large step, "
                "beyond its range. Lower the third weight in Q, or trim the aircraft.",
                code="unmapped",
            )
        return {name: math.ceil(100 * share) * most / 100}

    def parameters_for(
        self, gains: AnyGains, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        names = self.names[plant.axis.name]
        forward, feedback = self.unit_gains(present, speed)
        tau, k_ff, k_p, k_i = best_cascade(plant.model, gains)
        scaled = CascadeGains(tau, k_ff / forward, k_p / feedback, k_i / feedback)
        # The limits come first, so that an upload that is cut short has them before the gains.
        values = self._rate_limits(names, present) | self._gain_values(names, scaled)
        # Our gains do without the other terms, and without shaping.
        for name in (*names.tunable, names.d_feed_forward, names.shaping, names.angle_gain):
            if name in present:
                values.setdefault(name, 0.0)
        # Both filters lie inside the loop, and the gains were designed without their lag.
        if names.demand_filter and 0 < present.get(names.demand_filter, 1) < DEMAND_FILTER_HZ:
            values[names.demand_filter] = DEMAND_FILTER_HZ
        if present.get(names.error_filter, 0) > 0:
            values[names.error_filter] = 0.0
        # While the angle has yet to move, a step adds up to k_i times its size to the integrator.
        needed = abs(plant.trim) + TRIM_RESERVE + k_i * plant.axis.manoeuvre_rad
        return values | self._integral_room({**present, **values}, plant.axis.name, speed, needed)

    def _assumed(self, parameters: Parameters, axis: AxisName) -> list[str]:
        return [name for name in self.defaults(axis) if name not in parameters]

    def unmodelled(self, parameters: Parameters, axis: AxisName) -> list[str]:
        """A sentence for each setting that the law lacks, only comes near, or has to assume."""
        names = self.names[axis]
        notch = "The notch filter of {} is not modelled. It costs some phase margin."
        sentences = {
            names.demand_notch: notch,
            names.error_notch: notch,
            names.sum_limit: "The limit {} is not modelled. It may slow large steps.",
            names.shaping: "The shaping of {} is modelled roughly: so is the present step.",
        }
        notes = [text.format(name) for name, text in sentences.items() if parameters.get(name)]
        if assumed := self._assumed(parameters, axis):
            notes.append(f"Not known, and taken at the firmware's defaults: {', '.join(assumed)}.")
        return notes
