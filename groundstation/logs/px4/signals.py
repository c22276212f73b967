"""What the topics of a PX4 log mean."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from groundstation.firmware.vehicles import kind_of
from groundstation.flight import (
    SURFACES,
    AirspeedUse,
    Array,
    Flight,
    Modes,
    Parameters,
    Signal,
    Vehicle,
)
from groundstation.logs.injections import of_px4_autotune
from groundstation.logs.messages import FITTED, Messages, Records, Signals, select
from groundstation.logs.parameters import Settings
from groundstation.logs.px4 import health
from groundstation.logs.quaternion import roll_and_pitch
from groundstation.logs.timeline import SLACK_S, on_one_clock

_FIELDS = {
    "vehicle_attitude": "q rollspeed pitchspeed yawspeed",
    "vehicle_attitude_setpoint": "roll_body pitch_body q_d",
    "vehicle_angular_velocity": "xyz",
    "sensor_combined": "gyro_rad accelerometer_m_s2",
    "autotune_attitude_control_status": "state rate_sp",
    "actuator_controls_0": "control",
    "actuator_controls_1": "control",
    "vehicle_torque_setpoint": "xyz",
    "flaps_setpoint": "normalized_setpoint",
    "spoilers_setpoint": "normalized_setpoint",
    "airspeed": "indicated_airspeed_m_s true_airspeed_m_s",
    "airspeed_validated": "calibrated_airspeed_m_s equivalent_airspeed_m_s true_airspeed_m_s "
    "airspeed_source selected_airspeed_index",
    "vehicle_status": "arming_state nav_state in_transition_mode vehicle_type is_rotary_wing "
    "system_type system_id is_vtol is_vtol_tailsitter",
    "vehicle_land_detected": "landed",
    "gain_compression": "compression_gains",
    "vehicle_gps_position": "fix_type latitude_deg longitude_deg altitude_msl_m lat lon alt "
    "vel_m_s",
    **health.FIELDS,
}
# The fields that are used, by topic. An array's name stands for its elements.
TOPICS = {name: {"timestamp", *fields.split()} for name, fields in _FIELDS.items()}
NOTABLE_COMPRESSION = 0.8  # a large step alone takes the gains down to about 0.88
MODES: Modes = {
    0: ("Manual", None),
    1: ("Altitude", None),
    2: ("Position", None),
    3: ("Mission", None),
    4: ("Hold", None),
    5: ("Return", None),
    10: ("Acro", None),
    12: ("Descend", "landing"),
    13: ("Termination", "landing"),
    14: ("Offboard", None),
    15: ("Stabilized", None),
    17: ("Takeoff", "take-off"),
    18: ("Land", "landing"),
    20: ("Precision land", "landing"),
    22: ("VTOL takeoff", "take-off"),
}
ADVICE = dict.fromkeys(FITTED, "set SDLOG_PROFILE to 17")
ARMED, ROTARY_WING = 2, 1
FLAPS_INDEX, SPOILERS_INDEX = 4, 5
AIRSPEED_SENSORS = (1, 2, 3)  # the other sources are estimates
TAILSITTER_TYPES = (19, 20, 23)  # of MAV_TYPE
TAILSITTER = (
    "This is the log of a PX4 tailsitter, which rolltune does not tune: PX4 logs its attitude and "
    "controls in the axes of the hover, and not those of the wing. Use PX4's own autotune."
)


class Description(NamedTuple):
    """What a .ulg holds beside its topics."""

    settings: Sequence[tuple[float, str, float]] = ()
    info: Mapping[str, Any] = {}


def topic_name(name: str, instance: int) -> str:
    return f"{name}/{instance}" if instance else name


def _timed(name: str, records: Records, notes: list[str]) -> Records:
    """Topics do not share an order in the file, so each one's stamps are judged by themselves."""
    t = records["timestamp"] / 1e6
    if len(t) > 50 and np.median(np.diff(t)) < SLACK_S:
        stamped = {name: records | {"t": t, "order": np.arange(len(t))}}
        return on_one_clock(stamped, notes).get(name, {"t": t[:0]})
    return select(records | {"t": t}, np.isfinite(t))


def _attitude(signals: Signals, origin: str) -> tuple[Array, Array, Array] | None:
    """Time, roll and pitch from a quaternion."""
    parts = [part for index in range(4) if (part := signals.column(f"{origin}[{index}]"))]
    if len(parts) < 4:
        return None
    return parts[0][0], *roll_and_pitch(*(values for _, values in parts))


