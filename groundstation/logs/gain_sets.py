"""Splitting a flight by who flew the loop, and with which gains."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.targets import control_of
from groundstation.flight import Array, Flight, Signal
from groundstation.logs.companion import announcements
from groundstation.logs.cruise import Span, find_cruise, runs_of
from groundstation.logs.losses import missing_signals
from groundstation.logs.parameters import controller_settings
from groundstation.runs.review import ControllerInCommand
from onboard import status
from onboard.parameters import GAIN_SET, Parameters
from synth.attitude.law import LOOP_STEP_S, AxisName
from synth.attitude.structure import Mask
from synth.axes import AXES

# In these the stick is no demand, or the gains change by themselves.
NO_STEADY_LOOP = ("MANUAL", "ACRO", "TRAINING", "AUTOTUNE", "Manual", "Acro")
SHORTEST_PIECE_S = 3.0
SLOW_HZ, LONGEST_LEAD_S = 20.0, 0.25
ONBOARD_GAINS = (*GAIN_SET, "RT_ACTIVE")


@dataclass(frozen=True, eq=False)
class TrackingSegment:
    """An unbroken stretch under a demand, every LOOP_STEP_S."""

    t: Array
    demand: Array
    angle: Array
    rate: Array
    control: Array
    airspeed: float | None
    bank: Array


@dataclass(frozen=True, eq=False)
class FlownGainSet:
    """All that one set of gains flew. `settings` are the controller's parameters at the time."""

    flyer: ControllerInCommand
    gain_set: dict[str, float]
    settings: dict[str, float]
    pieces: list[TrackingSegment] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return LOOP_STEP_S * sum(len(piece.t) for piece in self.pieces)


def _onboard_settings(flight: Flight, t: float) -> dict[str, float]:
    return {report.name: report.value for report in flight.onboard_parameters if report.t <= t}


def in_modes(flight: Flight, t: Array, names: Sequence[str]) -> Mask:
    latest = np.searchsorted([mode.t for mode in flight.modes], t, side="right")
    return np.array([False, *(mode.name in names for mode in flight.modes)])[latest]


def injecting(flight: Flight, t: Array) -> Mask:
    """Where the onboard loop's last engagement was to add a test signal."""
    starts = [each for each in announcements(flight.texts) if each.state != status.OFF]
    latest = np.searchsorted([start.t for start in starts], t, side="right")
    return np.take([False, *(start.state == status.INJECTING for start in starts)], latest)


def onboard_flag(flight: Flight) -> Signal | None:
    """Firmware that logs none of the loop's reports still logs that the stick was overridden."""
    return flight.engaged or flight.overridden


def _onboard_flies(flight: Flight, t: Array) -> Mask:
    flag = onboard_flag(flight)
    if flag is None:
        return np.zeros(len(t), bool)
    flies = (flag.held(t) > 0) & (t >= flag.t[0])
    if demand := _onboard_demand(flight):
        flies &= demand.covers(t)  # a loop that is lost never says that it is off
    if flight.modes:
        flies &= in_modes(flight, t, ["MANUAL"])
    return np.asarray(flies)


def _onboard_demand(flight: Flight) -> Signal | None:
    if flight.onboard_demand:
        return flight.onboard_demand
    if not flight.demand_stick:  # a table has one demand, whoever flies
        return None if flight.autopilot_roll_demand else flight.roll_demand
    settings = Parameters().active | _onboard_settings(flight, np.inf)
    stick = flight.demand_stick
    return Signal(stick.t, np.radians(settings["RT_BANK_MAX"]) * stick.values)


def led_by(axis: AxisName) -> AxisName:
    """The axis whose demand this one serves: its own, but for yaw."""
    return next((name for name in AXES if name == AXES[axis].attitude), axis)


def _autopilot_demand(flight: Flight, axis: AxisName) -> Signal | None:
    if axis != "roll":  # the onboard loop's axis, whose demand may be either controller's
        return flight.signals.get(f"{axis}_demand")
    if flight.autopilot_roll_demand or flight.engaged:
        return flight.autopilot_roll_demand
    return flight.roll_demand


