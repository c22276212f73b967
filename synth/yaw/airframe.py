"""What the fit needs to know of the lateral motion: its structure, and priors for it."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from synth.attitude.actuator import actuator_response
from synth.attitude.flexing import Resonance
from synth.attitude.law import HOLD_DELAY_S
from synth.attitude.parameters import Parameter
from synth.attitude.structure import Inflation, Segment, Structure, UnmodelledError, Words
from synth.linear import Array, ComplexArray, frequency_responses
from synth.yaw.model import BANK, RUDDER, LateralModel, matrices

WORDS = Words(
    motion="yaw",
    surface="rudder",
    reversed_sign=(
        "The rudder's sign is reversed: positive rudder yaws this aircraft left. Check the servo's "
        "reversal, or the sign in the column mapping; yaw to the right must be positive."
    ),
    what_to_fly=(
        "Let the autopilot fly the test, as the field guide shows. Or add a minute of rudder kicks "
        "to the bank reversals: a third of the way, left and right, one every 1 to 2 s."
    ),
    what_to_add="Add 20 s of small, sharp rudder kicks, one or two a second, in calm air.",
    flexing="the fin or the tail boom",
)
FIN = Resonance("fin_share", "fin_rad_s", "fin_damping_ratio")
# Ratios, so that one prior suits aircraft from a park flyer to a two-seater.
PARAMETERS = (
    Parameter("rate", 1.2, 1.5, 0.02, 20, log_normal=True),  # the model's `steady_rate`
    Parameter("dutch_rad_s", 4.5, 0.6, 0.6, 25, log_normal=True),  # the root of n_beta
    Parameter("dutch_yaw_damping", 0.35, 0.8, 0.01, 4, log_normal=True),  # -n_r over that
    Parameter("dutch_side_damping", 0.12, 0.5, 0.005, 1.5, log_normal=True),  # -y_beta over it
    Parameter("rudder_side_s", -0.012, 0.015, -0.15, 0.15),  # y_rudder / power
    Parameter("rudder_roll", 0.0, 1.0, -8, 8),  # l_rudder / power
    Parameter("roll_rate", 3, 1.5, 0.05, 60, log_normal=True),  # -l_aileron / l_p
    Parameter("roll_lag_s", 0.12, 0.8, 0.015, 3, log_normal=True),
    Parameter("roll_dihedral", 0.8, 1.0, -3, 15),  # -l_beta / l_aileron
    Parameter("roll_by_yaw", 0.2, 0.25, -1, 3),  # -l_r / l_p
    Parameter("aileron_yaw", -0.01, 0.06, -0.6, 0.6),  # n_aileron / l_aileron
    Parameter("n_p", -0.4, 0.8, -10, 10),
    Parameter("incidence", 0.02, 0.06, -0.3, 0.4),
    Parameter("aileron_lag_s", 0.05, 0.03, 0.01, 0.4),
    Parameter("aileron_delay_s", 0.05, 0.05, HOLD_DELAY_S, 0.45),
    Parameter("aileron_play", 0.005, 0.015, 0.0, 0.15),
    Parameter("aileron_slew_s", 0.15, 0.15, 0.0, 2.0),
    Parameter("ahead_s", 0.0, 0.01, -0.1, 0.1),
    Parameter("above_s", 0.0, 0.005, -0.1, 0.1),
    Parameter("fin_share", 0.0, 0.15, -1, 1),
    Parameter("fin_rad_s", 60, 0.4, 25, 100, log_normal=True),
    Parameter("fin_damping_ratio", 0.06, 0.3, 0.02, 0.2, log_normal=True),
)
ROUGH_SIDE_DAMPING = 0.2  # -y_beta, in 1/s
FIELDS = [field.name for field in fields(LateralModel)]


def _fields(values: Mapping[str, Any]) -> dict[str, Any]:
    omega, damping = values["dutch_rad_s"], 1 / values["roll_lag_s"]
    power, l_aileron = values["rate"] * omega, values["roll_rate"] * damping
    return {name: values[name] for name in FIELDS if name in values} | {
        "y_beta": -values["dutch_side_damping"] * omega,
        "y_rudder": values["rudder_side_s"] * power,
        "l_beta": -values["roll_dihedral"] * l_aileron,
        "l_p": -damping,
        "l_r": values["roll_by_yaw"] * damping,
        "l_aileron": l_aileron,
        "l_rudder": values["rudder_roll"] * power,
        "n_beta": omega**2,
        "n_r": -values["dutch_yaw_damping"] * omega,
        "n_aileron": values["aileron_yaw"] * l_aileron,
        "power": power,
    }


def _values_of(model: LateralModel) -> dict[str, float]:
    omega = model.n_beta**0.5
    return asdict(model) | {
        "rate": model.steady_rate,
        "dutch_rad_s": omega,
        "dutch_yaw_damping": -model.n_r / omega,
        "dutch_side_damping": -model.y_beta / omega,
        "rudder_side_s": model.y_rudder / model.power,
        "rudder_roll": model.l_rudder / model.power,
        "roll_rate": -model.l_aileron / model.l_p,
        "roll_lag_s": -1 / model.l_p,
        "roll_dihedral": -model.l_beta / model.l_aileron,
        "roll_by_yaw": -model.l_r / model.l_p,
        "aileron_yaw": model.n_aileron / model.l_aileron,
    }


def rough_values(
    of_roll: list[float], of_yaw: list[float], gravity: float
) -> list[dict[str, float]]:
    """From derivatives by β, p, r and the two commands. None if no aircraft has them."""
    (_, l_p, _, l_aileron, _), (n_beta, _, n_r, _, power) = of_roll, of_yaw
    if min(-l_p, l_aileron, n_beta, -n_r, power) <= 0:
        return []
    lags = [HOLD_DELAY_S] * 4  # the derivatives have taken them up
    model = LateralModel(*[-ROUGH_SIDE_DAMPING, 0, 0, gravity, *of_roll, *of_yaw, *lags])
    return [_values_of(model)]


def aileron_actuator(values: Mapping[str, Array], s: ComplexArray) -> ComplexArray:
    own = {"servo_lag_s": values["aileron_lag_s"], "delay_s": values["aileron_delay_s"]}
    return actuator_response({**values, **own}, s)


def sensed_responses(
    values: Mapping[str, Array], s: ComplexArray, actuator: ComplexArray
) -> ComplexArray:
    """By point, output, input and frequency.

    The outputs are the yaw rate, the roll rate, and the side force over the airspeed. The inputs
    are the rudder, the aileron, and gravity's share sideways. That is taken from the measured bank:
    simulating the spiral mode, which is slow and often unstable, would drift.
    """
    model = _fields(values)
    A, B = (each[:, 0] for each in matrices(model))
    inputs = np.stack([B[..., RUDDER], B[..., 1 - RUDDER], A[..., BANK]], axis=-1)
    slip, p, r = frequency_responses(A[:, :BANK, :BANK], inputs[:, :BANK], s).transpose(1, 2, 0, 3)
    side = model["y_beta"] * slip + s * (model["ahead_s"] * r + model["above_s"] * p)
    side[0] += model["y_rudder"]
    r[0] += model["power"] * FIN.response(values, s)
    responses = np.array([r, p, side])
    responses[:, 0] *= actuator
    responses[:, 1] *= aileron_actuator(values, s)
    return responses.transpose(2, 0, 1, 3)


def _to_the_yaw_rate(
    values: Mapping[str, Array], s: ComplexArray, actuator: ComplexArray
) -> list[ComplexArray]:
    return list(sensed_responses(values, s, actuator)[:, 0].swapaxes(0, 1))


def _level_rudder(values: Mapping[str, float], segment: Segment) -> Array:
    return segment.command


YAW_STRUCTURE = Structure(
    WORDS,
    PARAMETERS,
    _to_the_yaw_rate,
    lambda values: LateralModel(**_fields(values)),
    _values_of,
    _level_rudder,
    resonance=FIN,
    missed_errors=1.4,
    possible={"rate": (0.03, 18), "dutch_rad_s": (0.65, 24), "roll_rate": (0.06, 50)},
    restarts=({"dutch_rad_s": 2.5}, {"dutch_rad_s": 8.0}),
    # Kicks run the servo at its top speed, which hides some of its lag.
    min_unmodelled=UnmodelledError(log_gain=0.06, delay_s=0.008),
    # Each changes with the angle of attack, and so with the weight and the turns that were flown.
    inflations=(Inflation(("dutch_yaw_damping",), 0.1), Inflation(("roll_dihedral",), 0.1)),
)
