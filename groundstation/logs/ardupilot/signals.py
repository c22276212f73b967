"""What the messages of an ArduPilot DataFlash log mean."""

import re

import numpy as np

from groundstation.firmware.ardupilot_modes import MODES
from groundstation.firmware.vehicles import FIXED_WING
from groundstation.flight import AirspeedUse, Array, Flight, Parameters, Vehicle
from groundstation.logs import companion, injections
from groundstation.logs.ardupilot import health, servos
from groundstation.logs.ardupilot.level import add_pitch_demand
from groundstation.logs.ardupilot.lift_motors import add_forced_lift_motors, add_logged_lift_motors
from groundstation.logs.messages import Messages, Records, Signals, select, text_of
from groundstation.logs.parameters import NO_SETTINGS, Settings
from groundstation.logs.timeline import on_one_clock

DEGREE = np.pi / 180
FULL_TRAVEL = 4500
_SERVO_PREFIXES = ("C", "Ch", "Chan")
_GYRO = "I GyrX GyrY GyrZ AccY AccZ GH"
_FIELDS = {
    "ATT": "Roll DesRoll Pitch DesPitch",
    "IMU": _GYRO,
    "IMU2": _GYRO,
    "IMU3": _GYRO,
    "AETR": "Ail Elev Thr Rudd Flap SS",
    "QTUN": "ThO Ast",
    "RCIN": " ".join(f"C{n}" for n in range(5, 15)),
    "RCI2": "C15 C16 OMask",
    "RCOU": " ".join(f"{prefix}{n}" for prefix in _SERVO_PREFIXES for n in range(1, 15)),
    "ARSP": "I Airspeed U H Pri",
    "CTUN": "As Aspd AsT E2T",
    "GPS": "I Status Lat Lng Alt Spd T",
    "MODE": "Mode ModeNum",
    "STAT": "Armed isFlying Stage",
    "ARM": "ArmState",
    "EV": "Id",
    "PARM": "Name Value",
    "MSG": "Message",
    "VER": "FWS",
    "NVAL": "Name Value",
    "ATRP": "Axis",
    "PRTN": "Parm",
    "RTT": "Roll Pitch Yaw Ail Elev Rudd",
    "SIDS": "Ax",
    "SIDD": "Targ",
    "SIDP": "Aile Elev",
    **health.FIELDS,
}
WANTED = {name: {"TimeUS", "TimeMS", *fields.split()} for name, fields in _FIELDS.items()}
KINDS = {"Plane": "plane", "Copter": "multicopter", "Rover": "rover", "Sub": "submarine"}
# STAT.Stage: 2 is VTOL flight; 1, 4 and 7 are take-off, landing and an aborted landing.
VTOL_STAGE, OFF_CRUISE_STAGES = 2, (1, 4, 7)
# CTUN.AsT
NO_ESTIMATE = 0
LOG_BITS = {
    **dict.fromkeys(("roll", "pitch"), "bit 0 (fast attitude)"),
    **dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate", "side_force"), "bit 7 (IMU)"),
    **dict.fromkeys(("aileron", "elevator", "rudder"), "bits 0 and 13 (RC)"),
}
# By the bit of LOG_BACKEND_TYPE that they belong to: a card, MAVLink and a flash chip.
RATE_LIMITS = {1: "LOG_FILE_RATEMAX", 2: "LOG_MAV_RATEMAX", 4: "LOG_BLK_RATEMAX"}
FULL_RATE_HZ = 50


def _rate_limits(parameters: Parameters) -> list[str]:
    backends = int(parameters.get("LOG_BACKEND_TYPE", 1))
    return [name for bit, name in RATE_LIMITS.items() if backends & bit] or [RATE_LIMITS[1]]


def _thinning(parameters: Parameters) -> list[str]:
    return [name for name in _rate_limits(parameters) if 0 < parameters.get(name, 0) < FULL_RATE_HZ]


