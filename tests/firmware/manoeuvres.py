"""What the scripted pilot flies: the data flight, AUTOTUNE, and the tests of a tune."""

import random

import numpy as np

from synth.attitude.response import measure_step
from tests.firmware.pilot import AUTOTUNE, FBWA

# Each step is one that the prediction is made for: 20° of bank, or 10° of pitch.
STEPS_DEG = {"roll": (0, 20, 0, -20, 0), "pitch": (-5, 5, -5, 5, -5)}
STEP_S = 4
NOISE_DEG_S = 1.5
MAX_RAISED_DB = 34


def read_tune(pilot):
    return {name: pilot.read_parameter(name) for name in pilot.default_tune}


class Reversals:
    """A demand that changes side at uneven intervals."""

    def __init__(self, chance, sizes, intervals_s):
        self._chance, self._sizes, self._intervals_s = chance, sizes, intervals_s
        self._side, self._size, self._next_s = 1, 0, 0

    def at(self, t):
        if t >= self._next_s:
            self._side, self._size = -self._side, self._chance.uniform(*self._sizes)
            self._next_s = t + self._chance.uniform(*self._intervals_s)
        return self._side * self._size


def data_flight(pilot, mode=None, seed=0, with_rudder=False):
    """As the field guide says: 100 s of reversals in both axes, then 20 s of quick inputs.

    It is flown in the stabilised mode, unless another is given.
    """
    chance = random.Random(seed)
    rudder = Reversals(random.Random(f"rudder {seed}"), (0.5, 1), (0.5, 2.5))
    pilot.cruise(10)
    pilot.select(pilot.stabilised if mode is None else mode)
    for seconds, bank, pitch in (
        (100, Reversals(chance, (10, 25), (2, 4)), Reversals(chance, (6, 10), (1, 3))),
        (20, Reversals(chance, (10, 20), (0.2, 0.6)), Reversals(chance, (5, 9), (0.2, 0.5))),
    ):
        for t in pilot.during(seconds):
            pilot.hold_bank(bank.at(t))
            pilot.hold_pitch(pitch.at(t) + 0.3 * pilot.level_pitch())
            pilot.rudder = rudder.at(pilot.t) if with_rudder else 0
    pilot.rudder = 0
    pilot.select(pilot.stabilised)
    pilot.cruise(3)


def autotune(pilot, axis, patience_s=400):
    """Full reversals, until ArduPlane says that it has finished. Gives the time taken."""
    finished, start = f"{axis.capitalize()}: Finished", pilot.t
    pilot.select(AUTOTUNE)
    for t in pilot.until(lambda: finished in pilot.texts, patience_s, "end of AUTOTUNE"):
        side = 1 if t % 3 < 1.5 else -1
        pilot.hold_height_and_speed()
        if axis == "roll":
            pilot.aileron = 0.8 * side
        else:
            pilot.hold_bank(0)
            pilot.hold_pitch(18 * side + 0.3 * pilot.level_pitch())
    taken_s = pilot.t - start
    pilot.select(FBWA)
    pilot.cruise(10)
    return taken_s


def _held(pilot, axis, angle, seconds):
    """Times, angles and rates while one axis is asked for this angle. The throttle stays put."""
    start = len(pilot.trace) - 1
    for _ in pilot.during(seconds):
        pilot.hold_bank(angle if axis == "roll" else 0)
        pilot.hold_pitch(pilot.level_pitch() if axis == "roll" else angle)
    t, bank, pitch, roll_rate, pitch_rate, _ = np.transpose(pilot.trace[start:])
    return (t - t[0], bank, roll_rate) if axis == "roll" else (t - t[0], pitch, pitch_rate)


def _settle(pilot, axis, seconds):
    """At zero angle and cruise speed, for which the predictions are made."""
    for _ in pilot.during(seconds):
        pilot.hold_bank(0)
        pilot.hold_pitch(0 if axis == "pitch" else pilot.level_pitch())
        pilot.hold_speed()


def kicked(pilot, stick, seconds, after_s):
    """Times, banks and yaw rates, from the start of a rudder kick with level wings."""
    start = len(pilot.trace) - 1
    for t in pilot.during(seconds + after_s):
        pilot.rudder = stick if t < seconds - 0.015 else 0
        pilot.hold_bank(0)
        pilot.hold_pitch(pilot.level_pitch())
    t, bank, *_, yaw_rate = np.transpose(pilot.trace[start:])
    return t - t[0], bank, yaw_rate


def _early_and_late_rates(pilot, axis):
    if axis == "yaw":
        t, _, rate = kicked(pilot, 0.1, 0.2, 7)
        return rate[t < 1.7], rate[t > 5.7]
    _held(pilot, axis, 2, 0.2)
    _, _, early = _held(pilot, axis, 0, 1.5)
    _held(pilot, axis, 0, 4)
    return early, _held(pilot, axis, 0, 1.5)[2]


def rings(pilot, axis, tune, raised_db):
    """Whether a small kick fails to die away, with every gain raised and no slew limiter."""
    raised = pilot.raised_gains(axis, tune, 10 ** (raised_db / 20))
    _settle(pilot, axis, 8)
    pilot.set_parameters(raised)
    early, late = _early_and_late_rates(pilot, axis)
    pilot.set_parameters({name: tune[name] for name in raised})
    return bool(np.std(late) > max(0.7 * np.std(early), NOISE_DEG_S))


def gain_margin_db(pilot, axis, tune):
    """The most whole decibels by which the gains can be raised before the loop rings, or -1.

    None if no ringing was seen: a weak surface at its stops can keep it smaller than the kick.
    """
    quiet, ringing = -1, 6
    while not rings(pilot, axis, tune, ringing):
        if ringing >= MAX_RAISED_DB:
            return None
        quiet, ringing = ringing, ringing + 4
    while ringing - quiet > 1:
        middle = (quiet + ringing) // 2
        if rings(pilot, axis, tune, middle):
            ringing = middle
        else:
            quiet = middle
    return quiet


def rise_s(pilot, axis, share=1):
    """From 10 % to 90 % of that share of a step, as the mean of two steps each way."""
    rises, (before, *demands) = [], STEPS_DEG[axis]
    _settle(pilot, axis, 10)
    _held(pilot, axis, before, STEP_S)
    for demand in demands:
        t, angle, _ = _held(pilot, axis, demand, STEP_S)
        rises.append(measure_step(t, (angle - angle[0]) / (demand - before) / share).rise_s)
        before = demand
    return float(np.mean(rises))


def trial_flight(pilot):
    """As the field guide says: steps in bank, and then in pitch."""
    for axis, demands in STEPS_DEG.items():
        pilot.cruise(10)
        for demand in 3 * demands[1:]:
            _held(pilot, axis, demand, STEP_S)
    pilot.cruise(5)
