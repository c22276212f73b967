"""MAVLink to a vehicle: parameters, logs and live data."""
