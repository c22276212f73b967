"""What the fit needs to know of roll: the airframe's structure, and priors for it."""

from collections.abc import Mapping
from dataclasses import asdict, fields

from synth.attitude.flexing import Resonance
from synth.attitude.parameters import Parameter
from synth.attitude.structure import Inflation, Segment, Structure, Words
from synth.linear import Array, ComplexArray
from synth.roll.model import RollModel

WORDS = Words(
    motion="roll",
    surface="aileron",
    reversed_sign=(
        "The aileron's sign is reversed: positive aileron rolls this aircraft left. Check the "
        "servo's reversal, or the sign in the column mapping; right roll must be positive."
    ),
    what_to_fly=(
        "Let the autopilot fly the test, as the field guide shows. Or fly a minute and a half at "
        "cruise speed with brisk bank reversals of about 30°, one every 2 to 4 s."
    ),
    what_to_add=(
        "Add 20 s of small, sharp left-right stick pulses, from one to four a second, in calm air."
    ),
    flexing="the wing",
)
WING = Resonance("wing_share", "wing_rad_s", "wing_damping_ratio")
# Wide enough for aircraft from a park flyer to a two-seater. They decide only what a flight cannot.
PARAMETERS = (
    Parameter("rate", 3, 2, 0.05, 60, log_normal=True),  # power / damping
    Parameter("roll_lag_s", 0.12, 0.7, 0.015, 2, log_normal=True),
    Parameter("dutch_share", 0.1, 0.12, -0.5, 3),
    Parameter("dutch_lead", 0.0, 0.06, -0.2, 0.6),
    Parameter("dutch_rad_s", 4.5, 0.4, 0.8, 14, log_normal=True),
    Parameter("dutch_damping_ratio", 0.25, 0.3, 0.06, 1, log_normal=True),
    Parameter("spiral", 0.0, 0.1, -1, 1),
    Parameter("rudder_slip", 0.1, 0.2, -3, 3),
    Parameter("rudder_yaw", 0.0, 0.1, -3, 3),
    Parameter("rudder_roll", 0.0, 0.03, -3, 3),
    # The wing's first antisymmetric bending, from 3 to 14 Hz.
    Parameter("wing_share", 0.0, 0.15, -1, 1),
    Parameter("wing_rad_s", 53, 0.4, 19, 88, log_normal=True),
    Parameter("wing_damping_ratio", 0.06, 0.3, 0.02, 0.2, log_normal=True),
)


def _responses(
    values: Mapping[str, Array], s: ComplexArray, actuator: ComplexArray
) -> list[ComplexArray]:
    """From the aileron, the roll angle and the rudder to the gyro.

    The spiral mode's moment is taken from the measured roll: simulating that mode, which is
    slow and often unstable, would drift.
    """
    rate, lag_s = values["rate"], values["roll_lag_s"]
    x = s / values["dutch_rad_s"]
    dutch = 1 / (x * x + 2 * values["dutch_damping_ratio"] * x + 1)
    rolling = 1 / (lag_s * s + 1 + (values["dutch_share"] + values["dutch_lead"] * x) * dutch)
    wing = WING.response(values, s) / lag_s
    rudder = (values["rudder_slip"] + values["rudder_yaw"] * x) * dutch + values["rudder_roll"]
    return [
        rate * (rolling + wing) * actuator,
        -values["spiral"] * rolling,
        rate * rudder * rolling * actuator,
    ]


def _model(values: Mapping[str, float]) -> RollModel:
    damping = 1 / values["roll_lag_s"]
    named = {field.name: values[field.name] for field in fields(RollModel) if field.name in values}
    return RollModel(damping=damping, power=damping * values["rate"], **named)


def _values_of(model: RollModel) -> dict[str, float]:
    return asdict(model) | {"rate": model.power / model.damping, "roll_lag_s": 1 / model.damping}


def _level_aileron(values: Mapping[str, float], segment: Segment) -> Array:
    """Less what holds the bank against the spiral mode."""
    return segment.command - values["spiral"] / values["rate"] * segment.angle


ROLL_STRUCTURE = Structure(
    WORDS,
    PARAMETERS,
    _responses,
    _model,
    _values_of,
    _level_aileron,
    resonance=WING,
    missed_errors=1.4,
    possible={"rate": (0.06, 50), "roll_lag_s": (0, 1.9), "spiral": (-0.95, 0.95)},
    restarts=tuple({"dutch_rad_s": w, "dutch_share": 0.1, "dutch_lead": 0.0} for w in (2.5, 7.0)),
    # Both modes change with the rudder's mix and with the angle of attack. They set the phase
    # margin where the fin is weak or the loop is slow.
    inflations=(Inflation(("dutch_share",), 0.2), Inflation(("spiral",), 0.35)),
)
