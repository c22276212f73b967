"""A wing that bends under its ailerons, as the gyro in the fuselage feels it."""

from sim.airframe import AIR_DENSITY, Airframe
from sim.second_order import SecondOrder
from sim.values import Value


class Bending:
    """`roll` and `roll_rate` add to those of the rigid body."""

    def __init__(self, a: Airframe, speed: Value, dt: float) -> None:
        share, omega, zeta = a.wing_mode
        power = a.roll_aileron * AIR_DENSITY / 2 * speed**2 * a.area_m2 * a.span_m / a.ixx
        self._per_aileron, self._trim = share * power / omega**2, a.aileron_trim
        self._mode = SecondOrder(2 * zeta / omega, 1 / (2 * zeta) ** 2, dt)
        self.roll: Value = 0.0
        self.roll_rate: Value = 0.0

    def step(self, aileron: Value) -> None:
        bent = self._per_aileron * (aileron - self._trim)
        self.roll, self.roll_rate = self._mode.step(self.roll, self.roll_rate, bent)
