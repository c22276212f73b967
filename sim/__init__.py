"""A six-degree-of-freedom aircraft, with its air, sensors, pilot and autopilot."""
