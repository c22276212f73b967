"""What an upload would write, once it has passed every gate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from groundstation.errors import InputError, Refusal
from groundstation.files.json_text import plain
from groundstation.firmware import stock
from groundstation.firmware.stock import Values
from groundstation.flight import Vehicle
from groundstation.link.connection import AUTOPILOT, Link
from groundstation.link.parameters import ParameterClient
from groundstation.runs import Run
from groundstation.upload.identity import doubts, identify, require_companion
from groundstation.validation.campaign import FLIGHTS
from groundstation.views.words import Rows, margins_text
from onboard.loop import COMPONENT
from onboard.parameters import GAIN_SET, fingerprint, in_range, single
from synth.attitude.check import judge, margin_failures
from synth.attitude.law import COMPANION_DELAY_S, Feedback
from synth.attitude.margins import Margins

COMPONENTS = {"companion": COMPONENT, "autopilot": AUTOPILOT}
OVERRIDES = ("check", "validation", "margins", "armed")
# At its default of 3 Hz, this filter inside ArduPlane's angle loop adds 53 ms.
DEMAND_FILTER, FASTER_FILTER_HZ = "RLL_RATE_FLTT", 20.0


@dataclass(frozen=True)
class Request:
    run: Run
    target: str
    overrides: tuple[str, ...] = ()
    airspeed: float | None = None  # for a log that has none


@dataclass(frozen=True)
class Plan:
    request: Request
    new: Values
    margins: Margins
    worst: Margins
    warnings: tuple[str, ...]
    overridden: tuple[str, ...]
    old: Values = field(default_factory=dict)
    vehicle: Vehicle = Vehicle()  # noqa: RUF009

    @property
    def rows(self) -> Rows:
        """What to know before saying yes."""
        best, worst = (margins_text(plain(m._asdict())) for m in (self.margins, self.worst))
        rows = [("Margins there", best), ("Worst case", worst)]
        return (
            rows
            + [("Warning", w) for w in self.warnings]
            + [("Overridden", o) for o in self.overridden]
        )


class _Gates:
    def __init__(self, overrides: tuple[str, ...]) -> None:
        self._overrides = overrides
        self.overridden: list[str] = []

    def require(self, gate: str, *problems: str) -> None:
        if problems and gate not in self._overrides:
            raise Refusal(*problems, f"To go on all the same, and on the record: --override {gate}")
        self.overridden += [f"{gate}: {problem}" for problem in problems]


def _run_gates(request: Request) -> _Gates:
    run, gates = request.run, _Gates(request.overrides)
    if request.target not in COMPONENTS or not set(request.overrides) <= set(OVERRIDES):
        raise InputError(
            f"Targets are {', '.join(COMPONENTS)}; overrides are {', '.join(OVERRIDES)}."
        )
    if run.gains and run.result["verdict"] != "pass":
        gates.require("check", "These gains failed the check.", *run.result["reasons"])
    if not (validation := run.validation):
        gates.require("validation", "These gains have not been validated. Run `rolltune validate`.")
    elif validation["verdict"] != "pass":
        gates.require("validation", "These gains failed in the simulator.", *validation["reasons"])
    elif validation["monte_carlo"]["flights"] < FLIGHTS:
        gates.require("validation", f"An upload needs a validation of at least {FLIGHTS} flights.")
    return gates


def require_fit_run(request: Request) -> None:
    """Refuses what can be refused before a link is opened."""
    _run_gates(request)


def _margins(run: Run, feedback: Feedback, extra_delay_s: float = 0) -> tuple[Margins, Margins]:
    models = [model.delayed(extra_delay_s) for model in run.ensemble]
    return judge(run.model.delayed(extra_delay_s), models, feedback)


def _for_companion(request: Request) -> tuple[Values, tuple[Margins, Margins]]:
    values = request.run.gain_set
    values["RT_AIRSPEED"] = values["RT_AIRSPEED"] or request.airspeed or 0.0
    if beyond := [name for name, value in values.items() if not in_range(name, single(value))]:
        raise Refusal(
            f"{', '.join(beyond)} is beyond the onboard loop's range. Use gentler weights."
        )
    return values, _margins(request.run, request.run.gains.feedback, COMPANION_DELAY_S)


def _for_autopilot(
    request: Request, vehicle: Mapping[str, float]
) -> tuple[Values, tuple[Margins, Margins]]:
    run = request.run
    if not (airspeed := run.airspeed or request.airspeed):
        raise Refusal(
            "The stock controller scales its gains with airspeed, and the log has none. Give the "
            "flight's cruise speed with --airspeed."
        )
    options: list[Values] = [{}]
    if 0 < vehicle.get(DEMAND_FILTER, 0) < FASTER_FILTER_HZ:
        options.append({DEMAND_FILTER: FASTER_FILTER_HZ})
    for option in options:
        values, feedback = stock.map_gains(
            run.gains, run.result["data"]["trim"], airspeed, {**vehicle, **option}
        )
        if (found := _margins(run, feedback))[1].reach():
            break
    return values | option, found


def plan_offline(request: Request, vehicle: Mapping[str, float]) -> Plan:
    """For a vehicle with these parameters."""
    gates, is_companion = _run_gates(request), request.target == "companion"
    values, (best, worst) = (
        _for_companion(request) if is_companion else _for_autopilot(request, vehicle)
    )
    how = "With the companion's delay" if is_companion else "On the stock controller"
    gates.require("margins", *(f"{how}: {failure}" for failure in margin_failures(best, worst)))
    warnings = ["The log had no airspeed, so the gains are not scaled with it."] * (
        values.get("RT_AIRSPEED") == 0
    )
    new = {name: single(value) for name, value in values.items()}
    return Plan(request, new, best, worst, (*warnings,), (*gates.overridden,))


def _stock_parameters(link: Link) -> Values:
    client = ParameterClient(link)
    candidates = [stock.PX4] if link.autopilot == "px4" else [stock.ARDUPLANE, stock.OLD_ARDUPLANE]
    optional = [
        name for controller in candidates for name in (controller.required[0], *controller.zeroed)
    ]
    optional += [stock.PX4_SCALING_SWITCH] * (link.autopilot == "px4")
    found = client.probe(optional, candidates[0].time_constant)
    controller = next((c for c in candidates if c.required[0] in found), None)
    return found | (client.read(stock.needed_by(controller)) if controller else {})


def plan_upload(request: Request, link: Link) -> Plan:
    """Reads the vehicle, and writes nothing."""
    gates = _Gates(request.overrides)
    require_fit_run(request)
    link.require_fixed_wing()
    gates.require("armed", *["The vehicle is armed. Disarm it."] * link.armed)
    vehicle = identify(link)
    if request.target == "companion":
        if link.autopilot != "ardupilot":
            raise Refusal("The onboard loop works with ArduPlane alone. Use --target autopilot.")
        require_companion(link)
        present = ParameterClient(link, COMPONENT).read([*GAIN_SET, "RT_ACTIVE"])
        if fingerprint(present) != present["RT_ACTIVE"]:
            raise Refusal(
                "The onboard loop holds gains that were set but never applied. Run `rolltune "
                "rollback`, or set RT_APPLY to 0 to discard them."
            )
    else:
        present = _stock_parameters(link)
    plan = plan_offline(request, present)
    if not all(math.isfinite(present[name]) for name in plan.new):
        raise Refusal("A roll parameter on the vehicle is no number. Reset it in a ground station.")
    return replace(
        plan,
        old={name: present[name] for name in plan.new},
        vehicle=vehicle,
        warnings=(*doubts(vehicle, request.run.vehicles, "the log"), *plan.warnings),
        overridden=(*plan.overridden, *gates.overridden),
    )
