"""What the autopilot knows at one instant."""

import math
from dataclasses import dataclass

from sim.aircraft import Motion
from sim.dynamics import Controls

# ArduPilot's own simulator starts at this model-flying field near Canberra.
HOME = (-35.3632, 149.1652, 584.0)
METRES_PER_DEGREE = 111_195
AT_REST = Motion(*[0.0] * 13)


@dataclass
class Snapshot:
    boot_ms: int = 0
    motion: Motion = AT_REST
    acceleration: tuple[float, ...] = (0.0, 0.0, -9.81)
    fix: Motion = AT_REST
    new_fix: bool = False
    demand: float = 0.0  # of bank
    pitch_demand: float = 0.0
    controls: Controls = Controls(0.0, 0.0, 0.0, 0.0)  # noqa: RUF009
    channels: tuple[int, ...] = (1500, 1500, 1100, 1500, 1100, 1500, 1100, 1100)
    servos: tuple[int, ...] = (1500, 1500, 1100, 1500)

    @property
    def position(self) -> tuple[float, float, float]:
        """Latitude and longitude in degrees, and metres above the sea."""
        latitude, longitude, elevation = HOME
        east = self.fix.east / math.cos(math.radians(latitude))
        return (
            latitude + self.fix.north / METRES_PER_DEGREE,
            longitude + east / METRES_PER_DEGREE,
            elevation + self.fix.altitude,
        )
