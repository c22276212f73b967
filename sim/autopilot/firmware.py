"""The firmwares that the simulated autopilot can stand in for."""

from dataclasses import dataclass

Settings = dict[str, float]  # an int is an integer parameter


@dataclass(frozen=True)
class Firmware:
    banner: str
    version: tuple[int, int, int]
    is_px4: bool
    defaults: Settings

    @property
    def sends_actuator_controls(self) -> bool:
        """ACTUATOR_CONTROL_TARGET, which PX4 dropped in 1.14."""
        return self.is_px4 and self.version < (1, 14, 0)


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
    "LOG_DISARMED": 0,
    "ARSPD_USE": 1,
    "RCMAP_ROLL": 1,
    "RCMAP_PITCH": 2,
    "RCMAP_THROTTLE": 3,
    "RCMAP_YAW": 4,
    "FLTMODE_CH": 8,
    "RC_OVERRIDE_TIME": 0.2,
    "RC_OPTIONS": 32,
    "THR_FAILSAFE": 1,
    "THR_FS_VALUE": 950,
    "FS_GCS_ENABL": 0,
    "FS_SHORT_ACTN": 0,
    "FS_SHORT_TIMEOUT": 1.5,
    "FS_LONG_ACTN": 0,
    "FS_LONG_TIMEOUT": 5.0,
    "FLIGHT_OPTIONS": 0,
    "KFF_THR2PTCH": 0.0,
    "MIXING_GAIN": 0.5,
    "MIXING_OFFSET": 0,
    "SCALING_SPEED": 15.0,
    "RLL2SRV_TCONST": 0.5,
    "RLL2SRV_RMAX": 0,
    "PTCH2SRV_TCONST": 0.5,
    "PTCH2SRV_RMAX_UP": 0,
    "PTCH2SRV_RMAX_DN": 0,
    "PTCH2SRV_RLL": 1.0,
    "KFF_RDDRMIX": 0.5,
    "YAW2SRV_DAMP": 0.0,
    "YAW2SRV_INT": 0.0,
    "YAW2SRV_SLIP": 0.0,
    "YAW2SRV_RLL": 1.0,
    **_channels("RC", 8, MIN=1100, TRIM=1500, MAX=1900, REVERSED=0, OPTION=0),
    **_channels("SERVO", 4, MIN=1100, TRIM=1500, MAX=1900, REVERSED=0, FUNCTION=0),
    **{f"SERVO{n}_FUNCTION": 0 for n in range(5, 17)},
    "RC7_OPTION": 46,
    "SERVO1_FUNCTION": 4,
    "SERVO2_FUNCTION": 19,
    "SERVO3_FUNCTION": 70,
    "SERVO4_FUNCTION": 21,
}
_UNTIL_4_0: Settings = {
    "RLL2SRV_P": 1.0,
    "RLL2SRV_I": 0.3,
    "RLL2SRV_D": 0.08,
    "RLL2SRV_FF": 0.0,
    "RLL2SRV_IMAX": 3000,
    "PTCH2SRV_P": 1.0,
    "PTCH2SRV_I": 0.3,
    "PTCH2SRV_D": 0.04,
    "PTCH2SRV_FF": 0.0,
    "PTCH2SRV_IMAX": 3000,
    "ARSPD_FBW_MIN": 9,
    "ARSPD_FBW_MAX": 22,
    "LIM_ROLL_CD": 4500,
    "TRIM_PITCH_CD": 0,
}


def _rate_loop(axis: str, p: float) -> Settings:
    values = {"P": p, "I": 0.15, "D": 0.0, "FF": 0.345, "D_FF": 0.0, "IMAX": 0.666}
    values |= {"FLTT": 3.0, "FLTE": 0.0, "FLTD": 12.0, "SMAX": 150.0, "PDMX": 0.0}
    return {f"{axis}_RATE_{term}": value for term, value in values.items()}


_FROM_4_5: Settings = {
    "LOG_FILE_RATEMAX": 0.0,
    "SCR_ENABLE": 0,
    "MAN_EXPO_ROLL": 0,
    "AIRSPEED_MIN": 9,
    "AIRSPEED_MAX": 22,
    "ROLL_LIMIT_DEG": 45.0,
    "FLTMODE_GCSBLOCK": 0,
    "PTCH_LIM_MAX_DEG": 20.0,
    "PTCH_LIM_MIN_DEG": -25.0,
    "PTCH_TRIM_DEG": 0.0,
    **_rate_loop("RLL", p=0.08),
    **_rate_loop("PTCH", p=0.04),
}
_RENAMED = {"SYSID_THISMAV": "MAV_SYSID", "SYSID_MYGCS": "MAV_GCS_SYSID"}
_NEWEST: Settings = {_RENAMED.get(name, name): value for name, value in _PLANE.items()}
_NEWEST |= _FROM_4_5 | {"RLL2SRV_ACCEL": 500.0, "RLL_ANGLE_P": 0.0}


