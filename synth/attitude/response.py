"""How the closed loop would answer a demand, a change of trim, and turbulence."""

from typing import NamedTuple

import numpy as np

from synth.attitude.law import LOOP_STEP_S, AttitudeGains, Controller
from synth.attitude.margins import loop_response
from synth.attitude.output_feedback import open_loop
from synth.attitude.plant import ANGLE, RATE, Plant
from synth.linear import Array, step_response

STEP_TIMES = np.linspace(0, 500 * LOOP_STEP_S, 501)
SETTLED = 0.1  # of the step
# The reference upset: the trim jumps by this share of the travel, and is watched for this long.
UPSET, UPSET_S = 0.1, 6.0
# The reference turbulence acts like this much control (RMS), with a first-order spectrum.
GUST, GUST_CORNER_RAD_S = 0.1, 3.0


class Step(NamedTuple):
    """Times are infinite for what does not happen within the response."""

    rise_s: float  # from 10 % to 90 %
    overshoot_percent: float
    settling_s: float  # to within 10 %


def divided(numerator: Array, denominator: Array) -> tuple[float, float, Array]:
    """The slope, the constant and the remainder of numerator / denominator, which is monic."""
    rest = np.zeros(len(denominator) + 1)
    rest[len(rest) - len(numerator) :] = numerator
    slope = rest[0]
    rest = rest[1:] - slope * np.append(denominator[1:], 0)
    return float(slope), float(rest[0]), rest[1:] - rest[0] * denominator[1:]


def _respond(
    model: Plant, controller: Controller, demand: float, upset: float
) -> tuple[Array, Array]:
    """Angle and control at STEP_TIMES, after steps in the demand and in the trim."""
    numerator, denominator = controller.feedback
    monic = denominator / denominator[0]
    k_rate, k_angle, from_angle = divided(numerator / denominator[0], monic)
    _, k_demand, from_demand = divided(controller.command / denominator[0], monic)

    # The controller's own states follow the plant's, in observer form: the first is its output.
    plant, inlet = open_loop(model)
    n, size = len(plant), len(plant) + len(monic) - 1
    A = np.eye(size, k=1)
    A[:n] = 0
    A[:n, :n] = plant
    A[n:, n] -= monic[1:]
    A[n:, ANGLE] = -from_angle
    b, K = np.zeros(size), np.zeros(size)
    b[:n] = inlet[:, 0]
    K[[ANGLE, RATE, n]] = k_angle, k_rate, -1
    drive = b * (k_demand * demand + upset)
    drive[n:] = from_demand * demand

    with np.errstate(all="ignore"):  # an unstable loop overflows
        states = step_response(A - np.outer(b, K), drive, LOOP_STEP_S, len(STEP_TIMES))
        return states[:, ANGLE], k_demand * demand - states @ K


def step(model: Plant, law: AttitudeGains | Controller) -> tuple[Array, Array]:
    """Angle (rad) and control (share of travel) at STEP_TIMES after a demand of 1 rad."""
    controller = law if isinstance(law, Controller) else law.controller
    return _respond(model, controller, demand=1, upset=0)


def upset_response(model: Plant, controller: Controller) -> Array:
    """The angle at STEP_TIMES after the reference upset."""
    angle, _ = _respond(model, controller, demand=0, upset=UPSET)
    return angle


def upset_deg_s(model: Plant, controller: Controller) -> float:
    """The integral of the error that the reference upset causes."""
    error = abs(upset_response(model, controller)[STEP_TIMES <= UPSET_S])
    return float(np.degrees(np.trapezoid(error, dx=LOOP_STEP_S)))


def gust_spectrum(omega: Array) -> Array:
    """The reference turbulence's power for each rad/s, as a control."""
    return np.asarray(GUST**2 * 2 / np.pi * GUST_CORNER_RAD_S / (omega**2 + GUST_CORNER_RAD_S**2))


def in_gusts(model: Plant, controller: Controller) -> tuple[float, float]:
    """In the reference turbulence, the RMS of the angle in ° and of the control's speed in 1/s."""
    omega = np.geomspace(0.05, np.pi / LOOP_STEP_S, 500)
    loop = loop_response(model, controller.feedback, omega)
    responses = np.array([model.angle_response(omega), omega * loop]) / (1 + loop)
    error, activity = np.sqrt(np.trapezoid(gust_spectrum(omega) * abs(responses) ** 2, omega))
    return float(np.degrees(error)), float(activity)


def _reaching(t: Array, share: Array, level: float) -> float:
    """When the level is first reached, between samples."""
    (reached,) = np.nonzero(share >= level)
    if not len(reached):
        return np.inf
    around = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(level, share[around], t[around]))


def measure_step(t: Array, share: Array) -> Step:
    """From a response as a share of its demand."""
    unsettled = np.flatnonzero(~(abs(share - 1) <= SETTLED))
    last = unsettled[-1] + 1 if len(unsettled) else 0
    return Step(
        _reaching(t, share, 0.9) - min(_reaching(t, share, 0.1), float(t[-1])),
        float(100 * max(share.max() - 1, 0)),
        float(t[last] - t[0]) if last < len(t) else np.inf,
    )
