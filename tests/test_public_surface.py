"""All that a release has offered. Add to these lists, and never take from them."""

import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

from groundstation import cli, commands
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.runs import Run, load_run
from groundstation.validation import validate
from groundstation.web.app import create_app

FIXTURES = Path(__file__).parent / "fixtures"
NAMES = {
    "groundstation.cli": "main",
    "groundstation.errors": "InputError Refusal",
    "groundstation.flight": "Flight ModeChange ParameterChange Signal Vehicle",
    "groundstation.logs": "Column Mapping MappingNeeded read_flight",
    "groundstation.pipeline": "KnownLags Tuning Weights synthesize",
    "groundstation.runs": "Run load_run",
    "groundstation.validation": "validate",
    "synth": "DataError Design DesignError Diagnostics SolverError design",
}
# In their order. New ones go after these.
ARGUMENTS = {
    "groundstation.flight.Flight": "format roll roll_rate aileron airspeed pitch pitch_rate "
    "yaw_rate roll_demand latitude longitude altitude ground_speed armed airborne hovering engaged "
    "modes parameters parameter_changes vehicle origins logging_advice notes",
    "groundstation.flight.Signal": "t values",
    "groundstation.flight.Vehicle": "autopilot firmware kind system_id hardware_id",
    "groundstation.logs.Column": "name unit sign travel",
    "groundstation.logs.read_flight": "path mapping progress",
    "groundstation.pipeline.KnownLags": "servo_lag_s delay_s",
    "groundstation.pipeline.Tuning": "weights preset method time_limit_s",
    "groundstation.pipeline.Weights": "q r",
    "groundstation.pipeline.synthesize": "paths tuning out windows lags mapping imu gps progress",
    "groundstation.runs.Run": "folder result unsaved",
    "groundstation.runs.load_run": "path",
    "groundstation.validation.validate": "run airframe flights seed progress",
    "onboard.board.run": "uart key system stem",
}
RUN_ATTRIBUTES = "gains model airspeed gain_set vehicles arrays group ensemble records validation"
FLAGS = {
    "demo": "--airframe --seed --out",
    "design": "--time --states --inputs --q --r --track --actuator-a --actuator-b "
    "--find-trim --held --method --scheme --time-limit --json",
    "doctor": "--link --baud --system --json",
    "export": "--out --map --mapping --save-mapping",
    "imu": "--port --baud --out --duration",
    "inspect": "--map --mapping --save-mapping --json",
    "logs get": "--link --baud --system --out",
    "logs list": "--link --baud --system",
    "paper": "--out",
    "record": "--link --baud --system --out --rate --duration",
    "report": "",
    "review": "--run --before --start --end --map --mapping --save-mapping --out --json",
    "rollback": "--link --baud --system --upload --list --yes",
    "serve": "--port --host --workspace --open",
    "sim": "--link --out --airframe --firmware --flying --pattern --roll --duration "
    "--gusts --speed --lockstep --mavlink --seed",
    "synth": "--preset --q --r --method --time-limit --start --end --servo-lag --delay "
    "--imu --gps --map --mapping --save-mapping --out --json",
    "upload": "--target --link --baud --system --dry-run --yes --export --airspeed --override",
    "validate": "--airframe --flights --seed --json",
}
ROUTES = [
    "POST /api/logs",
    "POST /api/logs/sample",
    "POST /api/logs/open",
    "POST /api/reviews",
    "GET /api/reviews/{review_id}/report",
    "POST /api/preview",
    "GET /api/runs",
    "POST /api/runs",
    "GET /api/runs/{run_id}",
    "GET /api/runs/{run_id}/report",
    "POST /api/runs/{run_id}/validate",
    "POST /api/vehicle/state",
    "POST /api/vehicle/download",
    "POST /api/vehicle/record",
    "POST /api/proposals/upload",
    "POST /api/proposals/rollback",
    "POST /api/proposals/{proposal_id}/confirm",
    "GET /api/jobs/{job_id}",
    "POST /api/jobs/{job_id}/cancel",
]
API_KEYS = {
    "ChartData": "title x_label x panels shaded scale colours",
    "ColumnChoice": "name unit sign travel",
    "DownloadChoice": "link baud system log_id",
    "JobState": "id status progress message reasons result",
    "LineData": "label role y",
    "LinkChoice": "link baud system",
    "LogChoice": "log mapping",
    "MappingForm": "problems columns recognised units required",
    "OpenedLog": "name form description modes segments charts",
    "Outcome": "message",
    "PanelData": "y_label lines",
    "Problem": "reasons",
    "Proposal": "id title changes rows",
    "ReviewChoice": "log mapping run",
    "ReviewData": "id view",
    "RunData": "id result view validation",
    "RunEntry": "id created logs verdict validation gains",
    "StoredLog": "log",
    "Tune": "log mapping windows preset weights",
    "UploadChoice": "link baud system run target airspeed",
    "VehicleData": "description armed findings logs",
    "ViewData": "title verdict headline reasons rows notes charts detail_rows details",
    "WeightsChoice": "q r",
}
INSPECT_KEYS = (
    "format log_format vehicle signals modes parameter_count parameter_changes segments left_out_s "
    "obstacles notes"
)


