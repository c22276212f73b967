"""Every tune of a review side by side, with the earlier flight's."""

import math

from groundstation.review.flown_step import TIMES
from groundstation.runs.review import (
    FlightBefore,
    FlownStep,
    ModelFigures,
    Review,
    Stint,
    Tracking,
)
from groundstation.views.view import Table, TableLine
from groundstation.views.words import number
from synth.attitude.response import UPSET_S
from synth.axes import AXES

FLYERS = {"autopilot": "the autopilot", "companion": "the onboard loop", "unknown": "not logged"}
WHOSE = {True: "yes", False: "no", None: "not logged"}
MAX_COLUMNS = 4  # more go on in another table
MEANINGS = {
    "Rank": "1, and one more for each tune that is clearly better.",
    "Rise": "From 10 % to 90 % of a step, worked out from all the moves of the demand.",
    "Predicted": "What the run's model of the aircraft does with these gains and this demand.",
    "Steady error": "Once the demand has been still for 2 s.",
    "RMS error, holding": "About its mean, while the demand was still. It depends on the air.",
    "Mean error in turns": "How far the nose sat from its place in level flight.",
    "Margins": "The gain and the lag that would make the loop unstable.",
    "Peak sensitivity": "How much the loop amplifies the worst disturbance. Keep it below 2.",
    "Error in gusts": "In one reference turbulence, the same for every tune.",
    "Error after a trim change": "The mean over 6 s, after the trim jumps by a tenth of the "
    "travel.",
    "Error in turns": "How far the nose strays on rolling into a 60° turn.",
    "Load at full stick": "From fully forward to fully back, at the top speed.",
    "Tail wag, holding": "The yaw rate that is no part of a turn, as RMS. It depends on the air.",
    "Side force, rolling": "Its usual peak in a change of bank: what a slip ball would show.",
    "Tail wag in gusts": "In one reference turbulence, the same for every tune.",
    "Sideslip in a reversal": "Between banks of 30°, with the same roll gains for every tune.",
    "Swing after a kick": "How long the nose goes on moving after a short kick of the rudder.",
}
Cells = dict[str, str]


def _figure(value: float | None, spec: str, unit: str) -> str:
    return number(value, spec, unit, "")


def _step_cells(step: FlownStep | None, found: Review) -> Cells:
    if AXES[found.axis].attitude:  # it has no demand of its own
        return {}
    if step is None:
        return {"Step size": "too little demand", "Rise": "", "Overshoot": ""}
    return {
        "Step size": f"{step.size_deg:.0f}°",
        "Rise": number(step.rise_s, ".2f", f" ± {step.rise_doubt_s:.2f} s", "slow"),
        "Overshoot": f"{step.overshoot_percent:.0f} %",
    }


def tracking_cells(score: Tracking | FlightBefore, faults: list[str]) -> Cells:
    return {
        "Scored": _figure(score.duration_s, ".0f", " s"),
        "RMS error, with steps": _figure(score.rms_error_deg, ".1f", "°"),
        "Steady error": _figure(score.steady_error_deg, ".1f", "°"),
        "RMS error, holding": _figure(score.gust_error_deg, ".1f", "°"),
        "Mean error in turns": _figure(score.turn_error_deg, ".1f", "°"),
        "Tail wag, holding": _figure(score.wag_deg_s, ".1f", "°/s"),
        "Side force, rolling": _figure(score.side_force_g, ".2f", " g"),
        "At the stop": _figure(score.saturation, ".1%", "").replace("%", " %"),
        "Oscillations": str(score.oscillations or "none"),
        "Faults": str(len(faults) or "none"),
    }


def _flown_cells(stint: Stint, found: Review) -> Cells:
    predicted, expected = stint.predicted_step, ""
    if predicted:
        rise = number(predicted.rise_s, ".2f", " s", "slow")
        expected = f"{rise}, {predicted.overshoot_percent:.0f} %"
    return {
        "Rank": str(stint.rank or ""),
        "From": f"{stint.spans[0][0]:.0f} s",
        "Flown by": FLYERS[stint.flyer],
        "The run's gains": WHOSE[stint.is_the_runs] if found.gains else "",
        **_step_cells(stint.step, found),
        "Predicted": expected,
        **tracking_cells(stint.score, stint.faults),
    }


def _model_cells(figures: ModelFigures | None) -> Cells:
    if figures is None:
        return {}
    return {
        "Margins": figures.margins.values.text if figures.margins else "",
        "Peak sensitivity": _figure(figures.peak_sensitivity, ".1f", ""),
        "Error in gusts": _figure(figures.gust_error_deg, ".1f", "°"),
        "Error after a trim change": _figure(
            (figures.upset_deg_s or math.nan) / UPSET_S, ".1f", "°"
        ),
        "Error in turns": _figure(figures.turn_error_deg, ".1f", "°"),
        "Load at full stick": _figure(figures.peak_load_g, ".1f", " g"),
        "Rise": "slow" if figures.rise_s == TIMES[-1] else _figure(figures.rise_s, ".2f", " s"),
        "Overshoot": _figure(figures.overshoot_percent, ".0f", " %"),
        "Tail wag in gusts": _figure(figures.wag_deg_s, ".1f", "°/s"),
        "Sideslip in a reversal": _figure(figures.sideslip_deg, ".1f", "°"),
        "Swing after a kick": _figure(figures.kick_decay_s, ".2f", " s"),
    }


def _parameter_cells(parameters: dict[str, float]) -> Cells:
    return {n: f"{v:.0f}" if v.is_integer() else f"{v:.3g}" for n, v in parameters.items()}


def _tables(title: str, columns: dict[str, Cells]) -> list[Table]:
    """A line that is empty or zero throughout is left out."""
    labels = [
        label
        for label in dict.fromkeys(label for cells in columns.values() for label in cells)
        if any(cells.get(label, "") not in ("", "0") for cells in columns.values())
    ]
    headings, tables = list(columns), []
    for first in range(0, len(headings) if labels else 0, MAX_COLUMNS):
        shown = tuple(headings[first : first + MAX_COLUMNS])
        lines = (TableLine(n, tuple(columns[each].get(n, "") for each in shown)) for n in labels)
        tables.append(Table(title, shown, tuple(lines)))
    return tables


def _heading(index: int, found: Review) -> str:
    if len(found.stints) == 1:
        return "This flight"
    return f"Tune {index + 1}" + (" (judged)" if index == found.judged else "")


def tune_tables(found: Review) -> list[Table]:
    stints = {_heading(index, found): stint for index, stint in enumerate(found.stints)}
    flown = {heading: _flown_cells(stint, found) for heading, stint in stints.items()}
    tunes: dict[str, Stint | FlightBefore] = {**stints}
    before = found.before
    # A review from before format 3 does not tell whether that is one of its own stints.
    if before and before.stint is None and found.log_sha256:
        tunes["Before"] = before
        flown["Before"] = _step_cells(before.step, found) | tracking_cells(before, before.faults)
    modelled = {heading: _model_cells(tune.modelled) for heading, tune in tunes.items()}
    parameters = {heading: _parameter_cells(tune.parameters) for heading, tune in tunes.items()}
    return [
        *_tables(f"How each set of gains flew in {found.axis}", flown),
        *_tables(f"On the model from {found.model_source}", modelled),
        *_tables("Their parameters", parameters),
    ]
