"""From logs to a run. The command line and the web app both go through here."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from groundstation.cruise import Span, find_cruise
from groundstation.errors import InputError, Refusal
from groundstation.flight import Array, Flight
from groundstation.logs import Mapping, read_flight
from groundstation.logs.source import sha256
from groundstation.overview import overview
from groundstation.progress import Progress, no_progress
from groundstation.runs import FORMAT, Document, Run, is_run, load_run, new_folder, pack, save_run
from groundstation.upload import stock
from synth import DataError, DesignError
from synth.roll.check import check, passing_weights
from synth.roll.evidence import NEEDED_EXCITATION, Evidence, weigh
from synth.roll.fit import KnownLags
from synth.roll.gains import optimal_gains
from synth.roll.law import Gains, Weights
from synth.roll.presets import PRESETS, choose_weights
from synth.roll.record import Record, design_airspeed

__all__ = ["KnownLags", "Tuning", "Weights", "synthesize"]

MOST_LOGS = 50
NO_LAGS = KnownLags()


@dataclass(frozen=True)
class Tuning:
    """`weights` are used exactly as given; without them, `preset` chooses some."""

    weights: Weights | None = None
    preset: str = "normal"
    method: str = "robust"
    time_limit_s: float = 300

    def __post_init__(self) -> None:
        if self.preset not in PRESETS or self.method not in ("robust", "paper"):
            raise InputError(f"Presets are {', '.join(PRESETS)}; methods are robust and paper.")


@dataclass(frozen=True, eq=False)
class Log:
    name: str
    sha256: str
    flight: Flight
    extras: Document = field(default_factory=dict)  # the mapping and the external sensors


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that does not depend on the weights. Without `evidence`, `refusals` say why."""

    logs: list[Document]
    records: list[Record]
    overviews: dict[str, Array]
    lags: KnownLags = NO_LAGS
    refusals: tuple[str, ...] = ()
    evidence: Evidence | None = None


def load_log(path: Path, mapping: Mapping | None = None, progress: Progress = no_progress) -> Log:
    flight = read_flight(path, mapping, progress)
    extras = (
        {"mapping": {name: asdict(column) for name, column in mapping.items()}} if mapping else {}
    )
    return Log(path.resolve().name, sha256(path), flight, extras)


def _weighed(analysis: Analysis) -> Analysis:
    if analysis.refusals:
        return analysis
    try:
        return replace(analysis, evidence=weigh(analysis.records, analysis.lags))
    except DataError as error:
        return replace(analysis, refusals=(str(error),))


def _check_logs(logs: Sequence[Log], windows: Sequence[Span]) -> None:
    if len({log.sha256 for log in logs}) < len(logs):
        raise InputError("One log is given twice, which would overstate the certainty. Drop one.")
    spans = [log.flight.roll_rate.t[[0, -1]] for log in logs if log.flight.roll_rate]
    for start, end in windows:
        if not start < end:
            raise InputError(f"The start, {start:g} s, must come before the end, {end:g} s.")
        if spans and not any(start < last and end > first for first, last in spans):
            held = " and ".join(f"{first:.0f} to {last:.0f} s" for first, last in spans)
            raise InputError(f"The chosen times lie outside the log, which runs from {held}.")


def _stock_parameters(flight: Flight) -> dict[str, float]:
    """The roll controller's, as the flight ended: they allow an export with no vehicle at hand."""
    values = {**flight.parameters, **{c.name: c.value for c in flight.parameter_changes}}
    return {name: value for name, value in values.items() if name in stock.PARAMETERS}


def analyse(
    logs: Sequence[Log], windows: Sequence[Span] = (), lags: KnownLags = NO_LAGS
) -> Analysis:
    _check_logs(logs, windows)
    described, records, refusals = list[Document](), list[Record](), list[str]()
    overviews: dict[str, Array] = {}
    if len({log.flight.vehicle.hardware_id for log in logs} - {None}) > 1:
        refusals.append("The logs come from different autopilots. Give logs of one aircraft.")
    for index, log in enumerate(logs):
        flight = log.flight
        about = {"name": log.name, "sha256": log.sha256, "format": flight.format, **log.extras}
        about |= {"vehicle": asdict(flight.vehicle), "notes": flight.notes}
        about |= {"parameters": _stock_parameters(flight), "modes": flight.modes}
        described.append(about := about | {"segments": [], "left_out_s": {}})
        overviews |= {f"log{index}.{name}": values for name, values in overview(flight).items()}
        try:
            cruise = find_cruise(flight, windows)
        except Refusal as refusal:
            refusals += [f"{log.name}: {r}" if len(logs) > 1 else r for r in refusal.reasons]
            continue
        about |= {"segments": cruise.segments, "left_out_s": cruise.left_out}
        records += cruise.records
    if not refusals and not records and all(log.flight.vehicle.kind == "vtol" for log in logs):
        refusals.append(
            "No fixed-wing flight: this VTOL never cruises on its wing. Make the transition, and "
            "fly two minutes of bank reversals."
        )
    return _weighed(Analysis(described, records, overviews, lags, (*refusals,)))


def reanalyse(run: Run, lags: KnownLags = NO_LAGS) -> Analysis:
    """From the data that a run keeps, with no need of its logs."""
    overviews = {name: values for name, values in run.arrays.items() if name.startswith("log")}
    lags = KnownLags(**run.result["given_lags"]) if lags == NO_LAGS else lags
    refusals = () if run.records else (*run.result["reasons"],)
    return _weighed(Analysis(run.result["logs"], run.records, overviews, lags, refusals))