def _add_motion(signals: Signals) -> None:
    if attitude := _attitude(signals, origin := "vehicle_attitude.q"):
        signals.offer("roll", origin, attitude[0], attitude[1])
        signals.offer("pitch", origin, attitude[0], attitude[2])
    signals.take("roll_demand", "vehicle_attitude_setpoint.roll_body")
    signals.take("pitch_demand", "vehicle_attitude_setpoint.pitch_body")
    if demand := _attitude(signals, origin := "vehicle_attitude_setpoint.q_d"):
        signals.offer("roll_demand", origin, demand[0], demand[1])
        signals.offer("pitch_demand", origin, demand[0], demand[2])
    if "roll_demand" in signals.found:
        signals.found["autopilot_roll_demand"] = signals.found["roll_demand"]
    for index, axis in enumerate(("roll", "pitch", "yaw")):
        signals.take(
            f"{axis}_rate",
            f"vehicle_angular_velocity.xyz[{index}]",
            f"vehicle_attitude.{axis}speed",
            f"sensor_combined.gyro_rad[{index}]",
        )
    signals.take("side_force", "sensor_combined.accelerometer_m_s2[1]")
    gps = "vehicle_gps_position"
    if "fix_type" in (position := signals.messages.get(gps, {})):
        signals.messages[gps] = select(position, position["fix_type"] >= 3)
    for signal, old in {"latitude": "lat", "longitude": "lon"}.items():
        signals.take(signal, f"{gps}.{signal}_deg", scale=np.pi / 180)
        signals.take(signal, f"{gps}.{old}", scale=np.pi / 180e7)
    signals.take("altitude", f"{gps}.altitude_msl_m")
    signals.take("altitude", f"{gps}.alt", scale=1e-3)
    signals.take("ground_speed", f"{gps}.vel_m_s")


def ignores_airspeed(settings: Settings, notes: list[str]) -> bool:
    """Whether the controllers are told to fly without it. The parameter's name has changed."""
    for name, in_use in (("FW_USE_AIRSPD", 1), ("FW_ARSP_MODE", 0)):
        value = settings.first.get(name, in_use)
        if value != in_use:
            notes.append(f"The airspeed is left out: with {name} {value:.0f}, PX4 did not use it.")
            return True
    return False


def _add_airspeed(signals: Signals, settings: Settings) -> AirspeedUse | None:
    """From 1.10 the controllers take airspeed_validated, which is NaN while it is not valid."""
    origins = (
        "airspeed_validated.calibrated_airspeed_m_s",
        "airspeed_validated.equivalent_airspeed_m_s",
        "airspeed.indicated_airspeed_m_s",
    )
    origin = next((origin for origin in origins if signals.column(origin)), None)
    if origin is None:
        return None
    if ignores_airspeed(settings, signals.notes):
        return "none"
    valid = signals.share(origin, np.isfinite) or 0
    if valid < 0.9 and (valid or "airspeed" in signals.messages):
        signals.notes.append(
            f"PX4 had no valid airspeed for {100 * (1 - valid):.0f} % of the log, and "
            f"{'those readings are' if valid > 0.5 else 'the airspeed is'} left out."
        )
    if valid <= 0.5:
        return "none"
    signals.take("airspeed", origin)
    topic = origin.partition(".")[0]
    indicated, true = signals.column(origin), signals.column(f"{topic}.true_airspeed_m_s")
    if indicated and true:
        rows = (indicated[1] > 1) & (true[1] > 1)
        ratio = true[1][rows] / indicated[1][rows]
        signals.offer("true_airspeed_ratio", f"{topic}.true_airspeed_m_s", true[0][rows], ratio)
    for field in ("airspeed_source", "selected_airspeed_index"):
        by_sensor = signals.share(f"{topic}.{field}", lambda n: np.isin(n, AIRSPEED_SENSORS))
        if by_sensor is not None and by_sensor <= 0.5:
            signals.notes.append("The airspeed is the autopilot's own estimate, which it flew by.")
            return "estimate"
    return "sensor"


def _add_state(signals: Signals) -> None:
    signals.derive("armed", "vehicle_status.arming_state", lambda state: state == ARMED)
    signals.derive("airborne", "vehicle_land_detected.landed", lambda landed: landed == 0)
    transition = signals.column("vehicle_status.in_transition_mode")
    in_transition = transition[1] > 0 if transition else False
    for origin in ("vehicle_status.vehicle_type", "vehicle_status.is_rotary_wing"):
        signals.derive("hovering", origin, lambda type_: (type_ == ROTARY_WING) | in_transition)


