"""What a page shows of a result. The web app and the report draw the same views."""

from dataclasses import dataclass, field

import numpy as np

from groundstation.flight import Array
from groundstation.logs.cruise import Span
from groundstation.runs import Run
from groundstation.runs.documents import Document
from groundstation.views import words
from groundstation.views.charts import Chart, Line, Panel, Role
from groundstation.views.words import Rows
from synth.attitude.law import LOOP_STEP_S
from synth.attitude.margins import loop_response
from synth.attitude.response import STEP_TIMES, step
from synth.roll.evidence import SHORTEST_RECORD_S
from synth.roll.fit import Experiment

TIME = "Time (s)"
SPREAD_MODELS, FIT_SHOWN_S, STEP_SHOWN_S = 20, 30, 5


@dataclass(frozen=True)
class View:
    """The verdict and its reasons come first; `details` sit below."""

    title: str
    verdict: str
    headline: str
    reasons: list[str]
    rows: Rows
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    detail_rows: Rows = field(default_factory=list)
    details: list[Chart] = field(default_factory=list)


def track_chart(east: Array, north: Array) -> Chart:
    return Chart(
        "Ground track",
        "East (m)",
        (Panel("North (m)", (Line("track", east, north),)),),
        scale="map",
    )


def flight_charts(title: str, flight: dict[str, Array], segments: list[Span]) -> list[Chart]:
    """From a flight's overview."""

    def panel(label: str, scale: float, *names: str) -> list[Panel]:
        roles: tuple[Role, ...] = ("measured", "demand")
        pairs = [(name, role) for name, role in zip(names, roles, strict=False) if name in flight]
        lines = [
            Line(n.replace("_", " "), flight["t"], scale * flight[n], role) for n, role in pairs
        ]
        return [Panel(label, (*lines,))] if lines else []

    degrees = 180 / np.pi
    panels = panel("Roll (°)", degrees, "roll", "roll_demand") + panel(
        "Rate (°/s)", degrees, "roll_rate"
    )
    panels += panel("Aileron (%)", 100, "aileron") + panel("Airspeed (m/s)", 1, "airspeed")
    charts = [Chart(title, TIME, (*panels,), (*segments,))] if panels else []
    return charts + ([track_chart(flight["east"], flight["north"])] if "east" in flight else [])


def _step_chart(run: Run) -> Chart:
    shown = STEP_TIMES <= STEP_SHOWN_S
    t, (roll, aileron) = STEP_TIMES[shown], step(run.model, run.gains)

    def degrees(share: Array) -> Array:
        return np.where(abs(share) < 4, 20 * share, np.nan)[shown]

    others = [
        Line("uncertainty", t, degrees(step(m, run.gains)[0]), "spread")
        for m in run.ensemble[:SPREAD_MODELS]
    ]
    rolls = (
        *others,
        Line("demand", t, 20 + 0 * t, "demand"),
        Line("predicted", t, degrees(roll), "predicted"),
    )
    command = Line(
        "aileron", t, np.clip(100 * np.radians(20) * aileron[shown], -200, 200), "predicted"
    )
    return Chart(
        "Predicted 20° step", TIME, (Panel("Roll (°)", rolls), Panel("Aileron (%)", (command,)))
    )


def _bode_chart(run: Run) -> Chart:
    omega = np.geomspace(0.1, 60, 200)
    gains, phases = [], []
    for model in (*run.ensemble[:SPREAD_MODELS], None):
        loop = loop_response(model or run.model, run.gains.feedback, omega)
        phase = np.degrees(np.unwrap(np.angle(loop)))
        phase -= 360 * np.round((phase[np.searchsorted(omega, 1)] + 110) / 360)
        label = "uncertainty" if model else "best estimate"
        role: Role = "spread" if model else "predicted"
        gains.append(Line(label, omega, 20 * np.log10(abs(loop)), role))
        phases.append(Line(label, omega, np.where(phase > -360, phase, np.nan), role))
    gains.append(Line("0 dB", omega, 0 * omega, "demand"))
    phases.append(Line("-180°", omega, 0 * omega - 180, "demand"))
    panels = (Panel("Gain (dB)", (*gains,)), Panel("Phase (°)", (*phases,)))
    return Chart("Loop, broken at the aileron", "Frequency (rad/s)", panels, scale="log")


