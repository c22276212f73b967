"""The roll loop that flies on a companion computer or a MicroPython board."""
