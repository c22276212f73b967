"""Each autopilot's rudder, as a control target. It is judged together with the roll loop."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from groundstation.errors import Refusal
from groundstation.firmware.arduplane import TRAVEL_RAD
from groundstation.firmware.autopilot import MAX_SETTING, Autopilot, Ranges
from groundstation.firmware.conditions import Condition, Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName, YawGains
from synth.attitude.uncertain_plant import UncertainPlant
from synth.yaw.law import LateralLaw, YawLaw
from synth.yaw.model import GRAVITY

WASHOUT_EACH_LOOP = 0.004  # ArduPlane's
# PX4's integral acts like a larger fin, and this far below the Dutch roll it costs it no damping.
INTEGRAL_OVER_DUTCH_ROLL = 0.15


@dataclass(frozen=True)
class YawNames:
    tunable: tuple[str, ...]  # those that an upload writes
    gain_set: tuple[str, ...]  # those of which a change makes a different tune
    rate_limits: tuple[str, ...] = ()


class YawControl(ABC):
    """A firmware's subclass gives its parameters, its law, and the values for a design."""

    factory_values: Values
    tunable: tuple[str, ...]
    meanings: dict[str, str]
    ranges: Ranges  # outside these a ground station objects
    other_settings: tuple[str, ...]
    has_turn_gain: bool

    def __init__(self, autopilot: Autopilot) -> None:
        self.autopilot, self.title = autopilot, autopilot.title
        self.names: dict[AxisName, YawNames] = {
            "yaw": YawNames(self.tunable, tuple(self.factory_values))
        }

    @abstractmethod
    def _yaw_law(self, settings: Parameters, condition: Condition) -> YawLaw: ...

    @abstractmethod
    def values(self, gains: YawGains, scaler: float, dutch_rad_s: float) -> Values:
        """Those that fly these gains where the speed scaler is as given."""

    def most_damping(self, scaler: float) -> float:
        """The highest k_r that is within the documented range."""
        name = self.tunable[0]
        return self.ranges[name][1] / self.values(YawGains(1, 0, 0), scaler, 1)[name]

    @property
    def settings(self) -> tuple[str, ...]:
        return (*self.factory_values, *self.other_settings)

    def is_known(self, parameters: Parameters) -> bool:
        return all(name in parameters for name in self.tunable)

    def relevant(self, parameters: Parameters, axis: AxisName) -> Values:
        """With the roll loop's, which is part of the tune."""
        own = {name: parameters[name] for name in self.settings if name in parameters}
        return self.autopilot.relevant(parameters, "roll") | self.factory_values | own

    def yaw_law(self, parameters: Parameters, condition: Condition) -> YawLaw:
        """A setting that is not given has the firmware's default."""
        for name in self.settings:
            if not abs(parameters.get(name, 0)) <= MAX_SETTING:
                text = f"{name} is no number that can fly. Reset it in a ground station."
                raise Refusal(text, code="bad_parameter")
        return self._yaw_law(self.factory_values | dict(parameters), condition)

    def law(self, parameters: Parameters, axis: AxisName, condition: Condition) -> LateralLaw:
        roll = self.autopilot.law(parameters, "roll", condition)
        lead_rad = roll.rate_limits[1] / roll.angle_gain
        return LateralLaw(roll.controller, self.yaw_law(parameters, condition), lead_rad)

    def parameters_for(
        self, design: LoopDesign, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        gains = YawGains(*design.gains)
        if min(gains) < 0 or (gains.k_turn and not self.has_turn_gain):
            text = f"{self.title} takes no negative yaw gain, and only PX4 takes a k_turn."
            raise Refusal(text, code="unmapped")
        scaler = self.autopilot.scaler(present, Condition.at(speed))
        values = self.values(gains, scaler, math.sqrt(plant.model.restoring))
        return {name: float(f"{value:.3g}") for name, value in values.items()}

    def unmodelled(self, parameters: Parameters, axis: AxisName) -> list[str]:
        assumed = [name for name in self.tunable if name not in parameters]
        text = f"Not known, and taken at the firmware's defaults: {', '.join(assumed)}."
        return [text] if assumed else []


class ArduPlaneYaw(YawControl):
    """FBWA and the automatic modes use this damper, and never YAW_RATE_."""

    factory_values = {
        "YAW2SRV_DAMP": 0.0,
        "KFF_RDDRMIX": 0.5,
        "YAW2SRV_RLL": 1.0,
        "YAW2SRV_INT": 0.0,
        "YAW2SRV_SLIP": 0.0,
    }
    tunable = "YAW2SRV_DAMP", "KFF_RDDRMIX"
    meanings = {
        "YAW2SRV_DAMP": "The yaw damper: rudder against any yaw rate that is not part of a turn.",
        "KFF_RDDRMIX": "The share of the aileron that also goes to the rudder.",
    }
    ranges = {"YAW2SRV_DAMP": (0, 2), "KFF_RDDRMIX": (0, 1)}
    other_settings = ()
    has_turn_gain = False

    def _yaw_law(self, settings: Parameters, condition: Condition) -> YawLaw:
        autopilot = self.autopilot
        scaler, slowest = (
            autopilot.scaler(settings, condition),
            autopilot.speed_range(settings).slow,
        )
        k_r = max(settings["YAW2SRV_DAMP"], 0) * scaler**2 / TRAVEL_RAD
        k_i = k_r * settings["YAW2SRV_INT"]
        airspeed = max(condition.require_m_s(), slowest.m_s if slowest else 0)
        loop_hz = settings.get(autopilot.loop_rate) or autopilot.default_loop_hz
        return YawLaw(
            mix=settings["KFF_RDDRMIX"],
            k_r=k_r,
            k_i=k_i,
            k_side=k_i * math.radians(settings["YAW2SRV_SLIP"]),  # it adds m/s² to °/s
            turn_rate=settings["YAW2SRV_RLL"] * GRAVITY / airspeed,
            washout_rad_s=WASHOUT_EACH_LOOP * loop_hz,
        )

    def values(self, gains: YawGains, scaler: float, dutch_rad_s: float) -> Values:
        return {"YAW2SRV_DAMP": gains.k_r * TRAVEL_RAD / scaler**2, "KFF_RDDRMIX": gains.k_mix}


class Px4Yaw(YawControl):
    factory_values = {"FW_YR_P": 0.05, "FW_YR_I": 0.1, "FW_YR_FF": 0.3, "FW_RLL_TO_YAW_FF": 0.0}
    tunable = tuple(factory_values)
    meanings = {
        "FW_YR_P": "The yaw damper: rudder against any yaw rate that is not part of a turn.",
        "FW_YR_I": "The integral of that rate, which keeps a long turn coordinated.",
        "FW_YR_FF": "The rudder for each unit of the yaw rate that the turn needs.",
        "FW_RLL_TO_YAW_FF": "The share of the aileron that also goes to the rudder.",
    }
    ranges = dict.fromkeys(tunable, (0, 10))
    other_settings = "FW_YR_D", "FW_YR_IMAX", "FW_MAN_YR_MAX"
    has_turn_gain = True

    def most_damping(self, scaler: float) -> float:
        return super().most_damping(scaler) / 10  # which is 1.13's range

    def _yaw_law(self, settings: Parameters, condition: Condition) -> YawLaw:
        scaler = self.autopilot.scaler(settings, condition)
        is_read = condition.use != "none" and condition.m_s
        airspeed = condition.m_s if is_read else None
        pedal_deg_s = settings.get("FW_MAN_YR_MAX", 30 if "FW_RR_D" in settings else None)
        return YawLaw(
            mix=settings["FW_RLL_TO_YAW_FF"],
            k_r=settings["FW_YR_P"] * scaler**2,
            k_i=settings["FW_YR_I"] * scaler**2,
            k_d=settings.get("FW_YR_D", 0) * scaler**2,
            k_ff=settings["FW_YR_FF"] * scaler,
            turn_rate=GRAVITY / (airspeed or settings["FW_AIRSPD_TRIM"]),
            derivative_lag_s=1 / (math.tau * (settings.get("IMU_DGYRO_CUTOFF") or 20)),
            # Before 1.14 the stick went straight to the rudder.
            pedal_share=float(pedal_deg_s is None),
            pedal_rate=math.radians(pedal_deg_s or 0),
            holds_heading=True,
        )

    def values(self, gains: YawGains, scaler: float, dutch_rad_s: float) -> Values:
        return {
            "FW_YR_P": gains.k_r / scaler**2,
            "FW_YR_I": gains.k_r / scaler**2 * INTEGRAL_OVER_DUTCH_ROLL * dutch_rad_s,
            "FW_YR_FF": gains.k_turn / scaler,
            "FW_RLL_TO_YAW_FF": gains.k_mix,
        }

    def unmodelled(self, parameters: Parameters, axis: AxisName) -> list[str]:
        notes = super().unmodelled(parameters, axis)
        return [
            *notes,
            "PX4's mix acts in Manual mode too, so the rudder will move with the aileron.",
        ]