def _loops(
    flight: Flight, t: Array, axis: AxisName
) -> Iterator[tuple[ControllerInCommand, Signal, Mask]]:
    """Each controller, its demand, and where it followed that demand."""
    onboard = _onboard_flies(flight, t)
    if axis == "roll" and (demand := _onboard_demand(flight)):
        yield "companion", demand, onboard & ~injecting(flight, t)
    if demand := _autopilot_demand(flight, led_by(axis)):
        closed = ~onboard & ~in_modes(flight, t, NO_STEADY_LOOP) & demand.covers(t)
        closed &= ~flight.under_test(t)
        if retuning := flight.retuning_of(axis):
            closed &= retuning.held(t) == 0
        yield "autopilot" if flight.modes or flight.parameters else "unknown", demand, closed


def _gains_at(flight: Flight, flyer: ControllerInCommand, t: float, axis: AxisName) -> FlownGainSet:
    if flyer == "companion":
        settings = _onboard_settings(flight, t)
        names: Sequence[str] = ONBOARD_GAINS
    else:
        settings, names = controller_settings(flight, t), ()
        with suppress(Refusal):  # the log does not hold them
            known = control_of(settings, axis).names[axis]
            names = (*known.gain_set, *known.rate_limits)
    return FlownGainSet(
        flyer, {name: settings[name] for name in names if name in settings}, settings
    )


def _changes_of_gains(flight: Flight, flyer: ControllerInCommand, axis: AxisName) -> list[float]:
    if flyer == "companion":
        return []  # it takes none while it flies
    names = _gains_at(flight, flyer, np.inf, axis).gain_set
    return [change.t for change in flight.parameter_changes if change.name in names]


def _piece(flight: Flight, t: Array, demand: Signal, axis: AxisName) -> TrackingSegment:
    signals = flight.signals
    # A slow log shows a step late, and the answer must not seem to come before it.
    lead_s = min(1 / demand.rate_hz, LONGEST_LEAD_S) if 0 < demand.rate_hz < SLOW_HZ else 0
    return TrackingSegment(
        t=t,
        demand=demand.held(t + lead_s),  # a step is no ramp
        angle=signals[led_by(axis)].angle_at(t),
        rate=signals[f"{axis}_rate"].at(t),
        control=signals[AXES[axis].control].at(t),
        airspeed=float(np.median(flight.airspeed.at(t))) if flight.airspeed else None,
        bank=signals["roll"].angle_at(t),
    )


def _pieces(
    flight: Flight, windows: Sequence[Span], axis: AxisName
) -> Iterator[tuple[ControllerInCommand, TrackingSegment]]:
    cruise = find_cruise(flight, windows, keep_extremes=True)
    if missing := missing_signals(flight, AXES[axis].signals):
        raise Refusal(*missing)
    for start, end in cruise.segments:
        t = start + LOOP_STEP_S * np.arange(round((end - start) / LOOP_STEP_S) + 1, dtype=float)
        for flyer, demand, closed in _loops(flight, t, axis):
            cuts = np.searchsorted(t, _changes_of_gains(flight, flyer, axis))
            closed[cuts[(cuts > 0) & (cuts < len(t))]] = False
            for first, stop in runs_of(closed):
                if (stop - first) * LOOP_STEP_S >= SHORTEST_PIECE_S:
                    yield flyer, _piece(flight, t[first:stop], demand, axis)


def split_by_gains(flight: Flight, windows: Sequence[Span], axis: AxisName) -> list[FlownGainSet]:
    """The cruise in which a loop followed a demand, in the order in which the gains first flew."""
    stints: dict[object, FlownGainSet] = {}
    for flyer, piece in sorted(_pieces(flight, windows, axis), key=lambda pair: pair[1].t[0]):
        flown = _gains_at(flight, flyer, piece.t[-1], axis)
        stints.setdefault((flyer, *flown.gain_set.items()), flown).pieces.append(piece)
    return list(stints.values())
