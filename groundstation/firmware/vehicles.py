"""What MAVLink's numbers say of a vehicle."""

ARMED_FLAG = 128
FIXED_WING = ("plane", "vtol")
SYSTEMS = {3: "ardupilot", 12: "px4"}
_KINDS = {
    "plane": (1,),
    "vtol": range(19, 26),
    "multicopter": (2, 3, 13, 14, 15, 29, 35, 43),
    "helicopter": (4,),
    "rover": (10,),
    "boat": (11,),
    "submarine": (12,),
}


def kind_of(mav_type: float | None) -> str | None:
    """None if the type is unknown or generic."""
    if not mav_type:
        return None
    return next((kind for kind, types in _KINDS.items() if mav_type in types), "other vehicle")
