"""A result's figures as labelled rows."""

import math
from collections import defaultdict

from groundstation.runs.result import Result
from groundstation.views.view import Rows
from groundstation.views.words import listed, margins_text, step_text
from synth.attitude.margins import NEEDED_GAIN_DB, NEEDED_PHASE_DEG
from synth.axes import AXES

MEANINGS = {
    "k_phi": "Aileron for each radian of bank error: how hard the loop pulls towards its demand.",
    "k_p": "Aileron against each rad/s of roll rate: the damping.",
    "k_theta": "Elevator for each radian of pitch error: how hard the loop pulls to its demand.",
    "k_q": "Elevator against each rad/s of pitch rate: the damping.",
    "k_int": "How fast a lasting error is trimmed out.",
    "Weights": "Q is the cost of an error in angle, rate and their integral, and R that of moving "
    "the surface. A lower R is crisper.",
    "Margins": "How much more gain, phase lag or delay the loop takes before it oscillates.",
    "Worst case": "The least margins among the aircraft that this flight cannot rule out.",
    "Onboard": "The same gains in rolltune's onboard loop, before the delay of its link.",
    "Evidence": "How much the flight shows of the aircraft, and up to what frequency.",
}


def _choice(result: Result) -> str:
    if result.preset:
        return f"{result.preset} preset"
    if result.crispness is not None:
        return f"crispness {result.crispness:.2f}"
    return "as given"


def tuning_text(results: list[Result]) -> str:
    """Enough to tell one flight's runs apart."""
    return ", ".join(f"{each.axis}: {_choice(each)}" for each in results if each.gains)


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


def _margin_rows(result: Result) -> Rows:
    if not (result.margins and result.worst_margins):
        return []
    needed = f"a pass needs {NEEDED_GAIN_DB:.0f} dB and {NEEDED_PHASE_DEG:.0f}°"
    return [
        ("Margins", margins_text(result.margins)),
        ("Worst case", f"{margins_text(result.worst_margins)} ({needed})"),
    ]


def _step_rows(result: Result) -> Rows:
    axis, response = AXES[result.axis], result.response
    if not (response and result.margins and result.margins.stable):
        return []
    control = (
        f"{100 * response.peak_aileron:.0f} % of travel in that step; saturated for "
        f"{100 * response.saturation:.0f} % of this flight's attitudes"
    )
    return [
        (f"{math.degrees(axis.step_rad):.0f}° step", step_text(response)),
        (axis.control.capitalize(), control),
    ]


def law_rows(result: Result) -> Rows:
    """Of the three gains as a plain law, which is how the onboard loop flies them."""
    if result.autopilot is None:
        return _margin_rows(result) + _step_rows(result)
    if result.target == "autopilot" or not result.worst_margins:
        return []
    text = f"at worst {margins_text(result.worst_margins)}"
    if result.response and result.margins and result.margins.stable:
        text += f"; {step_text(result.response)}"
    return [("Onboard", text)]


def aircraft_rows(result: Result) -> Rows:
    data, model = result.data, result.model
    if model is None:
        return []
    lags = f"servo {1e3 * model.servo_lag_s:.0f} ms, delay {1e3 * model.delay_s:.0f} ms"
    evidence = (
        f"excitation {data.excitation:.0f} (needs {data.needed_excitation:.0f}); "
        f"{100 * data.held_out_fit:.0f} % of held-out {result.axis} rate predicted"
    )
    if data.evidence_hz > 0:
        evidence += f"; up to {data.evidence_hz:.1f} Hz"
    rate = f"{math.degrees(model.steady_rate):.0f}°/s at full {AXES[result.axis].control}"
    return [("Aircraft", f"{rate}; {model.main_mode}, {lags}"), ("Evidence", evidence)]


def cruise_rows(result: Result) -> Rows:
    data, rows = result.data, []
    speed = f"at {data.airspeed_m_s:.1f} m/s" if data.airspeed_m_s else "with no airspeed"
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
