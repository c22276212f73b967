"""Charts of a run's loop: the present tune and the new one, on the same axes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from groundstation.firmware.loop import StockLoop, stock_loop
from groundstation.firmware.replay import replay
from groundstation.flight import Array
from groundstation.runs import Run
from groundstation.runs.result import Result
from groundstation.tuning.logged_loop import replayed
from groundstation.views.charts import Band, Chart, Line, Mark, Panel, Role
from groundstation.views.comparison import shown_tunes
from groundstation.views.flight import TIME
from synth.attitude.law import LOOP_STEP_S, Controller
from synth.attitude.margins import loop_response
from synth.attitude.plant import Plant
from synth.attitude.response import STEP_TIMES, step
from synth.axes import AXES
from synth.linear import ComplexArray

ROLES: dict[str, Role] = {"now": "now", "yours": "other", "new": "new"}
STEP_MODELS, BODE_MODELS, STEP_SHOWN_S = 8, 36, 4
HZ = np.geomspace(0.05, 15, 240)
GAIN_RANGE_DB, PHASE_RANGE_DEG = (-40, 30), (-270, -45)


class _Curve(NamedTuple):
    label: str
    role: Role
    controller: Controller
    is_stable: bool
    stock: StockLoop | None = None  # with the limits of the firmware

    def step(self, model: Plant, size_rad: float, count: int) -> tuple[Array, Array]:
        """Angle and control at the first `count` of STEP_TIMES."""
        if self.stock:
            return replay(model, self.stock, np.full(count, size_rad))
        angle, control = step(model, self.controller)
        return size_rad * angle[:count], size_rad * control[:count]


def _curves(run: Run, result: Result) -> list[_Curve]:
    """The last is of the new gains: on the autopilot, if its controller is known."""
    curves = []
    for label, tune in shown_tunes(result).items():
        loop = stock_loop(tune.parameters, result.setting.speed, result.axis)
        curves.append(_Curve(label, ROLES[label], loop.controller, tune.margins.stable, loop))
    plain, is_stable = (
        run.require_gains().controller,
        bool(result.margins and result.margins.stable),
    )
    if result.autopilot is None:
        curves.append(_Curve("new", "new", plain, is_stable))
    elif result.target == "companion":
        curves.insert(-1, _Curve("onboard", "onboard", plain, is_stable))
    return curves


def _spread(x: Array, traces: Sequence[Array]) -> list[Line]:
    """The least and the greatest of the traces."""
    if not traces:
        return []
    edges = (np.min(traces, axis=0), np.max(traces, axis=0))
    return [Line("uncertainty", x, edge, "spread") for edge in edges]


def _level(label: str, x: Array, y: float) -> Line:
    return Line(label, x, np.full(len(x), y), "demand")


def _with_trim(curve: _Curve, control: Array, trim: float) -> Array:
    """The trim is on the side of the peak, as in the figures: a step may go either way."""
    peak = control[np.argmax(abs(control))]
    total = control + math.copysign(trim, peak)
    # A stable plain law is shown asking for more travel than there is, as its figure is.
    return total if curve.is_stable and not curve.stock else np.clip(total, -1, 1)


def step_chart(run: Run) -> Chart:
    result, model, curves = run.record, run.require_model(), _curves(run, run.record)
    axis = AXES[result.axis]
    steps = [curve.step(model, axis.step_rad, len(STEP_TIMES)) for curve in curves]
    # Long enough to hold the peaks that the figures give.
    peaks = [np.argmax(abs(u)) for c, (_, u) in zip(curves, steps, strict=True) if c.is_stable]
    t = STEP_TIMES[: max([round(STEP_SHOWN_S / LOOP_STEP_S), *map(int, peaks)]) + 1]
    count, step_deg = len(t), math.degrees(axis.step_rad)

    def degrees(angle: Array) -> Array:
        """Cut off where an unstable loop runs away."""
        return np.degrees(np.where(abs(angle) < 4 * axis.step_rad, angle, np.nan))[:count]

    others = [curves[-1].step(m, axis.step_rad, count)[0] for m in run.ensemble[:STEP_MODELS]]
    angles = [*_spread(t, [degrees(angle) for angle in others]), _level("demand", t, step_deg)]
    controls = []
    for curve, (angle, control) in zip(curves, steps, strict=True):
        with_trim = _with_trim(curve, control[:count], result.data.trim)
        angles.append(Line(curve.label, t, degrees(angle), curve.role))
        controls.append(Line(curve.label, t, 100 * with_trim, curve.role))
    panels = (
        Panel(f"{axis.angle.capitalize()} (°)", tuple(angles)),
        Panel(f"{axis.control.capitalize()} (%)", tuple(controls)),
    )
    caption = f"Sooner is better, with little overshoot. The {axis.control} includes its trim."
    return Chart(f"Predicted {step_deg:.0f}° step", TIME, panels, caption=caption)


def _gain_db(loop: ComplexArray) -> Array:
    return np.asarray(20 * np.log10(abs(loop) + 1e-12))


def _phase_deg(loop: ComplexArray) -> Array:
    """On the turn that is near -110° at the lowest frequencies."""
    phase = np.degrees(np.unwrap(np.angle(loop)))
    return np.asarray(phase - 360 * np.round((phase[np.searchsorted(HZ, 0.15)] + 110) / 360))


def _nearest(passing: Array, level: float, other: Array, goal: float) -> tuple[float, float] | None:
    """Of the frequencies at which `passing` passes `level`, where `other` is nearest its goal."""
    (before,) = np.nonzero(np.diff(passing > level))
    if not len(before):
        return None
    places = before + (level - passing[before]) / (passing[before + 1] - passing[before])
    hz, values = (np.interp(places, np.arange(len(HZ)), each) for each in (HZ, other))
    nearest = np.argmin(abs(values - goal))
    return float(hz[nearest]), float(values[nearest])


def _margin_marks(loop: ComplexArray, role: Role) -> tuple[list[Mark], list[Mark]]:
    """For the panels of gain and of phase. Rounded down, as in the tables."""
    gain_db, phase_deg = _gain_db(loop), _phase_deg(loop)
    gain_marks, phase_marks = [], []
    if reversal := _nearest(phase_deg, -180, gain_db, 0):
        hz, gain = reversal
        gain_marks.append(Mark(f"{math.floor(-gain)} dB", hz, gain, 0, role))
    if crossover := _nearest(gain_db, 0, phase_deg, -180):
        hz, phase = crossover
        phase_marks.append(Mark(f"{math.floor(phase + 180)}°", hz, -180, phase, role))
    return gain_marks, phase_marks


def _measured(run: Run, controller: Controller, phase_deg: Array) -> tuple[Line, Line, Line] | None:
    """Gain, phase and coherence of the loop with the measured aircraft in the model's place."""
    measured = run.group("measured")
    if not measured:
        return None
    omega = measured["rad_s"]
    numerator, denominator = (np.polyval(part, 1j * omega) for part in controller.feedback)
    loop = (measured["real"] + 1j * measured["imag"]) / (1j * omega) * numerator / denominator
    hz = omega / (2 * np.pi)
    modelled = np.interp(hz, HZ, phase_deg)
    phase = modelled + (np.angle(loop, deg=True) - modelled + 180) % 360 - 180
    shown = (hz >= HZ[0]) & (hz <= HZ[-1])
    usable = shown & (measured["usable"] > 0)
    return (
        Line("measured", hz[usable], _gain_db(loop)[usable], dots=True),
        Line("measured", hz[usable], phase[usable], dots=True),
        Line("coherence", hz[shown], measured["coherence"][shown], dots=True),
    )


