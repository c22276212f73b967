"""Checking a flight's airspeed against GPS, with the wind unknown."""

from dataclasses import replace

import numpy as np

from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import Array, Flight, Signal
from groundstation.logs.traces import ground_track
from synth.attitude.structure import Mask

MIN_AIRSPEED = 5.0
STILL_RAD_S = 0.1  # no flight keeps its roll rate within so narrow a band
MIN_GROUND_SPEED = 4.0
MIN_SECONDS, MAX_SAMPLES = 20, 300
# A poorly placed pitot is off by a tenth or so. A quarter puts speed-scaled gains 4 dB out.
TOLERANCE = 1.25
# Where the autopilot does not log the air's density, the day may be hot or the field high.
DENSITY_ALLOWANCE = 1.1
WINDS = np.arange(-20.0, 20.5)
# People do not fly in more wind than this share of the airspeed.
STRONGEST_WIND_SHARE = 0.6


def true_over_indicated(flight: Flight, t: Array) -> float:
    if flight.true_airspeed_ratio:
        return float(np.median(flight.true_airspeed_ratio.at(t)))
    height = np.clip(np.median(flight.altitude.at(t)), 0, 11_000) if flight.altitude else 0
    return float((1 - height / 44_330) ** -2.128)  # the standard atmosphere


def _flying_times(flight: Flight, airspeed: Signal) -> Array:
    t = airspeed.t[:: max(round(airspeed.rate_hz), 1)]
    for flag, flying in ((flight.armed, 1), (flight.airborne, 1), (flight.hovering, 0)):
        if flag:
            t = t[flag.held(t) == flying]
    return t


def _ground_velocity(flight: Flight, t: Array) -> Array:
    """East and north, a row a time, over the second around it."""
    track = ground_track(flight, np.concatenate([t - 0.5, t + 0.5]))
    before, after = np.split(np.column_stack([track["east"], track["north"]]), 2)
    return np.asarray(after - before)


def _fits_as_well(misfit: Array, least: float) -> Mask:
    return misfit < 1.3 * least + 0.2


def _speeds_by_track(velocity: Array, airspeed: Array) -> Array:
    """The mean true airspeed under each steady wind that explains the track.

    Turns pin the wind down, and leave one speed. A straight flight leaves many.
    """
    east, north = (axis.reshape(-1, 1) for axis in np.meshgrid(WINDS, WINDS))
    through_air = np.hypot(velocity[:, 0] - east, velocity[:, 1] - north)
    speeds = through_air.mean(axis=1)
    # A reading near zero is noise, and its shape tells nothing.
    shape = airspeed / airspeed.mean() if airspeed.mean() > MIN_AIRSPEED else 1
    misfit = abs(through_air - speeds[:, None] * shape).mean(axis=1)
    flyable = np.hypot(east, north)[:, 0] < STRONGEST_WIND_SHARE * speeds
    # Gusts move the airspeed and not the track, and the misfit from that grows with the speed. So
    # on a straight track a gale from behind fits best, and must not rule the flyable winds out.
    fitting = flyable & _fits_as_well(misfit, misfit[flyable].min())
    best = _fits_as_well(misfit, misfit.min())
    return np.asarray(speeds[fitting if (best & flyable).any() else fitting | best])


def allowed_by_gps(flight: Flight, airspeed: Signal) -> tuple[Array, float, float] | None:
    """The times compared, and the least and most mean true airspeed that GPS allows at them."""
    t = _flying_times(flight, airspeed)
    if flight.latitude and flight.longitude:
        t = t[flight.latitude.covers(t - 0.5) & flight.latitude.covers(t + 0.5)]
        if len(t) < MIN_SECONDS:
            return None
        speed = np.hypot(*_ground_velocity(flight, t).T)
    elif flight.ground_speed:
        t = t[flight.ground_speed.covers(t)]
        speed = flight.ground_speed.at(t)
    else:
        return None
    moving = speed > MIN_GROUND_SPEED
    if moving.sum() < MIN_SECONDS:
        return None
    usual = float(np.median(speed[moving]))
    t = t[moving & (speed < 3 * usual)]  # faster is a jump of the fix
    t = t[:: len(t) // MAX_SAMPLES + 1]
    if flight.latitude and flight.longitude:
        speeds = _speeds_by_track(_ground_velocity(flight, t), airspeed.at(t))
        return t, float(speeds.min()), float(speeds.max())
    return t, usual / (1 + STRONGEST_WIND_SHARE), usual / (1 - STRONGEST_WIND_SHARE)


def _contradiction(flight: Flight, airspeed: Signal) -> str | None:
    allowed = allowed_by_gps(flight, airspeed)
    if allowed is None:
        return None
    t, least, most = allowed
    ratio, read = true_over_indicated(flight, t), float(airspeed.at(t).mean())
    least, most = least / ratio, most / ratio
    allowance = 1 if flight.true_airspeed_ratio else DENSITY_ALLOWANCE
    if least / TOLERANCE / allowance <= read <= most * TOLERANCE:
        return None
    bound = f"at least {least:.1f}" if read < least else f"at most {most:.1f}"
    return f"The airspeed reads {read:.1f} m/s where GPS, allowing for wind, shows {bound} m/s."


def with_checked_airspeed(flight: Flight) -> Flight:
    """The flight, less an airspeed that cannot be right."""
    if flight.airspeed is None or flight.vehicle.kind not in (None, *FIXED_WING):
        return flight
    doubt = _contradiction(flight, flight.airspeed)
    if doubt:
        doubt += " Check the pitot, its tubes and its calibration, or the column's unit."
        return replace(
            flight,
            airspeed=None,
            airspeed_doubt=doubt if flight.airspeed_use else None,
            notes=(*flight.notes, f"{doubt} The airspeed is left out."),
        )
    if usable_airspeed(flight) is None:
        note = (
            f"The airspeed never reaches {MIN_AIRSPEED:.0f} m/s, as with a covered pitot or "
            "the wrong unit, and is left out."
        )
        return replace(flight, airspeed=None, notes=(*flight.notes, note))
    return flight


def usable_airspeed(flight: Flight) -> Signal | None:
    """None if it never shows flight while the aircraft, for all we know, does move."""
    if flight.airspeed is None:
        return None
    moves = not flight.ground_speed or flight.ground_speed.values.max() > 2 * MIN_AIRSPEED
    if flight.roll_rate and np.ptp(flight.roll_rate.values) < STILL_RAD_S:
        moves = False  # on a bench indoors, no GPS fix says so
    shows_flight = np.quantile(flight.airspeed.values, 0.999) >= MIN_AIRSPEED
    return flight.airspeed if shows_flight or not moves else None
