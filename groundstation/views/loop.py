"""Charts of a run's loop: the present tune and the new one, on the same axes."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from groundstation.errors import Refusal
from groundstation.firmware.generic import PLAIN_LAW
from groundstation.firmware.target import (
    Assessment,
    ControlLaw,
    LinearLaw,
    assess_cruise,
    assess_design,
)
from groundstation.firmware.targets import autopilot_of
from groundstation.flight import Array
from groundstation.runs import Run
from groundstation.tuning.logged_loop import replayed
from groundstation.tuning.verdict import ASKED, control_target
from groundstation.views.charts import Band, Chart, Line, Mark, Panel, Role
from groundstation.views.comparison import shown_tunes
from groundstation.views.flight import TIME
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.margins import Ensemble, loop_response, margin_text
from synth.attitude.plant import Plant
from synth.attitude.response import STEP_TIMES
from synth.axes import AXES
from synth.linear import ComplexArray

ROLES: dict[str, Role] = {"now": "now", "yours": "other", "new": "new", "onboard": "onboard"}
STEP_MODELS, BODE_MODELS, STEP_SHOWN_S = 8, 36, 4
HZ = np.geomspace(0.05, 15, 240)
GAIN_RANGE_DB, PHASE_RANGE_DEG = (-40, 30), (-270, -45)


def assessments_of(run: Run) -> list[Assessment]:
    """The new gains on each target that they were asked for, or if none takes them, as they are."""
    result, design, found = run.record, run.require_design(), []
    setting = result.setting
    for place in ASKED[result.target]:
        with suppress(Refusal):
            target = control_target(place, setting, run.axis)
            found.append(
                assess_design(target, design, run.plant, setting.parameters, setting.speed)
            )
    return found or [assess_design(PLAIN_LAW, design, run.plant, {}, setting.speed)]


def _curves(run: Run) -> dict[str, Assessment]:
    """By label. The last is of the new gains, on the first of their targets."""
    result, curves = run.record, {}
    for label, tune in shown_tunes(result).items():
        plant = run.tuned_plant if label == "new" else run.plant
        autopilot = autopilot_of(tune.parameters, result.axis)
        curves[label] = assess_cruise(autopilot, tune.parameters, plant, result.setting.speed)
    if result.target == "companion" or result.autopilot is None:
        curves["onboard" if result.autopilot else "new"] = assessments_of(run)[0]
    return curves


def _spread(x: Array, traces: Sequence[Array]) -> list[Line]:
    """The least and the greatest of the traces."""
    if not traces:
        return []
    edges = (np.min(traces, axis=0), np.max(traces, axis=0))
    return [Line("uncertainty", x, edge, "spread") for edge in edges]


def _level(label: str, x: Array, y: float) -> Line:
    return Line(label, x, np.full(len(x), y), "demand")


def _with_trim(found: Assessment, count: int) -> Array:
    """The trim is on the side of the peak, as in the figures: a step may go either way."""
    control = found.step_response[1][:count]
    total = control + math.copysign(found.plant.trim, control[np.argmax(abs(control))])
    # A stable linear law is shown asking for more travel than there is, as its figure is.
    is_unlimited = found.margins.stable and isinstance(found.law, LinearLaw)
    return total if is_unlimited else np.clip(total, -1, 1)


def step_chart(run: Run) -> Chart:
    axis, curves = AXES[run.axis], _curves(run)
    *_, new = curves.values()
    # Long enough to hold the peaks that the figures give.
    peaks = [np.argmax(abs(c.step_response[1])) for c in curves.values() if c.margins.stable]
    t = STEP_TIMES[: max([round(STEP_SHOWN_S / LOOP_STEP_S), *map(int, peaks)]) + 1]
    count, step_deg = len(t), math.degrees(axis.step_rad)

    def degrees(angle: Array) -> Array:
        """Cut off where an unstable loop runs away."""
        return np.degrees(np.where(abs(angle) < 4 * axis.step_rad, angle, np.nan))[:count]

    demand = np.full(count, axis.step_rad)
    others = [new.law.replay(model, demand)[0] for model in new.plant.ensemble[:STEP_MODELS]]
    angles = [*_spread(t, [degrees(angle) for angle in others]), _level("demand", t, step_deg)]
    controls = []
    for label, found in curves.items():
        angles.append(Line(label, t, degrees(found.step_response[0]), ROLES[label]))
        controls.append(Line(label, t, 100 * _with_trim(found, count), ROLES[label]))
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


def _loop(found: Assessment, model: Plant) -> ComplexArray:
    law = found.law
    return loop_response(model.delayed(law.delay_s), law.controller.feedback, math.tau * HZ)


def _margin_marks(found: Assessment, gain: Line, phase: Line) -> tuple[Mark, Mark]:
    """At the phase crossover and at the gain crossover. One that is off the plot is NaN."""
    law, margins = found.law, found.margins
    (row,) = Ensemble([found.plant.model]).margins_and_crossovers(
        law.controller.feedback, law.delay_s
    )
    gain_hz, phase_hz = (hz if HZ[0] <= hz <= HZ[-1] else math.nan for hz in row[3:] / math.tau)
    gain_db, phase_deg = np.interp(gain_hz, HZ, gain.y), np.interp(phase_hz, HZ, phase.y)
    return (
        Mark(margin_text(margins.gain_db, 0, " dB"), gain_hz, gain_db, 0, gain.role),
        Mark(margin_text(margins.phase_deg, 0, "°"), phase_hz, -180, phase_deg, gain.role),
    )


def _measured(run: Run, law: ControlLaw, phase_deg: Array) -> tuple[Line, Line, Line] | None:
    """Gain, phase and coherence of the loop with the measured aircraft in the model's place."""
    measured = run.group("measured")
    if not measured:
        return None
    omega = measured["rad_s"]
    numerator, denominator = (np.polyval(part, 1j * omega) for part in law.controller.feedback)
    loop = (measured["real"] + 1j * measured["imag"]) / (1j * omega) * numerator / denominator
    loop, hz = loop * np.exp(-1j * omega * law.delay_s), omega / math.tau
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
    result, curves = run.record, _curves(run)
    *_, new = curves.values()
    others = [_loop(new, model) for model in new.plant.ensemble[:BODE_MODELS]]
    gains = [*_spread(HZ, [_gain_db(loop) for loop in others]), _level("", HZ, 0)]
    phases = [*_spread(HZ, [_phase_deg(loop) for loop in others]), _level("", HZ, -180)]
    gain_marks: list[Mark] = []
    phase_marks: list[Mark] = []
    for label, found in curves.items():
        loop = _loop(found, found.plant.model)
        gains.append(Line(label, HZ, _gain_db(loop), ROLES[label]))
        phases.append(Line(label, HZ, _phase_deg(loop), ROLES[label]))
        if found.margins.stable:
            of_gain, of_phase = _margin_marks(found, gains[-1], phases[-1])
            gain_marks.append(of_gain)
            phase_marks.append(of_phase)

    caption, coherence = "The bars are the margins: longer is safer.", []
    if measured := _measured(run, new.law, phases[-1].y):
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
    flown = replayed(run.plant, result.setting, run.arrays)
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
