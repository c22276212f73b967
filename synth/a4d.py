"""The paper's two examples: the A-4D Skyhawk at Mach 0.6 and 35,000 ft, without and with servos.

Derivatives, inputs, weights and published results are from Bowerfind, Kirchner and Hewer,
"A Data-Driven Algorithm for Model-Free Control Synthesis".
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from synth.linear import Array, discretise, step_response

SPEED_FT_S, GRAVITY_FT_S2 = 577, 32.174
DURATION_S = 30
INPUTS = ("aileron", "rudder")
A = np.array(
    [
        [-60.386 / SPEED_FT_S, GRAVITY_FT_S2 / SPEED_FT_S, 0, -1],
        [0, 0, 1, 0],
        [-17.557, 0, -0.761, 0.475],
        [6.35, 0, -0.025138, -0.2468],
    ]
)
B = np.array([[-0.4783 / SPEED_FT_S, 10.459 / SPEED_FT_S], [0, 0], [8.170, 4.168], [0.5703, -3.16]])
SERVO_RATES = np.diag([1 / 0.05, 1 / 0.1])


def simulate(A: Array, B: Array, u: Array, dt: float) -> Array:
    """The states from rest, with `u` joined by straight lines."""
    n, m = B.shape
    step, ramp = discretise(np.block([[A, B], [np.zeros((m, n + m))]]), np.eye(n + m)[:, n:], dt)
    pushes = u[:-1] @ step[:n, n:].T + np.diff(u, axis=0) / dt @ ramp[:n].T
    x, free = np.zeros((len(u), n)), step[:n, :n]
    for index, push in enumerate(pushes):
        x[index + 1] = free @ x[index] + push
    return x


@dataclass(frozen=True, eq=False)
class Example:
    name: str
    states: tuple[str, ...]
    A: Array
    B: Array
    Q: Array
    rate_hz: int
    chirps: tuple[tuple[float, float, float], ...]  # amplitude, first and last frequency in Hz
    published_K: Array
    published_F: Array
    actuator: tuple[Array, Array] | None = None

    @property
    def H(self) -> Array:
        return np.eye(len(self.A))[:, [self.states.index("roll")]]

    def record(self, duration_s: float = DURATION_S) -> tuple[Array, Array, Array]:
        fine = 20
        t = np.arange(round(duration_s * self.rate_hz) * fine + 1) / (self.rate_hz * fine)
        size, first, last = np.transpose(self.chirps)
        cycles = np.outer(t, first) + np.outer(t**2, last - first) / (2 * duration_s)
        u = size * np.sin(2 * np.pi * cycles)
        return t[::fine], simulate(self.A, self.B, u, t[1])[::fine], u[::fine]

    def truth(self) -> tuple[Array, Array]:
        """K* from the Riccati equation with R = I, and F* from the least-norm equilibrium."""
        K = self.B.T @ linalg.solve_continuous_are(self.A, self.B, self.Q, np.eye(2))
        steady = linalg.pinv(np.block([[self.A, self.B], [self.H.T, np.zeros((1, 2))]]))[:, -1:]
        return K, steady[-2:] + K @ (steady[:-2] - self.H)

    def tracking(self, K: Array, F: Array) -> tuple[Array, Array, Array]:
        """Time, demand and roll, in degrees, for steps to +10°, -10° and back."""
        t, drive = np.linspace(0, 25, 1251), self.B @ (K @ self.H + F)
        demand, roll = np.zeros(len(t)), np.zeros(len(t))
        for when, size in ((1, 10), (9, -20), (17, 10)):
            demand += size * (t >= when)
            states = step_response(self.A - self.B @ K, drive[:, 0], t[1], len(t), when)
            roll += size * states @ self.H[:, 0]
        return t, demand, roll


PLAIN = Example(
    "model-free",
    ("sideslip", "roll", "roll_rate", "yaw_rate"),
    A,
    B,
    np.diag([1.0, 5, 2, 1]),
    40,
    ((0.01, 0.1, 0.8), (0.015, 0.1, 0.5)),
    np.array([[-1.9841, 2.0619, 1.3834, 0.5234], [0.1442, 0.8597, 0.5376, -0.9944]]),
    np.array([[0.0251], [-0.0522]]),
)
MIXED = Example(
    "mixed-model",
    (*PLAIN.states, "servo_a", "servo_r"),
    np.block([[A, B], [np.zeros((2, 4)), -SERVO_RATES]]),
    np.vstack([np.zeros((4, 2)), SERVO_RATES]),
    np.diag([1.0, 5, 2, 1, 10, 10]),
    20,
    ((0.01, 0.2, 0.4), (-0.015, 0.1, 0.5)),
    np.array(
        [
            [-5.5911, 2.0896, 1.6535, 1.7759, 2.7411, 0.0884],
            [-0.1817, 0.5785, 0.2802, -1.8825, 0.0442, 1.9989],
        ]
    ),
    np.array([[0.1047], [-0.0947]]),
    (-SERVO_RATES, SERVO_RATES),
)
