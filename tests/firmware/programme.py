"""Tests of a tune that any firmware can fly, and their figures. In each, less is better."""

from contextlib import contextmanager

import numpy as np

from groundstation.logs import read_flight

CONTROLS = {"roll": "aileron", "pitch": "elevator"}


class Programme:
    """Notes when each test was flown, and afterwards reads its figures from the log."""

    def __init__(self, pilot):
        self._pilot, self._times, self._flight = pilot, {}, None

    @contextmanager
    def test(self, name):
        start = self._pilot.t
        yield
        self._times[name] = np.arange(start, self._pilot.t, 0.02)

    def read(self, log):
        self._flight = read_flight(log)

    def _signal(self, test, name):
        return self._flight.signals[name].at(self._times[test])

    def _demand_and_angle(self, test, axis):
        return (np.degrees(self._signal(test, name)) for name in (f"{axis}_demand", axis))

    def load(self, test):
        """The mean over 0.1 s, which leaves out the accelerometer's noise."""
        loads = np.interp(self._times[test], *np.transpose(self._pilot.loads))
        return np.convolve(loads, np.full(5, 0.2), "valid").max()

    def error(self, test, axis):
        demand, angle = self._demand_and_angle(test, axis)
        return np.sqrt(np.mean((angle - demand) ** 2))

    def overshoot(self, test, axis):
        """Beyond the farthest demands, in per cent of the way between them."""
        demand, angle = self._demand_and_angle(test, axis)
        beyond = max(angle.max() - demand.max(), demand.min() - angle.min(), 0)
        return 100 * beyond / np.ptp(demand)

    def above_demand(self, test, axis):
        demand, angle = self._demand_and_angle(test, axis)
        return max(angle.max() - demand.max(), 0)

    def at_stops(self, test):
        controls = np.abs([self._signal(test, name) for name in CONTROLS.values()])
        return 100 * np.mean(controls.max(axis=0) > 0.99)

    def activity(self, test, axis):
        """The command's mean speed, in per cent of the travel a second."""
        return 100 * np.mean(abs(np.diff(self._signal(test, CONTROLS[axis])))) / 0.02

    def full_stick_figures(self):
        return {
            "Full-stick roll: overshoot, %": self.overshoot("roll reversals", "roll"),
            "Full-stick roll: time at the stops, %": self.at_stops("roll reversals"),
            "Full-stick pitch: load, g": self.load("pitch reversals"),
            "Full-stick pitch: overshoot, %": self.overshoot("pitch reversals", "pitch"),
            "Full-stick pitch: time at the stops, %": self.at_stops("pitch reversals"),
        }

    def rough_air_figures(self, test):
        title = test.capitalize()
        return {
            f"{title}: bank error, °": self.error(test, "roll"),
            f"{title}: pitch error, °": self.error(test, "pitch"),
            f"{title}: aileron activity, %/s": self.activity(test, "roll"),
            f"{title}: elevator activity, %/s": self.activity(test, "pitch"),
        }

    def slow_figures(self):
        return {
            "Slow steps: bank overshoot, %": self.overshoot("slow roll", "roll"),
            "Slow steps: pitch overshoot, %": self.overshoot("slow pitch", "pitch"),
        }


def reversals(pilot, programme):
    with programme.test("roll reversals"):
        for t in pilot.during(12):
            pilot.hold_height_and_speed()
            pilot.aileron = 1 if t % 6 < 3 else -1
    pilot.cruise(20)
    with programme.test("pitch reversals"):
        for t in pilot.during(12):
            pilot.elevator = -1 if t % 6 < 3 else 1


def slow_steps(pilot, programme, slow_m_s):
    cruise_m_s, pilot.cruise_m_s = pilot.cruise_m_s, slow_m_s
    pilot.cruise(40)
    level = pilot.seen.pitch
    with programme.test("slow roll"):
        for bank in (0, 20, 0, -20, 0):
            pilot.cruise(4, bank)
    with programme.test("slow pitch"):
        for t in pilot.during(16):
            pilot.hold_pitch(level + (0 if t % 8 < 4 else -6))
            pilot.hold_speed()
    pilot.cruise_m_s = cruise_m_s
