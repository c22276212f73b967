"""What we know of ArduPlane and PX4: parameter names, modes, control laws, speed scaling."""
