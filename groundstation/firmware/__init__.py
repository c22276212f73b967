"""The controllers that fly the gains, and what else we know of ArduPlane and PX4."""
