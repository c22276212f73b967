"""Aircraft with the flaws of real ones, one axis at a time, whose true response is known.

The servo is of second order, with a delay, a top speed and play. In roll the gyro feels a mode of
the wing, and the pilot may use rudder.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from tests.support.truth import OMEGA, Response

DT, SUBSTEPS, GRAVITY = 0.02, 4, 9.81
ANGLE, RATE = 0, 1
SERVO_DAMPING = 0.7
NAMES = {
    "roll": ("roll_rad", "roll_rate_rad_s", "aileron"),
    "pitch": ("pitch_rad", "pitch_rate_rad_s", "elevator"),
}


@dataclass
class Aircraft:
    axis: str
    A: np.ndarray
    B: np.ndarray  # by the surface, the rudder and the gust
    gyro: np.ndarray
    steady_rate: float
    servo_rad_s: float
    delay_s: float
    play: float
    top_speed: float = 6.0  # in travels a second
    travel: float = 1.0

    def response(self):
        s = 1j * OMEGA
        states = np.linalg.solve(s[:, None, None] * np.eye(len(self.A)) - self.A, self.B[:, :1])
        x = s / self.servo_rad_s
        actuator = np.exp(-s * (self.delay_s + DT / 2)) / (x * x + 2 * SERVO_DAMPING * x + 1)
        return Response(states[:, ANGLE, 0] * actuator, states[..., 0] @ self.gyro * actuator)


def _roll(draw, wing_share):
    slip, yaw, bend, bend_rate = range(2, 6)
    damping, rate, wing = draw(5, 15), draw(1.5, 5), draw(40, 75)
    A, B = np.zeros((6, 6)), np.zeros((6, 3))
    A[ANGLE, RATE] = A[bend, bend_rate] = 1
    A[RATE, [RATE, slip, yaw]] = damping * np.array([-1, -draw(1, 3), 0.2])
    A[slip, [ANGLE, slip, yaw]] = GRAVITY / draw(15, 25), -0.6, -1
    A[yaw, [RATE, slip, yaw]] = -0.4, draw(15, 30), -draw(1.2, 2.2)
    A[bend_rate, [bend, bend_rate]] = -(wing**2), -0.12 * wing
    B[RATE], B[yaw, 1] = (damping * rate, 0, damping), 7
    B[bend_rate, 0] = wing_share * damping * rate
    return A, B, np.eye(6)[RATE] + np.eye(6)[bend_rate], rate


def _pitch(draw):
    attack, speed = 2, 3  # the speed as a share of the cruise's
    lift, damping, stiffness, rate = draw(3, 8), draw(2, 8), draw(25, 100), draw(0.8, 2)
    falling = GRAVITY / draw(15, 25)
    A, B = np.zeros((4, 4)), np.zeros((4, 3))
    A[ANGLE, RATE] = 1
    A[RATE, [RATE, attack]] = -damping, -stiffness
    A[attack, [RATE, attack, speed]] = 1, -lift, -2 * falling
    A[speed, [ANGLE, attack, speed]] = -falling, 0.5 * falling, -0.4 * falling
    B[RATE, 0] = rate * (stiffness + lift * damping) / lift
    B[[RATE, attack], 2] = -0.1 * stiffness, -0.1 * lift
    return A, B, np.eye(4)[RATE], rate


def aircraft(seed, axis="roll", wing_share=None):
    draw = np.random.default_rng([seed, 7]).uniform
    drawn_share = draw(-0.25, 0.25)
    share = drawn_share if wing_share is None else wing_share
    airframe = _roll(draw, share) if axis == "roll" else _pitch(draw)
    delay_s = int(draw(2, 13)) * DT / SUBSTEPS
    return Aircraft(axis, *airframe, draw(22, 65), delay_s, draw(0, 0.02))


def with_boom(plane, hertz, share):
    """With a lightly damped mode that the control drives and the gyro feels."""
    omega = 2 * np.pi * hertz
    A = linalg.block_diag(plane.A, [[0, 1], [-(omega**2), -0.04 * omega]])
    B = np.vstack([plane.B, [0, 0, 0], [share * plane.B[RATE, 0], 0, 0]])
    return replace(plane, A=A, B=B, gyro=np.r_[plane.gyro, 0, 1])


def at_speed(plane, ratio):
    """A rigid aircraft in roll, whose airframe does all that it did in 1 / `ratio` of the time."""
    scales = np.array([1, ratio, 1, ratio, 1, ratio])
    A, B = ratio * plane.A * scales[:, None] / scales, ratio * plane.B * scales[:, None]
    return replace(plane, A=A, B=B, steady_rate=ratio * plane.steady_rate)


class _Servo:
    def __init__(self, plane):
        self.plane, self.horn, self.speed, self.surface = plane, 0.0, 0.0, 0.0

    def move(self, command, dt):
        """The surface's mean position over `dt`."""
        plane, start = self.plane, self.horn
        for _ in range(4):
            pull = plane.servo_rad_s * (command - self.horn) - 2 * SERVO_DAMPING * self.speed
            speed = self.speed + dt / 4 * plane.servo_rad_s * pull
            speed = min(max(speed, -plane.top_speed), plane.top_speed)
            self.horn, self.speed = self.horn + dt / 8 * (self.speed + speed), speed
        horn = (start + self.horn) / 2
        self.surface = min(max(self.surface, horn - plane.play), horn + plane.play)
        return self.surface