def px4_surfaces(elevons: bool, rudder: bool) -> Settings:
    """For the control allocator: each one's type, and its torques in roll, pitch and yaw."""
    wing = [(5, -0.5, 0.5, 0.0), (6, 0.5, 0.5, 0.0)]
    tailed = [(1, -0.5, 0.0, 0.0), (2, 0.5, 0.0, 0.0), (3, 0.0, 1.0, 0.0)]
    surfaces = (wing if elevons else tailed) + [(4, 0.0, 0.0, 1.0)] * rudder
    slots = surfaces + [(0, 0.0, 0.0, 0.0)] * (4 - len(surfaces))
    return {"CA_SV_CS_COUNT": len(surfaces)} | {
        f"CA_SV_CS{n}_{key}": value
        for n, slot in enumerate(slots)
        for key, value in zip(("TYPE", "TRQ_R", "TRQ_P", "TRQ_Y"), slot, strict=True)
    }


_PX4: Settings = {
    "MAV_SYS_ID": 1,
    "MAV_TYPE": 1,
    "SDLOG_MODE": 0,
    "SDLOG_PROFILE": 1,
    "ASPD_PRIMARY": 1,
    "FW_AIRSPD_TRIM": 15.0,
    "FW_AIRSPD_STALL": 7.0,
    "FW_AIRSPD_MIN": 10.0,
    "FW_AIRSPD_MAX": 30.0,  # raised from 20, as a pilot would for our aircraft
    "FW_ARSP_SCALE_EN": 1,
    "FW_R_TC": 0.4,
    "FW_R_RMAX": 70.0,
    "FW_RR_P": 0.05,
    "FW_RR_I": 0.1,
    "FW_RR_FF": 0.5,
    "FW_RR_IMAX": 0.2,
    "FW_P_TC": 0.4,
    "FW_P_RMAX_POS": 60.0,
    "FW_P_RMAX_NEG": 60.0,
    "FW_PR_P": 0.08,
    "FW_PR_I": 0.1,
    "FW_PR_FF": 0.5,
    "FW_PR_IMAX": 0.4,
    "FW_YR_P": 0.05,
    "FW_YR_I": 0.1,
    "FW_YR_FF": 0.3,
    "FW_YR_IMAX": 0.2,
    "FW_RLL_TO_YAW_FF": 0.0,
    "CA_AIRFRAME": 1,
    **px4_surfaces(elevons=False, rudder=True),
}
_PX4_1_13: Settings = _PX4 | {"FW_ARSP_MODE": 0, "ASPD_FALLBACK_GW": 0}
_PX4_1_14: Settings = _PX4_1_13 | {"FW_RR_D": 0.0, "FW_PR_D": 0.0, "FW_YR_D": 0.0}
_PX4_1_16: Settings = _PX4 | {"FW_RR_D": 0.0, "FW_PR_D": 0.0, "FW_YR_D": 0.0}
_PX4_1_16 |= {"FW_USE_AIRSPD": 1, "SYS_HAS_NUM_ASPD": 1, "ASPD_FALLBACK_GW": 0}

FIRMWARES = {
    "arduplane": Firmware("ArduPlane V4.5.7 (simulated)", (4, 5, 7), False, _PLANE | _FROM_4_5),
    "arduplane-4.0": Firmware(
        "ArduPlane V4.0.9 (simulated)", (4, 0, 9), False, _PLANE | _UNTIL_4_0
    ),
    "arduplane-4.7": Firmware("ArduPlane V4.7.0 (simulated)", (4, 7, 0), False, _NEWEST),
    "px4-1.13": Firmware("PX4 1.13 (simulated)", (1, 13, 0), True, _PX4_1_13),
    "px4": Firmware("PX4 1.14 (simulated)", (1, 14, 0), True, _PX4_1_14),
    "px4-1.16": Firmware("PX4 1.16 (simulated)", (1, 16, 0), True, _PX4_1_16),
}
