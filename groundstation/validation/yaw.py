"""A fitted lateral model on the 6-DOF aircraft."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.flight import Array
from groundstation.validation.model_matching import pressure_force, servo_of
from groundstation.validation.replay import batch_for, signal_of, turning
from sim.airframe import Airframe, BendingMode
from sim.pilot import throttle_for_speed
from synth.yaw.model import LateralModel
from synth.yaw.record import YawRecord

ROLLING = ("roll_beta", "roll_p", "roll_r", "roll_aileron", "roll_rudder")


def matched(base: Airframe, model: LateralModel) -> Airframe:
    speed, pressure = base.cruise_m_s, pressure_force(base)
    reduced, side = base.span_m / (2 * speed), base.mass_kg * speed / pressure
    roll, yaw = (inertia / (pressure * base.span_m) for inertia in (base.ixx, base.izz))
    as_aileron = replace(
        model,
        servo_lag_s=model.aileron_lag_s,
        delay_s=model.aileron_delay_s,
        play=model.aileron_play,
        slew_s=model.aileron_slew_s,
    )
    return replace(
        base,
        ixz=0.0,
        incidence=-model.incidence,  # so that the body flies at the model's angle of attack
        side_beta=model.y_beta * side,
        side_rudder=model.y_rudder * side,
        roll_beta=model.l_beta * roll,
        roll_p=model.l_p * roll / reduced,
        roll_r=model.l_r * roll / reduced,
        roll_aileron=model.l_aileron * roll,
        roll_rudder=model.l_rudder * roll,
        yaw_beta=model.n_beta * yaw,
        yaw_p=model.n_p * yaw / reduced,
        yaw_r=model.n_r * yaw / reduced,
        yaw_aileron=model.n_aileron * yaw,
        yaw_rudder=model.power * yaw,
        aileron_servo=servo_of(base, as_aileron),
        rudder_servo=servo_of(base, model),
        fin_mode=BendingMode(*model.mode),
    )


def matched_beside_roll(rolling: Airframe, model: LateralModel, mix: float) -> Airframe:
    """`rolling` is matched to roll's own model, which holds for a rudder with this mix.

    Roll's margins rest on its servo and on the aileron's first push, so those stay. A fit can
    trade the servo's lag for the roll mode's, so all the rolling moments go with that push, as
    they would with another inertia.
    """
    a = matched(rolling, model)
    factor = rolling.roll_aileron / (a.roll_aileron + mix * a.roll_rudder)
    moments = {name: factor * getattr(a, name) for name in ROLLING}
    return replace(a, aileron_servo=rolling.aileron_servo, **moments)


def trimmed(airframe: Airframe, rudder: float) -> Airframe:
    """The pilot's trim holds the rudder there whatever the gains, so the simulator has none."""
    return airframe


def replayed(
    airframe: Airframe, model: LateralModel, pieces: Sequence[YawRecord]
) -> tuple[Array, Array]:
    """The bank is the log's throughout, as in the fit, or the spiral mode would drift."""
    aircraft, simulated = batch_for(airframe, pieces), []
    roll, p, r = (signal_of(pieces, name) for name in ("roll", "roll_rate", "yaw_rate"))
    ailerons, rudders = (signal_of(pieces, name) for name in ("aileron", "rudder"))
    aircraft.state = aircraft.state._replace(p=p[0], r=r[0])
    for bank, aileron, rudder in zip(
        roll, ailerons - ailerons.mean(), rudders - rudders.mean(), strict=True
    ):
        own, turn = aircraft.state, turning(aircraft, bank, aircraft.level_pitch)
        aircraft.state = turn._replace(v=own.v, p=own.p, q=turn.r * np.tan(bank), r=own.r)
        motion = aircraft.motion()
        simulated.append(motion.r)
        throttle = throttle_for_speed(aircraft, motion)
        aircraft.step(aircraft.trim._replace(aileron=aileron, rudder=rudder, throttle=throttle))
    return r, np.array(simulated)
