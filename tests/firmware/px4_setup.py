"""The start-up files that fit PX4 to one of our airframes. Every gain stays at its default."""

import shutil

from tests.firmware.px4 import ONBOARD_PORT, STATION_PORT

AIRFRAME_NUMBER = 22000  # the first of those that PX4 leaves to its users
# The stall speed, and the least and the most that the autopilot is to fly.
SPEEDS_M_S = {"al37": (12, 15, 30), "wing": (8, 11, 24)}
# Each has PX4's number for its type, and its shares of the roll, pitch and yaw torque.
SURFACES = ((15, 1, 0, 0), (3, 0, 1, 0), (4, 0, 0, 1))
ELEVONS = ((5, -0.5, 0.5, 0), (6, 0.5, 0.5, 0))
FIRST_SERVO, FIRST_MOTOR = 201, 101
STICKS = ("ROLL", "PITCH", "THROTTLE", "YAW")
HARNESS_SETTINGS = {
    "CA_AIRFRAME": 1,
    "CA_ROTOR_COUNT": 1,
    "PWM_MAIN_FUNC4": FIRST_MOTOR,
    "EKF2_MULTI_IMU": 0,
    "SENS_IMU_MODE": 1,
    "EKF2_GPS_DELAY": 0,
    # On arming it resets its own timer, in a race that can stop all of SITL's other timers.
    "IMU_GYRO_CAL_EN": 0,
    "COM_RC_IN_MODE": 0,
    "RC_CHAN_CNT": len(STICKS),
    **{f"RC_MAP_{stick}": channel for channel, stick in enumerate(STICKS, 1)},
    **{f"RC{channel}_DZ": 0 for channel, _ in enumerate(STICKS, 1)},
    # As on a board, and unlike SITL.
    "SDLOG_MODE": 0,
    "SDLOG_PROFILE": 1,
}
# SITL logs faster than a board, whatever its profile. These are a board's default intervals in ms.
LOGGED_TOPICS = {
    0: "sensor_combined vehicle_status vehicle_land_detected vehicle_control_mode parameter_update",
    20: "vehicle_angular_velocity vehicle_rates_setpoint vehicle_torque_setpoint "
    "vehicle_thrust_setpoint",
    50: "vehicle_attitude vehicle_attitude_setpoint vehicle_acceleration",
    100: "actuator_motors actuator_servos actuator_outputs autotune_attitude_control_status "
    "vehicle_gps_position vehicle_local_position",
    200: "airspeed_validated manual_control_setpoint rate_ctrl_status vehicle_air_data",
    1000: "airspeed flaps_setpoint spoilers_setpoint wind",
}
SIMULATOR_PORT, PILOT_PORT = 4560, 14560
OWN_PORT_OFFSET = 4000  # PX4 listens this far above each port that it sends to


def _settings(name, airframe):
    stall, least, most = SPEEDS_M_S[name]
    speeds = {"STALL": stall, "MIN": least, "TRIM": airframe.cruise_m_s, "MAX": most}
    surfaces = ELEVONS if airframe.elevons else SURFACES
    settings = HARNESS_SETTINGS | {f"FW_AIRSPD_{key}": speed for key, speed in speeds.items()}
    for index, surface in enumerate(surfaces):
        settings[f"PWM_MAIN_FUNC{index + 1}"] = FIRST_SERVO + index
        for key, value in zip(("TYPE", "TRQ_R", "TRQ_P", "TRQ_Y"), surface, strict=True):
            settings[f"CA_SV_CS{index}_{key}"] = value
    return settings | {"CA_SV_CS_COUNT": len(surfaces)}


def _write(path, lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))


def write_scripts(folder, originals, name, airframe):
    """Makes the folder a copy of PX4's `etc`, with our airframe, ports and logged topics."""
    shutil.copytree(originals, folder, dirs_exist_ok=True)
    defaults = [f"param set-default {n} {value}" for n, value in _settings(name, airframe).items()]
    _write(
        folder / "init.d-posix" / "airframes" / f"{AIRFRAME_NUMBER}_{name}",
        [". ${R}etc/init.d/rc.fw_defaults", *defaults],
    )
    # SITL's own script would start three estimators.
    _write(
        folder / "init.d-posix" / "px4-rc.mavlinksim",
        [f"simulator_mavlink start -c {SIMULATOR_PORT}"],
    )
    # SITL's own ports stream so much that they would slow the flight.
    modes = {STATION_PORT: "", ONBOARD_PORT: "-m minimal", PILOT_PORT: "-m custom"}
    _write(
        folder / "init.d-posix" / "px4-rc.mavlink",
        (
            f"mavlink start -x -u {port + OWN_PORT_OFFSET} -o {port} -r 4000000 {mode}"
            for port, mode in modes.items()
        ),
    )
    _write(
        folder / "logging" / "logger_topics.txt",
        (f"{topic} {ms} 0" for ms, topics in LOGGED_TOPICS.items() for topic in topics.split()),
    )
