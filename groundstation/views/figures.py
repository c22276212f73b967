"""A result's figures as labelled rows."""

import math
from collections import defaultdict
from collections.abc import Sequence

from groundstation.errors import listed
from groundstation.firmware.target import Assessment
from groundstation.runs.result import Response, Result
from groundstation.views.view import Rows
from groundstation.views.words import margins_text, step_text
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.axes import AXES

MEANINGS = {
    "k_phi": "Aileron for each radian of bank error: how hard the loop pulls towards its demand.",
    "k_p": "Aileron against each rad/s of roll rate: the damping.",
    "k_theta": "Elevator for each radian of pitch error: how hard the loop pulls to its demand.",
    "k_q": "Elevator against each rad/s of pitch rate: the damping.",
    "k_int": "How fast a lasting error is trimmed out.",
    "Weights": "Q is the cost of an error in angle, rate and their integral, and R that of moving "
    "the surface. A lower R is crisper. On an autopilot, a preset goes beyond these three gains.",
    "Judged": "The range of airspeeds over which the margins must hold, and where it comes from.",
    "Held back by": "The limits that this setting of the slider has reached.",
    "Flown by": "The controller that these figures are for, with its own delay and filters.",
    "Onboard": "The same gains in rolltune's onboard loop, with the delay of its link.",
    "Aircraft": "The fitted model: how fast full control turns the aircraft, how it settles, and "
    "how late the surface follows its command.",
    "Evidence": "How much the flight shows of the aircraft, and up to what frequency.",
}


def _choice(result: Result) -> str:
    if result.preset:
        return f"{result.preset} preset"
    if result.crispness is not None:
        return f"crispness {result.crispness:.2f}"
    return "as given"


def gain_rows(result: Result) -> Rows:
    gains, intervals, weights = result.gains, result.gain_intervals, result.weights
    if not gains:
        return []
    if not weights:
        return [(name, f"{gain:.4f}  (as given)") for name, gain in gains.items()]
    rows = []
    for name, gain in gains.items():
        text = f"{gain:.4f}"
        if intervals:
            low, high = intervals[name]
            text += f"  (the best lies within {low:.4f} to {high:.4f})"
        rows.append((name, text))
    q = ", ".join(f"{weight:g}" for weight in weights.q)
    text = f"Q = {q}; R = {weights.r:g} ({_choice(result)}; {result.method} method)"
    return [*rows, ("Weights", text)]


def _step_rows(found: Assessment, response: Response | None) -> Rows:
    if not (response and found.margins.stable):
        return []
    axis = found.plant.axis
    control = (
        f"{100 * found.peak_control:.0f} % of travel in that step; saturated for "
        f"{100 * response.saturation:.0f} % of this flight's attitudes"
    )
    return [
        (f"{math.degrees(axis.step_rad):.0f}° step", step_text(found.step)),
        (axis.control.capitalize(), control),
    ]


def target_rows(result: Result, assessments: Sequence[Assessment]) -> Rows:
    """The first target in full, unless the table of tunes has it, and the onboard loop after it."""
    first, *others = assessments
    rows = []
    if not (result.autopilot and result.autopilot.controller == first.target.title):
        needed = f"a pass needs {NEEDED_GAIN_DB:.0f} dB and {NEEDED_PHASE_DEG:.0f}°"
        rows = [
            ("Flown by", first.target.title),
            ("Margins", margins_text(first.margins)),
            ("Worst case", f"{margins_text(first.worst)} ({needed})"),
            *_step_rows(first, result.response),
        ]
    for found in others:
        step = f"; {step_text(found.step)}" if found.margins.stable else ""
        rows.append(("Onboard", f"at worst {margins_text(found.worst)}{step}"))
    return rows


def _speed_text(ratio: float, cruise_m_s: float | None) -> str:
    return f"{ratio * cruise_m_s:.3g} m/s" if cruise_m_s else f"{100 * ratio:.0f} % of cruise"


def envelope_rows(result: Result) -> Rows:
    rows, speeds, cruise_m_s = [], result.speed_range, result.data.airspeed_m_s
    if speeds:
        slow, fast = (_speed_text(ratio, cruise_m_s) for ratio in (speeds.slow, speeds.fast))
        rows.append(("Judged", f"from {slow} ({speeds.why_slow}) to {fast} ({speeds.why_fast})"))
    if result.held_back_by:
        rows.append(("Held back by", "; ".join(result.held_back_by)))
    return rows


def aircraft_rows(result: Result) -> Rows:
    data, model = result.data, result.model
    if model is None:
        return []
    lags = f"servo {1e3 * model.servo_lag_s:.0f} ms, delay {1e3 * model.delay_s:.0f} ms"
    evidence = (
        f"{data.excitation / data.needed_excitation:.1f} times the response that is needed; a "
        f"model from one half of the flight predicts {100 * data.held_out_fit:.0f} % of the other"
    )
    if data.evidence_hz > 0:
        evidence += f"; measured up to {data.evidence_hz:.1f} Hz"
    rate = f"{math.degrees(model.steady_rate):.0f}°/s at full {AXES[result.axis].control}"
    return [("Aircraft", f"{rate}; {model.main_mode}, {lags}"), ("Evidence", evidence)]


def cruise_rows(result: Result) -> Rows:
    data, rows = result.data, []
    speed = f"at {data.airspeed_m_s:.1f} m/s" if data.airspeed_m_s else "with no airspeed"
    if others := " and ".join(f"{m_s:.1f}" for m_s in data.other_airspeeds_m_s):
        speed += f", and more at {others} m/s"
    spans = [f"{start:.0f}–{end:.0f} s" for log in result.logs for start, end in log.segments]
    if spans:
        rows.append(("Used", f"{data.duration_s:.0f} s {speed}: {listed(spans)}"))
    left_out: dict[str, float] = defaultdict(float)
    for log in result.logs:
        for reason, seconds in log.left_out_s.items():
            left_out[reason] += seconds
    parts = [f"{reason} {seconds:.0f} s" for reason, seconds in left_out.items() if seconds >= 0.5]
    if parts:
        rows.append(("Left out", ", ".join(parts)))
    return rows
