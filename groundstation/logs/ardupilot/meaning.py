"""What the messages of an ArduPilot DataFlash log mean."""

import re

import numpy as np

from groundstation.firmware.ardupilot_modes import MODES
from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import Array, Flight, Vehicle
from groundstation.logs.ardupilot.servos import aileron_from_servos
from groundstation.logs.companion import add_companion
from groundstation.logs.messages import (
    Messages,
    Records,
    Signals,
    mode_changes,
    parameter_history,
    select,
    text_of,
)
from groundstation.logs.timeline import on_one_clock

DEGREE = np.pi / 180
FULL_AILERON = 4500
_SERVO_PREFIXES = ("C", "Ch", "Chan")
_GYRO = "I GyrX GyrY GyrZ GH"
_FIELDS = {
    "ATT": "Roll DesRoll Pitch",
    "IMU": _GYRO,
    "IMU2": _GYRO,
    "IMU3": _GYRO,
    "AETR": "Ail",
    "RCOU": " ".join(f"{prefix}{n}" for prefix in _SERVO_PREFIXES for n in range(1, 15)),
    "ARSP": "I Airspeed U H",
    "CTUN": "As Aspd",
    "GPS": "I Status Lat Lng Alt Spd T",
    "MODE": "Mode ModeNum",
    "STAT": "Armed isFlying Stage",
    "ARM": "ArmState",
    "EV": "Id",
    "PARM": "Name Value",
    "MSG": "Message",
    "VER": "FWS",
    "NVAL": "Name Value",
}
WANTED = {name: {"TimeUS", "TimeMS", *fields.split()} for name, fields in _FIELDS.items()}
KINDS = {"Plane": "plane", "Copter": "multicopter", "Rover": "rover", "Sub": "submarine"}
# STAT.Stage: 2 is VTOL flight; 1, 4 and 7 are take-off, landing and an aborted landing.
VTOL_STAGE, OFF_CRUISE_STAGES = 2, (1, 4, 7)
ADVICE = {
    "roll": "set bit 0 (fast attitude) of LOG_BITMASK, and LOG_FILE_RATEMAX to 0",
    "roll_rate": "set bit 7 (IMU) of LOG_BITMASK, and LOG_FILE_RATEMAX to 0",
    "aileron": "set bits 0 and 13 (RC) of LOG_BITMASK, and LOG_FILE_RATEMAX to 0",
}


def vehicle_named_in(texts: list[str], kind: str | None, system_id: int | None) -> Vehicle:
    """From the banner that ArduPilot writes to its log and sends to a ground station."""
    firmware = next((t for t in texts if re.match(r"(Ardu|APM:)\w+ V\d", t)), None)
    boards = (re.fullmatch(r"\S+ ((?:[0-9A-F]{8} ?){3})", text) for text in texts)
    board = next((found[1].replace(" ", "") for found in boards if found), None)
    kind = kind or next((KINDS[word] for word in KINDS if word in (firmware or "")), None)
    return Vehicle("ardupilot", firmware, kind, system_id, board)


def _stamp(name: str, records: Records) -> None:
    # In old logs the GPS message's TimeMS is the time of the week.
    fields = {"TimeUS": 1e6, "T" if name == "GPS" else "TimeMS": 1e3}
    for field, per_second in fields.items():
        if field in records and records[field].dtype.kind in "iuf":
            records["t"] = records.pop(field) / per_second
            return


def _one_sensor(records: Records, *good: str) -> Records:
    """The first instance that is healthy and in use nearly throughout, or else the first."""
    if "I" not in records or not np.isfinite(records["I"]).any():
        return records
    numbers, counts = np.unique(records["I"][np.isfinite(records["I"])], return_counts=True)
    instances = [records["I"] == number for number in numbers[counts > counts.max() / 2]]
    flags = [records[flag] for flag in good if flag in records]
    healthy = (rows for rows in instances if all(flag[rows].mean() > 0.95 for flag in flags))
    return select(records, next(healthy, instances[0]))