def _add_flaps(signals: Signals, old_controls: str) -> None:
    """The larger of flaps and spoilers, which together make crow."""
    origins = [f"{topic}_setpoint.normalized_setpoint" for topic in ("flaps", "spoilers")]
    origins += [f"{old_controls}[{index}]" for index in (FLAPS_INDEX, SPOILERS_INDEX)]
    found = {origin: column for origin in origins if (column := signals.column(origin))}
    if found:
        t = np.unique(np.concatenate([times for times, _ in found.values()]))
        each = [Signal(times, np.nan_to_num(values)).held(t) for times, values in found.values()]
        signals.offer("flaps", ", ".join(found), t, np.max(each, axis=0).clip(0))


def _status(signals: Signals, field: str) -> float | None:
    column = signals.column(f"vehicle_status.{field}")
    return float(np.nan_to_num(np.median(column[1]))) if column else None


def _is_tailsitter(signals: Signals, parameters: Parameters, vehicle: Vehicle) -> bool:
    mav_type = parameters.get("MAV_TYPE") or _status(signals, "system_type")
    if mav_type in TAILSITTER_TYPES or _status(signals, "is_vtol_tailsitter"):
        return True
    return vehicle.kind == "vtol" and parameters.get("VT_TYPE") == 0


def _vehicle(signals: Signals, parameters: Parameters, info: Mapping[str, Any]) -> Vehicle:
    release, firmware = info.get("ver_sw_release"), None
    if isinstance(release, int):
        firmware = f"PX4 {release >> 24}.{release >> 16 & 255}.{release >> 8 & 255}"
    kind = kind_of(parameters.get("MAV_TYPE") or _status(signals, "system_type"))
    system_id = parameters.get("MAV_SYS_ID") or _status(signals, "system_id")
    return Vehicle(
        "px4",
        firmware,
        "vtol" if _status(signals, "is_vtol") else kind,
        int(system_id) if system_id else None,
        str(info["sys_uuid"]) if "sys_uuid" in info else None,
    )


def _add_compression(signals: Signals) -> dict[str, Signal]:
    """It lowers the gains of a loop that rings, and so would hide the ringing. A flag by axis."""
    origin, flags = "gain_compression.compression_gains", {}
    for index, axis in enumerate(("roll", "pitch", "yaw")):
        if column := signals.column(f"{origin}[{index}]"):
            t, rows = np.unique(column[0], return_index=True)
            gain = column[1][rows]
            is_cut = gain < NOTABLE_COMPRESSION
            flags[axis] = Signal(t, is_cut.astype(float))
            if is_cut.any():
                signals.notes.append(
                    f"PX4's gain compression cut the {axis} gains for {100 * is_cut.mean():.0f} % "
                    f"of the log, to as little as {100 * gain[is_cut].min():.0f} %. That tune may "
                    "ring."
                )
    if flags:
        signals.offer("retuning", origin, t, np.any([f.values for f in flags.values()], axis=0))
    return flags


def px4_flight(
    format_name: str, topics: Messages, about: Description, notes: list[str], given: Parameters
) -> Flight:
    timed = {
        n: _timed(n, records, notes) for n, records in topics.items() if "timestamp" in records
    }
    signals = Signals(timed, notes)
    logged = Settings.from_reports(about.settings)
    settings = logged.replaced(given)
    vehicle = _vehicle(signals, settings.first, about.info)
    _add_motion(signals)
    airspeed_use = _add_airspeed(signals, settings)
    _add_state(signals)
    compressed = _add_compression(signals)
    health.add_health(signals)
    # On a VTOL, instance 0 drives the rotors and instance 1 the control surfaces.
    wing = int(vehicle.kind == "vtol")
    torque = topic_name("vehicle_torque_setpoint", wing)
    for axis, surface in enumerate(SURFACES):
        signals.take(surface, f"actuator_controls_{wing}.control[{axis}]", f"{torque}.xyz[{axis}]")
    _add_flaps(signals, f"actuator_controls_{wing}.control")
    return signals.flight(
        format_name,
        logged,
        modes=signals.mode_changes(MODES, "vehicle_status.nav_state"),
        vehicle=vehicle,
        logging_advice=ADVICE,
        airspeed_use=airspeed_use,
        retuning_by_axis=compressed,
        test_signals=tuple(of_px4_autotune(signals)),
        obstacles=(TAILSITTER,) if _is_tailsitter(signals, settings.first, vehicle) else (),
    )