def keys_of(document, path=""):
    """Every key at every depth, as a dotted path."""
    if isinstance(document, list):
        return set().union(*(keys_of(item, path) for item in document))
    if not isinstance(document, dict):
        return set()
    deeper = (keys_of(value, f"{path}{key}.") for key, value in document.items())
    return {path + key for key in document}.union(*deeper)


def released_keys(name):
    return keys_of(json.loads((FIXTURES / name).read_text()))


@pytest.mark.parametrize("module", NAMES)
def test_names(module):
    found = importlib.import_module(module)
    assert set(NAMES[module].split()) <= set(found.__all__) <= set(dir(found))


@pytest.mark.parametrize("path", ARGUMENTS)
def test_arguments(path):
    module, _, name = path.rpartition(".")
    found = inspect.signature(getattr(importlib.import_module(module), name)).parameters
    released = ARGUMENTS[path].split()
    assert list(found)[: len(released)] == released
    for added in list(found.values())[len(released) :]:
        assert added.default is not inspect.Parameter.empty


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    command = cli.rolltune
    for word in name.split():
        command = command.get_command(None, word)
    assert set(FLAGS[name].split()) <= {flag for option in command.params for flag in option.opts}


def test_routes_and_their_keys(tmp_path):
    schema = create_app(tmp_path).openapi()
    routes = {f"{verb.upper()} {path}" for path, verbs in schema["paths"].items() for verb in verbs}
    assert set(ROUTES) <= routes
    types = schema["components"]["schemas"]
    for name, keys in API_KEYS.items():
        assert set(keys.split()) <= set(types[name]["properties"])
    assert types["Result"]["properties"]["worst_margins"]["description"]


def test_json_keys(validated, bin_log, rolltune):
    printed = json.loads(rolltune("synth", validated.folder, "--json").stdout)
    assert released_keys("run-1/result.json") | {"run"} <= keys_of(printed)
    assert released_keys("run-1/result.json") <= keys_of(validated.result)
    assert released_keys("run-1/validation.json") <= keys_of(validated.validation)
    inspected = json.loads(rolltune("inspect", bin_log, "--json").stdout)
    assert set(INSPECT_KEYS.split()) <= set(inspected)
    rolltune("sim", "--out", ".", "--duration", 58, "--pattern", "steps", "--roll", "autopilot")
    reviewed = set()
    for flags in (("--run", validated.folder), ("--before", "flight1.bin")):
        reviewed |= keys_of(json.loads(rolltune("review", "flight1.bin", *flags, "--json").stdout))
    assert released_keys("review-1/review.json") | {"report"} <= reviewed


def test_the_documented_script(bin_log, tmp_path):
    run = synthesize([bin_log], Tuning(Weights((4, 0.1, 1), 2)), out=tmp_path)
    assert run.gains._asdict() == run.result["gains"]
    assert run.gains._fields == ("k_phi", "k_p", "k_int")
    assert json.loads(json.dumps(run.result)) == load_run(tmp_path).result
    found = validate(run, flights=2)
    assert found["verdict"] in ("pass", "fail")
    assert json.loads(json.dumps(found)) == run.validation
    for name in RUN_ATTRIBUTES.split():
        assert getattr(Run(run.folder, run.result), name) is not None


def test_help_lists_every_command_and_imports_none():
    files = Path(commands.__file__).parent.glob("[!_]*.py")
    assert set(cli.COMMANDS) == {path.stem for path in files}
    command = [sys.executable, "-X", "importtime", "-m", "groundstation", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"  {name} " in shown.stdout for name in cli.COMMANDS)
    assert not any(heavy in shown.stderr for heavy in ("numpy", "pydantic", "pymavlink"))
