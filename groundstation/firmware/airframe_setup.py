"""The settings between the command and the filtered gyro. A model holds only while they stay."""

import math
import re
from collections.abc import Iterator

from groundstation.firmware import servo_functions as functions
from groundstation.firmware.target import Parameters, Values

ARDUPLANE = (
    *("MIXING_GAIN", "MIXING_OFFSET", "SERVO_RATE", "SERVO_32_ENABLE", "RUDDER_ONLY"),
    *("KFF_RDDRMIX", "YAW2SRV_SLIP", "YAW2SRV_INT", "YAW2SRV_DAMP", "YAW2SRV_RLL"),
    *("RUDD_DT_GAIN", "DSPOILR_RUD_RATE", "DSPOILER_OPTS", "DSPOILER_AILMTCH"),
    *("INS_GYRO_FILTER", "INS_GYRO_RATE", "AHRS_ORIENTATION", "SCHED_LOOP_RATE"),
)
ARDUPLANE_NOTCHES = ("INS_HNTCH", "INS_HNTC2", "INS_HNTC3", "INS_HNTC4", "INS_NOTCH")
NOTCH_SETTINGS = ("FREQ", "BW", "ATT", "HMNCS", "REF", "MODE", "OPTS", "FM_RAT")
ARDUPLANE_CONTROLS = {
    *functions.SURFACE_FUNCTIONS,
    *functions.SPOILER_FUNCTIONS,
    *functions.DIFFERENTIAL_THRUST_FUNCTIONS,
}
PX4 = (
    *("CA_AIRFRAME", "CA_METHOD", "CA_SV_CS_COUNT", "SENS_BOARD_ROT", "CA_ROTOR_COUNT"),
    *("FW_RLL_TO_YAW_FF", "FW_YR_FF", "FW_YR_P", "FW_YR_I", "FW_YR_D"),
    *("IMU_GYRO_CUTOFF", "IMU_GYRO_RATEMAX", "IMU_GYRO_NF0_FRQ", "IMU_GYRO_NF1_FRQ"),
    "IMU_GYRO_DNF_EN",
)
# By the setting that switches each notch on.
PX4_NOTCHES = {
    "IMU_GYRO_NF0_FRQ": ("IMU_GYRO_NF0_BW",),
    "IMU_GYRO_NF1_FRQ": ("IMU_GYRO_NF1_BW",),
    "IMU_GYRO_DNF_EN": ("IMU_GYRO_DNF_BW", "IMU_GYRO_DNF_HMC", "IMU_GYRO_DNF_MIN"),
}
PX4_SURFACE_SETTINGS = ("TYPE", "TRQ_R", "TRQ_P", "TRQ_Y")
PX4_SERVOS, PX4_SURFACES, PX4_TIMERS = range(201, 209), 8, 4
# Trimming is routine, and SERVO_AUTO_TRIM does it in flight. This much changes a gain by 1 dB.
TRIM_WITHIN_US = 50
SAME_WITHIN = 1e-4  # a text log holds few digits
# Any name of the above kinds, for picking them out of a parameter file.
_NUMBERED = re.compile(
    r"SERVO\d+_(FUNCTION|MIN|TRIM|MAX|REVERSED)|INS_(HNTC.|NOTCH)_\w+|IMU_GYRO_D?NF\w+"
    r"|CA_SV(_CS\d_(TYPE|TRQ_.)|\d_SLEW)|PWM_(MAIN|AUX)_(REV|(FUNC|MIN|MAX|TIM)\d+)"
    r"|CA_ROTOR\d+_PY"
)
_FUNCTION = re.compile(r"SERVO\d+_FUNCTION|PWM_\w+_FUNC\d+")


def _arduplane_names(known: Parameters) -> Iterator[str]:
    yield from ARDUPLANE
    for notch in ARDUPLANE_NOTCHES:
        yield f"{notch}_ENABLE"
        if known.get(f"{notch}_ENABLE"):
            yield from (f"{notch}_{setting}" for setting in NOTCH_SETTINGS)
    outputs = functions.MAX_OUTPUTS if known.get("SERVO_32_ENABLE") else 16
    for output in range(1, outputs + 1):
        yield f"SERVO{output}_FUNCTION"
        if known.get(f"SERVO{output}_FUNCTION") in ARDUPLANE_CONTROLS:
            yield from (f"SERVO{output}_{end}" for end in ("MIN", "TRIM", "MAX", "REVERSED"))


def _px4_output_names(known: Parameters, bank: str) -> Iterator[str]:
    for output in range(1, 17):
        yield f"{bank}_FUNC{output}"
        if f"{bank}_FUNC{output}" not in known:
            return  # boards differ in their number of outputs
        if known[f"{bank}_FUNC{output}"] in PX4_SERVOS:
            yield from (f"{bank}_MIN{output}", f"{bank}_MAX{output}", f"{bank}_REV")
            yield from (f"{bank}_TIM{timer}" for timer in range(PX4_TIMERS))


