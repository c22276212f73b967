"""What the stock laws do beyond their linear part, which test_mapping.py holds."""

import math

import numpy as np
import pytest

from sim.autopilot.firmware import FIRMWARES
from sim.autopilot.slew_limiter import SlewLimiter
from sim.autopilot.snapshot import AT_REST
from sim.autopilot.stock import Stabiliser

LEVEL = AT_REST._replace(airspeed=15.0)
# Feed-forward alone, such that the control is the wanted rate in rad/s.
PLANE = {"SCALING_SPEED": 15, "RLL_RATE_P": 0, "RLL_RATE_FF": math.pi / 4, "RLL2SRV_RMAX": 30}
PLANE |= {"PTCH_RATE_FF": math.pi / 4, "PTCH2SRV_RMAX_UP": 20, "PTCH2SRV_RMAX_DN": 10}
PX4 = {"FW_AIRSPD_TRIM": 15, "FW_RR_FF": 1, "FW_PR_FF": 1, "FW_R_RMAX": 30}
PX4 |= {"FW_P_RMAX_POS": 20, "FW_P_RMAX_NEG": 10}


@pytest.mark.parametrize("settings", [PLANE, PX4])
def test_the_wanted_rates_have_their_limits(settings):
    assert np.degrees(Stabiliser(settings).step(1, 1, LEVEL)) == pytest.approx([30, 20])
    assert np.degrees(Stabiliser(settings).step(-1, -1, LEVEL)) == pytest.approx([-30, -10])


@pytest.mark.parametrize("settings", [PLANE, PX4])
@pytest.mark.parametrize("bank", [-0.5, 0.6])
def test_a_turn_asks_for_its_pitch_rate(settings, bank):
    _, elevator = Stabiliser(settings).step(bank, 0, LEVEL._replace(roll=bank))
    assert elevator == pytest.approx(9.80665 * math.tan(bank) / 15 * math.sin(bank))


@pytest.mark.parametrize(
    ("settings", "most"),
    [
        (PLANE | {"RLL_RATE_FF": 0, "RLL_RATE_I": 1, "RLL_RATE_IMAX": 0.3}, 0.3 / (math.pi / 4)),
        (PX4 | {"FW_RR_FF": 0, "FW_RR_I": 1, "FW_RR_IMAX": 0.2, "FW_RR_D": 0}, 0.2),
    ],
)
def test_the_integral_stops_at_its_limit(settings, most):
    law = Stabiliser(settings)
    assert [law.step(0.2, 0, LEVEL)[0] for _ in range(100)][-1] == pytest.approx(most)


def test_the_slew_limiter_cuts_an_oscillation_and_lets_a_step_pass():
    def shares(samples):
        limiter = SlewLimiter()
        return [limiter.gain_share(sample, 150, 0.002) for sample in samples.tolist()]

    t = np.arange(3000) * 0.002
    assert min(shares(20.0 * (t > 1))) == 1
    # At three times its limit, it leaves 1 / (1 + 1.5 × 2).
    assert shares(22.5 * np.sin(20 * t))[-1] == pytest.approx(0.25, abs=0.01)
    assert shares(22.5 * np.sin(20 * t) * (t < 2))[-1] == 1


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_a_batch_is_controlled_as_its_members_are(firmware):
    settings, rng = FIRMWARES[firmware].defaults, np.random.default_rng(0)
    together, alone = Stabiliser(settings), [Stabiliser(settings) for _ in range(3)]
    for _ in range(60):
        bank, pitch, *motion = rng.normal(0, 0.5, (8, 3))
        seen = np.array([*motion, rng.uniform(5, 30, 3), *np.zeros((6, 3))])
        each = [
            law.step(bank[n], pitch[n], AT_REST._make(seen[:, n].tolist()))
            for n, law in enumerate(alone)
        ]
        np.testing.assert_allclose(
            np.transpose(together.step(bank, pitch, AT_REST._make(seen))), each
        )
