"""The roll loop of a fixed-wing aircraft: three gains from flight data, and their check."""
