from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from sim.aircraft import Aircraft
from sim.airframe import GRAVITY, STOCK, Servo, batch, stock_airframe
from sim.dynamics import Air, Controls, State, advance, derivative, loads, quaternion, rotation
from sim.sensors import Sensors
from sim.servos import Servos
from sim.trim import lateral_model, trim
from sim.turbulence import Turbulence

AL37, IDLE = stock_airframe("al37"), Controls(0, 0, 0, 0)


def test_in_a_vacuum_energy_and_angular_momentum_are_conserved():
    a = replace(AL37, area_m2=0)
    inertia = np.array([[a.ixx, 0, -a.ixz], [0, a.iyy, 0], [-a.ixz, 0, a.izz]])

    def invariants(s):
        velocity, spin = np.array(rotation(s)) @ s[3:6], np.array(s[10:])
        energy = velocity @ velocity / 2 - GRAVITY * s.down
        return [energy, spin @ inertia @ spin, *velocity[:2], *(rotation(s) @ inertia @ spin)]

    start = state = State(0, 0, 0, 20, 3, -2, *quaternion(0.3, -0.4, 1), 1, 2, -0.5)
    for _ in range(1000):
        state = advance(a, state, (IDLE,) * 3, Air(), 0.005)
    np.testing.assert_allclose(invariants(state), invariants(start), rtol=1e-6, atol=1e-6)


def test_the_attitude_is_that_of_scipy():
    state = State(*[0] * 6, *quaternion(0.3, -0.4, 2), 0, 0, 0)
    np.testing.assert_allclose(
        rotation(state), Rotation.from_euler("ZYX", [2, -0.4, 0.3]).as_matrix(), atol=1e-12
    )


@pytest.mark.parametrize("name", STOCK)
def test_trim_holds_and_linearises_to_the_analytic_derivatives(name):
    a = stock_airframe(name)
    level, controls = trim(a, a.cruise_m_s)
    alpha = np.arctan2(level.w, level.u)
    assert max(map(abs, derivative(a, level, controls, Air())[1:])) < 1e-6

    def rates(beta, p, r, roll, aileron):
        state = State(
            *level[:4], a.cruise_m_s * beta, level.w, *quaternion(roll, alpha, 0), p, 0, r
        )
        change = derivative(a, state, controls._replace(aileron=controls.aileron + aileron), Air())
        return np.array([change.v / a.cruise_m_s, change.p, change.r])

    numeric = np.transpose([(rates(*step) - rates(*-step)) / 2e-6 for step in 1e-6 * np.eye(5)])
    np.testing.assert_allclose(numeric, np.c_[lateral_model(a, alpha)][:3], rtol=1e-3, atol=1e-4)


def test_the_wing_stalls():
    def lift(degrees):
        return -loads(
            AL37,
            (20 * np.cos(np.radians(degrees)), 0, 20 * np.sin(np.radians(degrees))),
            (0, 0, 0),
            IDLE,
        )[0][2]

    assert lift(5) < lift(10) > 1.3 * lift(20)


def test_a_batch_flies_as_its_members_do():
    rng, frames = (
        np.random.default_rng(0),
        [AL37, replace(stock_airframe("wing"), servo_delay_s=0.047)],
    )
    flights = [Aircraft(frame, rng) for frame in (*frames, batch(frames))]
    for aircraft in flights:
        for _ in range(100):
            aircraft.step(aircraft.trim._replace(aileron=aircraft.trim.aileron + 0.1))
    np.testing.assert_allclose(
        np.transpose(flights[2].state), [f.state for f in flights[:2]], atol=1e-8
    )


def test_servos_have_their_delay_lag_and_rate_limit():
    def response(size):
        servos = Servos([Servo(lag_s=0.05, delay_s=0.035, rate_per_s=4)], [0], 0.01)
        return np.array([servos.step([size])[0] for _ in range(60)])

    np.testing.assert_allclose(
        response(0.1), 0.1 * (1 - np.exp(-np.maximum(np.arange(1, 61) - 3.5, 0) / 5)), atol=1e-3
    )
    assert np.diff(response(1)).max() == pytest.approx(0.04)


@pytest.mark.parametrize("shape", [0.1, 0.25, 0.8])
def test_a_second_order_servo_moves_as_its_transfer_function(shape):
    servos, t = Servos([Servo(0.05, 0, 100, shape)], [0], 0.01), np.arange(41) * 0.01
    _, expected = signal.step(([1], [shape * 0.05**2, 0.05, 1]), T=t)
    np.testing.assert_allclose([servos.step([1])[0] for _ in t[1:]], expected[1:], atol=1e-6)


def test_play_is_lost_at_each_reversal():
    servos = Servos([Servo(0.001, 0, 1000, play=0.03)], [0], 0.1)
    surfaces = [servos.step([command])[0] for command in (0.02, 0.2, 0.15, 0)]
    assert surfaces == pytest.approx([0, 0.17, 0.17, 0.03])


def test_turbulence_has_drydens_strength_and_correlation():
    turbulence = Turbulence(AL37, np.full(3000, 20.0), 0.1, np.random.default_rng(0))
    gusts = np.array([turbulence.step() for _ in range(900)])[800:]
    np.testing.assert_allclose(gusts.std(axis=(0, 2)), [1.38, 1.38, 1, 0.137], rtol=0.05)
    # One scale length on, the vertical correlation is (1 - 1/2) / e.
    assert np.mean(gusts[:-50, 2] * gusts[50:, 2]) == pytest.approx(0.5 / np.e, abs=0.04)


def test_sensor_noise_is_that_of_the_papers_table():
    true = Aircraft(AL37, rng := np.random.default_rng(0)).motion()
    gyro = [Sensors(rng).measure(true).p for _ in range(2000)]
    misses = [np.hypot(*Sensors(rng).gps_fix(true)[7:9]) for _ in range(2000)]
    assert np.degrees(np.std(gyro)) == pytest.approx(0.005 * np.sqrt(25), rel=0.1)
    assert np.median(misses) == pytest.approx(2.5, rel=0.1)
