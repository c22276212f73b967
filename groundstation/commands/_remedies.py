"""What to type next, by a reason's code."""

REMEDIES = {
    "airframe_cannot_fly": "Give another --airframe.",
    "axis_alone": "To upload {axis} alone: --axis {axis}",
    "axis_missing": "Run `rolltune synth` with --axis {axis} or --axis all.",
    "cannot_write": "Use another --out, or make room.",
    "choose_switch": "Run `rolltune script` with --{which}-switch CHANNEL.",
    "companion_silent": "`rolltune doctor` lists what to change.",
    "controller_incomplete": "Connect to the aircraft with --link, or give `synth` --param "
    "NAME=VALUE.",
    "empty_log": "Choose another from `rolltune logs list`.",
    "gate_closed": "To go on all the same, and on the record: --override {gate}",
    "install_script": "`rolltune script` installs it.",
    "mapping_needed": "\nMap them with --map SIGNAL=[-]COLUMN[:UNIT[:TRAVEL]], as in --map "
    "roll=phi:deg --map aileron=ch1:us:1100,1500,1900, or with --mapping FILE.",
    "next_rollback": "`rolltune rollback` puts them back.",
    "no_airspeed": "Give the flight's cruise speed with --airspeed.",
    "no_baseline": "Give a flight to compare with as --before LOG.",
    "no_controls_on_link": "Before the flight run `rolltune doctor`, and after it `rolltune logs "
    "get`.",
    "no_onboard_gains": "Run `rolltune upload --target companion`.",
    "not_for_companion": "Use --target autopilot.",
    "not_validated": "Run `rolltune validate`.",
    "old_check": "To keep these gains, give `rolltune synth` --gains {gains}.",
    "one_axis_only": "Give --axis with that axis.",
    "roll_first": "Tune roll with it: --axis all",
    "script_silent": "`rolltune doctor` shows whether it runs.",
    "speed_range": "Give it to `synth` with --param.",
    "unfinished_upload": "Run `rolltune rollback`.",
    "unknown_controller": "Connect to an ArduPlane or PX4 fixed-wing aircraft with --link.",
    "which_port": "Name one with --link.",
    "which_upload": "See `rolltune rollback --list`, and name one with --upload.",
    "which_vehicle": "Choose one with --system.",
}