def _gains(evidence: Evidence, weights: Weights, tuning: Tuning, progress: Progress) -> Gains:
    if tuning.method == "robust":
        return optimal_gains(evidence.design_model, weights)
    from synth.roll.published import published_gains

    return published_gains(evidence, weights, tuning.time_limit_s, progress)


def _checked(evidence: Evidence, gains: Gains, weights: Weights, method: str) -> Document:
    found = check(evidence, gains, weights)
    reasons, warnings = list(found.failures), list(found.warnings)
    low, high = found.intervals
    if method == "paper" and not found.margins.stable:
        reasons.append('IPOPT reported success all the same. Use the method "robust".')
    elif method == "paper" and not low.k_phi <= gains.k_phi <= high.k_phi:
        warnings.append("The published NLP's k_phi lies outside the interval of the best gains.")
    remedy = passing_weights(evidence, weights) if reasons else None
    if remedy:
        flags = f"--q {','.join(f'{q:g}' for q in remedy.q)} --r {remedy.r:g}"
        reasons.append(
            f"These weights would pass{' with that method' * (method == 'paper')}: {flags}"
        )
    elif reasons:
        reasons.append("No weights that we tried pass. Fly again in calmer air, with more aileron.")
    response = found.step._asdict() if found.step else {}
    return {
        "verdict": "fail" if reasons else "pass",
        "reasons": reasons,
        "gains": gains._asdict(),
        "margins": found.margins._asdict(),
        "worst_margins": found.worst._asdict(),
        "gain_intervals": dict(zip(Gains._fields, zip(low, high, strict=True), strict=True)),
        "response": response | {"peak_aileron": found.peak_aileron, "saturation": found.saturation},
        "warnings": warnings,
        "suggested_weights": remedy and asdict(remedy),
        "model": asdict(evidence.fit.model),
    }


def tune(
    analysis: Analysis, tuning: Tuning, progress: Progress = no_progress
) -> tuple[Document, dict[str, Array]]:
    """The content of result.json and of data.npz."""
    evidence, weights = analysis.evidence, tuning.weights
    result: Document = {"format": FORMAT, "verdict": "refused", "reasons": analysis.refusals}
    result |= dict.fromkeys(("gains", "margins", "worst_margins", "gain_intervals", "response"))
    result |= {"warnings": [], "suggested_weights": None, "model": None}
    data = {
        "duration_s": sum(record.duration_s for record in analysis.records),
        "airspeed_m_s": design_airspeed(analysis.records),
    }
    if evidence:
        data |= {"excitation": evidence.excitation, "needed_excitation": NEEDED_EXCITATION}
        data |= {"held_out_fit": evidence.held_out_fit, "trim": evidence.trim}
        data |= {"speed_exponent": evidence.fit.speed_exponent}
        try:
            weights = weights or choose_weights(evidence, tuning.preset)
            gains = _gains(evidence, weights, tuning, progress)
            result |= _checked(evidence, gains, weights, tuning.method)
        except DesignError as error:
            result["reasons"] = [str(error)]
    result |= {
        "method": tuning.method,
        "weights": weights and asdict(weights),
        "preset": None if tuning.weights else tuning.preset,
        "given_lags": asdict(analysis.lags),
        "data": data,
        "logs": analysis.logs,
        "software": f"rolltune {version('rolltune')}",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    return result, pack(
        analysis.records, evidence.fit.ensemble if evidence else ()
    ) | analysis.overviews


def synthesize(
    paths: Sequence[str | Path],
    tuning: Tuning = Tuning(),
    *,
    out: Path | None = None,
    windows: Sequence[Span] = (),
    lags: KnownLags = NO_LAGS,
    mapping: Mapping | None = None,
    imu: Path | None = None,
    gps: Path | None = None,
    progress: Progress = no_progress,
) -> Run:
    """Gains and their check from logs, or from an earlier run's data, saved as a run.

    A refusal is a run too. Unreadable input raises InputError.
    """
    sources = [Path(path) for path in paths]
    if not 0 < len(sources) <= MOST_LOGS:
        raise InputError(f"Give 1 to {MOST_LOGS} logs.")
    if len(sources) > 1 and (imu or gps):
        raise InputError("An external IMU or GPS log goes with one flight log. Give one.")
    if any(map(is_run, sources)):
        if len(sources) > 1 or windows or imu or gps:
            raise InputError("A run is tuned again whole and alone. To choose data, give its logs.")
        analysis = reanalyse(load_run(sources[0]), lags)
    else:
        logs = [load_log(path, mapping, progress) for path in sources]
        try:
            analysis = analyse([_with_sensors(log, imu, gps) for log in logs], windows, lags)
        except Refusal as refusal:
            analysis = replace(
                analyse(logs, windows, lags), refusals=refusal.reasons, evidence=None
            )
    result, arrays = tune(analysis, tuning, progress)
    return save_run(out or new_folder(Path("runs"), analysis.logs[0]["name"]), result, arrays)


def _with_sensors(log: Log, imu: Path | None, gps: Path | None) -> Log:
    if not (imu or gps):
        return log
    from groundstation.sensors.align import with_gps, with_imu

    for key, path, merge in (("imu", imu, with_imu), ("gps", gps, with_gps)):
        if path:
            sensor = load_log(path)
            flight, match = merge(log.flight, sensor.flight)
            about = {"name": sensor.name, "sha256": sensor.sha256, **match}
            log = replace(log, flight=flight, extras=log.extras | {key: about})
    return log
