import numpy as np

from groundstation.pipeline import synthesize
from onboard.engagement import law_and_guard
from onboard.parameters import Parameters
from sim.airframe import stock_airframe
from sim.dynamics import Air, advance, euler_angles, loads, rotation
from sim.trim import trim
from tests.support import lateral
from tests.support.jsb import FOOT, POUND_FORCE, Cub, rigid_body


def test_the_same_body_under_the_same_loads_moves_as_in_jsbsim(tmp_path):
    a, dt = stock_airframe("al37"), 0.001
    state, level = trim(a, 22)
    fdm = rigid_body(a, tmp_path)
    fdm.set_dt(dt)
    start = {"h-sl-ft": 1000, "lat-geod-deg": 45, "theta-rad": euler_angles(rotation(state))[1]}
    for name, value in (start | {"u-fps": state.u / FOOT, "w-fps": state.w / FOOT}).items():
        fdm[f"ic/{name}"] = value
    fdm.run_ic()
    for step in range(4000):
        controls = level._replace(
            aileron=0.6 * np.sin(3 * step * dt), elevator=0.15, rudder=0.3 * np.sin(5 * step * dt)
        )
        velocity = [fdm[f"velocities/{axis}-fps"] * FOOT for axis in "uvw"]
        rates = [fdm[f"velocities/{axis}-rad_sec"] for axis in "pqr"]
        force, moment = loads(a, velocity, rates, controls)
        pounds = np.r_[force, np.divide(moment, FOOT)] / POUND_FORCE
        for axis, value in zip(("x", "y", "z", "roll", "pitch", "yaw"), pounds, strict=True):
            fdm[f"load/{axis}"] = value
        fdm.run()
        state = advance(a, state, (controls,) * 3, Air(), dt)
    angles = [fdm[f"attitude/{name}-rad"] for name in ("phi", "theta", "psi")]
    np.testing.assert_allclose(np.sin(euler_angles(rotation(state))), np.sin(angles), atol=0.005)
    np.testing.assert_allclose(state[3:6], velocity, atol=0.05)
    np.testing.assert_allclose(state[10:], rates, atol=0.01)


def test_an_aircraft_that_we_did_not_model_is_tuned_and_flown(tmp_path):
    cub, rng, rows, aileron = Cub(tmp_path), np.random.default_rng(0), [], 0
    roll, rate, speed = cub.step(0)
    for step, bank in enumerate(np.repeat(rng.uniform(-0.45, 0.45, 48), 125)):
        aileron += 0.2 * (np.clip(1.2 * (bank - roll), -0.8, 0.8) + 0.1 * rng.normal() - aileron)
        rows.append(
            [step * 0.02, roll + 0.002 * rng.normal(), rate + 0.005 * rng.normal(), aileron, speed]
        )
        roll, rate, speed = cub.step(aileron)
    log = lateral.write_csv(
        tmp_path / "cub.csv", rows, "time_s,roll_rad,roll_rate_rad_s,aileron,airspeed_m_s"
    )
    run = synthesize([log], out=tmp_path / "run")
    assert run.result["verdict"] == "pass", run.result["reasons"]
    (law, guard), rolls = law_and_guard(Parameters().active | run.gain_set), []
    for demand in np.repeat([0, np.radians(20)], [1500, 500]):
        roll, rate, speed = cub.step(command := law.step(roll, rate, demand, speed, 0.02))
        assert (guard.envelope(roll, rate), guard.oscillation(command, 0.02)) == (None, None)
        rolls.append(np.degrees(roll))
    assert max(rolls[1500:]) < 24
    assert abs(np.array(rolls[1700:]) - 20).max() < 2
