"""One tune on ArduPlane, flown all over the envelope. In every figure, less is better."""

import math
from functools import partial

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from tests.firmware.arduplane import HOME
from tests.firmware.pilot import ACRO, AUTO, FBWA
from tests.firmware.programme import CONTROLS, Programme, reversals, slow_steps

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


class ArduPlaneProgramme(Programme):
    def __init__(self, pilot):
        super().__init__(pilot)
        pilot.ask_for_stream(mavlink.MAVLINK_MSG_ID_RAW_IMU, 40_000)

    def rate_error(self, test, axis):
        """In ACRO, after the first 0.5 s of each 1.5."""
        t = self._times[test] - self._times[test][0]
        rate = np.degrees(self._signal(test, f"{axis}_rate"))
        shares = rate * np.where(t % 3 < 1.5, 1, -1) / (ACRO_STICKS[axis] * ACRO_DEG_S)
        return 100 * np.mean(abs(shares[t % 1.5 > 0.5] - 1))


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
        flown = ArduPlaneProgramme(pilot)
        # Without these, the stick's share is not the share of the rate that it asks for.
        pilot.set_parameters({"ACRO_LOCKING": 0, "RC1_DZ": 0, "RC2_DZ": 0})
        slow = partial(slow_steps, slow_m_s=SLOW_M_S)
        for fly in (reversals, _pull_out, _steep_turn, _acro, slow, _gusts, _buffeting):
            pilot.cruise(25)
            fly(pilot, flown)
    flown.read(plane.logs()[-1])
    return {
        **flown.full_stick_figures(),
        "Pull-out: load, g": flown.load("pull-out"),
        "60° turn: pitch error, °": flown.error("turn", "pitch"),
        **flown.rough_air_figures("gusts"),
        **flown.rough_air_figures("buffeting"),
        **flown.slow_figures(),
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
        flown = ArduPlaneProgramme(pilot)
        pilot.arm()
        pilot.send_mission(_mission_items())
        pilot.select(AUTO)
        with flown.test("from the runway"):  # the load peaks as the nose rises, below 0.5 m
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
        "Mission: load, g": flown.load("from the runway"),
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