def _advice(parameters: Parameters) -> dict[str, str]:
    if thinning := _thinning(parameters):
        return dict.fromkeys(LOG_BITS, f"set {' and '.join(thinning)} to 0")
    limits = " and ".join(_rate_limits(parameters))
    return {
        name: f"set {bits} of LOG_BITMASK, and {limits} to 0" for name, bits in LOG_BITS.items()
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
    for name, good in {"IMU": ["GH"], "GPS": []}.items():
        if name in messages:
            messages[name] = _one_sensor(messages[name], *good)
    if "Status" in messages.get("GPS", {}):
        messages["GPS"] = select(messages["GPS"], messages["GPS"]["Status"] >= 3)
    for signal, field in {"roll": "Roll", "pitch": "Pitch", "roll_demand": "DesRoll"}.items():
        signals.take(signal, f"ATT.{field}", scale=DEGREE)
    signals.take("autopilot_roll_demand", "ATT.DesRoll", scale=DEGREE)
    for signal, axis in {"roll_rate": "X", "pitch_rate": "Y", "yaw_rate": "Z"}.items():
        signals.take(signal, *(f"{imu}.Gyr{axis}" for imu in ("IMU", "IMU2", "IMU3")))
    signals.take("side_force", "IMU.AccY", "IMU2.AccY", "IMU3.AccY")
    signals.take("latitude", "GPS.Lat", scale=DEGREE)
    signals.take("longitude", "GPS.Lng", scale=DEGREE)
    signals.take("altitude", "GPS.Alt")
    signals.take("ground_speed", "GPS.Spd")


def _airspeed_sensor(signals: Signals, settings: Settings) -> float:
    """Leaves in ARSP the records that the autopilot could use, and gives their share."""
    records = signals.messages["ARSP"]
    if {"I", "Pri"} <= set(records) and (records["I"] == records["Pri"]).any():
        records = select(records, records["I"] == records["Pri"])
    else:
        records = _one_sensor(records, "U", "H")
    everywhere = np.ones(len(records["t"]))
    used = records.get("U", everywhere * settings.first.get("ARSPD_USE", 1)) > 0
    healthy = records.get("H", everywhere) > 0
    signals.messages["ARSP"] = select(records, used & healthy)
    share = float(np.mean(used & healthy))
    if share < 0.98:
        faults = [
            word for word, good in (("unused", used), ("unhealthy", healthy)) if not good.all()
        ]
        signals.notes.append(
            f"The airspeed sensor was {' and '.join(faults)} for {100 * (1 - share):.0f} % of the "
            "log. Those readings are left out."
        )
    return share


def _lacks_estimate(signals: Signals) -> bool:
    """Without GPS, CTUN.AsT still names an estimate, and only the speed of zero shows its lack."""
    if (signals.share("CTUN.AsT", lambda kind: kind == NO_ESTIMATE) or 0) > 0.9:
        return True
    return signals.share("CTUN.As", lambda speed: speed > 0) == 0


def _add_airspeed(signals: Signals, settings: Settings) -> AirspeedUse | None:
    """CTUN has the speed that the controllers scale by, whether from a sensor or not."""
    signals.take("speed_scaler", "AETR.SS")
    signals.take("true_airspeed_ratio", "CTUN.E2T")
    has_sensor = signals.column("ARSP.Airspeed") is not None
    by_sensor = has_sensor and _airspeed_sensor(signals, settings) > 0.5
    if not by_sensor and _lacks_estimate(signals):
        signals.notes.append("The autopilot had no airspeed, from a sensor or by estimate.")
        return "none"
    for origin in ("CTUN.As", "CTUN.Aspd"):
        if signals.share(origin, lambda speed: speed > 0):
            signals.take("airspeed", origin)
    if by_sensor:
        signals.take("airspeed", "ARSP.Airspeed")
        return "sensor"
    if "airspeed" not in signals.found:
        return None
    if has_sensor:
        signals.notes.append("The airspeed is the autopilot's own estimate, which it flew by.")
    elif settings.first.get("ARSPD_USE") and settings.first.get("ARSPD_TYPE"):
        return None  # there may be a sensor that was not logged
    return "estimate"


def _add_surfaces(signals: Signals, settings: Settings) -> None:
    for surface, field in {"aileron": "Ail", "elevator": "Elev", "rudder": "Rudd"}.items():
        signals.take(surface, f"AETR.{field}", scale=1 / FULL_TRAVEL)
    # In per cent, of flaps, flaperons and crow alike.
    signals.take("flaps", "AETR.Flap", scale=0.01)
    if "RCOU" not in signals.messages or "aileron" in signals.found:
        return

    def pwm_of(output: int) -> Array | None:
        columns = (signals.column(f"RCOU.{prefix}{output}") for prefix in _SERVO_PREFIXES)
        return next((column[1] for column in columns if column), None)

    servos.add_surfaces(signals, "RCOU", pwm_of, settings, servos.may_have_io_processor(settings))


def _add_sticks(signals: Signals, settings: Settings) -> None:
    def channel_of(number: int) -> tuple[Array, Array] | None:
        return signals.column(f"RCIN.C{number}") or signals.column(f"RCI2.C{number}")

    companion.add_demand_stick(signals, channel_of, settings)
    roll_bit = 2 ** (np.clip(settings.first.get("RCMAP_ROLL", 1), 1, 16) - 1)
    signals.derive("overridden", "RCI2.OMask", lambda mask: mask // roll_bit % 2)


def _settings(signals: Signals) -> Settings:
    values, names = signals.column("PARM.Value"), signals.messages.get("PARM", {}).get("Name")
    if values is None or names is None:
        return NO_SETTINGS
    return Settings.from_reports(zip(values[0], map(text_of, names), values[1], strict=True))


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


def _add_retuning(signals: Signals) -> None:
    """An autotune by switch, and a transmitter's knob, change gains that no PARM tells of."""
    spans = []
    if autotuned := signals.column("ATRP.Axis"):
        bursts = np.split(autotuned[0], np.flatnonzero(np.diff(autotuned[0]) > 1) + 1)
        spans += [(burst[0], burst[-1]) for burst in bursts]
    if turned := signals.column("PRTN.Parm"):
        spans.append((turned[0][0], np.inf))
    if spans:
        edges = [edge for start, end in spans for edge in (start - 1e-3, start, end + 1e-3)]
        t = np.unique([edge for edge in edges if np.isfinite(edge)])
        flag = np.any([(t >= start) & (t <= end) for start, end in spans], axis=0)
        signals.offer("retuning", "ATRP, PRTN", t, flag)


def ardupilot_flight(
    format_name: str, messages: Messages, notes: list[str], given: Parameters
) -> Flight:
    banners = [
        text_of(text)
        for name, field in (("VER", "FWS"), ("MSG", "Message"))
        for text in messages.get(name, {}).get(field, ())
    ]
    for name, records in messages.items():
        _stamp(name, records)
    # Parameters are good whatever their stamps, so they are placed by their order in the file.
    messages.get("PARM", {}).pop("t", None)
    signals = Signals(on_one_clock(messages, notes), notes)
    logged = _settings(signals)
    settings = logged.replaced(given)
    parameters, texts = settings.first, companion.texts_in(signals, "MSG", "Message")
    onboard = companion.add_named_values(signals, "NVAL", "Name", "Value")
    companion.add_announced_state(signals, texts)
    _add_motion(signals)
    add_pitch_demand(signals, settings, "ATT.DesPitch", "AETR.Thr")
    airspeed_use = _add_airspeed(signals, settings)
    _add_state(signals)
    add_logged_lift_motors(signals)
    add_forced_lift_motors(signals, settings, "MODE.ModeNum", "MODE.Mode")
    _add_surfaces(signals, settings)
    _add_sticks(signals, settings)
    _add_retuning(signals)
    tests = injections.of_the_script(signals, texts) + injections.of_system_id(signals)
    tests += injections.of_the_onboard_loop(signals, texts)
    injections.add_fast_surfaces(signals)
    health.add_health(signals)
    notes += [
        f"{name} is {parameters[name]:g}, which thins the log. Set it to 0 for the next test."
        for name in _thinning(parameters)
    ]
    system_id = parameters.get("SYSID_THISMAV", parameters.get("MAV_SYSID"))
    kind = "vtol" if parameters.get("Q_ENABLE") else None
    vehicle = vehicle_named_in(banners, kind, None if system_id is None else int(system_id))
    is_plane = vehicle.kind in (None, *FIXED_WING)
    return signals.flight(
        format_name,
        logged,
        modes=signals.mode_changes(MODES if is_plane else {}, "MODE.ModeNum", "MODE.Mode"),
        vehicle=vehicle,
        logging_advice=_advice(parameters) | servos.rudder_advice(signals),
        obstacles=servos.unexplained_servos(signals, "RCOU", settings),
        airspeed_use=airspeed_use,
        texts=texts,
        onboard_parameters=onboard,
        test_signals=tuple(tests),
    )
