"""Measuring a flight's health, from whichever signals its log has."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d

from groundstation.files.json_text import rounded
from groundstation.firmware.conditions import ONE_SETTING
from groundstation.firmware.targets import cruise_speed
from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import SURFACES, Array, Flight, Signal
from groundstation.logs.airspeed import allowed_by_gps, true_over_indicated, usable_airspeed
from groundstation.logs.cruise import Span, outside_cruise
from groundstation.logs.gain_sets import in_modes
from groundstation.logs.health import STANDARD_GRAVITY
from groundstation.logs.px4.signals import TAILSITTER
from groundstation.logs.resampling import smoothed, time_grid
from groundstation.review.tracking import SATURATED
from groundstation.runs.health import Health, LoadTrace
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.structure import Mask
from synth.axes import AXES

# A catapult and a touchdown are no load in flight, and the flags tell of them late.
NEAR_GROUND_S = 3.0
# Vibration and a damaged sample are over sooner than this, and a wing's load is not.
BRIEFEST_LOAD_S = 0.1
SHARPEST_PEAK = 0.1  # the share by which a true peak may stand above what lasts that long
MAX_SHAKING_G, SLOWEST_LOAD_HZ = 2.0, 8.0
# The flight path follows the nose within about this time.
PATH_LAG_S = 0.5
MAX_TRACE_POINTS = 2000
LIMITED_SHARE = 0.8  # of the gains; a large step alone takes them down a little
STRAIGHT_RAD, STEADY_RAD_S, NEAR_CRUISE = np.radians(10), np.radians(5), 0.2
LEAST_S = 5.0  # for a usual value
HOLDING_HEIGHT = (
    *("FBWB", "CRUISE", "AUTO", "RTL", "LOITER", "GUIDED", "CIRCLE"),
    *("Altitude", "Position", "Mission", "Hold", "Return"),
)


def _times_in_the_air(flight: Flight, clock: Signal, windows: Sequence[Span]) -> Array:
    t, airspeed = time_grid(clock), usable_airspeed(flight)
    if windows:
        return t[np.any([(t >= start) & (t <= end) for start, end in windows], axis=0)]
    phases = outside_cruise(flight, t, smoothed(airspeed, t, 1) if airspeed else None)
    aloft = minimum_filter1d(~phases["ground"], 2 * round(NEAR_GROUND_S / LOOP_STEP_S))
    return np.asarray(t[aloft & ~phases["hover"]])


def _logged(signal: Signal | None, t: Array) -> Array:
    """Its values at those of the times that it covers."""
    return signal.at(t[signal.covers(t)]) if signal else t[:0]


def _usual(values: Array) -> float | None:
    return float(np.median(values)) if len(values) * LOOP_STEP_S >= LEAST_S else None


def _estimated_load(flight: Flight) -> Signal | None:
    """cos φ cos θ + V q / g, which holds while the angle of attack is steady."""
    rate, airspeed = flight.pitch_rate, usable_airspeed(flight)
    if not (rate and airspeed and flight.roll and flight.pitch):
        return None
    t = rate.t[airspeed.covers(rate.t)]
    if not len(t):
        return None
    true_m_s = true_over_indicated(flight, t) * smoothed(airspeed, t, 1)
    weight = np.cos(flight.roll.angle_at(t)) * np.cos(flight.pitch.at(t))
    return Signal(t, weight + true_m_s * smoothed(rate, t, PATH_LAG_S) / STANDARD_GRAVITY)


def _trace(t: Array, load: Array) -> LoadTrace:
    blocks = np.array_split(np.arange(len(t)), min(len(t), MAX_TRACE_POINTS))
    kept = [block[np.argmax(abs(load[block] - 1))] for block in blocks]
    return LoadTrace(t=rounded(t[kept]), load=rounded(load[kept]))


def _lasting(signal: Signal) -> Array:
    samples = 2 * round(signal.rate_hz * BRIEFEST_LOAD_S / 2 - 0.1) + 1
    return np.asarray(median_filter(signal.values, samples, mode="nearest"))


def _is_shaken(accelerometer: Signal, t: Array) -> bool:
    shaking = Signal(accelerometer.t, abs(accelerometer.values - _lasting(accelerometer)))
    return bool(np.quantile(shaking.at(t), 0.9) > MAX_SHAKING_G)


def _load_figures(signal: Signal, t: Array, is_estimated: bool) -> dict[str, Any]:
    """The samples themselves, so that no peak is lost between them."""
    flown = abs(Signal(t, t).held(signal.t) - signal.t) <= 2 * LOOP_STEP_S
    if not flown.any():
        return {}
    lasting = _lasting(signal)
    room = SHARPEST_PEAK * abs(lasting)
    t, load = signal.t[flown], np.clip(signal.values, lasting - room, lasting + room)[flown]
    return {
        "peak_load_g": load.max(),
        "peak_load_t": t[load.argmax()],
        "least_load_g": load.min(),
        "least_load_t": t[load.argmin()],
        "load_is_estimated": is_estimated,
        "traces": _trace(t, load),
    }


def _load(flight: Flight, t: Array) -> dict[str, Any]:
    """By the accelerometer, unless it is missing, or shaken, or too slow to have seen the peak."""
    sensor, estimate = flight.load_factor, _estimated_load(flight)
    estimated = _load_figures(estimate, t, True) if estimate else {}
    if sensor is None:
        return estimated
    if _is_shaken(sensor, t):
        return estimated or _load_figures(Signal(sensor.t, smoothed(sensor, sensor.t, 1)), t, True)
    measured = _load_figures(sensor, t, False)
    if measured and sensor.rate_hz >= SLOWEST_LOAD_HZ:
        return measured
    return max(measured, estimated, key=lambda figures: figures.get("peak_load_g", -np.inf))


def _straight(flight: Flight, t: Array) -> Array:
    """And steady, with the flaps up; and if enough is left, near the cruise speed."""

    def below(signal: Signal | None, most: float, centre: float = 0) -> Mask:
        return abs(smoothed(signal, t, 1) - centre) < most if signal else np.ones(len(t), bool)

    kept = below(flight.roll, STRAIGHT_RAD) & below(flight.flaps, ONE_SETTING)
    kept &= below(flight.roll_rate, STEADY_RAD_S) & below(flight.pitch_rate, STEADY_RAD_S)
    cruise = cruise_speed(flight.parameters) or 0
    in_cruise = kept & below(flight.airspeed, NEAR_CRUISE * cruise, cruise)
    return np.asarray(t[in_cruise if in_cruise.sum() * LOOP_STEP_S >= LEAST_S else kept])


def _controls(flight: Flight, t: Array) -> dict[str, Any]:
    signals, straight = flight.signals, _straight(flight, t) if flight.roll else t[:0]
    surfaces = {name: signals[name] for name in SURFACES if name in signals}
    shares = {axis: signals.get(f"{axis}_gain_share") for axis in AXES}
    trims = {name: _usual(_logged(signal, straight)) for name, signal in surfaces.items()}
    return {
        "at_stops_s": {
            name: LOOP_STEP_S * int(np.sum(abs(_logged(signal, t)) >= SATURATED))
            for name, signal in surfaces.items()
        },
        "limited_s": {
            axis: LOOP_STEP_S * int(np.sum(_logged(share, t) < LIMITED_SHARE))
            for axis, share in shares.items()
            if share
        },
        "trims": {name: trim for name, trim in trims.items() if trim is not None},
    }


def _clipped(count: Signal, t: Array) -> int:
    """Between the neighbouring times alone, so that a landing between two flights is left out."""
    rises = np.diff(count.held(t))[np.diff(t) < 2 * LOOP_STEP_S]
    return int(rises[rises > 0].sum())


def _airspeed_ratio(flight: Flight) -> float | None:
    airspeed = flight.airspeed
    if airspeed is None or flight.airspeed_use == "estimate":
        return None
    if (allowed := allowed_by_gps(flight, airspeed)) is None:
        return None
    t, least, most = allowed
    read = float(airspeed.at(t).mean()) * true_over_indicated(flight, t)
    return read / min(max(read, least), most)


def _holding_height(flight: Flight, t: Array) -> Array:
    """Telemetry has the errors in every mode, though nothing then acts on them."""
    return t[in_modes(flight, t, HOLDING_HEIGHT)] if flight.modes else t


def measure_health(flight: Flight, windows: Sequence[Span]) -> Health:
    clock = flight.roll_rate or flight.roll or flight.load_factor
    if clock is None or flight.vehicle.kind not in (None, *FIXED_WING):
        return Health()
    if TAILSITTER in flight.obstacles:  # its signals are in the axes of the hover
        return Health()
    t = _times_in_the_air(flight, clock, windows)
    if not len(t):
        return Health()
    vibration, holding = _logged(flight.vibration, t), _holding_height(flight, t)
    return Health(
        flown_s=LOOP_STEP_S * len(t),
        **_load(flight, t),
        **_controls(flight, t),
        vibration_m_s2=float(np.quantile(vibration, 0.95)) if len(vibration) else None,
        clipped_samples=_clipped(flight.clipping, t) if flight.clipping else None,
        airspeed_ratio=_airspeed_ratio(flight),
        height_error_m=_usual(abs(_logged(flight.height_error, holding))),
        speed_error_m_s=_usual(abs(_logged(flight.airspeed_error, holding))),
    )
