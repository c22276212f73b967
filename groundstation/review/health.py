"""What in a flight's health is out of the ordinary, and what to look at."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from groundstation.flight import Flight
from groundstation.logs.cruise import Span
from groundstation.review.health_figures import measure_health
from groundstation.review.incidents import OVERLOAD
from groundstation.runs.health import Finding, Health
from groundstation.runs.review import Incident

# The limits of an aerobatic aeroplane, which few foam or survey airframes would bear.
MAX_LOAD_G, LEAST_LOAD_SHARE = 6.0, -0.5
# For the stops and the limiter: a share of the flight, and the least that a manoeuvre may take.
LONG_SHARE, LONG_S = 0.05, 3.0
MAX_TRIM = 0.15
MAX_AIRSPEED_RATIO = 1.12  # at which gains that are scaled with speed are 2 dB out
MAX_HEIGHT_ERROR_M, MAX_SPEED_ERROR_M_S = 5.0, 2.0
# By surface, what a positive and a negative trim are called, and what each says of the aircraft.
TRIMS = {
    "aileron": (
        ("right", "It rolls left by itself: look for a heavy left wing or a warp"),
        ("left", "It rolls right by itself: look for a heavy right wing or a warp"),
    ),
    "elevator": (
        ("up", "It is nose-heavy, or flew slowly: check the centre of gravity"),
        ("down", "It is tail-heavy, or flew fast: check the centre of gravity"),
    ),
    "rudder": (
        ("right", "It yaws left by itself: check the fin and the thrust line"),
        ("left", "It yaws right by itself: check the fin and the thrust line"),
    ),
}


class _Settings(NamedTuple):
    """What to look at, in one firmware's words."""

    pitch_limits: str = "the pitch rate limit"
    limiter: str = "The autopilot's limiter"
    trim: str = "the servo's trim"
    airspeed: str = "its calibration"
    height: str = "the height controller's gains and its limits of climb and sink"
    speed: str = "the speed controller's gains and the cruise throttle"
    max_vibration_m_s2: float = 30.0


# Each firmware measures vibration in its own way. The limits are those of their own log tools.
SETTINGS = {
    "ardupilot": _Settings(
        "PTCH2SRV_RMAX_UP and PTCH2SRV_RMAX_DN",
        "The slew limiter (RLL_RATE_SMAX, PTCH_RATE_SMAX)",
        "SERVOn_TRIM",
        "ARSPD_RATIO",
        "TECS_TIME_CONST, TECS_CLMB_MAX and TECS_SINK_MAX",
        "TECS_SPDWEIGHT and TRIM_THROTTLE",
        30.0,
    ),
    "px4": _Settings(
        "FW_P_RMAX_POS and FW_P_RMAX_NEG",
        "Gain compression (FW_GC_EN)",
        "TRIM_ROLL, TRIM_PITCH or TRIM_YAW",
        "ASPD_SCALE_1",
        "FW_T_ALT_TC, FW_T_CLMB_MAX and FW_T_SINK_MAX",
        "FW_T_SPDWEIGHT and FW_THR_TRIM",
        4.9,
    ),
}


def _settings(flight: Flight) -> _Settings:
    return SETTINGS.get(flight.vehicle.autopilot or "", _Settings())


def overloads(health: Health, max_load_g: float | None, flight: Flight) -> list[Incident]:
    """`max_load_g` is the airframe's limit, if the user has stated it."""
    most, found = max_load_g or MAX_LOAD_G, []
    about = "about " if health.load_is_estimated else ""
    for load, t, limit in (
        (health.peak_load_g, health.peak_load_t, most),
        (health.least_load_g, health.least_load_t, LEAST_LOAD_SHARE * most),
    ):
        if load is not None and t is not None and load / limit > 1:
            text = (
                f"At {t:.0f} s the load reached {about}{load:.1f} g, which is beyond {limit:g} g. "
                f"Inspect the wing and its joiner, and lower {_settings(flight).pitch_limits}."
            )
            label, severity = f"{load:.1f} g", OVERLOAD + min(abs(load) / 100, 0.99)
            found.append(
                Incident(
                    t=t, text=text, is_fault=True, label=label, severity=severity, axis="pitch"
                )
            )
    return found


