"""A validation in words and charts."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from groundstation.errors import Reason, in_words
from groundstation.firmware.target import UploadTarget
from groundstation.flight import Array
from groundstation.runs.validation import AtSpeed, FullStick, StockSetup, Trial, Validation
from groundstation.views.charts import Chart, Line, Panel, Role
from groundstation.views.flight import TIME, track_chart
from groundstation.views.view import Rows, Table, TableLine, View
from groundstation.views.words import number
from groundstation.views.yaw_validation import YAW_FIGURES, YAW_MEANINGS, yaw_flight_charts
from synth.attitude.axis import Axis
from synth.axes import AXES

HEADLINES = {
    "pass": "these gains flew well in the simulator",
    "fail": "these gains did not fly well in the simulator",
}
NAMES: dict[UploadTarget, str] = {"companion": "Onboard loop", "autopilot": "Autopilot"}
ROLES: dict[UploadTarget, Role] = {"companion": "other", "autopilot": "measured"}
NOT_FLOWN, ENDED_EARLY = "-", "ended early"
MEANINGS = {
    "Steady error": "How far from the demand it still is, 7 s after a step.",
    "Figure-eight": "The error along a figure-eight in light turbulence and wind, as an RMS.",
    "Steep turns": "How far the nose strays in a steep turn to each side.",
    "Full stick": "A reversal at the top speed: its overshoot, and in pitch its load.",
    "Pull-out": "The load at full stick, out of a dive beyond the top speed.",
    "Slow end": "Steps near the least airspeed. The worst case must keep its margins there too.",
    "Fast end": "The same at the greatest airspeed.",
    "Low reading": "Steps in cruise, with an airspeed that reads too low and so raises the gains.",
    "Sound flights": "Random flights in gusts, on aircraft from across the fit's uncertainty.",
    "Their error": "The median and the worst RMS error of those flights, steps included.",
    "Slew limiter": "The share of their time in which ArduPlane cut P and D.",
}
STAND_IN = (
    "The log does not tell how its autopilot will fly these gains, so a firmware's defaults stood "
    "in. An upload flies them again with the vehicle's own settings."
)
AT_AN_END = Reason(
    "Try gentler gains. If the aircraft never flies at that speed, narrow the autopilot's speed "
    "range instead, and tune again with the new range.",
    "speed_range",
)
AT_RANDOM = "Try gentler gains, or a data flight in calmer air, which leaves less uncertain."


def _rise(trial: Trial) -> str:
    return number(trial.steps.rise_s, ".2f", " s", "too slow") if trial.steps else ENDED_EARLY


def _figure_eight(trial: Trial) -> str:
    return f"{trial.figure_eight.rms_error_deg:.1f}°" if trial.figure_eight else ENDED_EARLY


def at_speed(ends: list[AtSpeed], index: int) -> str:
    if not ends:
        return NOT_FLOWN
    return f"{'fails' if ends[index].fault else 'sound'} at {ends[index].airspeed_m_s:.0f} m/s"


def _turns(trial: Trial) -> str:
    turns = trial.turns
    return f"{turns.peak_error_deg:.1f}° at {turns.bank_deg:.0f}° of bank" if turns else NOT_FLOWN


def _full_stick(flown: FullStick | None, with_load: bool) -> str:
    if flown is None:
        return NOT_FLOWN
    load = f", {flown.peak_load_g:.1f} g" if with_load else ""
    return f"{flown.overshoot_percent:.0f} % over{load}"


def pull_out(trial: Trial) -> str:
    flown = trial.pull_out
    return f"{flown.peak_load_g:.1f} g at {flown.airspeed_m_s:.0f} m/s" if flown else NOT_FLOWN


def _low_reading(trial: Trial) -> str:
    flown = trial.low_reading
    if flown is None:
        return NOT_FLOWN
    return f"{'fails' if flown.fault else 'sound'} at {100 - 100 * flown.share:.0f} % low"


def sound_flights(trial: Trial) -> str:
    return f"{trial.monte_carlo.flights - trial.monte_carlo.failed} of {trial.monte_carlo.flights}"


def _random_error(trial: Trial) -> str:
    median, worst = trial.monte_carlo.median_rms_error_deg, trial.monte_carlo.worst_rms_error_deg
    return NOT_FLOWN if median is None else f"{median:.1f}°, at worst {worst:.1f}°"


def _slew_limited(trial: Trial) -> str:
    share = trial.monte_carlo.slew_limited
    return f"{100 * share:.1f} %" if share else NOT_FLOWN


def _attitude_figures(axis: Axis) -> dict[str, Callable[[Trial], str]]:
    return {
        f"{math.degrees(axis.step_rad):.0f}° step's rise": _rise,
        "Its overshoot": lambda t: f"{t.steps.overshoot_percent:.0f} %" if t.steps else NOT_FLOWN,
        "Steady error": lambda t: f"{t.steps.steady_error_deg:.1f}°" if t.steps else NOT_FLOWN,
        "Steep turns": _turns,
        "Full stick": lambda t: _full_stick(t.full_stick, axis.name == "pitch"),
        "Pull-out": pull_out,
    }


def _table(found: Validation) -> Table:
    own = YAW_FIGURES if found.axis == "yaw" else _attitude_figures(AXES[found.axis])
    figures: dict[str, Callable[[Trial], str]] = own | {
        "Figure-eight": _figure_eight,
        "Slow end": lambda t: at_speed(t.speed_ends, 0),
        "Fast end": lambda t: at_speed(t.speed_ends, -1),
        "Low reading": _low_reading,
        "Sound flights": sound_flights,
        "Their error": _random_error,
        "Slew limiter": _slew_limited,
        "Verdict": lambda t: t.verdict,
    }
    trials = found.targets.values()
    lines = [TableLine(label, tuple(map(text, trials))) for label, text in figures.items()]
    shown = tuple(line for line in lines if set(line.cells) != {NOT_FLOWN})
    return Table("Flown by", tuple(NAMES[target] for target in found.targets), shown)


def _controller_text(setup: StockSetup, trial: Trial) -> str:
    title = f"a stand-in {setup.title}" if setup.is_stand_in else setup.title
    return f"{title}, with the new gains for {in_words(trial.axes)}"


def _rows(found: Validation) -> Rows:
    replay = f"reproduces {100 * max(found.replay.fit, 0):.0f} % of the logged {found.axis} rate"
    rows = [("Simulator", f"matched at {found.airspeed_m_s:.1f} m/s; {replay}")]
    for trial in found.targets.values():
        if trial.controller:
            rows.append(("Autopilot", _controller_text(trial.controller, trial)))
    return rows


def _arrays(columns: Mapping[str, object]) -> dict[str, Array]:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}


def _angle_label(axis: Axis) -> str:
    return f"{axis.angle.capitalize()} (°)"


def _tracking(axis: Axis, flights: list[tuple[str, Role, dict[str, Array]]]) -> tuple[Panel, Panel]:
    """Angle and control of flights under one demand, which the longest of them shows whole."""
    longest = max(
        (each for _, _, each in flights), key=lambda each: np.isfinite(each["demand"]).sum()
    )
    angles, controls = [Line("demand", longest["t"], longest["demand"], "demand")], []
    for label, role, flight in flights:
        angles.append(Line(label, flight["t"], flight[axis.name], role))
        controls.append(Line(label, flight["t"], flight[axis.control], role))
    control_label = f"{axis.control.capitalize()} (%)"
    return Panel(_angle_label(axis), tuple(angles)), Panel(control_label, tuple(controls))


def _steps_chart(found: Validation) -> Chart:
    flights = [
        (NAMES[target].lower(), ROLES[target], _arrays(trial.traces["steps"]))
        for target, trial in found.targets.items()
    ]
    return Chart("Steps in calm air", TIME, _tracking(AXES[found.axis], flights))


def _monte_carlo_chart(found: Validation) -> Chart:
    panels = []
    for target, trial in found.targets.items():
        random = _arrays(trial.traces["monte_carlo"])
        worst, *others = random["errors"]
        spread = [Line("next worst", random["t"], error, "spread") for error in others]
        lines = (*spread, Line("worst flight", random["t"], worst))
        panels.append(Panel(f"{NAMES[target]} (°)", lines))
    caption = "Each jump is a new demand. From 21 s the air is calm, and all motion must die away."
    return Chart("Monte Carlo errors: gusts, then calm air", TIME, tuple(panels), caption=caption)


def _eight_chart(found: Validation) -> Chart:
    axis, panels = AXES[found.axis], []
    for target, trial in found.targets.items():
        eight = _arrays(trial.traces["figure_eight"])
        lines = (
            Line("demand", eight["t"], eight["demand"], "demand"),
            Line(NAMES[target].lower(), eight["t"], eight[axis.name], ROLES[target]),
        )
        panels.append(Panel(_angle_label(axis), lines))
    return Chart("Figure-eight in light turbulence", TIME, tuple(panels))


def _attitude_charts(trial: Trial, axis: Axis) -> list[Chart]:
    charts = []
    if "turns" in trial.traces:
        turns = _arrays(trial.traces["turns"])
        bank = Panel("Bank (°)", (Line("bank", turns["t"], turns["roll"]),))
        pitch = _tracking(axis, [("pitch", "measured", turns)])
        charts.append(Chart("Holding the pitch through turns", TIME, (bank, *pitch)))
    for name, title in (("full_stick", "Full stick at the top speed"), ("pull_out", "A dive")):
        if name in trial.traces:
            flight = _arrays(trial.traces[name])
            load = Panel("Load (g)", (Line("load", flight["t"], flight["load_g"]),))
            tracking = _tracking(axis, [(axis.angle, "measured", flight)])
            charts.append(Chart(title, TIME, (*tracking, load)))
    return charts


def _speed_charts(trial: Trial, axis: Axis) -> list[Chart]:
    ends: tuple[tuple[str, Role], ...] = (("slow", "predicted"), ("fast", "measured"))
    flights = [
        (f"{end.airspeed_m_s:.0f} m/s", role, _arrays(trial.traces[name]))
        for (name, role), end in zip(ends, trial.speed_ends, strict=False)
    ]
    return [Chart("The ends of the speed range", TIME, _tracking(axis, flights))] if flights else []


def _own_charts(found: Validation) -> list[Chart]:
    """The first is the one to show first."""
    trial = found.targets.get("autopilot")
    if trial and found.axis == "yaw":
        return yaw_flight_charts({name: _arrays(each) for name, each in trial.traces.items()})
    return [_steps_chart(found), *(_attitude_charts(trial, AXES[found.axis]) if trial else [])]


def _details(found: Validation, own: list[Chart]) -> list[Chart]:
    axis, charts = AXES[found.axis], [_eight_chart(found), *own]
    if "autopilot" in found.targets:
        charts += _speed_charts(found.targets["autopilot"], axis)
    replay, eight = _arrays(found.traces.replay), _arrays(found.traces.figure_eight)
    rates = (
        Line("logged", replay["t"], replay["logged"]),
        Line("simulated", replay["t"], replay["simulated"], "predicted"),
    )
    title = f"Replay of the logged {axis.control}"
    caption = "The liveliest pieces of the flight, end to end. The simulator knows of no gusts."
    charts.append(Chart(title, TIME, (Panel("Rate (°/s)", rates),), caption=caption))
    return [*charts, track_chart(eight["east"], eight["north"])]


def passed_on_one_target(found: Validation) -> str:
    passed = [target for target, trial in found.targets.items() if trial.verdict == "pass"]
    if found.verdict == "fail" and passed:
        return f"They passed on the {NAMES[passed[0]].lower()}, and may go there."
    return ""


def validation_notes(found: Validation) -> list[str]:
    trials, notes = found.targets.values(), []
    if any(trial.controller and trial.controller.is_stand_in for trial in trials):
        notes.append(STAND_IN)
    if any(end.fault for trial in trials for end in trial.speed_ends):
        notes.append(AT_AN_END)
    elif any(trial.monte_carlo.failed for trial in trials):
        notes.append(AT_RANDOM)
    return notes


def validation_view(found: Validation) -> View:
    first, *others = _own_charts(found)
    return View(
        title=f"Simulator: {found.axis}",
        verdict=found.verdict,
        headline=HEADLINES[found.verdict],
        reasons=found.reasons,
        sentence=passed_on_one_target(found),
        tables=[_table(found)],
        rows=_rows(found),
        notes=validation_notes(found),
        charts=[first, _monte_carlo_chart(found)],
        details=_details(found, others),
        meanings=MEANINGS | (YAW_MEANINGS if found.axis == "yaw" else {}),
    )
