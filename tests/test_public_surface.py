"""All that the releases have offered. Add to these lists, and never take from them."""

import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from groundstation import cli, commands
from groundstation.pipeline import Tuning, Weights, synthesize
from groundstation.runs import Run, load_run
from groundstation.upload.plan import Request, plan_offline
from groundstation.validation import validate
from groundstation.web.app import create_app

FIXTURES = Path(__file__).parent / "fixtures"
NAMES = {
    "groundstation.cli": "main",
    "groundstation.errors": "InputError Refusal",
    "groundstation.flight": "Flight ModeChange ParameterChange Signal Text Vehicle",
    "groundstation.link.download": "download_log list_logs",
    "groundstation.logs": "Column Mapping MappingNeeded logs_in read_flight table_columns "
    "unpack_logs",
    "groundstation.pipeline": "KnownLags Tuning Weights synthesize",
    "groundstation.runs": "Run load_run",
    "groundstation.upload.plan": "Plan Request plan_offline plan_upload require_fit_run",
    "groundstation.upload.steps": "Hangar Outcome Plan Request Rollback VehicleState carry_out "
    "hangar plan_rollback plan_upload require_fit_run vehicle_state",
    "groundstation.validation": "validate",
    "onboard.loop": "COMPONENT REAL32 SET_MESSAGE_INTERVAL Loop",
    "onboard.vehicle": "LONGEST_OVERRIDE_S MANUAL Vehicle",
    "synth": "DataError Design DesignError Diagnostics SolverError design",
}
# In their order. New ones go after these.
ARGUMENTS = {
    "groundstation.flight.Flight": "format roll roll_rate aileron airspeed pitch pitch_rate "
    "yaw_rate roll_demand latitude longitude altitude ground_speed armed airborne hovering engaged "
    "modes parameters parameter_changes vehicle origins logging_advice notes elevator rudder "
    "pitch_demand staleness_s airspeed_use airspeed_doubt speed_scaler true_airspeed_ratio texts "
    "onboard_parameters overridden demand_stick onboard_demand autopilot_roll_demand obstacles",
    "groundstation.flight.ModeChange": "t name phase",
    "groundstation.flight.ParameterChange": "t name value",
    "groundstation.flight.Signal": "t values",
    "groundstation.flight.Text": "t text",
    "groundstation.flight.Vehicle": "autopilot firmware kind system_id hardware_id",
    "groundstation.link.download.download_log": "link which out progress notify",
    "groundstation.link.download.list_logs": "link",
    "groundstation.logs.Column": "name unit sign travel",
    "groundstation.logs.MappingNeeded": "problems columns recognised",
    "groundstation.logs.logs_in": "path",
    "groundstation.logs.read_flight": "path mapping progress parameters",
    "groundstation.logs.table_columns": "path mapping",
    "groundstation.logs.unpack_logs": "archive folder",
    "groundstation.pipeline.KnownLags": "servo_lag_s delay_s",
    "groundstation.pipeline.Tuning": "weights preset method time_limit_s crispness gains target",
    "groundstation.pipeline.Weights": "q r",
    "groundstation.pipeline.synthesize": "paths tuning out windows lags mapping imu gps progress "
    "axis parameters",
    "groundstation.runs.Run": "folder result unsaved unsaved_pitch",
    "groundstation.runs.load_run": "path",
    "groundstation.upload.plan.Plan": "request vehicle loops old new warnings overridden flown "
    "left_out safe_mode",
    "groundstation.upload.plan.Request": "run target overrides airspeed axis",
    "groundstation.upload.plan.plan_offline": "request folder progress",
    "groundstation.upload.plan.plan_upload": "request link folder progress",
    "groundstation.upload.plan.require_fit_run": "request",
    "groundstation.upload.steps.Outcome": "journal do_not_fly left_out",
    "groundstation.upload.steps.Rollback": "vehicle journal later present restored warnings",
    "groundstation.upload.steps.carry_out": "plan link",
    "groundstation.upload.steps.plan_rollback": "link upload_id folder",
    "groundstation.upload.steps.vehicle_state": "link",
    "groundstation.validation.validate": "run airframe flights seed progress target axis",
    "onboard.board.run": "uart key system stem",
    "onboard.loop.Loop": "parameters signer system",
    "onboard.vehicle.Vehicle": "system",
    "synth.Design": "K P F x_eq u_eq diagnostics",
    "synth.Diagnostics": "method samples excitation misfit residual poles iterations",
    "synth.design": "t x u Q R method track actuator find_trim held scheme time_limit_s progress",
}
# Of the public classes, beside their arguments.
ATTRIBUTES = {
    "groundstation.flight.Flight": "advice missing_signals phases signals with_signals",
    "groundstation.flight.Signal": "angle_at at covers held rate_hz",
    "groundstation.pipeline.KnownLags": "values",
    "groundstation.pipeline.Tuning": "chosen_crispness chosen_preset is_by_feel",
    "groundstation.runs.Run": "airspeed arrays axis data ensemble gain_set gains group loops model "
    "record records require_gains require_model validation validation_record vehicles",
    "groundstation.upload.plan.Request": "controller loops",
    "groundstation.upload.steps.Hangar": "as_json changed damaged uploads uploads_from vehicles",
    "groundstation.upload.steps.VehicleState": "armed as_json changed do_not_fly findings gains "
    "logs uploads vehicle",
    "onboard.loop.Loop": "release step",
    "onboard.vehicle.Vehicle": "begin_step channel channel_is_live hear hear_station state_fault "
    "stream_fault",
}
# What a script reaches from a run, its pitch loop and the plan of its upload.
REACHED = {
    "run.gains": "controller feedback k_int k_p k_phi",
    "run.gains.controller": "command feedback",
    "run.gains.feedback": "denominator numerator",
    "run.model": "airframe_polynomials angle_response damping delay_s delayed dutch_damping_ratio "
    "dutch_lead dutch_rad_s dutch_share holding lag_s play polynomials power restoring "
    "roll_response rudder_roll rudder_slip rudder_yaw servo_lag_s servo_shape slew_s spiral "
    "state_space steady_rate wing_damping_ratio wing_rad_s wing_share",
    "run.records[0]": "aileron airspeed bridged cut duration_s from_arrays log roll roll_rate "
    "rudder rudder_mix stretch stride timing_s turn_rate",
    "run.records[0].stretch": "airspeed angle bridged command cut duration_s log others rate "
    "stride timing_s turn_rate",
    "pitch.gains": "controller feedback k_int k_q k_theta",
    "pitch.model": "airframe_polynomials angle_response at_steady_speed by_airspeed damping "
    "delay_s delayed drag lag_s lift phugoid play polynomials power restoring servo_lag_s "
    "servo_shape short_damping_ratio short_rad_s slew_s state_space steady_rate stiffness "
    "turn_share",
    "pitch.records[0]": "airspeed bridged cut duration_s elevator falling_rate from_arrays log "
    "pitch pitch_rate roll stretch stride timing_s turn_rate unloading yaw_rate",
    "plan.loops[0]": "axis margins values warnings worst",
    "plan.loops[0].worst": "delay_s gain_db phase_deg reach stable",
    "run.record.logs[0]": "as_json changed known_parameters",
    "run.record.setting": "as_json changed parameters replaced",
    "run.record.margins": "as_json changed stable",
    "run.record": "as_json changed parse read version write",
}
FLAGS = {
    "demo": "--airframe --seed --out",
    "design": "--time --states --inputs --q --r --track --actuator-a --actuator-b --find-trim "
    "--held --method --scheme --time-limit --json",
    "doctor": "--link --baud --system --json",
    "export": "--out --map --mapping --save-mapping --param",
    "history": "--name --move-to --remove --plots --most --workspace --json",
    "imu": "--port --baud --out --duration",
    "inspect": "--map --mapping --save-mapping --param --json",
    "logs get": "--link --baud --system --out",
    "logs list": "--link --baud --system",
    "paper": "--out",
    "record": "--link --baud --system --out --rate --duration",
    "report": "",
    "review": "--run --before --axis --start --end --map --mapping --save-mapping --out --json "
    "--tune",
    "rollback": "--link --baud --system --upload --list --yes",
    "script": "--link --baud --system --test-switch --guard-switch --remove --out --yes",
    "serve": "--port --host --workspace --open",
    "sim": "--link --out --airframe --firmware --flying --pattern --roll --duration --gusts "
    "--speed --lockstep --mavlink --seed",
    "synth": "--axis --preset --crispness --q --r --gains --target --param --method --time-limit "
    "--start --end --servo-lag --delay --imu --gps --map --mapping --save-mapping --out --json",
    "upload": "--target --axis --link --baud --system --dry-run --yes --export --airspeed "
    "--override",
    "validate": "--target --axis --airframe --flights --seed --json",
}
ROUTES = [
    "GET /api/logs",
    "POST /api/logs",
    "POST /api/logs/folder",
    "POST /api/logs/sample",
    "POST /api/logs/flights",
    "POST /api/logs/open",
    "POST /api/preview",
    "POST /api/runs",
    "GET /api/runs",
    "GET /api/runs/{run_id}",
    "GET /api/runs/{run_id}/report",
    "POST /api/runs/{run_id}/validate",
    "POST /api/runs/{run_id}/parameters",
    "GET /api/script",
    "POST /api/proposals/script",
    "POST /api/proposals/upload",
    "POST /api/proposals/rollback",
    "POST /api/proposals/{proposal_id}/withdraw",
    "POST /api/proposals/{proposal_id}/confirm",
    "GET /api/vehicles",
    "POST /api/vehicle/state",
    "POST /api/vehicle/download",
    "POST /api/vehicle/record",
    "POST /api/reviews",
    "GET /api/reviews",
    "GET /api/reviews/{review_id}",
    "GET /api/reviews/{review_id}/report",
    "POST /api/reviews/{review_id}/tune",
    "POST /api/runs/{run_id}/flights",
    "GET /api/logbook",
    "GET /api/history",
    "POST /api/history/rename",
    "POST /api/history/move",
    "POST /api/history/remove",
    "GET /api/jobs",
    "GET /api/jobs/{job_id}",
    "POST /api/jobs/{job_id}/cancel",
]
# The stored records are among these.
API_KEYS = {
    "Activity": "rms_rate_deg_s rms_aileron",
    "Advice": "text button flags weights crispness target axis",
    "AtSpeed": "airspeed_m_s fault",
    "Band": "label start end",
    "ChartData": "title x_label x panels shaded scale bands caption colours",
    "ColumnChoice": "name unit sign travel",
    "Comparison": "verdict sentence logged replay notes",
    "DownloadChoice": "link baud system log_id run",
    "Feel": "preset crispness weights",
    "FigureEight": "rms_error_deg",
    "FileChoice": "target airspeed suffix axis",
    "FlightBefore": "rms_rate_deg_s rms_aileron duration_s rms_error_deg steady_error_deg "
    "saturation oscillations source step",
    "FlightData": "duration_s airspeed_m_s excitation needed_excitation held_out_fit trim "
    "speed_exponent evidence_hz",
    "FlownStep": "rise_s rise_doubt_s overshoot_percent overshoot_doubt_percent size_deg shares",
    "FolderChoice": "name",
    "Hangar": "vehicles damaged",
    "HangarData": "hangar run_ids",
    "HeldGains": "target axis values upload run",
    "Incident": "t text is_fault",
    "JobState": "id kind run status progress message reasons do_not_fly result",
    "Journal": "format id state created run target vehicle old new overridden warnings",
    "KnownLags": "servo_lag_s delay_s",
    "KnownVehicle": "vehicle do_not_fly gains uploads",
    "LineData": "label role dots x y",
    "LinkChoice": "link baud system",
    "LogChoice": "log mapping",
    "LogSummary": "name sha256 format mapping imu gps vehicle notes parameters modes segments "
    "left_out_s",
    "LoopData": "result view tunable validation validation_result",
    "LoopMargins": "gain_db phase_deg delay_s",
    "MappingForm": "problems columns recognised units required with_travel",
    "Mark": "label x y y_to role",
    "MonteCarlo": "flights failed median_rms_error_deg worst_rms_error_deg saturation slew_limited",
    "OpenedLog": "name form columns is_mapped description modes segments charts",
    "Outcome": "message link journal do_not_fly",
    "PanelData": "y_label lines marks y_range y_step",
    "ParameterFile": "name text rows",
    "PastUpload": "journal axes can_roll_back undoes_too",
    "PitchModel": "steady_rate lift short_rad_s short_damping_ratio servo_lag_s delay_s "
    "servo_shape play slew_s phugoid drag turn_share by_airspeed",
    "Problem": "reasons",
    "Proposal": "id title link changes rows",
    "Response": "rise_s overshoot_percent settling_s peak_aileron saturation",
    "Result": "format verdict reasons axis gains margins worst_margins worst_case_is_current "
    "gain_intervals response current autopilot comparison warnings findings suggested_weights "
    "model method weights preset crispness target given_lags setting data logs could_tune_pitch "
    "has_pitch_run software created",
    "Review": "format verdict reasons outcome why axis log run gains score activity before stints "
    "judged incidents notes pitch created traces yaw",
    "ReviewChoice": "log mapping run before axis tunes",
    "ReviewData": "id result view pitch run yaw",
    "ReviewEntry": "id created log verdict outcome",
    "ReviewTraces": "t demand angle predicted control east north",
    "RollModel": "damping power servo_lag_s delay_s dutch_share dutch_rad_s dutch_damping_ratio "
    "spiral dutch_lead servo_shape play slew_s wing_share wing_rad_s wing_damping_ratio "
    "rudder_slip rudder_yaw rudder_roll",
    "RollbackChoice": "link baud system upload",
    "RunData": "result view tunable validation validation_result id pitch objections uploads "
    "stored_logs yaw",
    "RunEntry": "id created logs verdict validation gains tuning upload",
    "Score": "duration_s rms_error_deg steady_error_deg saturation oscillations "
    "prediction_error_deg",
    "SensorMatch": "name sha256 offset_s correlation drift_ppm timing_error_s mounting",
    "Setting": "logged given speed notes",
    "Speed": "m_s use true_ratio doubt",
    "SpeedEnd": "airspeed_m_s margins extrapolated",
    "Steps": "rise_s overshoot_percent settling_s steady_error_deg",
    "Stint": "flyer parameters is_the_runs spans score activity step predicted_step faults",
    "StockResponse": "rise_s overshoot_percent settling_s peak_control upset_deg_s activity_per_s",
    "StockSetup": "title parameters speed is_stand_in",
    "StockTune": "controller parameters margins worst_margins response speed_ends",
    "StoredChoice": "logs",
    "StoredLog": "log",
    "Table": "title columns lines",
    "TableLine": "label cells best",
    "Traces": "replay steps figure_eight monte_carlo",
    "Trial": "verdict reasons axes controller steps turns figure_eight speed_ends monte_carlo "
    "airframe seed traces",
    "Tune": "preset crispness weights log more_logs mapping run windows axis pitch target "
    "parameters axes yaw",
    "Turns": "peak_error_deg",
    "UploadChoice": "target airspeed link baud system run axis",
    "Validation": "format verdict reasons axis gains margins model replay steps figure_eight "
    "monte_carlo targets airframe airframe_numbers airspeed_m_s seed created traces",
    "Vehicle": "autopilot firmware kind system_id hardware_id",
    "VehicleData": "state run_ids description armed findings logs",
    "VehicleState": "vehicle armed do_not_fly findings gains uploads logs",
    "ViewData": "title verdict headline reasons rows notes charts detail_rows details sentence "
    "tables advice meanings",
    "Weights": "q r",
    "WeightsChoice": "q r",
    "groundstation__runs__tunes__Replay": "start_s end_s match rms_error_deg",
    "groundstation__runs__validation__Replay": "fit",
    "groundstation__web__answers__LogEntry": "log name created size",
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


@pytest.mark.parametrize("path", ATTRIBUTES)
def test_attributes(path):
    found = resolve_name(path)
    assert set(ATTRIBUTES[path].split()) <= {*dir(found), *getattr(found, "model_fields", ())}


def test_what_a_script_reaches_from_a_run(tmp_path):
    run = load_run(FIXTURES / "run-2")
    plan = plan_offline(Request(run, "autopilot", ("validation",)), tmp_path)
    known = {"run": run, "pitch": run.loops["pitch"], "plan": plan}
    for expression, names in REACHED.items():
        assert set(names.split()) <= set(dir(eval(expression, known))), expression


@pytest.mark.parametrize("path", ARGUMENTS)
def test_arguments(path):
    found = inspect.signature(resolve_name(path)).parameters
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
    both = json.loads(rolltune("synth", FIXTURES / "run-2", "--json").stdout)
    assert released_keys("run-2/result.json") <= keys_of(both)
    assert released_keys("run-2/pitch/result.json") <= keys_of(both["pitch"])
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
    for name in ATTRIBUTES["groundstation.runs.Run"].split():
        assert getattr(Run(run.folder, run.result), name) is not None
    assert run.arrays["ensemble"][:, 1].tolist() == [model.power for model in run.ensemble]


def test_a_run_may_be_put_together_in_memory():
    roll, pitch = load_run(FIXTURES / "run-2").loops.values()
    run = Run(Path(), roll.result, roll.arrays, Run(Path(), pitch.result, pitch.arrays))
    assert run.loops["pitch"].ensemble == pitch.ensemble


def test_help_lists_every_command_and_imports_none():
    files = Path(commands.__file__).parent.glob("[!_]*.py")
    assert set(cli.COMMANDS) == {path.stem for path in files}
    command = [sys.executable, "-X", "importtime", "-m", "groundstation", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"  {name} " in shown.stdout for name in cli.COMMANDS)
    assert not any(heavy in shown.stderr for heavy in ("numpy", "pydantic", "pymavlink"))
