"""Finding the fixed-wing cruise in a flight."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.conditions import ONE_SETTING
from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import SURFACES, Array, Flight, Signal
from groundstation.logs.airspeed import MIN_AIRSPEED, usable_airspeed
from groundstation.logs.losses import missing_signals, unmet_needs
from groundstation.logs.resampling import despiked, long_gaps, smoothed, time_grid, whole_record
from synth import DataError
from synth.attitude.axis import Axis
from synth.attitude.data_quality import MIN_FLIGHT_S
from synth.attitude.excitation import seems_excited
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.record import Record
from synth.attitude.structure import Mask
from synth.axes import ROLL

Span = tuple[float, float]

STEEPEST_BANK, STEEPEST_PITCH = np.radians(75), np.radians(35)
MIN_GROUND_SPEED = 2.0
SPEED_BAND, FAR_FROM_CRUISE = (0.7, 1.4), "far from cruise speed"
CLIMB_OUT_S, APPROACH_S = 5.0, 8.0
SHORTEST_RECORD_S = 5.0
# Of the flaps' travel, in the second around a time. Slower is no change of setting.
FLAPS_MOVING = 0.04
# So much of a test signal is a data flight by itself, and the rest of the cruise only adds gusts.
WHOLE_TEST_S = 60.0
FROZEN_S, RESPONSE_S, LEAD_IN_S = 10.0, 5.0, 3.0


@dataclass(frozen=True, eq=False)
class Cruise:
    segments: tuple[Span, ...]
    records: tuple[Record, ...]
    left_out: dict[str, float]  # seconds, by reason
    cut_short: dict[str, float] = field(default_factory=dict)  # the short pieces, by their cause

    def only(self, is_kept: Callable[[Record], bool], reason: str) -> "Cruise":
        """With the other records left out, for `reason`."""
        kept = [index for index, record in enumerate(self.records) if is_kept(record)]
        lost_s = self.left_out.get(reason, 0.0)
        lost_s += sum(record.duration_s for record in self.records if not is_kept(record))
        return replace(
            self,
            segments=tuple(self.segments[index] for index in kept),
            records=tuple(self.records[index] for index in kept),
            left_out=self.left_out | ({reason: round(lost_s, 2)} if lost_s else {}),
        )


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _require_signals(flight: Flight, axis: Axis) -> None:
    if flight.vehicle.kind not in (None, *FIXED_WING):
        raise Refusal(
            f"No fixed-wing flight: this log is of a {flight.vehicle.kind}. Give the log of an "
            "aeroplane, or of a VTOL in forward flight.",
            code="not_fixed_wing",
        )
    if flight.obstacles:
        raise Refusal(*flight.obstacles, code="unusable_log")
    if reasons := unmet_needs(flight, axis.signals):
        raise Refusal(*reasons, code="signal_missing")
    if reasons := missing_signals(flight, axis.needs):
        raise Refusal(reasons[0], code="signal_missing")


def _grounded(ground_speed: Array) -> Mask:
    """A headwind can slow a flight, but before its first speed it is carried or rolls."""
    is_fast = ground_speed > 0.5 * np.quantile(ground_speed, 0.95)
    has_started = np.maximum.accumulate(is_fast)
    goes_on = np.maximum.accumulate(is_fast[::-1])[::-1]
    return np.asarray((ground_speed < MIN_GROUND_SPEED) | ~has_started | ~goes_on)


def cannot_tell_ground(flight: Flight) -> bool:
    has_gps = flight.ground_speed is not None and flight.ground_speed.values.any()
    return not (usable_airspeed(flight) or has_gps or flight.airborne)


def outside_cruise(flight: Flight, t: Array, airspeed: Array | None) -> dict[str, Mask]:
    """Where the aircraft is not cruising, by what the autopilot and the speeds say."""
    phases = flight.phases(t)
    ground = phases == "ground"
    for flag in (flight.armed, flight.airborne):
        if flag:
            ground |= flag.held(t) == 0
    if airspeed is not None:
        ground |= airspeed < max(MIN_AIRSPEED, 0.4 * np.quantile(airspeed, 0.95))
    elif flight.ground_speed and flight.ground_speed.values.any():
        ground |= _grounded(smoothed(flight.ground_speed, t, 3))
    hover = phases == "hover"
    if flight.hovering:
        hover |= flight.hovering.held(t) > 0
    take_off, landing = phases == "take-off", phases == "landing"
    for start, stop in runs_of(ground):
        take_off[stop : stop + round(CLIMB_OUT_S / LOOP_STEP_S)] = True
        landing[max(start - round(APPROACH_S / LOOP_STEP_S), 0) : start] = True
    return {"ground": ground, "hover": hover, "take-off": take_off, "landing": landing}


def _frozen(command: Array) -> Mask:
    frozen = np.zeros(len(command), bool)
    for start, stop in runs_of(abs(np.diff(command)) < 1e-9):
        if (stop - start) * LOOP_STEP_S > FROZEN_S:
            # The stillness around a doublet is part of the test.
            frozen[
                start + round(RESPONSE_S / LOOP_STEP_S) : stop - round(LEAD_IN_S / LOOP_STEP_S)
            ] = True
    return frozen


def _unfit(
    flight: Flight,
    t: Array,
    airspeed: Array | None,
    axis: Axis,
    windows: Sequence[Span],
    keep_extremes: bool,
) -> dict[str, Mask]:
    """By reason, the times to leave out.

    `windows` overrule our judgement of the flight's phases. Unsound data stay out even there.
    """
    chosen = np.any([(t >= start) & (t <= end) for start, end in windows], axis=0)
    reasons = {"not chosen": ~chosen} if windows else outside_cruise(flight, t, airspeed)
    reasons["gaps"] = long_gaps(flight, t, axis.signals)
    if keep_extremes:
        return reasons
    if flight.lift_motors:
        reasons["lift motors"] = flight.lift_motors.held(t) > 0
    if flight.flaps:
        before, after = (smoothed(flight.flaps, t + side, 1) for side in (-0.5, 0.5))
        reasons["flaps moving"] = abs(after - before) > FLAPS_MOVING
    extreme = np.zeros(len(t), bool)
    for angle, steepest in ((flight.roll, STEEPEST_BANK), (flight.pitch, STEEPEST_PITCH)):
        if angle:
            extreme |= abs(Signal(angle.t, despiked(angle.values)).angle_at(t)) > steepest
    reasons["extreme attitude"] = extreme
    commands = [axis.control, *(name for name in axis.needs if name in SURFACES)]
    frozen = [_frozen(flight.signals[command].at(t)) for command in commands]
    reasons[f"{axis.control} frozen"] = np.asarray(np.all(frozen, axis=0))
    return reasons


def _untouched(reasons: Mapping[str, Mask]) -> Mask:
    return np.asarray(~np.any(list(reasons.values()), axis=0))


def _in_band(airspeed: Array, centre: float) -> Mask:
    return (airspeed >= SPEED_BAND[0] * centre) & (airspeed <= SPEED_BAND[1] * centre)


def _cruise_speeds(airspeed: Array, flying: Mask) -> Array:
    """At each time, the speed round which it was flown: zero if it is far from all of them."""
    speeds, left = np.zeros(len(airspeed)), flying & (airspeed >= MIN_AIRSPEED)

    def is_a_flight(mask: Mask) -> bool:
        return bool(mask.sum() * LOOP_STEP_S >= MIN_FLIGHT_S)

    while left.any() and (is_a_flight(left) or not speeds.any()):
        centre = float(np.quantile(airspeed[left], 0.5, method="nearest"))
        if is_a_flight(left & ~_in_band(airspeed, centre)):
            for _ in range(3):  # the median of two speeds may lie between them
                near = airspeed[left & _in_band(airspeed, centre)]
                centre = float(np.quantile(near, 0.5, method="nearest"))
        speeds[_in_band(airspeed, centre) & (speeds == 0)] = centre
        left &= speeds == 0
    return speeds


def _beside_a_test(tested: Mask, cruising: Mask, speeds: Array, flaps: Array) -> Mask:
    """The untested cruise at each speed and flap setting for which the tests are enough."""
    beside = np.zeros(len(tested), bool)
    settings = np.round(flaps / ONE_SETTING)
    for speed, setting in set(zip(speeds[tested], settings[tested], strict=True)):
        alike = (speeds == speed) & (settings == setting)
        if (alike & tested & cruising).sum() * LOOP_STEP_S >= WHOLE_TEST_S:
            beside |= alike & ~tested
    return beside


def _cut_cruise(
    t: Array, whole: Record, flaps: Array, speeds: Array, reasons: Mapping[str, Mask]
) -> Cruise:
    """The pieces of `whole` that no reason touches. Lost time counts under its first reason."""
    usable, left_out = np.ones(len(t), bool), {}
    for reason, mask in reasons.items():
        left_out[reason] = float((usable & mask).sum() * LOOP_STEP_S)
        usable &= ~mask
    kept, cut_short = [], dict[str, float]()
    left_out["short pieces"] = 0
    for start, stop in runs_of(usable):
        seconds = (stop - start) * LOOP_STEP_S
        if seconds >= SHORTEST_RECORD_S:
            kept.append((start, stop))
            continue
        left_out["short pieces"] += seconds
        beside = start - 1 if start else min(stop, len(t) - 1)
        if cause := next((reason for reason, mask in reasons.items() if mask[beside]), None):
            cut_short[cause] = cut_short.get(cause, 0) + seconds
    return Cruise(
        tuple((float(t[start]), float(t[stop - 1])) for start, stop in kept),
        tuple(
            replace(whole.cut(a, b), flaps=float(np.median(flaps[a:b])), cruise_m_s=speeds.item(a))
            for a, b in kept
        ),
        {reason: round(seconds, 2) for reason, seconds in left_out.items() if seconds >= 0.1},
        cut_short,
    )


def find_cruise(
    flight: Flight, windows: Sequence[Span] = (), axis: Axis = ROLL, keep_extremes: bool = False
) -> Cruise:
    _require_signals(flight, axis)
    t, logged_airspeed = time_grid(flight.signals[f"{axis.name}_rate"]), usable_airspeed(flight)
    airspeed = smoothed(logged_airspeed, t, 1) if logged_airspeed else None
    whole = whole_record(flight, axis, t, airspeed)
    reasons = _unfit(flight, t, airspeed, axis, windows, keep_extremes)
    speeds, flaps = np.zeros(len(t)), flight.flaps.held(t) if flight.flaps else 0 * t
    if not keep_extremes:
        if airspeed is not None:
            speeds = _cruise_speeds(airspeed, _untouched(reasons))
            before = np.r_[0, speeds[:-1]]
            enters_another = (before > 0) & (speeds != before)
            reasons[FAR_FROM_CRUISE] = (speeds == 0) | enters_another
        for reason, where in axis.exclusions.items():
            cruising, reasons[reason] = _untouched(reasons), np.zeros(len(t), bool)
            for speed in np.unique(speeds[cruising]):
                reasons[reason] |= where(whole, cruising & (speeds == speed))
        if not windows:
            tested = flight.under_test(t, axis.name)
            reasons["outside the test"] = _beside_a_test(tested, _untouched(reasons), speeds, flaps)
    return _cut_cruise(t, whole, flaps, speeds, reasons)


def could_tune(flights: Sequence[Flight], windows: Sequence[Span], axis: Axis) -> bool:
    """Whether this axis is worth a try. It makes no fit, so the axis may still be refused."""
    try:
        records = [
            each for flight in flights for each in find_cruise(flight, windows, axis).records
        ]
        segments = [record.segment for record in records]
        if not seems_excited(segments, axis.structure.words):
            return False
        for require in axis.requirements:
            require(segments)
    except (Refusal, DataError):
        return False
    return True
