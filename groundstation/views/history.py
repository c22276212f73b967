"""An aircraft's history in words and plots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from groundstation.errors import in_words, listed
from groundstation.flight import Array
from groundstation.history.timeline import AircraftEntry, Event, HeldTune, History
from groundstation.history.trends import Change, Figure, Trend
from groundstation.views.charts import Chart, Line, Panel
from groundstation.views.view import Table, TableLine, View
from synth.attitude.law import AxisName
from synth.axes import AXES


class Wording(NamedTuple):
    label: str
    unit: str
    scale: float
    digits: int
    if_risen: str
    if_fallen: str
    meaning: str


NEW_SET_UP = "Tune again from a new flight."
WORDS: dict[Figure, Wording] = {
    "power": Wording(
        "Control power",
        "%",
        100,
        0,
        f"If you changed its throw or the balance, the gains may now be too high. {NEW_SET_UP}",
        "Look for a weak servo or a slipping horn. If you changed its throw or the balance, tune "
        "again.",
        "How fast full control turns the aircraft, at one airspeed. The first flight is 100 %.",
    ),
    "lag": Wording(
        "Lag",
        "ms",
        1000,
        0,
        "Look for a worn servo, a stiff hinge or a weak supply. The margins have shrunk.",
        "A quicker servo or filter would do that, and may allow a crisper tune.",
        "How late the aircraft follows the command: airframe, servo and delays together.",
    ),
    "play": Wording(
        "Play",
        "%",
        100,
        1,
        "Check its horns, links, hinges and the servo's gears before you fly again.",
        "A repair would do that.",
        "The slack in the linkage to either side, in per cent of the travel from the centre.",
    ),
    "trim": Wording(
        "Trim",
        "%",
        100,
        1,
        "Check the balance, and look for a bent link or a warp.",
        "Check the balance, and look for a bent link or a warp.",
        "The control for straight and level flight. It changes with the airspeed too.",
    ),
}
STATES = {"done": "written", "undone": "undone", "unfinished": "unfinished: do not fly"}


@dataclass(frozen=True)
class EventLine:
    """`verdict` colours its `state`."""

    id: str
    kind: str
    created: str
    name: str
    title: str
    text: str
    state: str = ""
    verdict: str = ""


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def counts_text(aircraft: AircraftEntry) -> str:
    return ", ".join(
        counted(number, "tune" if kind == "run" else kind)
        for kind, number in aircraft.counts.items()
    )


def _figure(trend: Trend, value: float) -> str:
    words = WORDS[trend.figure]
    return f"{round(value * words.scale, words.digits) + 0:.{words.digits}f}"


def _change_text(trend: Trend, change: Change, flights: list[str]) -> str:
    words, has_risen = WORDS[trend.figure], change.latest > change.before
    return (
        f"The {AXES[trend.axis].control}'s {words.label.lower()} has "
        f"{'risen' if has_risen else 'fallen'} from {_figure(trend, change.before)} {words.unit} "
        f"before flight {flights.index(change.since) + 1} to {_figure(trend, change.latest)} "
        f"{words.unit} in flight {flights.index(trend.points[-1].flight) + 1}. "
        f"{words.if_risen if has_risen else words.if_fallen}"
    )


def _is_for_the_better(trend: Trend, change: Change) -> bool:
    return trend.figure in ("lag", "play") and change.latest < change.before


def _table(axis: AxisName, trends: list[Trend], flights: list[str]) -> Table:
    shown = [0, -1] if len(trends[0].points) > 1 else [0]
    columns = [f"Flight {flights.index(trends[0].points[at].flight) + 1}" for at in shown]
    lines = []
    for trend in trends:
        words, points = WORDS[trend.figure], [trend.points[at] for at in shown]
        cells = [f"{_figure(trend, p.value)} ± {_figure(trend, 2 * p.error)}" for p in points]
        lines.append(TableLine(f"{words.label}, {words.unit}", tuple(cells)))
    return Table(AXES[axis].control.capitalize(), tuple(columns), tuple(lines))


def _panel(trend: Trend, numbers: Array) -> Panel:
    words = WORDS[trend.figure]
    values, errors = words.scale * np.array([(p.value, p.error) for p in trend.points]).T
    gaps = np.full(len(values), np.nan)
    bars = np.column_stack([values - 2 * errors, values + 2 * errors, gaps]).ravel()
    margin = 0.3  # so that the first bar and the last stand clear of the frame
    bars_x = np.concatenate([[numbers[0] - margin], np.repeat(numbers, 3), [numbers[-1] + margin]])
    line = Line("steady", numbers, values, "measured")
    if trend.change:
        line = Line("changed", numbers, values, "predicted")
    lines = (
        line,
        Line("", bars_x, np.concatenate([[np.nan], bars, [np.nan]]), line.role),
        Line("", numbers, values, dots=True),
    )
    return Panel(f"{words.label.split()[-1].capitalize()} ({words.unit})", lines)


def _chart(axis: AxisName, trends: list[Trend], flights: list[str]) -> Chart:
    numbers = np.array([flights.index(point.flight) + 1.0 for point in trends[0].points])
    caption = "Each bar is two standard errors to either side."
    if airspeed := trends[0].airspeed_m_s:
        caption += f" Power and lag are referred to {airspeed:.0f} m/s."
        caption += " Trim moves with the airspeed, and that is not counted as a change."
    panels = tuple(_panel(trend, numbers) for trend in trends)
    return Chart(AXES[axis].control.capitalize(), "Flight", panels, caption=caption)


def _tune_text(run: str | None, history: History) -> str:
    if run in history.runs:
        return f"tune {history.runs.index(run) + 1}"
    return run or "a run that is gone"


def _held_row(held: HeldTune, history: History) -> tuple[str, str]:
    gains = held.gains
    values = ", ".join(f"{name} {value:.4g}" for name, value in gains.values.items())
    source = _tune_text(held.run, history) + (f" ({held.run_name})" if held.run_name else "")
    return (
        f"{gains.axis.capitalize()} tune",
        f"On the {gains.target}, from {source}, by upload {gains.upload}: {values}",
    )


def _identity_text(aircraft: AircraftEntry) -> str:
    marks = [
        f"serial number {each.hardware_id}"
        if each.hardware_id
        else f"no serial number, and system id {each.system_id or 'unknown'}"
        for each in aircraft.vehicles
    ]
    return f"{aircraft.id}: {'; '.join(marks) or 'it has what was moved to it'}"


def _notes(history: History) -> list[str]:
    notes = []
    if history.unsure_flights and len(history.flights) > 1:
        notes.append(
            f"No serial number shows that {counted(history.unsure_flights, 'flight')} here belong"
            f"{'s' if history.unsure_flights == 1 else ''} to this aircraft. Move any that is of "
            "another, or the difference will pass for wear."
        )
    if history.trends and history.trends[0].airspeed_m_s is None:
        notes.append("The logs have no airspeed, so only a large change of power or trim can show.")
    return notes + history.damaged


def _verdict(history: History, worries: list[str]) -> tuple[str, str]:
    flights = max((len(trend.points) for trend in history.trends), default=0)
    if history.do_not_fly:
        return "fail", "Its gains are not known."
    if worries:
        return "fail", "Its controls have changed."
    if flights < 2:
        return "refused", "Tune from two flights or more, and any wear will show here."
    return "pass", f"No wear shows in {flights} flights."


def history_view(history: History) -> View:
    flights, worries, repairs = history.flights, list[str](), list[str]()
    by_axis: dict[AxisName, list[Trend]] = {}
    for trend in history.trends:
        by_axis.setdefault(trend.axis, []).append(trend)
        if change := trend.change:
            texts = repairs if _is_for_the_better(trend, change) else worries
            texts.append(_change_text(trend, change, flights))
    verdict, headline = _verdict(history, worries)
    rows = [_held_row(held, history) for held in history.holds]
    if not (rows or history.do_not_fly):
        rows = [("Tune", "No upload from this computer stands.")]
    return View(
        title=history.aircraft.name,
        verdict=verdict,
        headline=headline,
        reasons=[*history.do_not_fly, *worries],
        rows=[
            *rows,
            ("Record", counts_text(history.aircraft)),
            ("Identity", _identity_text(history.aircraft)),
        ],
        notes=repairs + _notes(history),
        charts=[_chart(*each, flights) for each in by_axis.items() if len(each[1][0].points) > 1],
        tables=[_table(*each, flights) for each in by_axis.items()],
        meanings={f"{words.label}, {words.unit}": words.meaning for words in WORDS.values()},
    )


def _event_line(event: Event, history: History) -> EventLine:
    title, text, state, verdict = event.kind.capitalize(), "", "", ""
    if event.flight:
        title, text = f"Flight {history.flights.index(event.id) + 1}", event.flight.name
    if run := event.run:
        title = _tune_text(event.id, history).capitalize()
        text = f"{run.tuning or 'No gains'}, from {listed([log.name for log in run.logs], 2)}"
        verdict = run.verdict if event.validation in (None, "pass") else "fail"
        state = run.verdict + (f", simulator {event.validation}" if event.validation else "")
    if upload := event.upload:
        what = in_words(upload.axes) if upload.purpose == "gains" else "The script's settings"
        text = f"{what} to the {upload.target}"
        text += f", from {_tune_text(event.of_run, history)}" if upload.run else ""
        state = STATES[upload.state]
        verdict = {"done": "pass", "unfinished": "fail"}.get(upload.state, "")
        text = ". ".join(filter(None, (text, upload.went_back)))
    if review := event.review:
        flown = f", flown with {_tune_text(event.of_run, history)}" if event.of_run else ""
        text = f"{review.log}{flown}; {review.outcome}"
        state = verdict = review.verdict
    return EventLine(event.id, event.kind, event.created, event.name, title, text, state, verdict)


def event_lines(history: History) -> list[EventLine]:
    return [_event_line(event, history) for event in history.events]