def _add_motion(signals: Signals) -> None:
    messages = signals.messages
    for name, good in {"IMU": ["GH"], "ARSP": ["U", "H"], "GPS": []}.items():
        if name in messages:
            messages[name] = _one_sensor(messages[name], *good)
    if "Status" in messages.get("GPS", {}):
        messages["GPS"] = select(messages["GPS"], messages["GPS"]["Status"] >= 3)
    for signal, field in {"roll": "Roll", "pitch": "Pitch", "roll_demand": "DesRoll"}.items():
        signals.take(signal, f"ATT.{field}", scale=DEGREE)
    for signal, axis in {"roll_rate": "X", "pitch_rate": "Y", "yaw_rate": "Z"}.items():
        signals.take(signal, *(f"{imu}.Gyr{axis}" for imu in ("IMU", "IMU2", "IMU3")))
    for origin in ("ARSP.Airspeed", "CTUN.As", "CTUN.Aspd"):
        if (speed := signals.column(origin)) and speed[1].any():
            signals.take("airspeed", origin)
    signals.take("latitude", "GPS.Lat", scale=DEGREE)
    signals.take("longitude", "GPS.Lng", scale=DEGREE)
    signals.take("altitude", "GPS.Alt")
    signals.take("ground_speed", "GPS.Spd")


def _add_state(signals: Signals) -> None:
    signals.take("armed", "STAT.Armed")
    if (events := signals.column("EV.Id")) and (rows := np.isin(events[1], (10, 11))).any():
        signals.messages["EV"] = {"t": events[0][rows], "Armed": events[1][rows] == 10}
    for origin in ("ARM.ArmState", "EV.Armed"):
        if change := signals.column(origin):
            # An event tells that the state was the other one before it.
            t, armed = change
            signals.offer("armed", origin, np.r_[t[0] - 1e-3, t], np.r_[1 - armed[0], armed])
    if (flying := signals.column("STAT.isFlying")) and (stage := signals.column("STAT.Stage")):
        cruising = (flying[1] > 0) & ~np.isin(stage[1], OFF_CRUISE_STAGES)
        signals.offer("airborne", "STAT.isFlying", flying[0], cruising)
        signals.offer("hovering", "STAT.Stage", stage[0], stage[1] == VTOL_STAGE)


def ardupilot_flight(format_name: str, messages: Messages, notes: list[str]) -> Flight:
    texts = [
        text_of(text)
        for name, field in (("VER", "FWS"), ("MSG", "Message"))
        for text in messages.get(name, {}).get(field, ())
    ]
    for name, records in messages.items():
        _stamp(name, records)
    # Parameters are good whatever their stamps, so they are placed by their order in the file.
    messages.get("PARM", {}).pop("t", None)
    signals = Signals(on_one_clock(messages, notes), notes)
    settings, names = signals.column("PARM.Value"), signals.messages.get("PARM", {}).get("Name")
    parameters, changes = parameter_history(
        zip(settings[0], map(text_of, names), settings[1], strict=True)
        if settings and names is not None
        else ()
    )
    add_companion(signals, "NVAL", "Name", "Value")
    _add_motion(signals)
    _add_state(signals)
    signals.take("aileron", "AETR.Ail", scale=1 / FULL_AILERON)

    def pwm_of(output: int) -> Array | None:
        columns = (signals.column(f"RCOU.{prefix}{output}") for prefix in _SERVO_PREFIXES)
        return next((column[1] for column in columns if column), None)

    if "aileron" not in signals.found and "RCOU" in signals.messages:
        t = signals.messages["RCOU"]["t"]
        if recovered := aileron_from_servos(t, pwm_of, parameters, changes):
            origin = "RCOU " + ", ".join(map(str, recovered[1]))
            signals.offer("aileron", origin, t, recovered[0])
        if "aileron" not in signals.found:
            notes.append("The log's parameters do not tell how its servo outputs make the aileron.")
    system_id = parameters.get("SYSID_THISMAV", parameters.get("MAV_SYSID"))
    kind = "vtol" if parameters.get("Q_ENABLE") else None
    vehicle = vehicle_named_in(texts, kind, None if system_id is None else int(system_id))
    is_plane = vehicle.kind in (None, *FIXED_WING)
    return Flight(
        format_name,
        **signals.found,
        modes=mode_changes(
            signals.column("MODE.ModeNum") or signals.column("MODE.Mode"), MODES if is_plane else {}
        ),
        parameters=parameters,
        parameter_changes=changes,
        vehicle=vehicle,
        origins=signals.origins,
        logging_advice=ADVICE,
        notes=tuple(notes),
    )