def _px4_names(known: Parameters) -> Iterator[str]:
    yield from PX4
    for switch, settings in PX4_NOTCHES.items():
        if known.get(switch):
            yield from settings
    for surface in range(PX4_SURFACES):
        if surface < known.get("CA_SV_CS_COUNT", 0):
            yield from (f"CA_SV_CS{surface}_{setting}" for setting in PX4_SURFACE_SETTINGS)
            yield f"CA_SV{surface}_SLEW"
    if known.get("CA_AIRFRAME") == PX4_FIXED_WING:  # twin motors can yaw it
        yield from (f"CA_ROTOR{n}_PY" for n in range(12) if n < known.get("CA_ROTOR_COUNT", 0))
    yield from _px4_output_names(known, "PWM_MAIN")
    yield from _px4_output_names(known, "PWM_AUX")


NAMES_BY_SYSTEM = {"ardupilot": _arduplane_names, "px4": _px4_names}


def setup_names(system: str | None, known: Parameters) -> list[str]:
    """What to read. The answers may call for more, as a surface's function calls for its throws."""
    names_of = NAMES_BY_SYSTEM.get(system or "")
    return list(dict.fromkeys(names_of(known))) if names_of else []


def is_of_setup(name: str) -> bool:
    return name in ARDUPLANE or name in PX4 or bool(_NUMBERED.fullmatch(name))


def setup_in(parameters: Parameters) -> Values:
    names = (name for system in NAMES_BY_SYSTEM for name in setup_names(system, parameters))
    return {n: parameters[n] for n in names if math.isfinite(parameters.get(n, math.nan))}


def _is_same(name: str, one: float, other: float) -> bool:
    if _FUNCTION.fullmatch(name) and not {one, other} & {*ARDUPLANE_CONTROLS, *PX4_SERVOS}:
        return True  # a camera or a light moves no surface
    if name.endswith("_TRIM"):
        return abs(one - other) <= TRIM_WITHIN_US
    return math.isclose(one, other, rel_tol=SAME_WITHIN)


def differences(one: Values, other: Values) -> list[tuple[str, float, float]]:
    """Each setting that both have, and that differs: its name and both values."""
    shared = [(name, one[name], other[name]) for name in one if name in other]
    return [each for each in shared if not _is_same(*each)]


def mixing_notes(setup: Values) -> list[str]:
    mixed = {functions.LEFT_ELEVON, functions.RIGHT_ELEVON, *functions.SPOILER_FUNCTIONS}
    has_elevons = any(_FUNCTION.fullmatch(name) and setup[name] in mixed for name in setup)
    if not has_elevons or setup.get("MIXING_GAIN", 0) <= 0.5:
        return []
    return [
        f"With MIXING_GAIN at {setup['MIXING_GAIN']:g}, an elevon reaches its stop before the roll "
        "and pitch commands reach theirs. Large steps may be slower than predicted."
    ]


PX4_FIXED_WING = 1  # of CA_AIRFRAME. Only its forward motors share in the torques.
PX4_WITHOUT_TORQUE = (9, 10, 11, 16, 17, 18)  # of CA_SV_CSn_TYPE: flaps, brakes, wheel, spoilers


def _arduplane_yaw(setup: Values) -> tuple[bool, bool, bool]:
    """Whether a surface yaws it, whether thrust does, and whether every output is known."""
    count = functions.MAX_OUTPUTS if setup.get("SERVO_32_ENABLE") else 16
    outputs = {setup.get(f"SERVO{output}_FUNCTION") for output in range(1, count + 1)}
    surfaces = set(functions.RUDDER_FUNCTIONS)
    if setup.get("DSPOILR_RUD_RATE") != 0:
        surfaces.update(functions.SPOILER_FUNCTIONS)
    is_twin = outputs.issuperset(functions.DIFFERENTIAL_THRUST_FUNCTIONS)
    return bool(outputs & surfaces), is_twin and setup.get("RUDD_DT_GAIN") != 0, None not in outputs


def _px4_yaw(setup: Values) -> tuple[bool, bool, bool]:
    """Likewise. With no surface listed, a mixer file of PX4 1.13 or earlier moves them."""
    torques = [
        setup.get(f"CA_SV_CS{surface}_TRQ_Y")
        for surface in range(PX4_SURFACES)
        if surface < setup["CA_SV_CS_COUNT"]
        and setup.get(f"CA_SV_CS{surface}_TYPE") not in PX4_WITHOUT_TORQUE
    ]
    arms = {
        setup[name]
        for name in setup
        if (rotor := re.fullmatch(r"CA_ROTOR(\d+)_PY", name))
        and int(rotor[1]) < setup.get("CA_ROTOR_COUNT", 0)
    }
    by_thrust = setup.get("CA_AIRFRAME") == PX4_FIXED_WING and len(arms) > 1
    return any(torques), by_thrust, bool(torques) and None not in torques


def yaw_effectors(setup: Values) -> frozenset[str] | None:
    """What the rudder command moves, of "surface" and "thrust". None if `setup` does not tell."""
    surface, thrust, is_whole = (_px4_yaw if "CA_SV_CS_COUNT" in setup else _arduplane_yaw)(setup)
    found = frozenset(name for name, has in (("surface", surface), ("thrust", thrust)) if has)
    return found if found or is_whole else None
