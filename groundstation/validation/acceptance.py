"""The acceptance criteria: one axis's figures and traces, and any reasons to fail it."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from groundstation.files.json_text import rounded
from groundstation.firmware.manoeuvres import STEEP_BANK
from groundstation.flight import Array
from groundstation.runs.stored import Document
from groundstation.runs.validation import (
    AtSpeed,
    FigureEight,
    FullStick,
    LowReading,
    MonteCarlo,
    Steps,
    Turns,
)
from groundstation.validation.cases import HOLD_S, STEP_START_S
from groundstation.validation.expectations import Expectations
from groundstation.validation.flights import Trace
from synth.attitude.law import AxisName
from synth.attitude.response import measure_step
from synth.axes import AXES

MAX_OVERSHOOT_PERCENT, MAX_TURN_ERROR_DEG = 40, 10
# In a flight's last seconds, the air is calm and the demand has long been still.
LAST_S, MAX_RESIDUAL_RATE_DEG_S = 2.0, 3
LIMITED_BELOW = 0.9  # of P and D: the slew limiter is at work
MAX_TRACES = 30


def as_columns(**columns: Array) -> Document:
    return {name: rounded(values) for name, values in columns.items()}


class Acceptance:
    """Each method gives the figures of one flight, and adds to `reasons` and `traces`."""

    def __init__(
        self, flown: Mapping[str, Trace], expected: Expectations, axis: AxisName, controller: str
    ) -> None:
        """`controller` is its name in a sentence."""
        self._flown, self._axis, self._controller = flown, AXES[axis], controller
        self._expected = expected
        self.reasons: list[str] = []
        self.traces: Document = {}

    def _object(self, reason: str) -> None:
        self.reasons.append(f"On {self._controller}, {reason}.")

    def _keep(self, name: str, trace: Trace, every: int, **more: Array) -> None:
        own = trace.axes[self._axis.name]
        columns = {
            "demand": np.degrees(own.demand),
            self._axis.name: np.degrees(own.angle),
            self._axis.control: 100 * own.control,
        }
        thinned = {key: values[::every, 0] for key, values in (columns | more).items()}
        self.traces[name] = as_columns(t=trace.t[::every], **thinned)

    def _errors_deg(self, trace: Trace) -> Array:
        own = trace.axes[self._axis.name]
        return np.asarray(np.degrees(own.angle - own.demand))

    def _ended_early(self, trace: Trace, where: str) -> bool:
        if trace.stops[0]:
            self._object(f"{where} {trace.stops[0]}")
        return bool(trace.stops[0])

    def _faults(self, trace: Trace) -> list[str | None]:
        """What went wrong with each aircraft of a flight that ends in peace, if anything did."""
        own, last = trace.axes[self._axis.name], trace.t > trace.t[-1] - LAST_S
        is_moving = np.degrees(own.rate[last].std(axis=0)) > MAX_RESIDUAL_RATE_DEG_S
        # The slew limiter can hide an unstable loop, by cutting its gains whenever it starts.
        is_limited = own.gain_share[last].min(axis=0) < LIMITED_BELOW
        oscillating = f"the {self._axis.angle} is still oscillating in calm air"
        return [
            stop or (oscillating if is_restless else None)
            for stop, is_restless in zip(trace.stops, is_moving | is_limited, strict=True)
        ]

    def _own_figures(self) -> Document:
        return {
            "steps": self.steps(),
            "turns": self.turns(),
            "full_stick": self.full_stick(),
            "pull_out": self.pull_out(),
        }

    def figures(self) -> Document:
        """Of all the flights, by their names in a `Trial`."""
        return self._own_figures() | {
            "figure_eight": self.figure_eight(),
            "speed_ends": self.speed_ends(),
            "low_reading": self.low_reading(),
            "monte_carlo": self.monte_carlo(),
        }

    def steps(self) -> Steps | None:
        axis, trace = self._axis, self._flown[f"{self._axis.name} steps"]
        own, size = trace.axes[axis.name], f"{math.degrees(axis.step_rad):.0f}°"
        self._keep("steps", trace, 1)
        if self._ended_early(trace, f"in {size} steps"):
            return None
        first = (trace.t >= STEP_START_S) & (trace.t < STEP_START_S + HOLD_S)
        step = measure_step(trace.t[first], own.angle[first, 0] / axis.step_rad)
        ends = np.r_[np.flatnonzero(np.diff(own.demand[:, 0]))[1:], -1]
        steady, most = abs(self._errors_deg(trace)[ends]).max(), axis.max_steady_error_deg
        if step.overshoot_percent > MAX_OVERSHOOT_PERCENT:
            self._object(
                f"a {size} step overshoots by {step.overshoot_percent:.0f} %, and "
                f"{MAX_OVERSHOOT_PERCENT} % is the most"
            )
        if steady > most:
            self._object(
                f"{HOLD_S:.0f} s after a {size} step the {axis.angle} is still {steady:.1f}° off, "
                f"and {most}° is the most"
            )
        return Steps(**step._asdict(), steady_error_deg=steady)

    def figure_eight(self) -> FigureEight | None:
        trace = self._flown["figure_eight"]
        self._keep("figure_eight", trace, 4, north=trace.north, east=trace.east)
        if self._ended_early(trace, "in the figure-eight"):
            return None
        error = np.sqrt(np.mean(self._errors_deg(trace) ** 2))
        most = self._axis.max_tracking_error_deg
        if error > most:
            self._object(
                f"in the figure-eight the {self._axis.angle} is {error:.1f}° off (RMS), and "
                f"{most}° is the most"
            )
        return FigureEight(rms_error_deg=error)

    def turns(self) -> Turns | None:
        if self._axis.name != "pitch":
            return None
        trace, where = self._flown["turns"], f"in {math.degrees(STEEP_BANK):.0f}° turns"
        self._keep("turns", trace, 2, roll=np.degrees(trace.axes["roll"].angle))
        if self._ended_early(trace, where):
            return None
        error = abs(self._errors_deg(trace)).max()
        if error > MAX_TURN_ERROR_DEG:
            self._object(
                f"{where} the nose strays by {error:.1f}°, and {MAX_TURN_ERROR_DEG}° is the most"
            )
        return Turns(peak_error_deg=error, bank_deg=round(math.degrees(STEEP_BANK)))

    def _full_stick(self, flight: str, kept_as: str, where: str) -> FullStick | None:
        trace = self._flown.get(flight)
        if trace is None:
            return None
        self._keep(kept_as, trace, 2, load_g=trace.load_g)
        own, (fault,) = trace.axes[self._axis.name], self._faults(trace)
        if trace.stops[0]:
            self._object(f"{where} {fault}")
            return None
        beyond = max(own.angle.max() - own.demand.max(), own.demand.min() - own.angle.min(), 0)
        overshoot, peak = 100 * beyond / np.ptp(own.demand), np.argmax(trace.load_g)
        load_g, airspeed = trace.load_g.item(peak), trace.airspeed.item(peak)
        # The load goes with the speed, and its limit is for the top of the range.
        top_m_s = self._flown["fast"].speed.item()
        most_g = 1 + (self._expected.max_load_g - 1) * max(airspeed / top_m_s, 1)
        if self._axis.name == "pitch" and load_g > most_g:
            fault = f"it pulls {load_g:.1f} g at {airspeed:.0f} m/s, and {most_g:.1f} g is the most"
        elif overshoot > MAX_OVERSHOOT_PERCENT:
            fault = f"it overshoots by {overshoot:.0f} %, and {MAX_OVERSHOOT_PERCENT} % is the most"
        if fault:
            self._object(f"{where} {fault}")
        return FullStick(overshoot_percent=overshoot, peak_load_g=load_g, airspeed_m_s=airspeed)

    def full_stick(self) -> FullStick | None:
        return self._full_stick(f"{self._axis.name} full stick", "full_stick", "at full stick")

    def pull_out(self) -> FullStick | None:
        if self._axis.name != "pitch":
            return None
        return self._full_stick("pull_out", "pull_out", "in the pull-out from a dive")

    def speed_ends(self) -> list[AtSpeed]:
        """One flight of the best estimate shows little, so the worst case's margins count too."""
        ends = []
        for name in ("slow", "fast"):
            trace, short = self._flown[name], self._expected.shortfalls[self._axis.name][name]
            self._keep(name, trace, 2)
            (fault,), (speed,) = self._faults(trace), trace.speed
            if short and not fault:
                fault = short[0][0].lower() + short[0][1:].rstrip(".")
            if fault:
                self._object(f"at {speed:.0f} m/s, the {name} end of its speed range, {fault}")
            ends.append(AtSpeed(airspeed_m_s=speed, fault=fault))
        return ends

    def low_reading(self) -> LowReading:
        trace, share = self._flown["low_reading"], self._expected.reading
        self._keep("low_reading", trace, 2)
        (fault,) = self._faults(trace)
        if fault:
            self._object(f"with an airspeed that reads {100 - 100 * share:.0f} % low, {fault}")
        return LowReading(share=share, fault=fault)

    def monte_carlo(self) -> MonteCarlo:
        trace = self._flown["monte_carlo"]
        own, faults = trace.axes[self._axis.name], self._faults(trace)
        failures = Counter(filter(None, faults))
        for why, count in failures.items():
            self._object(f"in {count} of {len(faults)} random flights {why}")
        errors = self._errors_deg(trace)
        rms = np.sqrt(np.mean(errors**2, axis=0))
        worst_first = np.argsort(-np.where([*map(bool, faults)], np.inf, rms))[:MAX_TRACES]
        self.traces["monte_carlo"] = as_columns(t=trace.t[::4], errors=errors[::4, worst_first].T)
        finished = rms[np.isfinite(rms)]
        return MonteCarlo(
            flights=len(faults),
            failed=failures.total(),
            median_rms_error_deg=np.median(finished) if len(finished) else None,
            worst_rms_error_deg=finished.max() if len(finished) else None,
            saturation=float(np.mean(abs(own.control) >= trace.limit)),
            slew_limited=float(np.mean(own.gain_share < LIMITED_BELOW)),
        )
