"""The table of axes, in the order in which a run holds them."""

from math import radians

from synth.attitude.axis import Axis, ShapingLimits
from synth.attitude.law import AxisName, Gains, PitchGains, YawGains
from synth.pitch.airframe import PITCH_STRUCTURE
from synth.pitch.model import PitchModel
from synth.pitch.record import PitchRecord
from synth.pitch.stall import near_stall
from synth.roll.airframe import ROLL_STRUCTURE
from synth.roll.model import RollModel
from synth.roll.record import RollRecord
from synth.yaw.airframe import YAW_STRUCTURE
from synth.yaw.experiment import LateralExperiment
from synth.yaw.model import LateralModel
from synth.yaw.record import YawRecord, require_lateral_data

ROLL = Axis(
    name="roll",
    angle="bank",
    control="aileron",
    gains=Gains,
    model=RollModel,
    positive=("damping", "power", "servo_lag_s", "delay_s", "dutch_rad_s"),
    structure=ROLL_STRUCTURE,
    record=RollRecord,
    step_rad=radians(20),
    manoeuvre_rad=radians(30),
    shaping_limits=ShapingLimits(quick_gain=4.5, kick=45, integral_corner_rad_s=1.5),
    max_steady_error_deg=6,
    max_tracking_error_deg=15,
    uses=("rudder", "pitch", "pitch_rate", "yaw_rate"),
)
PITCH = Axis(
    name="pitch",
    angle="pitch",
    control="elevator",
    gains=PitchGains,
    model=PitchModel,
    positive=("steady_rate", "lift", "short_rad_s", "servo_lag_s", "delay_s"),
    structure=PITCH_STRUCTURE,
    record=PitchRecord,
    step_rad=radians(10),
    manoeuvre_rad=radians(15),
    # The integrator winds up on the runway, and the nose overshoots by that at lift-off.
    shaping_limits=ShapingLimits(quick_gain=4.5, kick=26, integral_corner_rad_s=0.45),
    max_steady_error_deg=3,
    max_tracking_error_deg=5,
    uses=("yaw_rate",),
    needs={"roll": "roll angle, which pitch needs to allow for turns"},
    exclusions={"near the stall": near_stall},
)
# Its demand is the bank's, and its error is the sideslip that rolling causes.
YAW = Axis(
    name="yaw",
    angle="sideslip",
    control="rudder",
    gains=YawGains,
    model=LateralModel,
    positive=("n_beta", "power", "l_aileron", "gravity", "servo_lag_s", "aileron_lag_s"),
    structure=YAW_STRUCTURE,
    record=YawRecord,
    step_rad=ROLL.step_rad,
    manoeuvre_rad=ROLL.manoeuvre_rad,
    shaping_limits=ROLL.shaping_limits,
    max_steady_error_deg=6,
    max_tracking_error_deg=6,
    uses=("pitch", "side_force"),
    needs={
        "roll_rate": "roll rate, which yaw needs, since the two axes move together",
        "aileron": "aileron command, which yaw needs, since the two axes move together",
    },
    requirements=(require_lateral_data,),
    experiment=LateralExperiment,
    attitude="roll",
)
AXES: dict[AxisName, Axis] = {axis.name: axis for axis in (ROLL, PITCH, YAW)}
# What a user may ask for: any one axis, or a set by its name.
AXIS_SETS: dict[str, list[AxisName]] = {name: [name] for name in AXES}
AXIS_SETS |= {"both": ["roll", "pitch"], "all": list(AXES)}
AnyModel = RollModel | PitchModel | LateralModel
