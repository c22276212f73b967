"""Large manoeuvres of an autopilot's controller on a fitted model. The throttle holds the speed."""

import math

import numpy as np

from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.replay import ClosedLoop
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.plant import Plant
from synth.linear import Array, convolve
from synth.pitch.model import PitchModel
from synth.pitch.record import GRAVITY

USUAL_BANK, STEEP_BANK = math.radians(45), math.radians(60)
ROLL_IN_S, TURN_S = 1.0, 5.0
TURN_RESERVE = 1.05  # a rate limit must leave the loop some room beyond the turn's own rate
UPSET_RAD, RECOVERED_RAD, RECOVERY_S = math.radians(40), math.radians(5), 6.0
PULL_TIMES = np.arange(0, 2, LOOP_STEP_S)


def turn_rate(bank: float, true_m_s: float) -> float:
    """The body's pitch rate in a level turn, in rad/s."""
    return GRAVITY / true_m_s * math.tan(bank) * math.sin(bank)


def load_of(pitch: Array, lift: float, true_m_s: float) -> float:
    """The peak load factor 1 + V (dγ/dt) / g, where the path γ lags the pitch by 1 / `lift`."""
    decay = math.exp(-lift * LOOP_STEP_S)
    path_steps = convolve(np.diff(pitch), (1 - decay) * decay ** np.arange(len(pitch)))
    return float(1 + true_m_s * path_steps.max() / LOOP_STEP_S / GRAVITY)


def peak_load_g(model: PitchModel, law: CascadeLaw, true_m_s: float, stick_rad: float) -> float:
    """When the demand rises by `stick_rad` at once. No stall is taken to soften it."""
    pitch, _ = law.replay(model.at_steady_speed(), np.full(len(PULL_TIMES), stick_rad))
    return load_of(pitch, model.lift, true_m_s)


def turn_error_deg(model: PitchModel, law: CascadeLaw, true_m_s: float) -> float:
    """How far the nose strays on rolling into a steep turn that is well coordinated."""
    closed, pitch, farthest = ClosedLoop(model.at_steady_speed(), law), 0.0, 0.0
    for t in np.arange(0, TURN_S, closed.dt).tolist():
        bank = STEEP_BANK * min(t / ROLL_IN_S, 1)
        needed = turn_rate(bank, true_m_s)
        # With less of its weight on the wing, the aircraft pitches up by itself.
        unloading = model.turn_share * GRAVITY / true_m_s * (1 - math.cos(bank))
        closed.step(0, pitch, needed, unloading / model.steady_rate)
        pitch += math.cos(bank) * (closed.rate - needed) * closed.dt
        farthest = max(farthest, abs(pitch))
    return math.degrees(farthest)


def recovery_s(model: Plant, law: CascadeLaw) -> float:
    """From a large upset, until it is first nearly level. Infinite if that takes too long."""
    if isinstance(model, PitchModel):
        model = model.at_steady_speed()
    closed = ClosedLoop(model, law)
    for t in np.arange(0, RECOVERY_S, closed.dt).tolist():
        if closed.angle > UPSET_RAD - RECOVERED_RAD:
            return float(t)
        closed.step(UPSET_RAD, closed.angle)
    return math.inf
