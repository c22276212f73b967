"""A fitted pitch model on the 6-DOF aircraft."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from groundstation.flight import Array
from groundstation.validation.model_matching import needing_more_elevator, pressure_force, servo_of
from groundstation.validation.replay import batch_for, signal_of, turning
from sim.airframe import GRAVITY, Airframe, BendingMode
from synth.pitch.model import PitchModel
from synth.pitch.record import PitchRecord

LATEST_STALL_DEG = 30.0


def _physical(model: PitchModel) -> PitchModel:
    """The same short period, with a lift that leaves the tail some pitch damping.

    A flight often shows only that the lift is quick. Taken as it is, such a figure needs negative
    damping and a vast stiffness, which gusts would turn into motion that no aircraft has.
    """
    omega, zeta = model.short_rad_s, model.short_damping_ratio
    least_damping = min(zeta, 1 / (8 * zeta)) * omega  # keeps most of ω² as stiffness
    return replace(model, lift=min(model.lift, 2 * zeta * omega - least_damping))


def matched(base: Airframe, model: PitchModel) -> Airframe:
    speed, pressure, wing = base.cruise_m_s, pressure_force(base), _physical(model)
    moment = base.iyy / (pressure * base.chord_m)  # the coefficient for 1 rad/s²
    force = base.mass_kg * speed / pressure  # the coefficient that bends the path by 1 rad/s
    drag = base.drag_0 + base.drag_lift * base.lift_0**2
    lift_alpha = max(wing.lift * force - drag, drag)
    # Lift from the elevator itself makes up for what was taken from the wing.
    taken = model.lift - wing.lift
    by_elevator = taken * model.power / wing.stiffness if taken else 0.0
    # Speed raises the nose by its lift. What else the fit found is a moment that goes with speed.
    by_lift = wing.stiffness * 2 * GRAVITY / speed**2
    by_moment = (model.short_rad_s**2 * model.phugoid / GRAVITY - by_lift) / wing.lift
    # A wing whose lift grows more slowly needs a greater angle for the same lift.
    stall_deg = min(base.stall_deg * base.lift_alpha / lift_alpha, LATEST_STALL_DEG)
    return replace(
        base,
        lift_alpha=lift_alpha,
        lift_q=0.0,
        lift_elevator=by_elevator * force,
        stall_deg=max(stall_deg, base.stall_deg),
        pitch_alpha=-wing.stiffness * moment,
        pitch_q=-wing.damping * moment * 2 * speed / base.chord_m,
        pitch_elevator=model.power * moment,
        pitch_speed=by_moment * speed * moment,
        elevator_servo=servo_of(base, model),
        tail_mode=BendingMode(*model.mode),
    )


def trimmed(airframe: Airframe, elevator: float) -> Airframe:
    return needing_more_elevator(airframe, elevator)


def replayed(
    airframe: Airframe, model: PitchModel, pieces: Sequence[PitchRecord]
) -> tuple[Array, Array]:
    """The attitude is the log's throughout, so that turns and climbs act as they did."""
    # Stalls were left out of the records, so the airframe's own wing must not add any.
    aircraft, simulated = batch_for(replace(airframe, stall_deg=45.0), pieces), []
    roll, pitch, rate = (signal_of(pieces, name) for name in ("roll", "pitch", "pitch_rate"))
    climb = pitch - pitch.mean(axis=0)
    aircraft.state = aircraft.state._replace(q=rate[0])
    for step, elevator in enumerate(signal_of(pieces, "elevator")):
        aircraft.state = turning(aircraft, roll[step], aircraft.level_pitch + climb[step])
        simulated.append(aircraft.state.q)
        aircraft.step(aircraft.trim._replace(elevator=elevator))
    return rate, np.array(simulated)
