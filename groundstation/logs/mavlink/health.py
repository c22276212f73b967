"""The signals of a flight's health in a telemetry log."""

from groundstation.logs.health import STANDARD_GRAVITY, add_largest
from groundstation.logs.messages import Signals


def add_health(signals: Signals, autopilot: str | None) -> None:
    signals.take("load_factor", "HIGHRES_IMU.zacc", scale=-1 / STANDARD_GRAVITY)
    add_largest(signals, "clipping", *(f"VIBRATION.clipping_{n}" for n in range(3)))
    height, speed = "NAV_CONTROLLER_OUTPUT.alt_error", "NAV_CONTROLLER_OUTPUT.aspd_error"
    signals.take("height_error", height, scale=-1)
    if autopilot == "px4":
        signals.take("vibration", "VIBRATION.vibration_z")  # x and y are the gyro's
        signals.take("airspeed_error", speed)
    elif autopilot == "ardupilot":
        signals.take("load_factor", "RAW_IMU.zacc", scale=-1e-3)
        add_largest(signals, "vibration", *(f"VIBRATION.vibration_{axis}" for axis in "xyz"))
        signals.take("airspeed_error", speed, scale=-0.01)  # it sends cm/s, and the other sign
