import pytest

from groundstation.firmware.airframe_setup import setup_in, yaw_effectors
from groundstation.validation.airframes import load_airframe
from sim.autopilot.firmware import FIRMWARES, px4_surfaces
from sim.sortie import Sortie

WING = {f"SERVO{n}_FUNCTION": {1: 77, 2: 78}.get(n, 0) for n in range(1, 17)}
TWIN = {"SERVO5_FUNCTION": 73, "SERVO6_FUNCTION": 74}
PX4_WING = {"CA_AIRFRAME": 1} | px4_surfaces(elevons=True, rudder=False)
PX4_TWIN = {"CA_ROTOR_COUNT": 2, "CA_ROTOR0_PY": -0.2, "CA_ROTOR1_PY": 0.2}


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ({}, None),
        ({"SERVO1_FUNCTION": 4}, None),
        ({"SERVO4_FUNCTION": 21}, {"surface"}),
        (WING, set()),
        (WING | {"SERVO_32_ENABLE": 1}, None),
        (WING | {"SERVO3_FUNCTION": 79, "SERVO4_FUNCTION": 80}, {"surface"}),
        (WING | {"SERVO3_FUNCTION": 16}, {"surface"}),
        (WING | {"SERVO3_FUNCTION": 16, "DSPOILR_RUD_RATE": 0}, set()),
        (WING | TWIN, {"thrust"}),
        (WING | TWIN | {"RUDD_DT_GAIN": 0}, set()),
        (WING | TWIN | {"SERVO4_FUNCTION": 21}, {"surface", "thrust"}),
        ({"CA_SV_CS_COUNT": 0}, None),
        ({"CA_SV_CS_COUNT": 3, "CA_SV_CS0_TRQ_Y": 0}, None),
        (PX4_WING | {"CA_SV_CS1_TYPE": 8, "CA_SV_CS1_TRQ_Y": -0.5}, {"surface"}),
        (PX4_WING | {"CA_SV_CS2_TRQ_Y": 1}, set()),
        (PX4_WING | {"CA_SV_CS_COUNT": 3, "CA_SV_CS2_TYPE": 16, "CA_SV_CS2_TRQ_Y": 1}, set()),
        (PX4_WING | PX4_TWIN, {"thrust"}),
        (PX4_WING | PX4_TWIN | {"CA_ROTOR_COUNT": 1}, set()),
        (PX4_WING | PX4_TWIN | {"CA_AIRFRAME": 2}, set()),
    ],
)
def test_the_set_up_tells_what_the_rudder_command_moves(setup, expected):
    assert yaw_effectors(setup) == expected


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize(("airframe", "expected"), [("al37", {"surface"}), ("wing", set())])
def test_the_simulated_wing_alone_has_no_rudder(airframe, expected, firmware):
    settings = Sortie(load_airframe(airframe), firmware).autopilot.settings
    assert yaw_effectors(setup_in(settings)) == expected
