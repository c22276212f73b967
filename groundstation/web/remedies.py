"""What to do in the app, by a reason's code."""

from typing import Annotated

from pydantic import BeforeValidator

from groundstation.errors import Stop, with_remedy

REMEDIES = {
    "axis_alone": "To upload them alone, choose that axis above.",
    "axis_missing": "Tune {axis} too.",
    "cannot_open": "The link is chosen at the top of the page.",
    "cannot_write": "Make room on the disk.",
    "choose_switch": "Choose its channel under The Lua script.",
    "controller_incomplete": "Connect to the aircraft under Link.",
    "empty_log": "Choose another.",
    "install_script": "Install it under The Lua script.",
    "no_airspeed": "Give the flight's cruise speed in the field Cruise m/s.",
    "no_baseline": "Give a flight to compare with under Review or compare another flight.",
    "no_onboard_gains": "Choose Companion under Upload.",
    "not_for_companion": "Choose the autopilot as the target.",
    "not_validated": "Validate them.",
    "nothing_written": "When that is put right, start again.",
    "script_silent": "Read the vehicle, to see whether it runs.",
    "unfinished_upload": "Its Roll back button is under Vehicles.",
    "unknown_controller": "Connect to an ArduPlane or PX4 fixed-wing aircraft under Link.",
    "which_port": "Name one under Link.",
    "which_upload": "The uploads are under Vehicles.",
    "which_vehicle": "Choose one by its System ID, under Link.",
}
# Only the command line can pass a gate by force.
NOT_OFFERED = ("gate_closed",)


def worded(text: str) -> str:
    return with_remedy(text, REMEDIES)


def reasons_of(error: Stop) -> list[str]:
    return [worded(reason) for reason in error.reasons if reason.code not in NOT_OFFERED]


# In an answer, a sentence that may be a reason.
Worded = Annotated[str, BeforeValidator(worded)]
