"""Flaps and lift motors, as real ArduPlane logs them."""

import pytest

from groundstation.logs import read_flight

FLAP_SWITCH, FLAP_OPTION = 7, 208
QUADPLANE = {"Q_ENABLE": 1, "Q_FRAME_CLASS": 1, "Q_ASSIST_SPEED": -1}


def test_flaps_and_lift_motors_are_read_where_they_were_used(arduplane):
    arduplane.parameters |= QUADPLANE | {f"RC{FLAP_SWITCH}_OPTION": FLAP_OPTION}
    times = []
    with arduplane.flying() as pilot:
        for flaps_down, assist_speed in ((False, -1), (True, -1), (False, 40), (False, 5)):
            pilot.switch_on = flaps_down
            pilot.set_parameters({"Q_ASSIST_SPEED": assist_speed})
            pilot.cruise(20)
            times.append(pilot.t - 1)
        pilot.cruise(150)  # the motors are logged so fast that the file lags far behind
    flight = read_flight(arduplane.logs()[-1])
    assert flight.roll.t[-1] > times[-1]
    assert flight.flaps.held(times) == pytest.approx([0, 1, 0, 0], abs=0.02)
    assert list(flight.lift_motors.held(times)) == [0, 0, 1, 0]
