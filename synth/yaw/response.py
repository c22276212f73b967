"""How the two loops would answer a bank reversal, a rudder kick, and side gusts."""

from math import radians

import numpy as np

from synth.attitude.law import LOOP_STEP_S
from synth.linear import Array
from synth.yaw.closed_loop import GUST, INPUTS, closed_loop
from synth.yaw.law import LateralLaw
from synth.yaw.model import GRAVITY, LateralModel, dutch_roll_of

# The reference reversal starts from a steady turn.
REVERSAL_BANK, TURNING_S, REVERSAL_S = radians(30), 5.0, 4.0
# The reference kick is a share of the rudder stick, which is then let go.
KICK, KICK_S, AFTER_KICK_S = 0.3, 0.4, 4.0
# The reference turbulence comes from the side (RMS), with a first-order spectrum.
GUST_M_S, GUST_CORNER_RAD_S = 1.0, 2.0

Traces = dict[str, Array]  # by the name of an output, and "t"


def _steps(seconds: float) -> int:
    return round(seconds / LOOP_STEP_S)


def _timed(traces: Traces, start_s: float) -> Traces:
    kept = {name: values[_steps(start_s) :] for name, values in traces.items()}
    return kept | {"t": LOOP_STEP_S * np.arange(len(kept["bank"]), dtype=float)}


def reversal(model: LateralModel, law: LateralLaw) -> Traces:
    demand = REVERSAL_BANK * np.repeat([-1.0, 1.0], [_steps(TURNING_S), _steps(REVERSAL_S)])
    return _timed(closed_loop(model, law).fly(demand, 0 * demand), TURNING_S)


def peak_sideslip_deg(model: LateralModel, law: LateralLaw) -> float:
    return float(np.degrees(abs(reversal(model, law)["sideslip"]).max()))


def kick(model: LateralModel, law: LateralLaw) -> Traces:
    pedal = np.repeat([KICK, 0.0], [_steps(KICK_S), _steps(AFTER_KICK_S)])
    return _timed(closed_loop(model, law.level).fly(0 * pedal, pedal), 0)


def decay_s(t: Array, wag: Array) -> float:
    """Of a kick at time zero: how long the wag would last after it, at the strength of its peak."""
    return float(np.trapezoid(abs(wag[t >= KICK_S]), t[t >= KICK_S]) / abs(wag).max())


def damping_ratio(model: LateralModel, law: LateralLaw) -> float:
    """Of the Dutch roll, or of whatever the loops have made of it."""
    return dutch_roll_of(closed_loop(model, law.level).poles, model.n_beta)[1]


def in_gusts(model: LateralModel, law: LateralLaw) -> tuple[float, float]:
    """The RMS of the yaw rate in °/s, and of the rudder's speed in travels a second."""
    loop, omega = closed_loop(model, law.level), np.geomspace(0.05, np.pi / LOOP_STEP_S, 200)
    states = np.linalg.solve(1j * omega[:, None, None] * np.eye(len(loop.A)) - loop.A, loop.B)
    wag, rudder = (
        states[..., GUST] @ row[len(INPUTS) :] + row[GUST]
        for row in (loop.outputs["yaw_rate"], loop.outputs["rudder"])
    )
    size = GUST_M_S * model.gravity / GRAVITY
    spectrum = size**2 * 2 / np.pi * GUST_CORNER_RAD_S / (omega**2 + GUST_CORNER_RAD_S**2)
    rate, activity = np.sqrt(
        np.trapezoid(spectrum * abs(np.array([wag, omega * rudder])) ** 2, omega)
    )
    return float(np.degrees(rate)), float(activity)
