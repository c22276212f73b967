"""JSBSim's own aircraft behind servos and a delay: data flights, and their true response."""

from collections import deque

import jsbsim
import numpy as np

from tests.support.truth import OMEGA, Response

DT, SUBSTEPS, FOOT = 0.02, 4, 0.3048
SERVO_LAG_S, DELAY_S = 0.06, 0.04
CRUISE_KNOTS = {"J3Cub": 60, "c172p": 90, "c182": 105, "pa28": 95}
AXES = ("roll", "pitch")
MOTION = {
    "roll_rad": "attitude/phi-rad",
    "pitch_rad": "attitude/theta-rad",
    "roll_rate_rad_s": "velocities/p-rad_sec",
    "pitch_rate_rad_s": "velocities/q-rad_sec",
    "yaw_rate_rad_s": "velocities/r-rad_sec",
}
NOISE_RAD = np.radians([0.1, 0.1, 0.5, 0.5, 0.5])


class Aircraft:
    """Settled at cruise speed with the throttle still. Pairs are of roll and pitch."""

    def __init__(self, name, folder):
        jsbsim.FGJSBBase().debug_lvl = 0
        self._fdm = fdm = jsbsim.FGFDMExec(None)
        fdm.set_output_path(str(folder))
        fdm.load_model(name)
        fdm.set_dt(DT / SUBSTEPS)
        fdm["ic/h-sl-ft"], fdm["ic/vc-kts"], fdm["ic/theta-deg"] = 4000, CRUISE_KNOTS[name], 2
        fdm.run_ic()
        fdm["propulsion/set-running"], fdm["fcs/mixture-cmd-norm"] = -1, 0.9
        fdm["fcs/throttle-cmd-norm"] = 0.8
        self._waiting = deque([np.zeros(2)] * round(DELAY_S / DT * SUBSTEPS))
        self._surfaces, self._trim, self._level = np.zeros((3, 2))
        for _ in range(round(40 / DT)):
            self._level[1] = 0.03 + 0.005 * (fdm["velocities/vc-kts"] - CRUISE_KNOTS[name])
            self._trim += DT * (self._level - self._motion()[:2])
            self._step(self._holding())

    def _motion(self):
        return np.array([self._fdm[name] for name in MOTION.values()])

    def _holding(self, demands=0):
        motion = self._motion()
        return self._trim + 1.5 * (self._level + demands - motion[:2]) - 0.2 * motion[2:4]

    def _step(self, commands):
        for _ in range(SUBSTEPS):
            self._waiting.append(commands)
            before = self._surfaces
            pull = -np.expm1(-DT / SUBSTEPS / SERVO_LAG_S)
            self._surfaces = before + pull * (self._waiting.popleft() - before)
            aileron, elevator = (before + self._surfaces) / 2
            self._fdm["fcs/aileron-cmd-norm"] = aileron
            self._fdm["fcs/elevator-cmd-norm"] = -elevator
            self._fdm.run()

    def data_flight(self, seed, duration_s=120):
        """Columns of the plain CSV: banking and pitching at once, in light turbulence."""
        rng, count = np.random.default_rng(seed), round(duration_s / DT)
        banks = np.repeat(rng.uniform(-0.5, 0.5, count), 170)
        pitches = np.repeat(rng.uniform(-0.12, 0.12, count), 85)
        rows, gust, (demands, tremor) = [], 0.0, np.zeros((2, 2))
        for k in range(count):
            demands += 0.15 * ([banks[k], pitches[k]] - demands)
            tremor += 0.15 * (rng.normal(0, [0.2, 0.1]) - tremor)
            gust += 0.02 * (15 * rng.normal() - gust)
            self._fdm["atmosphere/gust-down-fps"] = gust
            commands = np.clip(self._holding(demands) + tremor, -1, 1)
            seen = self._motion() + rng.normal(0, NOISE_RAD)
            rows.append([k * DT, *seen, *commands, self._fdm["velocities/vc-fps"] * FOOT])
            self._step(commands)
        names = ["time_s", *MOTION, "aileron", "elevator", "airspeed_m_s"]
        return dict(zip(names, np.transpose(rows), strict=True))

    def after_a_pulse(self, pulse):
        """Rows of both angles, both rates and both commands, while the attitude is held."""
        rows = []
        for k in range(round(40 / DT)):
            commands = self._holding() + (pulse if k == 0 else 0)
            rows.append([*self._motion()[:4], *commands])
            self._step(commands)
        return np.array(rows)


def true_response(name, axis, folder):
    """From the difference that one small pulse makes to a calm flight."""
    index = AXES.index(axis)
    calm, kicked = (
        Aircraft(name, folder).after_a_pulse(size * np.eye(2)[index]) for size in (0, 0.1)
    )
    difference = (kicked - calm)[:, index::2]
    fade = np.minimum(np.linspace(2, 0, len(difference)), 1)[:, None]
    transform = np.exp(-1j * np.outer(OMEGA, np.arange(len(difference)) * DT))
    angle, rate, command = (transform @ (fade * difference)).T
    return Response(angle / command, rate / command)
