"""What every autopilot's own controller shares, as a control target."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

from groundstation.errors import Refusal
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import CascadeGains, LoopDesign, cascade_of, with_time_constant
from groundstation.firmware.envelope import SetRange, SetSpeed, judged_range
from groundstation.firmware.load import AUTOTUNE_LIMIT_DEG_S, Reversal, pitch_rate_limit
from groundstation.firmware.names import Names, named
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName
from synth.attitude.uncertain_plant import UncertainPlant
from synth.pitch.model import PitchModel

# Beside the trim, the integrator needs room for a change of trim and for what a step puts in.
TRIM_RESERVE, MAX_WIND_UP = 0.05, 0.3
# Of the roll rate that full aileron gives in cruise. A demand for more only holds it at its stop.
USABLE_ROLL_RATE = 0.9
MAX_PITCH_LIMIT_DEG_S = 100  # with a stated load
MAX_SETTING = 1e6
Ranges = dict[str, tuple[float, float]]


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
    speed_ranges: tuple[tuple[str, str], ...] = ()  # the least and the greatest, by version
    default_speed_range: tuple[float, float]
    cruise_speeds: Mapping[str, float]  # by version, its name and its unit in m/s
    vtol_mark: tuple[str, float] = ("", 0)  # a setting, and a value of it that shows a VTOL
    loop_rate: str
    default_loop_hz: float
    other_settings: tuple[str, ...] = ()  # those of its scaling, and of the stick's reach
    rudder_mix: str  # the share of the aileron that stabilised modes give the rudder
    min_tau_s: float
    max_integral_limit = 1.0
    stops_scaling = False  # when it has lost its airspeed
    has_rate_loop = True  # whether its FF, P, I and D are those of the rate

    @abstractmethod
    def defaults(self, axis: AxisName) -> Values:
        """As the firmware comes, without the settings that only some of its versions have."""

    @abstractmethod
    def scaler(self, parameters: Parameters, condition: Condition) -> float:
        """It multiplies FF, and its square the other terms. Refuses where it cannot be known."""

    def unit_gains(self, parameters: Parameters, condition: Condition) -> tuple[float, float]:
        """What a value of 1 gives at this speed: in the feed-forward, and in the other terms."""
        scaler = self.scaler(parameters, condition)
        return scaler, scaler**2

    @abstractmethod
    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, condition: Condition
    ) -> CascadeLaw:
        """`law`, which takes each setting at its face value, with this firmware's ways."""

    def is_vtol(self, parameters: Parameters) -> bool:
        return False

    def has_derivative(self, parameters: Parameters, axis: AxisName) -> bool:
        """Whether it has a term for the rate's derivative."""
        return self.has_rate_loop

    def stick_reach_deg(self, parameters: Parameters) -> tuple[float, float]:
        """What the sticks can ask for: the steepest bank, and from the least pitch to the most."""
        return 45.0, 45.0

    def documented_ranges(self, parameters: Parameters, axis: AxisName) -> Ranges:
        """Outside these a ground station objects, though the firmware does not."""
        return {}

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
        return named(
            [
                self.scaling_speed,
                *ranges,
                *self.other_settings,
                self.vtol_mark[0],
                self.loop_rate,
                *own,
            ]
        )

    def relevant(self, parameters: Parameters, axis: AxisName) -> Values:
        return {name: parameters[name] for name in self.settings([axis]) if name in parameters}

    def speed_range(self, parameters: Parameters) -> SetRange:
        """The least and the greatest airspeed at which the autopilot is set to fly."""

        def end(index: int) -> SetSpeed | None:
            for name in (pair[index] for pair in self.speed_ranges):
                if 0 < (m_s := parameters.get(name, 0)) < math.inf:
                    return SetSpeed(name, m_s, m_s == self.default_speed_range[index])
            return None

        return SetRange(end(0), end(1))

    def law(self, parameters: Parameters, axis: AxisName, condition: Condition) -> CascadeLaw:
        """A setting that is not given has the firmware's default, or is off."""
        names, settings = self.names[axis], self.defaults(axis) | dict(parameters)

        def value(name: str) -> float:
            found = settings.get(name, 0.0)
            if not abs(found) <= MAX_SETTING:
                text = f"{name} is no number that can fly. Reset it in a ground station."
                raise Refusal(text, code="bad_parameter")
            return found

        forward, feedback = self.unit_gains(parameters, condition)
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
            turn_gain=value(names.turn_gain) if names.turn_gain in settings else 1.0,
        )
        return self._own_law(law, names, parameters, condition)

    def _gain_values(self, names: Names, gains: CascadeGains) -> Values:
        """From gains in the firmware's own units."""
        used = names.time_constant, names.feed_forward, names.p, names.i
        return dict(zip(used, (gains.tau, gains.k_ff, gains.k_p, gains.k_i), strict=True))

    def cascade_values(
        self, cascade: CascadeGains, axis: AxisName, present: Parameters, cruise: Condition
    ) -> Values:
        """What to write, but for the limits."""
        names, (forward, feedback) = self.names[axis], self.unit_gains(present, cruise)
        k_p, k_i, k_d = (gain / feedback for gain in (cascade.k_p, cascade.k_i, cascade.k_d))
        values = self._gain_values(
            names, CascadeGains(cascade.tau, cascade.k_ff / forward, k_p, k_i)
        )
        if k_d and self.has_derivative(present, axis):
            values[names.d] = k_d
        # The design does without the other terms, and without shaping.
        for name in (*names.tunable, names.d_feed_forward, names.shaping, names.angle_gain):
            if name in present:
                values.setdefault(name, 0.0)
        # Both filters lie inside the loop.
        if names.demand_filter:
            values[names.demand_filter] = cascade.demand_filter_hz
        if present.get(names.error_filter, 0) > 0:
            values[names.error_filter] = 0.0
        return values

    def reversal(
        self, parameters: Parameters, plant: UncertainPlant, speed: Speed
    ) -> tuple[Reversal, Condition] | None:
        """Full stick at the top speed. None for an axis that pulls no load, or an unknown speed."""
        if not (isinstance(plant.model, PitchModel) and speed.m_s):
            return None
        ratio = judged_range(self.speed_range(parameters), plant, speed).fast
        stick_rad = math.radians(self.stick_reach_deg(parameters)[1])
        true_m_s = ratio * speed.m_s * speed.true_ratio
        reversal = Reversal(plant.model.at_speed(ratio), true_m_s, stick_rad)
        return reversal, Condition.at(speed, "fast", ratio)

    def _rate_limits(
        self, design: LoopDesign, plant: UncertainPlant, tuned: Parameters, speed: Speed
    ) -> Values:
        """Those that change. None is ever raised."""
        names, limits = self.names[plant.axis.name], {}
        for name in names.rate_limits:
            present = tuned.get(name, self.defaults(plant.axis.name)[name])
            if not 0 < present < math.inf:
                present = math.inf
            most = present if present < math.inf else AUTOTUNE_LIMIT_DEG_S
            if found := self.reversal(tuned, plant, speed):
                if design.max_load_g and present == math.inf:
                    most = MAX_PITCH_LIMIT_DEG_S
                law = self.law(tuned, plant.axis.name, found[1])
                limit = pitch_rate_limit(found[0], law, math.ceil(most), design.max_load_g)
            else:
                reach = USABLE_ROLL_RATE * (1 - abs(plant.trim)) * plant.model.steady_rate
                limit = max(round(min(most, math.degrees(reach))), 1)
            if limit < present:
                limits[name] = float(limit)
        return limits

    def _integral_room(
        self, parameters: Parameters, axis: AxisName, cruise: Condition, needed: float
    ) -> Values:
        """A higher limit, if the present one gives less than `needed` of the travel."""
        if self.law(parameters, axis, cruise).integral_limit >= needed:
            return {}
        name, most = self.names[axis].integral_limit, self.max_integral_limit
        share = needed / self.law({**parameters, name: most}, axis, cruise).integral_limit
        if share > 1:
            raise Refusal(
                f"The stock integrator would need {name} = {share * most:.2f} in a large step, "
                "beyond its range. Lower the third weight in Q, or trim the aircraft.",
                code="unmapped",
            )
        return {name: math.ceil(100 * share) * most / 100}

    def parameters_for(
        self, design: LoopDesign, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        axis, cruise = plant.axis.name, Condition.at(speed)
        self.unit_gains(present, cruise)  # its refusal comes before that of any gains
        cascade = design.cascade
        # One that was shaped for a D term would lack its phase margin without it.
        if cascade is None or (cascade.k_d and not self.has_derivative(present, axis)):
            cascade = cascade_of(design.gains, plant.model)
        if self.is_vtol(present):
            cascade = with_time_constant(cascade, present[self.names[axis].time_constant])
        values = self.cascade_values(cascade, axis, present, cruise)
        # While the angle has yet to move, a step adds up to k_i times its size to the integrator.
        wind_up = min(cascade.k_i * plant.axis.manoeuvre_rad, MAX_WIND_UP)
        needed = abs(plant.trim) + TRIM_RESERVE + wind_up
        values |= self._integral_room({**present, **values}, axis, cruise, needed)
        return self._rate_limits(design, plant, {**present, **values}, speed) | values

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
