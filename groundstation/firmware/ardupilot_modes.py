"""ArduPlane's flight modes."""

from groundstation.flight import Modes

_HOVERING = "QSTABILIZE QHOVER QLOITER QLAND QRTL QAUTOTUNE QACRO"

MODES: Modes = {
    0: ("MANUAL", None),
    1: ("CIRCLE", None),
    2: ("STABILIZE", None),
    3: ("TRAINING", None),
    4: ("ACRO", None),
    5: ("FBWA", None),
    6: ("FBWB", None),
    7: ("CRUISE", None),
    8: ("AUTOTUNE", None),
    10: ("AUTO", None),
    11: ("RTL", None),
    12: ("LOITER", None),
    13: ("TAKEOFF", "take-off"),
    14: ("AVOID_ADSB", None),
    15: ("GUIDED", None),
    16: ("INITIALISING", "ground"),
    **{number: (name, "hover") for number, name in enumerate(_HOVERING.split(), 17)},
    24: ("THERMAL", None),
    25: ("LOITER_ALT_QLAND", "hover"),
    26: ("AUTOLAND", "landing"),
}
