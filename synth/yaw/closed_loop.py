"""The lateral model with both loops closed, as one linear system."""

from dataclasses import dataclass

import numpy as np

from synth.attitude.actuator import servo_polynomial
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.response import divided
from synth.linear import Array, ComplexArray, discretise
from synth.yaw.law import LateralLaw
from synth.yaw.model import BANK, GRAVITY, ROLL_RATE, SIDESLIP, YAW_RATE, LateralModel

# The gust is an angle of sideslip. The last three are what the stops and the servos' top speed
# take off the commands, which is nothing in small motions.
DEMAND, PEDAL, GUST, AILERON_STOP, AILERON_SLEW, RUDDER_LIMITS = INPUTS = range(6)
MOST_SIGNALS = 36
# An integrator with no gain, or behind a washout, leaves a pole at the origin that moves nothing.
AT_REST = 1e-3


class _Diagram:
    """A block diagram. A signal is a row of weights, on the inputs and then on the states."""

    def __init__(self) -> None:
        self.slopes, self.size = np.zeros((MOST_SIGNALS, MOST_SIGNALS)), len(INPUTS)
        self.signals = np.eye(MOST_SIGNALS)

    def states(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)

    def block(self, monic: Array) -> slice:
        """A transfer function's states, in observer form: the first is its output."""
        own = self.states(len(monic) - 1)
        self.slopes[own, own] = np.eye(len(monic) - 1, k=1)
        self.slopes[own, own.start] -= monic[1:]
        return own

    def drive(self, block: slice, numerator: Array, signal: Array) -> None:
        self.slopes[block.stop - len(numerator) : block.stop] += np.outer(numerator, signal)

    def actuator(self, lag_s: float, shape: float, delay_s: float) -> tuple[slice, Array]:
        """A servo behind Padé's form of a delay: its block, and the numerator to drive it by."""
        pade = np.array([delay_s**2 / 12, delay_s / 2, 1])
        denominator = np.convolve(servo_polynomial(lag_s, shape), pade)
        return self.block(denominator / denominator[0]), pade * [1, -1, 1] / denominator[0]


def _within_stops(command: float) -> float:
    return min(max(command, -1.0), 1.0)


class _Follower:
    """A command that moves no faster than its servo."""

    def __init__(self, slew_s: float) -> None:
        self._most, self._position = LOOP_STEP_S / max(slew_s, 1e-3), 0.0

    def shortfall(self, command: float) -> float:
        self._position += min(max(command - self._position, -self._most), self._most)
        return self._position - command


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """dx/dt = A x + B inputs. Each of `outputs` is a row, on the inputs and then on x."""

    A: Array
    B: Array
    outputs: dict[str, Array]
    most_lead_rad: float
    slews_s: tuple[float, float]  # as `slew_s`, for the aileron and the rudder

    @property
    def poles(self) -> ComplexArray:
        return np.asarray(np.linalg.eigvals(self.A), complex)

    @property
    def is_stable(self) -> bool:
        return bool(self.poles.real.max() < AT_REST)

    def fly(self, demand: Array, pedal: Array) -> dict[str, Array]:
        """Each output, from rest, for inputs that are given every LOOP_STEP_S."""
        step, push = discretise(self.A, self.B, LOOP_STEP_S)
        rows, state = np.zeros((len(demand), len(INPUTS) + len(step))), np.zeros(len(step))
        aileron, rudder = self.outputs["aileron"], self.outputs["rudder"]
        aileron_servo, rudder_servo = (_Follower(slew_s) for slew_s in self.slews_s)
        for row, wanted, pressed in zip(rows, demand.tolist(), pedal.tolist(), strict=True):
            bank = state.item(BANK)
            lead = min(max(wanted - bank, -self.most_lead_rad), self.most_lead_rad)
            row[DEMAND], row[PEDAL], row[len(INPUTS) :] = bank + lead, pressed, state
            asked = float(row @ aileron)
            row[AILERON_STOP] = _within_stops(asked) - asked
            row[AILERON_SLEW] = aileron_servo.shortfall(_within_stops(asked))
            asked = float(row @ rudder)
            row[RUDDER_LIMITS] = (
                rudder_servo.shortfall(_within_stops(asked)) + _within_stops(asked) - asked
            )
            state = step @ state + push @ row[: len(INPUTS)]
        traces = {name: rows @ output for name, output in self.outputs.items()}
        return traces | {"rudder": traces["rudder"].clip(-1, 1)}


def closed_loop(model: LateralModel, law: LateralLaw) -> ClosedLoop:
    diagram, yaw, (A, B) = _Diagram(), law.yaw, model.matrices
    signals, motion = diagram.signals, diagram.states(4)
    x, shape = signals[motion].copy(), model.servo_shape
    x[SIDESLIP] += signals[GUST]

    aileron_servo = diagram.actuator(model.aileron_lag_s, shape, model.aileron_delay_s)
    rudder_servo = diagram.actuator(model.servo_lag_s, shape, model.delay_s)
    surfaces = signals[[aileron_servo[0].start, rudder_servo[0].start]]
    diagram.slopes[motion] = A @ x + B @ surfaces
    share, rad_s, damping_ratio = model.mode
    fin = diagram.block(np.array([1, 2 * damping_ratio * rad_s, rad_s**2]))
    diagram.drive(fin, np.array([share * model.power, 0]), surfaces[1])

    numerator, denominator = law.roll.feedback
    monic = denominator / denominator[0]
    by_rate, by_bank, from_bank = divided(numerator / denominator[0], monic)
    _, by_demand, from_demand = divided(law.roll.command / denominator[0], monic)
    roll = diagram.block(monic)
    diagram.drive(roll, from_demand, signals[DEMAND])
    diagram.drive(roll, -from_bank, x[BANK])
    aileron = signals[roll.start] + by_demand * signals[DEMAND]
    aileron = aileron - by_bank * x[BANK] - by_rate * x[ROLL_RATE] + signals[AILERON_STOP]

    wanted = yaw.turn_rate * x[BANK] + yaw.pedal_rate * signals[PEDAL]
    rate = x[YAW_RATE] + signals[fin.start]
    damper, slipping = diagram.block(yaw.on_rate.denominator), diagram.states(1)
    damping = signals[damper.start]
    for fraction, signal in ((yaw.on_wanted, wanted), (yaw.on_rate, -rate)):
        _, at_once, later = divided(*fraction)
        diagram.drive(damper, later, signal)
        damping = damping + at_once * signal
    side_force = model.y_beta * x[SIDESLIP] + model.y_rudder * surfaces[1]
    diagram.slopes[slipping] = -yaw.k_side * GRAVITY / model.gravity * side_force
    rudder = yaw.mix * aileron + yaw.pedal_share * signals[PEDAL] + yaw.k_ff * wanted
    rudder = rudder + damping + signals[slipping.start]

    diagram.drive(*aileron_servo, aileron + signals[AILERON_SLEW])
    diagram.drive(*rudder_servo, rudder + signals[RUDDER_LIMITS])
    outputs = {
        "sideslip": x[SIDESLIP],
        "bank": x[BANK],
        "yaw_rate": x[YAW_RATE],
        "wag": x[YAW_RATE] - model.gravity * x[BANK],  # the yaw rate that is no turn
        "aileron": aileron,
        "rudder": rudder,
    }
    own = slice(len(INPUTS), diagram.size)
    return ClosedLoop(
        diagram.slopes[own, own],
        diagram.slopes[own, : len(INPUTS)],
        {name: row[: diagram.size] for name, row in outputs.items()},
        law.most_lead_rad,
        (model.aileron_slew_s, model.slew_s),
    )
