"""An aircraft's constants.

In a batch of aircraft, any number here and in the state may be an array with one entry for each.
"""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from sim.values import Value

FORMAT = 1
STOCK = ("al37", "wing")
AIR_DENSITY, GRAVITY = 1.225, 9.80665
_POSITIVE = (
    "cruise_m_s mass_kg span_m area_m2 chord_m ixx iyy izz static_thrust_n exit_speed_m_s "
    "servo_lag_s servo_rate_per_s lift_alpha stall_deg pitch_elevator roll_aileron"
)


class AirframeError(ValueError):
    """The description is no aircraft that can fly."""


class Servo(NamedTuple):
    """Its lag is 1 / (1 + lag s + shape lag² s²). `play` is the slack to either side."""

    lag_s: Value
    delay_s: Value
    rate_per_s: Value
    shape: Value = 0.0
    play: Value = 0.0


class BendingMode(NamedTuple):
    """`share` is the part of the control's first push that goes into it."""

    share: Value = 0.0
    rad_s: Value = 55.0
    damping_ratio: Value = 0.05


RIGID = BendingMode()


@dataclass(frozen=True)
class Airframe:
    """Derivatives are per radian, per reduced rate (pb/2V, qc/2V, rb/2V) or per full control.

    Positive aileron rolls right, positive elevator pitches up, positive rudder yaws right.
    """

    name: str
    elevons: bool
    cruise_m_s: Value
    mass_kg: Value
    span_m: Value
    area_m2: Value
    chord_m: Value
    ixx: Value
    iyy: Value
    izz: Value
    ixz: Value
    static_thrust_n: Value
    exit_speed_m_s: Value
    servo_lag_s: Value
    servo_delay_s: Value
    servo_rate_per_s: Value
    lift_0: Value
    lift_alpha: Value
    lift_q: Value
    lift_elevator: Value
    stall_deg: Value
    drag_0: Value
    drag_lift: Value
    pitch_0: Value
    pitch_alpha: Value
    pitch_q: Value
    pitch_elevator: Value
    side_beta: Value
    side_rudder: Value
    aileron_trim: Value
    roll_beta: Value
    roll_p: Value
    roll_r: Value
    roll_aileron: Value
    roll_rudder: Value
    yaw_beta: Value
    yaw_p: Value
    yaw_r: Value
    yaw_aileron: Value
    yaw_rudder: Value
    # No file holds these. They come from a flight that the airframe was matched to.
    pitch_speed: Value = 0.0  # per share of the cruise speed that is gained, near it
    incidence: Value = 0.0  # adds to the angle of attack, in radians
    aileron_servo: Servo | None = None
    elevator_servo: Servo | None = None
    wing_mode: BendingMode = RIGID
    tail_mode: BendingMode = RIGID
    rudder_servo: Servo | None = None
    fin_mode: BendingMode = RIGID

    @property
    def servos(self) -> tuple[Servo, Servo, Servo]:
        """Of aileron, elevator and rudder."""
        plain = Servo(self.servo_lag_s, self.servo_delay_s, self.servo_rate_per_s)
        lateral = self.aileron_servo or plain
        return lateral, self.elevator_servo or plain, self.rudder_servo or lateral

    @property
    def steady_roll_rate(self) -> Value:
        """For full aileron at cruise speed, in rad/s, without sideslip."""
        return -self.roll_aileron / self.roll_p * 2 * self.cruise_m_s / self.span_m

    def scaled_to(self, cruise_m_s: float) -> "Airframe":
        """The same shape, larger or smaller, so that it cruises at the same angle of attack."""
        speed = cruise_m_s / self.cruise_m_s
        powers = {"cruise_m_s exit_speed_m_s": 1, "span_m chord_m": 2, "area_m2": 4}
        powers |= {"mass_kg static_thrust_n": 6, "ixx iyy izz ixz": 10}
        scaled = ((name, power) for names, power in powers.items() for name in names.split())
        return replace(self, **{name: getattr(self, name) * speed**power for name, power in scaled})


NUMBERS = tuple(field.name for field in fields(Airframe) if field.default is MISSING)[2:]


def batch(airframes: Sequence[Airframe]) -> Airframe:
    names = (*NUMBERS, "pitch_speed", "incidence")
    columns: dict[str, Any] = {n: np.array([getattr(a, n) for a in airframes]) for n in names}
    return replace(
        airframes[0],
        **columns,
        aileron_servo=Servo(*np.transpose([a.servos[0] for a in airframes])),
        elevator_servo=Servo(*np.transpose([a.servos[1] for a in airframes])),
        rudder_servo=Servo(*np.transpose([a.servos[2] for a in airframes])),
        wing_mode=BendingMode(*np.transpose([a.wing_mode for a in airframes])),
        tail_mode=BendingMode(*np.transpose([a.tail_mode for a in airframes])),
        fin_mode=BendingMode(*np.transpose([a.fin_mode for a in airframes])),
    )


def _number(name: str, value: Any) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e9:
        raise AirframeError(f"{name} must be a number with a decimal point; it is {value!r}.")
    if name in _POSITIVE.split() and number <= 0:
        raise AirframeError(f"{name} must be above zero.")
    return number


def parse_airframe(document: Mapping[str, Any]) -> Airframe:
    """From the content of an airframe file. Its sections are only for the reader's eye."""
    flat: dict[str, Any] = {}
    for key, value in document.items():
        flat |= value if isinstance(value, dict) else {key: value}
    if _number("format", flat.pop("format", FORMAT)) != FORMAT:
        raise AirframeError(f"This release reads airframe format {FORMAT}. Upgrade rolltune.")
    name, elevons = str(flat.pop("name", "airframe")), flat.pop("elevons", False)
    unknown, missing = set(flat) - {*NUMBERS}, {*NUMBERS} - set(flat)
    for problem, names in (("Unknown", unknown), ("Missing", missing)):
        if names:
            raise AirframeError(f"{problem}: {', '.join(sorted(names))}. See docs/simulator.md.")
    if not isinstance(elevons, bool):
        raise AirframeError("elevons must be true or false, without quotes.")
    numbers: dict[str, Value] = {key: _number(key, value) for key, value in flat.items()}
    a = Airframe(name, elevons, **numbers)
    if abs(a.ixz) >= math.sqrt(a.ixx * a.izz):
        raise AirframeError("No body has such inertias: ixz² must be less than ixx times izz.")
    if not (0 <= a.servo_delay_s <= 1 and a.roll_p < 0):
        raise AirframeError("servo_delay_s must be within 0 to 1 s, and roll_p below zero.")
    return a


def stock_airframe(name: str) -> Airframe:
    text = (resources.files("sim") / "airframes" / f"{name}.toml").read_text(encoding="utf-8")
    return parse_airframe(tomllib.loads(text))
