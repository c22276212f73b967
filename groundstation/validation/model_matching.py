"""What matching a 6-DOF airframe to a fitted model takes on any axis: size, servo and trim."""

from dataclasses import replace

from sim.airframe import AIR_DENSITY, GRAVITY, Airframe, Servo
from sim.trim import trim
from sim.values import Value, maths
from synth.attitude.law import HOLD_DELAY_S
from synth.axes import AnyModel


def pressure_force(a: Airframe) -> float:
    """The force for a coefficient of one, at cruise speed."""
    return float(AIR_DENSITY / 2 * a.area_m2 * a.cruise_m_s**2)


def at_cruise(base: Airframe, speed: float) -> Airframe:
    """`base` at the size for this speed, where it then flies at no angle of attack.

    So its body axes are the stability axes of the linear models.
    """
    a = base.scaled_to(speed)
    lift = a.mass_kg * GRAVITY / pressure_force(a)
    return replace(a, name="The matched aircraft", lift_0=lift, pitch_0=0.0)


def level_at(a: Airframe, speed: Value) -> Airframe:
    """The same wing and tail, on a body that meets the air at this speed as it did in cruise.

    How the Dutch roll changes with the angle of attack hangs on what no log tells, such as the
    tilt of the inertia. A guess at that must not fail the gains.
    """
    state, _ = trim(a, speed)
    in_cruise, there = -a.incidence, maths(state.u).atan2(state.w, state.u)
    return replace(a, incidence=a.incidence + there - in_cruise)


def servo_of(base: Airframe, model: AnyModel) -> Servo:
    return Servo(
        lag_s=model.servo_lag_s,
        # The simulator holds each command for a step, as the real loop does.
        delay_s=max(model.delay_s - HOLD_DELAY_S, 0),
        rate_per_s=1 / max(model.slew_s, 1 / base.servo_rate_per_s),
        shape=model.servo_shape,
        play=model.play,
    )


def needing_more_elevator(a: Airframe, more: float) -> Airframe:
    lift_0, pitch_0 = a.lift_0 - a.lift_elevator * more, a.pitch_0 - a.pitch_elevator * more
    return replace(a, lift_0=lift_0, pitch_0=pitch_0)


def retrimmed_for(a: Airframe, speed: float) -> Airframe:
    """So that it needs the same elevator at this speed as it did in cruise.

    Far from cruise, the change of trim is a guess, and the autopilot may have settings for it.
    """
    (_, in_cruise), (_, there) = trim(a, a.cruise_m_s), trim(a, speed)
    return needing_more_elevator(a, in_cruise.elevator - there.elevator)


def delayed(a: Airframe, extra_s: float) -> Airframe:
    """With an aileron that comes from a companion computer."""
    servo = a.servos[0]
    return replace(a, aileron_servo=servo._replace(delay_s=servo.delay_s + extra_s))
