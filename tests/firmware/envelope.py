"""One tune, flown all over the envelope. In every figure, less is better."""

import math
from contextlib import contextmanager

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from groundstation.logs import read_flight
from tests.firmware.arduplane import HOME
from tests.firmware.pilot import ACRO, AUTO, CRUISE_M_S, FBWA

CONTROLS = {"roll": "aileron", "pitch": "elevator"}
SLOW_M_S, DIVE_M_S = 11, 32  # AIRSPEED_MIN is 10, and AIRSPEED_MAX is 30
WIND_M_S, GUST_M_S, GUST_CORNER_RAD_S, GUST_STEP_S = 6, 1.5, 1.5, 0.2
ACRO_DEG_S = 180  # at full stick, by default
ACRO_STICKS = {"roll": 0.25, "pitch": 0.1}
METRES_PER_DEGREE = 111_300
# North, east and height in metres: a take-off, a circuit with turns both ways, and a landing.
MISSION = (
    (mavlink.MAV_CMD_NAV_WAYPOINT, 0, 0, 0),
    (mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 40),
    (mavlink.MAV_CMD_NAV_WAYPOINT, 600, 0, 80),
    (mavlink.MAV_CMD_NAV_WAYPOINT, 600, -400, 110),
    (mavlink.MAV_CMD_NAV_WAYPOINT, 200, -400, 110),
    (mavlink.MAV_CMD_NAV_WAYPOINT, 200, -800, 80),
    (mavlink.MAV_CMD_NAV_WAYPOINT, -900, -400, 50),
    (mavlink.MAV_CMD_NAV_WAYPOINT, -900, 0, 40),
    (mavlink.MAV_CMD_NAV_WAYPOINT, -500, 0, 35),
    (mavlink.MAV_CMD_NAV_LAND, 0, 0, 0),
)


class Programme:
    """Notes when each test was flown, and afterwards reads its figures from the log."""

    def __init__(self, pilot):
        self._pilot, self._times, self._flight = pilot, {}, None
        pilot.ask_for_stream(mavlink.MAVLINK_MSG_ID_RAW_IMU, 40_000)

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

    def rate_error(self, test, axis):
        """In ACRO, after the first 0.5 s of each 1.5."""
        t = self._times[test] - self._times[test][0]
        rate = np.degrees(self._signal(test, f"{axis}_rate"))
        shares = rate * np.where(t % 3 < 1.5, 1, -1) / (ACRO_STICKS[axis] * ACRO_DEG_S)
        return 100 * np.mean(abs(shares[t % 1.5 > 0.5] - 1))


def _reversals(pilot, programme):
    with programme.test("roll reversals"):
        for t in pilot.during(12):
            pilot.hold_height_and_speed()
            pilot.aileron = 1 if t % 6 < 3 else -1
    pilot.cruise(20)
    with programme.test("pitch reversals"):
        for t in pilot.during(12):
            pilot.elevator = -1 if t % 6 < 3 else 1


def _pull_out(pilot, programme):
    pilot.throttle = 1
    for _ in pilot.during(40):
        pilot.hold_pitch(8)
    pilot.elevator = -1
    for _ in pilot.until(lambda: pilot.airspeed > DIVE_M_S, 30, "diving speed"):
        pass
    with programme.test("pull-out"):
        pilot.elevator = 1
        pilot.wait(3)


def _steep_turn(pilot, programme):
    with programme.test("turn"):
        for t in pilot.during(12):
            pilot.hold_bank(60 if t < 8 else 0)
            pilot.hold_pitch(2)
            pilot.hold_speed()


def _gusts(pilot, programme):
    """The same for every tune. A steady wind from ahead lets its direction carry the gusts."""
    chance, side, up = np.random.default_rng(0), 0.0, 0.0
    keep = math.exp(-GUST_CORNER_RAD_S * GUST_STEP_S)
    pilot.set_parameters(
        {"SIM_WIND_TC": 0.5, "SIM_WIND_DIR": pilot.heading, "SIM_WIND_SPD": WIND_M_S}
    )
    ahead = pilot.heading
    pilot.cruise(10)
    pilot.hold_pitch(1)
    pilot.wait(3)
    with programme.test("gusts"):
        for kicks in GUST_M_S * math.sqrt(1 - keep**2) * chance.normal(size=(500, 2)):
            side, up = keep * np.array([side, up]) + kicks
            pilot.send_parameter("SIM_WIND_DIR", ahead + math.degrees(side / WIND_M_S))
            pilot.send_parameter("SIM_WIND_DIR_Z", math.degrees(up / WIND_M_S))
            for _ in pilot.during(GUST_STEP_S - 0.01):
                pilot.hold_speed()
    pilot.set_parameters({"SIM_WIND_DIR_Z": 0, "SIM_WIND_SPD": 0})


