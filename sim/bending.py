"""A wing, a tail or a fin that bends under its control, as the gyro in the fuselage feels it."""

from sim.airframe import AIR_DENSITY, Airframe, BendingMode
from sim.second_order import SecondOrder
from sim.values import Value


class Bending:
    """`angle` and `rate` add to the rigid body's. `power` is the control's, in rad/s²."""

    def __init__(self, mode: BendingMode, power: Value, trim: Value, dt: float) -> None:
        share, omega, zeta = mode
        self._per_control, self._trim = share * power / omega**2, trim
        self._mode = SecondOrder(2 * zeta / omega, 1 / (2 * zeta) ** 2, dt)
        self.angle: Value = 0.0
        self.rate: Value = 0.0

    def step(self, control: Value) -> None:
        bent = self._per_control * (control - self._trim)
        self.angle, self.rate = self._mode.step(self.angle, self.rate, bent)


def wing_of(a: Airframe, speed: Value, dt: float) -> Bending:
    power = a.roll_aileron * AIR_DENSITY / 2 * speed**2 * a.area_m2 * a.span_m / a.ixx
    return Bending(a.wing_mode, power, a.aileron_trim, dt)


def tail_of(a: Airframe, speed: Value, elevator_trim: Value, dt: float) -> Bending:
    power = a.pitch_elevator * AIR_DENSITY / 2 * speed**2 * a.area_m2 * a.chord_m / a.iyy
    return Bending(a.tail_mode, power, elevator_trim, dt)


def fin_of(a: Airframe, speed: Value, dt: float) -> Bending:
    power = a.yaw_rudder * AIR_DENSITY / 2 * speed**2 * a.area_m2 * a.span_m / a.izz
    return Bending(a.fin_mode, power, 0.0, dt)
