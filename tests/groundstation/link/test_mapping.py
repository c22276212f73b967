"""Gains on the stock controllers, against the simulator's step-by-step statement of each."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from groundstation.errors import Refusal
from groundstation.firmware.stock import map_gains
from sim.autopilot.firmware import FIRMWARES
from sim.autopilot.stock import StockController
from synth.attitude.law import Gains
from synth.attitude.margins import margins
from synth.roll.model import RollModel

EXAMPLE = Gains(1.2, 0.15, 0.4)
PLANE, PX4 = FIRMWARES["arduplane"].defaults, FIRMWARES["px4"].defaults


def measured_feedback(settings, airspeed, omega):
    """Minus aileron over roll, for a small sine."""
    controller, t = StockController(settings), np.arange(1, 6000) * 5e-4
    rolls, rates = 0.01 * np.sin(omega * t), 0.01 * omega * np.cos(omega * t)
    commands = [
        controller.step(-roll, rate, airspeed, 5e-4)
        for roll, rate in zip(rolls, rates, strict=True)
    ]
    basis = np.c_[rolls, rates / omega, 0 * t + 1][2000:]
    return -complex(*np.linalg.lstsq(basis, commands[2000:])[0][:2])


@pytest.mark.parametrize("firmware", ["arduplane", "arduplane-4.0", "px4"])
@given(
    st.floats(0.3, 2), st.floats(0, 0.15), st.floats(0, 0.3), st.floats(11, 25), st.floats(2, 12)
)
def test_the_firmware_then_gives_our_feedback(firmware, k_phi, k_p, k_int, airspeed, omega):
    assume(k_phi**2 > 5 * k_p * k_int)
    vehicle = FIRMWARES[firmware].defaults | {"RLL_RATE_FLTT": 0}
    values, _ = map_gains(Gains(k_phi, k_p, k_int), 0, airspeed, vehicle)
    ours = k_phi + k_p * 1j * omega + k_int / (1j * omega)
    assert measured_feedback(vehicle | values, airspeed, omega) == pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize("omega", [2, 15])
def test_the_filters_are_modelled(omega):
    values, feedback = map_gains(EXAMPLE, 0, 20, vehicle := PLANE | {"RLL_RATE_FLTE": 5})
    modelled = np.divide(*(np.polyval(polynomial, 1j * omega) for polynomial in feedback))
    assert measured_feedback(vehicle | values, 20, omega) == pytest.approx(modelled, rel=0.01)


def test_a_worked_example():
    values, feedback = map_gains(EXAMPLE, 0, 15, PLANE)
    assert [values[f"RLL_RATE_{term}"] for term in ("FF", "P", "I")] == pytest.approx(
        [0.2749, 0.1178, 0.1571], abs=1e-4
    )
    phases = [
        margins(RollModel(6, 25, 0.05, 1e-6), each).phase_deg
        for each in (EXAMPLE.feedback, feedback)
    ]
    assert phases == pytest.approx([67, 60], abs=1)
    values, _ = map_gains(EXAMPLE, 0.1, 15, PX4 | {"FW_R_TC": 0.5})
    assert [values[f"FW_RR_{term}"] for term in ("FF", "P", "I", "IMAX")] == pytest.approx(
        [0.35, 0.15, 0.2, 0.31]
    )


@pytest.mark.parametrize(
    ("gains", "airspeed", "reason"),
    [
        ((0.3, 0.2, 0.3), 15, "No time constant"),
        ((1, -0.01, 0), 15, "negative"),
        (EXAMPLE, 40, "at its limit"),
        ((6, 0, 4), 15, "IMAX"),
    ],
)
def test_impossible_mappings_are_refused(gains, airspeed, reason):
    with pytest.raises(Refusal, match=reason):
        map_gains(Gains(*gains), 0, airspeed, PLANE)
