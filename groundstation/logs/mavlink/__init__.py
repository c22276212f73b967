"""MAVLink telemetry logs, binary and text."""