def _buffeting(pilot, programme):
    """The simulator's own turbulence, most of which is far quicker than any gust."""
    pilot.set_parameters({"SIM_WIND_TURB": 0.4})
    pilot.hold_pitch(1)
    pilot.wait(3)
    with programme.test("buffeting"):
        for _ in pilot.during(60):
            pilot.hold_speed()
    pilot.set_parameters({"SIM_WIND_TURB": 0})


def _slow_steps(pilot, programme):
    pilot.cruise_m_s = SLOW_M_S
    pilot.cruise(40)
    level = pilot.seen.pitch
    with programme.test("slow roll"):
        for bank in (0, 20, 0, -20, 0):
            pilot.cruise(4, bank)
    with programme.test("slow pitch"):
        for t in pilot.during(16):
            pilot.hold_pitch(level + (0 if t % 8 < 4 else -6))
            pilot.hold_speed()
    pilot.cruise_m_s = CRUISE_M_S


def _acro(pilot, programme):
    for axis, control in CONTROLS.items():
        pilot.aileron = pilot.elevator = 0
        pilot.select(ACRO)
        with programme.test(f"{axis} in ACRO"):
            for t in pilot.during(6):
                setattr(pilot, control, ACRO_STICKS[axis] * (1 if t % 3 < 1.5 else -1))
        pilot.aileron = pilot.elevator = 0
        pilot.select(FBWA)
        pilot.cruise(15)


def fly_by_hand(plane):
    with plane.flying() as pilot:
        flown = Programme(pilot)
        # Without these, the stick's share is not the share of the rate that it asks for.
        pilot.set_parameters({"ACRO_LOCKING": 0, "RC1_DZ": 0, "RC2_DZ": 0})
        for fly in (_reversals, _pull_out, _steep_turn, _acro, _slow_steps, _gusts, _buffeting):
            pilot.cruise(25)
            fly(pilot, flown)
    flown.read(plane.logs()[-1])
    return {
        "Full-stick roll: overshoot, %": flown.overshoot("roll reversals", "roll"),
        "Full-stick roll: time at the stops, %": flown.at_stops("roll reversals"),
        "Full-stick pitch: load, g": flown.load("pitch reversals"),
        "Full-stick pitch: overshoot, %": flown.overshoot("pitch reversals", "pitch"),
        "Full-stick pitch: time at the stops, %": flown.at_stops("pitch reversals"),
        "Pull-out: load, g": flown.load("pull-out"),
        "60° turn: pitch error, °": flown.error("turn", "pitch"),
        "Gusts: bank error, °": flown.error("gusts", "roll"),
        "Gusts: pitch error, °": flown.error("gusts", "pitch"),
        "Gusts: aileron activity, %/s": flown.activity("gusts", "roll"),
        "Gusts: elevator activity, %/s": flown.activity("gusts", "pitch"),
        "Buffeting: bank error, °": flown.error("buffeting", "roll"),
        "Buffeting: pitch error, °": flown.error("buffeting", "pitch"),
        "Buffeting: aileron activity, %/s": flown.activity("buffeting", "roll"),
        "Buffeting: elevator activity, %/s": flown.activity("buffeting", "pitch"),
        "Slow steps: bank overshoot, %": flown.overshoot("slow roll", "roll"),
        "Slow steps: pitch overshoot, %": flown.overshoot("slow pitch", "pitch"),
        "ACRO: roll rate error, %": flown.rate_error("roll in ACRO", "roll"),
        "ACRO: pitch rate error, %": flown.rate_error("pitch in ACRO", "pitch"),
    }


def _mission_items():
    latitude, longitude = map(float, HOME.split(",")[:2])
    east_scale = METRES_PER_DEGREE * math.cos(math.radians(latitude))
    return [
        (command, latitude + north / METRES_PER_DEGREE, longitude + east / east_scale, height)
        for command, north, east, height in MISSION
    ]


def _mission(plane):
    with plane.piloted() as pilot:
        pilot.connect()
        flown = Programme(pilot)
        pilot.arm()
        pilot.send_mission(_mission_items())
        pilot.select(AUTO)
        for _ in pilot.until(lambda: pilot.height > 0.5, 30, "take-off"):
            pass
        with flown.test("mission"):
            with flown.test("lift-off"):
                pilot.wait(3)
            for _ in pilot.until(lambda: pilot.height < 0.3, 400, "landing"):
                pass
        assert any("Flare" in text for text in pilot.texts), pilot.texts
    flown.read(plane.logs()[-1])
    return {
        "Mission: load, g": flown.load("mission"),
        "Mission: pitch overshoot at lift-off, °": flown.above_demand("lift-off", "pitch"),
        "Mission: bank error, °": flown.error("mission", "roll"),
        "Mission: pitch error, °": flown.error("mission", "pitch"),
        "Mission: time at the stops, %": flown.at_stops("mission"),
        "Mission: aileron activity, %/s": flown.activity("mission", "roll"),
        "Mission: elevator activity, %/s": flown.activity("mission", "pitch"),
    }


def fly_envelope(plane):
    """The figures of the tune that the aircraft has stored, by name."""
    return fly_by_hand(plane) | _mission(plane)