def bode_chart(run: Run) -> Chart:
    result, model, omega = run.record, run.require_model(), 2 * np.pi * HZ
    curves = _curves(run, result)
    new = curves[-1].controller
    others = [loop_response(m, new.feedback, omega) for m in run.ensemble[:BODE_MODELS]]
    gains = [*_spread(HZ, [_gain_db(loop) for loop in others]), _level("", HZ, 0)]
    phases = [*_spread(HZ, [_phase_deg(loop) for loop in others]), _level("", HZ, -180)]
    gain_marks: list[Mark] = []
    phase_marks: list[Mark] = []
    for curve in curves:
        loop = loop_response(model, curve.controller.feedback, omega)
        gains.append(Line(curve.label, HZ, _gain_db(loop), curve.role))
        phases.append(Line(curve.label, HZ, _phase_deg(loop), curve.role))
        if curve.is_stable:
            of_gain, of_phase = _margin_marks(loop, curve.role)
            gain_marks += of_gain
            phase_marks += of_phase

    caption, coherence = "The bars are the margins: longer is safer.", []
    if measured := _measured(run, new, phases[-1].y):
        gains.append(measured[0])
        phases.append(measured[1])
        coherence.append(Panel("Coherence", measured[2:], y_range=(0, 1.05), y_step=0.5))
        caption += (
            " The dots are the new gains on the aircraft as it was measured, with no model. Trust "
            "them where the coherence is near 1."
        )
    panels = (
        Panel("Gain (dB)", tuple(gains), tuple(gain_marks), GAIN_RANGE_DB),
        Panel("Phase (°)", tuple(phases), tuple(phase_marks), PHASE_RANGE_DEG, 45),
        *coherence,
    )
    evidence_hz = result.data.evidence_hz
    bands = (Band("model only", max(evidence_hz, HZ[0]), HZ[-1]),) if evidence_hz < HZ[-1] else ()
    title = f"Bode plot of the loop, opened at the {AXES[result.axis].control}"
    return Chart(title, "Frequency (Hz)", panels, scale="log", bands=bands, caption=caption)


def replay_chart(run: Run) -> Chart | None:
    """None if the log held no demand that a known controller followed."""
    result = run.record
    flown = replayed(run.require_model(), result.setting, run.arrays, result.axis)
    if flown is None:
        return None
    lines = (
        Line("demand", flown.t, np.degrees(flown.demand), "demand"),
        Line("logged", flown.t, np.degrees(flown.logged)),
        Line("model", flown.t, np.degrees(flown.modelled), "predicted"),
    )
    panel = Panel(f"{AXES[result.axis].angle.capitalize()} (°)", lines)
    caption = "A close match bears out both the model and its copy of the autopilot's controller."
    return Chart("The logged demand, flown again", TIME, (panel,), caption=caption)