def _fit_chart(run: Run) -> Chart:
    experiment = Experiment([longest := max(run.records, key=len)], run.airspeed)
    (predicted,) = experiment.predictions(run.model, run.result["data"]["speed_exponent"])
    shown = slice(round(SHORTEST_RECORD_S / 5 / LOOP_STEP_S), round(FIT_SHOWN_S / LOOP_STEP_S))
    logged = longest.roll_rate[shown]
    t, predicted = LOOP_STEP_S * np.arange(len(logged), dtype=float), predicted[shown]
    predicted = predicted + np.mean(logged - predicted)
    lines = (
        Line("logged", t, np.degrees(logged)),
        Line("model", t, np.degrees(predicted), "predicted"),
    )
    return Chart("Fit to the longest segment", TIME, (Panel("Rate (°/s)", lines),))


def run_view(run: Run, with_flight: bool = True) -> View:
    result = run.result
    charts, details = (
        ([_step_chart(run)], [_bode_chart(run), _fit_chart(run)]) if result["gains"] else ([], [])
    )
    for index, log in enumerate(result["logs"] * with_flight):
        title = f"{log['name']}: the shaded parts were used"
        details += flight_charts(title, run.group(f"log{index}"), log["segments"])
    return View(
        ", ".join(log["name"] for log in result["logs"]),
        result["verdict"],
        words.HEADLINES[result["verdict"]],
        list(result["reasons"]),
        words.gain_rows(result),
        words.notes(result),
        charts,
        words.data_rows(result),
        details,
    )


def _validation_rows(found: Document) -> Rows:
    steps, eight, random = found["steps"], found["figure_eight"], found["monte_carlo"]
    replay = f"reproduces {100 * max(found['replay']['fit'], 0):.0f} % of the logged roll rate"
    rows = [("Simulator", f"matched at {found['airspeed_m_s']:.1f} m/s; {replay}")]
    if steps:
        rows.append(
            (
                "20° steps",
                f"{words.step_text(steps)}; steady error {steps['steady_error_deg']:.1f}°",
            )
        )
    if eight:
        rows.append(
            ("Figure-eight", f"bank error {eight['rms_error_deg']:.1f}° RMS in light turbulence")
        )
    text = f"{random['flights'] - random['failed']} of {random['flights']} flights sound"
    if random["median_rms_error_deg"] is not None:
        median, worst = random["median_rms_error_deg"], random["worst_rms_error_deg"]
        text += f"; bank error {median:.1f}° RMS, at worst {worst:.1f}°"
    return [*rows, ("Monte Carlo", text)]


def tracking_panel(t: Array, demand: Array, roll: Array) -> Panel:
    return Panel("Roll (°)", (Line("demand", t, demand, "demand"), Line("roll", t, roll)))


def validation_view(found: Document) -> View:
    steps, eight, random, replay = (
        {key: np.array(values, dtype=float) for key, values in found["traces"][name].items()}
        for name in ("steps", "figure_eight", "monte_carlo", "replay")
    )
    aileron = Panel("Aileron (%)", (Line("aileron", steps["t"], steps["aileron"]),))
    worst, *others = random["errors"]
    errors = [Line("next worst", random["t"], error, "spread") for error in others]
    errors.append(Line("worst flight", random["t"], worst))
    rates = (
        Line("logged", replay["t"], replay["logged"]),
        Line("simulated", replay["t"], replay["simulated"], "predicted"),
    )
    passed = found["verdict"] == "pass"
    return View(
        "Simulator",
        found["verdict"],
        f"these gains {'flew well' if passed else 'did not fly well'} in the simulator",
        found["reasons"],
        _validation_rows(found),
        charts=[
            Chart(
                "Steps in calm air",
                TIME,
                (tracking_panel(steps["t"], steps["demand"], steps["roll"]), aileron),
            ),
            Chart(
                "Monte Carlo: gusts, then calm air", TIME, (Panel("Bank error (°)", (*errors,)),)
            ),
        ],
        details=[
            Chart(
                "Figure-eight", TIME, (tracking_panel(eight["t"], eight["demand"], eight["roll"]),)
            ),
            Chart("Replay of the logged aileron", TIME, (Panel("Rate (°/s)", rates),)),
            track_chart(eight["east"], eight["north"]),
        ],
    )
