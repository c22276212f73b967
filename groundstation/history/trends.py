"""Whether a control's figures have moved over an aircraft's flights, beyond their uncertainty.

The test is for a change point: the weighted mean of the later flights against that of the earlier
ones, wherever the two differ most surely.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from groundstation.flight import Array
from groundstation.history.measurement import Estimate, Measurement
from groundstation.runs.stored import Part
from synth.attitude.law import AxisName

Figure = Literal["power", "lag", "play", "trim"]
# A dozen figures are tested, each at every flight, so three would raise false alarms.
STANDARD_ERRORS = 3.5
UNKNOWN_SPEED = 0.12  # how far a cruise speed that was not logged strays, as a logarithm


class Allowance(NamedTuple):
    """What may move a figure on a sound aircraft. Power is a logarithm here."""

    scatter: float  # between flights, beyond each fit's own error
    by_speed: float  # for a unit change in the logarithm of the airspeed
    least: float  # the smallest change that is worth a word


ALLOWANCES: dict[Figure, Allowance] = {
    "power": Allowance(scatter=0.02, by_speed=0.3, least=0.1),
    "lag": Allowance(scatter=0.005, by_speed=0.02, least=0.02),
    "play": Allowance(scatter=0.0025, by_speed=0.005, least=0.008),
    # An elevator's trim follows the airspeed: by 0.4 to 0.6 for each such unit, in the simulator.
    "trim": Allowance(scatter=0.005, by_speed=0.3, least=0.04),
}


class Point(Part):
    flight: str
    value: float
    error: float
    """One standard deviation."""


class Change(Part):
    since: str
    """The first of the later flights."""
    before: float
    """The mean of the flights before that."""
    latest: float
    standard_errors: float


class Trend(Part):
    """Power is a share of the first flight's, lag is in seconds, and the rest are of the travel."""

    axis: AxisName
    figure: Figure
    airspeed_m_s: float | None
    """The one to which power and lag are referred."""
    points: list[Point]
    """Oldest first."""
    change: Change | None


class _Mean(NamedTuple):
    value: float
    variance: float
    log_speed: float


def _mean(values: Array, errors: Array, log_speeds: Array) -> _Mean:
    weights = errors**-2.0 / np.sum(errors**-2.0)
    value = float(weights @ values)
    # The Birge ratio: flights that scatter more than they claim are believed the less for it.
    # Their successive differences measure that, since a steady drift is no scatter.
    steps = np.diff(values) ** 2 / (errors[1:] ** 2 + errors[:-1] ** 2)
    excess = max(steps.mean(), 1.0) if len(steps) > 2 else 1.0
    return _Mean(value, excess / np.sum(errors**-2.0), float(weights @ log_speeds))


def change_point(
    values: Array, errors: Array, log_speeds: Array, allowance: Allowance
) -> tuple[int, float, float] | None:
    """Where a change began that still stands: the index, the mean before, and how sure it is."""
    found = []
    for start in range(1, len(values)):
        before = _mean(values[:start], errors[:start], log_speeds[:start])
        after = _mean(values[start:], errors[start:], log_speeds[start:])
        by_speed = allowance.by_speed * (after.log_speed - before.log_speed)
        change = after.value - before.value
        sureness = abs(change) / np.sqrt(before.variance + after.variance + by_speed**2)
        still_stands = (values[-1] - before.value) / (change or 1) > 0.5
        if sureness > STANDARD_ERRORS and abs(change) > allowance.least and still_stands:
            found.append((start, float(before.value), float(sureness)))
    return max(found, key=lambda each: each[2], default=None)


def _referred(flight: Measurement, figure: Figure, log_speed: float) -> Estimate:
    """As it would be at the reference airspeed, from which the flight's is `log_speed` away."""
    if figure == "power":
        value, error = flight.log_power
        return Estimate(value - flight.speed_exponent * log_speed, error)
    if figure == "lag":
        value, error = flight.lag_s
        return Estimate(value + flight.airframe_lag_s * np.expm1(log_speed), error)
    return flight.play if figure == "play" else flight.trim


def _estimate(flight: Measurement, figure: Figure, log_speed: float) -> Estimate:
    """With all that is in doubt of that flight alone."""
    allowance, (value, error) = ALLOWANCES[figure], _referred(flight, figure, log_speed)
    errors = [error, allowance.scatter]
    if flight.airspeed_m_s is None:
        errors.append(_referred(flight, figure, UNKNOWN_SPEED).value - value)
        errors.append(allowance.by_speed * UNKNOWN_SPEED)
    return Estimate(value, math.hypot(*errors))


def _trend(
    axis: AxisName, figure: Figure, flights: dict[str, Measurement], airspeed: float | None
) -> Trend:
    measured, reference = flights.values(), airspeed or 1.0
    log_speeds = np.log([(each.airspeed_m_s or reference) / reference for each in measured])
    estimates = [_estimate(m, figure, at) for m, at in zip(measured, log_speeds, strict=True)]
    values, errors = np.transpose(estimates)
    if figure == "power":
        values = values - values[0]
    found = change_point(values, errors, log_speeds, ALLOWANCES[figure])
    if figure == "power":
        values, errors = np.exp(values), errors * np.exp(values)
    change = None
    if found:
        start, before, sureness = found
        change = Change(
            since=list(flights)[start],
            before=np.exp(before) if figure == "power" else before,
            latest=values[-1],
            standard_errors=sureness,
        )
    points = [
        Point(flight=flight, value=value, error=error)
        for flight, value, error in zip(flights, values, errors, strict=True)
    ]
    return Trend(axis=axis, figure=figure, airspeed_m_s=airspeed, points=points, change=change)


def trends(measured: dict[AxisName, dict[str, Measurement]]) -> list[Trend]:
    """Each axis's flights are oldest first."""
    speeds = [m.airspeed_m_s for each in measured.values() for m in each.values() if m.airspeed_m_s]
    airspeed = float(np.median(speeds)) if speeds else None
    return [
        _trend(axis, figure, flights, airspeed)
        for axis, flights in measured.items()
        if flights
        for figure in ALLOWANCES
    ]