def _of_the_controls(health: Health, settings: _Settings) -> Iterator[Finding]:
    long_s = max(LONG_SHARE * health.flown_s, LONG_S)
    for surface, seconds in health.at_stops_s.items():
        if seconds > long_s:
            text = (
                f"The {surface} was at its stop for {seconds:.0f} s of {health.flown_s:.0f} s. "
                "Unless that was the pilot's wish, give it more throw, or lower its rate limit."
            )
            yield Finding(topic="stops", text=text)
    for axis, seconds in health.limited_s.items():
        if seconds > long_s:
            text = (
                f"{settings.limiter} cut the {axis} gains for {seconds:.0f} s. It does that to a "
                "loop that rings or to a noisy gyro, so lower that axis's P and D."
            )
            yield Finding(topic="limiter", text=text)
    for surface, trim in health.trims.items():
        if abs(trim) > MAX_TRIM:
            side, meaning = TRIMS[surface][trim < 0]
            text = (
                f"Straight flight took {100 * abs(trim):.0f} % of {side} {surface}. {meaning}, "
                f"and then the linkage or {settings.trim}."
            )
            yield Finding(topic="trim", text=text)


def _of_the_sensors(health: Health, settings: _Settings, doubt: str | None) -> Iterator[Finding]:
    shaking = "Balance the propeller, and check the motor's and the autopilot's mounts."
    vibration, most = health.vibration_m_s2, settings.max_vibration_m_s2
    if vibration is not None and vibration > most:
        text = f"Vibration reached {vibration:.0f} m/s², and should stay below {most:.0f}."
        yield Finding(topic="vibration", text=f"{text} {shaking}")
    if health.clipped_samples:
        text = (
            f"The accelerometer went beyond its range in the air ({health.clipped_samples} "
            "samples), which upsets the attitude and the height."
        )
        yield Finding(topic="clipping", text=f"{text} {shaking}")
    ratio = health.airspeed_ratio
    if doubt:
        yield Finding(topic="airspeed", text=f"{doubt} Look at {settings.airspeed}.")
    elif ratio is not None and not 1 / MAX_AIRSPEED_RATIO < ratio < MAX_AIRSPEED_RATIO:
        text = (
            f"The airspeed reads {100 * abs(ratio - 1):.0f} % {'high' if ratio > 1 else 'low'} "
            "against GPS, allowing for wind, and the gains are scaled by it. Check the pitot, its "
            f"tubes and {settings.airspeed}."
        )
        yield Finding(topic="airspeed", text=text)


def _of_the_path(health: Health, settings: _Settings) -> Iterator[Finding]:
    height, speed = health.height_error_m, health.speed_error_m_s
    if height is not None and height > MAX_HEIGHT_ERROR_M:
        text = f"The height was usually {height:.0f} m from its demand. Look at {settings.height}."
        yield Finding(topic="height", text=text)
    if speed is not None and speed > MAX_SPEED_ERROR_M_S:
        text = f"The airspeed was usually {speed:.1f} m/s from its demand."
        yield Finding(topic="speed", text=f"{text} Look at {settings.speed}.")


def check_health(
    flight: Flight, windows: Sequence[Span] = (), max_load_g: float | None = None
) -> Health:
    health, settings = measure_health(flight, windows), _settings(flight)
    findings = [
        *(Finding(topic="load", text=each.text) for each in overloads(health, max_load_g, flight)),
        *_of_the_controls(health, settings),
        *_of_the_sensors(health, settings, flight.airspeed_doubt),
        *_of_the_path(health, settings),
    ]
    return health.changed(findings=findings)
