"""What the fit needs to know of pitch: the airframe's structure, and priors for it."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace

import numpy as np

from synth.attitude.flexing import Resonance
from synth.attitude.parameters import Parameter
from synth.attitude.structure import Inflation, Segment, Structure, UnmodelledError, Words
from synth.linear import Array, ComplexArray
from synth.pitch.model import PitchModel

WORDS = Words(
    motion="pitch",
    surface="elevator",
    reversed_sign=(
        "The elevator's sign is reversed: positive elevator pitches this aircraft down. Check the "
        "servo's reversal, or the sign in the column mapping; nose up must be positive."
    ),
    what_to_fly=(
        "Let the autopilot fly the test, as the field guide shows. Or fly a minute and a half with "
        "the throttle still, and move the nose briskly about 10° up and down, one change every 1 "
        "to 3 s. Pulling in the turns is not enough."
    ),
    what_to_add=(
        "Add 20 s of small, sharp push-pulls of the elevator, from one to three a second, in calm "
        "air."
    ),
    flexing="the tail or its own mount",
)
TAIL = Resonance("tail_size", "tail_rad_s", "tail_damping_ratio")
# Wide enough for aircraft from a park flyer to a two-seater. They decide only what a flight cannot.
PARAMETERS = (
    Parameter("rate", 1.5, 2, 0.03, 40, log_normal=True),
    Parameter("lift", 5, 0.6, 0.4, 40, log_normal=True),
    Parameter("short_rad_s", 9, 0.6, 1.2, 50, log_normal=True),
    Parameter("short_damping_ratio", 0.65, 0.4, 0.1, 3, log_normal=True),
    Parameter("phugoid", 0.3, 0.8, 0.005, 6, log_normal=True),
    Parameter("by_airspeed", 0.15, 0.3, -3, 6),
    Parameter("turn_share", 0.65, 0.3, -2, 4),
    # A tail boom's first bending or a soft mount, from 5 to 20 Hz.
    # Its size, in 1/s, is its share of the power over the steady rate, which a flight knows better.
    # A whole tail that swings on its boom makes about 10.
    Parameter("tail_size", 0.0, 8, -60, 60),
    Parameter("tail_rad_s", 63, 0.4, 31, 126, log_normal=True),
    Parameter("tail_damping_ratio", 0.02, 0.3, 0.015, 0.2, log_normal=True),
)


def _responses(
    values: Mapping[str, Array], s: ComplexArray, actuator: ComplexArray
) -> list[ComplexArray]:
    """From the elevator and the other inputs of PitchRecord.segment to the gyro.

    The speed mode is taken from the measured motion: it outlasts the fit's memory.
    """
    x = s / values["short_rad_s"]
    short_period = 1 / (x * x + 2 * values["short_damping_ratio"] * x + 1)
    tail = TAIL.response(values, s)
    return [
        values["rate"] * ((1 + s / values["lift"]) * short_period + tail) * actuator,
        values["turn_share"] * short_period,
        values["by_airspeed"] * short_period,
        (values["phugoid"] - values["by_airspeed"]) * short_period,
    ]


def _model(values: Mapping[str, float]) -> PitchModel:
    named = {field.name: values[field.name] for field in fields(PitchModel) if field.name in values}
    model = PitchModel(steady_rate=values["rate"], **named)
    return replace(model, tail_share=values["tail_size"] * model.steady_rate / model.power)


def _values_of(model: PitchModel) -> dict[str, float]:
    size = model.tail_share * model.power / model.steady_rate
    return asdict(model) | {"rate": model.steady_rate, "tail_size": size}


def _level_elevator(values: Mapping[str, float], segment: Segment) -> Array:
    """Less what pulls the aircraft round its turns."""
    pulled_rate = segment.rate - values["turn_share"] * segment.others[0]
    return np.asarray(segment.command - pulled_rate / values["rate"])


PITCH_STRUCTURE = Structure(
    WORDS,
    PARAMETERS,
    _responses,
    _model,
    _values_of,
    _level_elevator,
    resonance=TAIL,
    # More than the wing's: a boom is less damped, so a small mistake makes a large peak.
    missed_errors=2.0,
    possible={"rate": (0.04, 35), "short_rad_s": (1.25, np.inf)},
    # A slow lift and a well damped short period look much like a quick lift and a lively one.
    restarts=(
        {"lift": 2.0, "short_rad_s": 5.0, "short_damping_ratio": 1.0},
        {"lift": 9.0, "short_rad_s": 13.0, "short_damping_ratio": 0.5},
    ),
    # More than roll's: the model leaves out more of turns and of changes of speed.
    min_unmodelled=UnmodelledError(log_gain=0.055, delay_s=0.004),
    # Steep turns bias the slow motion, which sets the phase margin. The first keeps the
    # elevator's power, and with it the gain margin.
    inflations=(Inflation(("rate", "lift"), 0.12), Inflation(("phugoid",), 0.25)),
)
