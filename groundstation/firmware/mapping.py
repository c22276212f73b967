"""Three gains as the parameters of an autopilot's own controller."""

import math
from typing import NamedTuple

from groundstation.errors import Refusal
from groundstation.firmware.loop import OLD_FULL_TRAVEL, StockLoop, stock_loop, unit_gains
from groundstation.firmware.names import Names, Parameters, Values, names_of
from groundstation.firmware.scaling import Speed
from synth.attitude.cascade import DEMAND_FILTER_HZ, TIME_CONSTANTS_S, Cascade, best_cascade
from synth.attitude.law import AnyGains, AxisName
from synth.attitude.plant import Plant
from synth.axes import AXES

# Beside the trim, the integrator needs room for a change of trim and for what a step puts in.
TRIM_RESERVE = 0.05
# What AUTOTUNE sets at its default level. With our short time constant and no limit, full stick
# would pull several times the load of AUTOTUNE's tune.
AUTOTUNE_RATE_LIMIT_DEG_S = 75.0


class Mapped(NamedTuple):
    values: Values  # to write
    loop: StockLoop  # as the firmware will then fly


def _cascade(gains: AnyGains, model: Plant) -> Cascade:
    angle, rate, integral = gains._fields
    if min(gains) < 0:
        raise Refusal("The stock controller takes no negative gain. Raise the second weight in Q.")
    cascade = best_cascade(model, gains)
    if cascade is None:
        raise Refusal(
            f"No time constant from {TIME_CONSTANTS_S[0]:g} to {TIME_CONSTANTS_S[-1]:g} s puts "
            f"these gains on the stock controller: {rate} and {integral} are too large beside "
            f"{angle}. Lower the second and third weights in Q, or use a preset."
        )
    return cascade


def _gain_values(names: Names, cascade: Cascade, forward: float, feedback: float) -> Values:
    tau = cascade.tau
    k_ff, k_p, k_i = cascade.k_ff / forward, cascade.k_p / feedback, cascade.k_i / feedback
    if names.family == "old arduplane":
        # It derives its feed-forward as (P - I τ) τ - D, and its rate integral as I τ.
        return {
            names.time_constant: tau,
            names.p: (k_ff + k_p) / tau + k_i,
            names.i: k_i / tau,
            names.d: k_p,
        }
    return {names.time_constant: tau, names.feed_forward: k_ff, names.p: k_p, names.i: k_i}


def _unused_terms(names: Names, parameters: Parameters) -> Values:
    """Zero for the terms that our gains do without, and for shaping, where they exist."""
    if names.family == "old arduplane":
        unused = [names.feed_forward]
    else:
        unused = [names.d, names.d_feed_forward, names.shaping, names.angle_gain]
    return {name: 0.0 for name in unused if name in parameters}


def _filters(names: Names, parameters: Parameters) -> Values:
    """Both lie inside the loop, and the gains were designed without their lag."""
    values = {}
    if names.demand_filter and 0 < parameters.get(names.demand_filter, 1) < DEMAND_FILTER_HZ:
        values[names.demand_filter] = DEMAND_FILTER_HZ
    if parameters.get(names.error_filter, 0) > 0:
        values[names.error_filter] = 0.0
    return values


def _rate_limits(names: Names, parameters: Parameters) -> Values:
    """For each of ArduPlane's that is off, as it is by default. One that is set stays."""
    if names.family == "px4":
        return {}
    limits = (names.rate_limit_up, names.rate_limit_down)
    return {name: AUTOTUNE_RATE_LIMIT_DEG_S for name in limits if parameters.get(name, 0) <= 0}


def _integral_room(names: Names, parameters: Parameters, speed: Speed, needed: float) -> Values:
    """A higher limit, if the present one gives less than `needed` of the travel."""
    if stock_loop(parameters, speed, names.axis).integral_limit >= needed:
        return {}
    most = OLD_FULL_TRAVEL if names.family == "old arduplane" else 1
    widest = stock_loop({**parameters, names.integral_limit: most}, speed, names.axis)
    share = needed / widest.integral_limit
    if share > 1:
        raise Refusal(
            f"The stock integrator would need {names.integral_limit} = {share * most:.2f} in a "
            "large step, beyond its range. Lower the third weight in Q, or trim the aircraft."
        )
    return {names.integral_limit: math.ceil(100 * share) * most / 100}


def map_gains(
    gains: AnyGains,
    model: Plant,
    trim: float,
    parameters: Parameters,
    speed: Speed,
    axis: AxisName = "roll",
) -> Mapped:
    """For a vehicle that now holds `parameters`."""
    names = names_of(parameters, axis)
    forward, feedback = unit_gains(names, parameters, speed)
    cascade = _cascade(gains, model)
    # The limits come first, so that an upload that is cut short has them before the gains.
    values = _rate_limits(names, parameters) | _gain_values(names, cascade, forward, feedback)
    values |= _unused_terms(names, parameters) | _filters(names, parameters)
    # While the angle has yet to move, a step fills the integrator with up to c times its size.
    needed = abs(trim) + TRIM_RESERVE + cascade.k_i * AXES[axis].manoeuvre_rad
    values |= _integral_room(names, {**parameters, **values}, speed, needed)
    return Mapped(values, stock_loop({**parameters, **values}, speed, axis))
