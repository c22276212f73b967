"""The signals of a flight's health in a PX4 log."""

from groundstation.logs.health import STANDARD_GRAVITY, add_difference, add_largest
from groundstation.logs.messages import Signals

FIELDS = {
    "vehicle_acceleration": "xyz",
    "vehicle_imu_status": "accel_vibration_metric accel_clipping",
    "vehicle_global_position": "alt",
    "tecs_status": "altitude_reference true_airspeed_sp true_airspeed_filtered",
}


def add_health(signals: Signals) -> None:
    accelerometers = "sensor_combined.accelerometer_m_s2[2]", "vehicle_acceleration.xyz[2]"
    signals.take("load_factor", *accelerometers, scale=-1 / STANDARD_GRAVITY)
    signals.take("vibration", "vehicle_imu_status.accel_vibration_metric")
    add_largest(signals, "clipping", *(f"vehicle_imu_status.accel_clipping[{n}]" for n in range(3)))
    for index, axis in enumerate(("roll", "pitch")):
        signals.take(f"{axis}_gain_share", f"gain_compression.compression_gains[{index}]")
    # The reference is the setpoint after its limits of climb and sink.
    tecs = "tecs_status"
    add_difference(
        signals, "height_error", "vehicle_global_position.alt", f"{tecs}.altitude_reference"
    )
    add_difference(
        signals, "airspeed_error", f"{tecs}.true_airspeed_filtered", f"{tecs}.true_airspeed_sp"
    )
