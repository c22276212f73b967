"""An autopilot that speaks real MAVLink, with the habits of ArduPlane or PX4."""