def _smooth(rng, count, corner_hz, rms):
    noise = signal.lfilter(*signal.butter(2, corner_hz, fs=1 / DT), rng.normal(size=count))
    return rms * noise / noise.std()


def flight(plane, seed=0, duration_s=120, boldness=1.0, rudder_mix=0.0, loop_gain=None):
    """Columns of the plain CSV. A pilot flies, or with `loop_gain` (1/s) a stabiliser."""
    rng, count = np.random.default_rng([seed, 8]), round(duration_s / DT)
    largest, leg = (0.55, 170) if plane.axis == "roll" else (0.14, 100)
    levels = np.repeat(rng.uniform(-1, 1, count // leg + 1), leg)[:count]
    demands = signal.lfilter([0.1], [1, -0.9], boldness * largest * levels)
    gusts, tremor = _smooth(rng, count, 1, 0.12), _smooth(rng, count, 1.3, 0.4 * largest)
    feet, noise = _smooth(rng, count, 0.4, 0.1), rng.normal(size=(count, 2)) * [0.003, 0.015]

    n, dt = len(plane.A), DT / SUBSTEPS
    step = linalg.expm(dt * np.block([[plane.A, plane.B], [np.zeros((3, n + 3))]]))[:n]
    servo, x, rows = _Servo(plane), np.zeros(n + 3), np.zeros((count, 4))
    waiting = [0.0] * round(plane.delay_s / dt)
    for k in range(count):
        angle, rate = x[ANGLE] + noise[k, 0], x[:n] @ plane.gyro + noise[k, 1]
        if loop_gain:
            wanted = loop_gain * (demands[k] - angle) - 0.1 * rate
        else:
            wanted = demands[k] - rows[max(k - 12, 0), 0] + tremor[k]
        command = min(max(wanted / plane.steady_rate, -plane.travel), plane.travel)
        rudder = rudder_mix * (command + feet[k])
        rows[k] = angle, rate, command, rudder
        waiting += [command] * SUBSTEPS
        for _ in range(SUBSTEPS):
            x[n:] = servo.move(waiting.pop(0), dt), rudder, gusts[k]
            x[:n] = step @ x

    # The other axis is held level.
    columns = {"time_s": np.arange(count) * DT}
    columns |= {name: 0.003 * rng.normal(size=count) for name in NAMES["roll"]}
    columns |= dict(zip(NAMES[plane.axis], rows.T, strict=False))
    return columns | ({"rudder": rows[:, 3]} if rudder_mix else {})
