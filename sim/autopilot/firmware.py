"""The firmwares that the simulated autopilot can stand in for."""

from dataclasses import dataclass

Settings = dict[str, float]  # an int is an integer parameter


@dataclass(frozen=True)
class Firmware:
    banner: str
    version: tuple[int, int, int]
    is_px4: bool
    defaults: Settings


def _channels(prefix: str, count: int, **values: int) -> Settings:
    return {
        f"{prefix}{n}_{key}": value for n in range(1, count + 1) for key, value in values.items()
    }


# Set up as the field guide asks, so that the onboard loop may engage.
_PLANE: Settings = {
    "SYSID_THISMAV": 1,
    "SYSID_MYGCS": 255,
    "SCHED_LOOP_RATE": 200,
    "LOG_BITMASK": 65535,
    "RCMAP_ROLL": 1,
    "RCMAP_THROTTLE": 3,
    "RC_OVERRIDE_TIME": 0.2,
    "RC_OPTIONS": 32,
    "THR_FAILSAFE": 1,
    "THR_FS_VALUE": 950,
    "MIXING_GAIN": 0.5,
    "SCALING_SPEED": 15.0,
    "RLL2SRV_TCONST": 0.5,
    "RLL2SRV_RMAX": 0,
    **_channels("RC", 8, MIN=1100, TRIM=1500, MAX=1900, REVERSED=0, OPTION=0),
    **_channels("SERVO", 4, MIN=1100, TRIM=1500, MAX=1900, REVERSED=0, FUNCTION=0),
    "RC7_OPTION": 46,
    "SERVO1_FUNCTION": 4,
    "SERVO2_FUNCTION": 19,
    "SERVO3_FUNCTION": 70,
    "SERVO4_FUNCTION": 21,
}
_OLD_LOOP: Settings = {
    "RLL2SRV_P": 1.0,
    "RLL2SRV_I": 0.3,
    "RLL2SRV_D": 0.08,
    "RLL2SRV_FF": 0.0,
    "RLL2SRV_IMAX": 3000,
}
_RATE_LOOP: Settings = {
    "LOG_FILE_RATEMAX": 0.0,
    "MAN_EXPO_ROLL": 0,
    "RLL_RATE_P": 0.08,
    "RLL_RATE_I": 0.15,
    "RLL_RATE_D": 0.0,
    "RLL_RATE_FF": 0.345,
    "RLL_RATE_D_FF": 0.0,
    "RLL_RATE_IMAX": 0.666,
    "RLL_RATE_FLTT": 3.0,
    "RLL_RATE_FLTE": 0.0,
    "RLL_RATE_FLTD": 12.0,
    "RLL_RATE_SMAX": 150.0,
}
_RENAMED = {"SYSID_THISMAV": "MAV_SYSID", "SYSID_MYGCS": "MAV_GCS_SYSID"}
_NEWEST: Settings = {_RENAMED.get(name, name): value for name, value in _PLANE.items()}
_NEWEST |= _RATE_LOOP | {"RLL2SRV_ACCEL": 500.0, "RLL_ANGLE_P": 0.0}
_PX4: Settings = {
    "MAV_SYS_ID": 1,
    "MAV_TYPE": 1,
    "SDLOG_PROFILE": 1,
    "FW_AIRSPD_TRIM": 15.0,
    "FW_AIRSPD_STALL": 7.0,
    "FW_ARSP_SCALE_EN": 1,
    "FW_R_TC": 0.4,
    "FW_R_RMAX": 70.0,
    "FW_RR_P": 0.05,
    "FW_RR_I": 0.1,
    "FW_RR_D": 0.0,
    "FW_RR_FF": 0.5,
    "FW_RR_IMAX": 0.2,
}
FIRMWARES = {
    "arduplane": Firmware("ArduPlane V4.5.7 (simulated)", (4, 5, 7), False, _PLANE | _RATE_LOOP),
    "arduplane-4.0": Firmware("ArduPlane V4.0.9 (simulated)", (4, 0, 9), False, _PLANE | _OLD_LOOP),
    "arduplane-4.7": Firmware("ArduPlane V4.7.0 (simulated)", (4, 7, 0), False, _NEWEST),
    "px4": Firmware("PX4 1.14 (simulated)", (1, 14, 0), True, _PX4),
    "px4-1.16": Firmware("PX4 1.16 (simulated)", (1, 16, 0), True, _PX4),
}
