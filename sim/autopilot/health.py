"""What the autopilot reports of its airspeed sensor, its GPS and its logger."""

import math
from typing import Any, Literal

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sim.autopilot.firmware import Firmware, Settings
from sim.autopilot.log_transfer import LogService

AIRSPEED, LOGGING = (
    mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE,
    mavlink.MAV_SYS_STATUS_LOGGING,
)
GPS = mavlink.MAV_SYS_STATUS_SENSOR_GPS
READING_AT_REST = 0.3  # m/s, of a sensor's noise
PX4_FINDS_SENSOR_MS = 2500


class Health:
    def __init__(self, firmware: Firmware, settings: Settings, logger: LogService) -> None:
        self._is_px4, self._settings, self._logger = firmware.is_px4, settings, logger
        self.airspeed_sensor: Literal["healthy", "failed", "absent"] = "healthy"
        self.has_gps = True

    def system_status(self, armed: bool) -> Any:
        gps = GPS if self.has_gps else 0
        present, enabled, healthy = LOGGING | gps, gps, LOGGING | gps
        if armed or self._logger.logs_while_disarmed:
            enabled |= LOGGING
        if self._is_px4:
            # It reports on a sensor only if it was told to require one.
            is_reported = is_used = self._settings.get("SYS_HAS_NUM_ASPD", 0) > 0
        else:
            is_reported = self.airspeed_sensor != "absent"
            is_used = is_reported and self._settings["ARSPD_USE"] > 0
        if is_reported:
            present |= AIRSPEED
        if is_used:
            enabled |= AIRSPEED
        if is_reported and self.airspeed_sensor == "healthy":
            healthy |= AIRSPEED
        return mavlink.MAVLink_sys_status_message(present, enabled, healthy, *[0] * 10)

    def reported(self, message: Any, boot_ms: int) -> Any:
        """Without a working sensor ArduPlane reports its estimate, and PX4 no airspeed at all."""
        if self._is_px4 and message.get_type() == "VFR_HUD":
            is_working = self.airspeed_sensor == "healthy" and boot_ms >= PX4_FINDS_SENSOR_MS
            message.airspeed = max(message.airspeed, READING_AT_REST) if is_working else math.nan
        return message
