"""What the messages of a MAVLink telemetry log mean."""

import numpy as np

from groundstation.firmware.ardupilot_modes import MODES
from groundstation.firmware.vehicles import ARMED_FLAG, FIXED_WING, SYSTEMS, kind_of
from groundstation.flight import (
    SURFACES,
    AirspeedUse,
    Array,
    Flight,
    Modes,
    ParameterChange,
    Parameters,
    Vehicle,
)
from groundstation.logs import companion, injections
from groundstation.logs.ardupilot import servos
from groundstation.logs.ardupilot.level import add_pitch_demand, pitch_trim
from groundstation.logs.ardupilot.lift_motors import add_forced_lift_motors
from groundstation.logs.ardupilot.signals import DEGREE, vehicle_named_in
from groundstation.logs.mavlink.health import add_health
from groundstation.logs.mavlink.side_force import add_side_force
from groundstation.logs.messages import Messages, Records, Signals, select, text_of
from groundstation.logs.parameters import Settings
from groundstation.logs.px4.signals import TAILSITTER, TAILSITTER_TYPES, ignores_airspeed
from groundstation.logs.timeline import on_one_clock

FIXED_WING_STATE, IN_AIR_STATE, FLOAT_TYPE = 4, 2, 9
GROUND_STATION_TYPE, NO_AUTOPILOT = 6, 8
AIRSPEED_SENSOR_BIT = 16  # of the masks in SYS_STATUS
UNTRIMMED_PITCH_BIT = 256  # of ArduPlane's FLIGHT_OPTIONS
# What the onboard loop sends, as a component of its own.
_FROM_ANY_COMPONENT = ("NAMED_VALUE_FLOAT", "STATUSTEXT", "ONBOARD_PARAM_VALUE")
MICROSECOND_WRAP_S = 2**32 / 1e6
UNKNOWN_FIRMWARE = (
    "This log is from neither ArduPlane nor PX4, so it is not known what its servo outputs mean. "
    "Give the flight as a table, and name its columns."
)
_STREAMS = "let rolltune record the flight, which asks for the rates and parameters needed"
ADVICE = {
    "roll": f"{_STREAMS}, or raise SRn_EXTRA1",
    "roll_rate": f"{_STREAMS}, or raise SRn_EXTRA1",
    "aileron": f"{_STREAMS}, or raise SRn_RC_CHAN, or use the log from the SD card",
}
ADVICE |= {"pitch": ADVICE["roll"], "pitch_rate": ADVICE["roll"], "elevator": ADVICE["aileron"]}
ADVICE |= {"yaw_rate": ADVICE["roll"], "rudder": ADVICE["aileron"]}
ADVICE["side_force"] = "record on a cable at 50 Hz, or use the log from the SD card"
# PX4 puts its main mode in the third byte of custom_mode, and the sub-mode in the fourth.
_PX4_MAIN = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
_PX4_AUTO = {
    2: ("Takeoff", "take-off"),
    3: ("Hold", None),
    4: ("Mission", None),
    5: ("Return", None),
    6: ("Land", "landing"),
}
PX4_MODES: Modes = {main << 16: (name, None) for main, name in _PX4_MAIN.items()} | {
    4 << 16 | sub << 24: mode for sub, mode in _PX4_AUTO.items()
}


def _drop_other_heartbeats(messages: Messages) -> None:
    """Of ground stations, cameras and the like. An export may not say who sent which."""
    beats = messages.get("HEARTBEAT", {})
    for field, other in (("type", GROUND_STATION_TYPE), ("autopilot", NO_AUTOPILOT)):
        if field in beats:
            beats = messages["HEARTBEAT"] = select(beats, beats[field] != other)


def _our_vehicle(messages: Messages, notes: list[str]) -> tuple[Messages, int | None]:
    """Of the vehicles on the link, the aeroplane that sent the most attitude."""
    attitude, beats = messages.get("ATTITUDE", {}), messages.get("HEARTBEAT", {})
    if "system" not in attitude or not len(attitude["system"]):
        return messages, None
    senders, counts = np.unique(
        attitude["system"] * 256.0 + attitude["component"], return_counts=True
    )
    pairs = zip(beats.get("system", ()), beats.get("type", ()), strict=True)
    planes = {system for system, type_ in set(pairs) if kind_of(type_) in FIXED_WING}
    rank = [(s // 256 in planes, s % 256 == 1, n) for s, n in zip(senders, counts, strict=True)]
    system, component = divmod(int(senders[rank.index(max(rank))]), 256)
    if len(others := {int(sender // 256) for sender in senders} - {system}):
        notes.append(f"Read vehicle {system}; the log also holds {sorted(others)[:10]}.")

    def ours(name: str, records: Records) -> Records:
        from_autopilot = (records["component"] == component) | (name in _FROM_ANY_COMPONENT)
        return select(records, (records["system"] == system) & from_autopilot)

    if "PARAM_VALUE" in messages:
        messages["ONBOARD_PARAM_VALUE"] = messages["PARAM_VALUE"]
    return {name: ours(name, records) for name, records in messages.items()}, system


def _stamp(messages: Messages) -> None:
    """Boot time, where a message has it: the radio delays each message by another amount."""
    for records in messages.values():
        if "time_boot_ms" in records and np.isfinite(records["time_boot_ms"]).any():
            records["t"] = records.pop("time_boot_ms") / 1e3
    attitude = messages.get("ATTITUDE", {})
    for records in messages.values():
        if "time_usec" in records and len(attitude.get("t", ())):
            t = records.pop("time_usec") / 1e6
            latest = np.maximum(np.searchsorted(attitude["order"], records["order"]) - 1, 0)
            wraps = np.round((attitude["t"][latest] - t) / MICROSECOND_WRAP_S)
            records["t"] = t + wraps * MICROSECOND_WRAP_S


def _reports(records: Records, bytewise: bool) -> list[tuple[float, str, float]]:
    if not {"param_id", "param_value"} <= set(records):
        return []
    values = records["param_value"]
    if bytewise and values.dtype == np.float32:
        values = np.where(records["param_type"] == FLOAT_TYPE, values, values.view(np.int32))
    return list(zip(records["t"], map(text_of, records["param_id"]), values, strict=True))


def _add_motion(signals: Signals) -> None:
    signals.take("roll", "ATTITUDE.roll")
    for axis in ("roll", "pitch", "yaw"):
        signals.take(f"{axis}_rate", f"ATTITUDE.{axis}speed")
    signals.take("ground_speed", "VFR_HUD.groundspeed")
    for name in ("roll_demand", "autopilot_roll_demand"):
        signals.take(name, "NAV_CONTROLLER_OUTPUT.nav_roll", scale=DEGREE)
    if "lat" in (position := signals.messages.get("GLOBAL_POSITION_INT", {})):
        signals.messages["GLOBAL_POSITION_INT"] = select(position, position["lat"] != 0)
    signals.take("latitude", "GLOBAL_POSITION_INT.lat", scale=DEGREE / 1e7)
    signals.take("longitude", "GLOBAL_POSITION_INT.lon", scale=DEGREE / 1e7)
    signals.take("altitude", "GLOBAL_POSITION_INT.alt", scale=1e-3)
    signals.derive("armed", "HEARTBEAT.base_mode", lambda mode: mode >= ARMED_FLAG)
    # Zero is "unknown" in both fields.
    landed, vtol = "EXTENDED_SYS_STATE.landed_state", "EXTENDED_SYS_STATE.vtol_state"
    signals.derive("airborne", landed, lambda state: np.isin(state, (0, IN_AIR_STATE)))
    signals.derive("hovering", vtol, lambda state: ~np.isin(state, (0, FIXED_WING_STATE)))


def _usual(signals: Signals, origin: str) -> int | None:
    column = signals.column(origin)
    if column is None:
        return None
    values, counts = np.unique(column[1][np.isfinite(column[1])], return_counts=True)
    return int(values[counts.argmax()]) if len(values) else None


def _sensor_share(signals: Signals, mask: str) -> float | None:
    """For what share of the log the airspeed sensor is present, enabled or in health."""
    origin = f"SYS_STATUS.onboard_control_sensors_{mask}"
    return signals.share(origin, lambda bits: bits // AIRSPEED_SENSOR_BIT % 2 == 1)


def _ardupilot_airspeed_use(signals: Signals, settings: Settings) -> AirspeedUse | None:
    """VFR_HUD shows a healthy sensor whether it is used or not, and otherwise the estimate."""
    present, used, healthy = (_sensor_share(signals, m) for m in ("present", "enabled", "health"))
    if present is None or used is None or healthy is None:
        if "ARSPD_USE" not in settings.first:
            signals.take("airspeed", "VFR_HUD.airspeed")
            return None
        present, healthy = float(settings.first.get("ARSPD_TYPE") != 0), 1.0
        used = float(settings.first["ARSPD_USE"] > 0)
    if present > 0.5 and healthy > 0.1 and used < 0.5:
        signals.notes.append(
            "The airspeed is left out: it is that of a sensor which the autopilot did not use. "
            "The log on the SD card has the estimate that it flew by."
        )
        return "estimate"
    signals.take("airspeed", "VFR_HUD.airspeed")
    if present > 0.5 and healthy < 0.98:
        signals.notes.append(
            f"The airspeed sensor was unhealthy for {100 * (1 - healthy):.0f} % of the log. "
            "There the airspeed is the autopilot's own estimate."
        )
    return "sensor" if min(present, used, healthy) > 0.5 else "estimate"


def _add_ardupilot(signals: Signals, settings: Settings) -> AirspeedUse | None:
    add_forced_lift_motors(signals, settings, "HEARTBEAT.custom_mode")
    pitch = signals.column("ATTITUDE.pitch")
    if pitch:
        is_trimmed = not settings.first.get("FLIGHT_OPTIONS", 0) // UNTRIMMED_PITCH_BIT % 2
        trim = pitch_trim(settings, pitch[0]) if is_trimmed else 0
        signals.offer("pitch", "ATTITUDE.pitch", pitch[0], pitch[1] + trim)
    add_pitch_demand(signals, settings, "NAV_CONTROLLER_OUTPUT.nav_pitch", "VFR_HUD.throttle")
    message = "SERVO_OUTPUT_RAW"
    if outputs := signals.messages.get(message):
        if "port" in outputs:
            signals.messages[message] = select(outputs, ~(outputs["port"] > 0))

        def pwm_of(output: int) -> Array | None:
            column = signals.column(f"{message}.servo{output}_raw")
            return column[1] if column else None

        is_cached = servos.may_have_io_processor(settings) and "SIMSTATE" not in signals.messages
        servos.add_surfaces(signals, message, pwm_of, settings, is_cached)
    if not signals.share("VFR_HUD.airspeed", lambda speed: speed > 0):
        return None
    return _ardupilot_airspeed_use(signals, settings)


def _add_px4(signals: Signals, settings: Settings, kind: str | None) -> AirspeedUse | None:
    signals.take("pitch", "ATTITUDE.pitch")
    signals.take("pitch_demand", "NAV_CONTROLLER_OUTPUT.nav_pitch", scale=DEGREE)
    message = "ACTUATOR_CONTROL_TARGET"
    if "group_mlx" in (controls := signals.messages.get(message, {})):
        signals.messages[message] = select(controls, controls["group_mlx"] == (kind == "vtol"))
        for index, surface in enumerate(SURFACES):
            signals.take(surface, f"{message}.controls[{index}]")
    # PX4 sends NaN unless the speed is a valid sensor's.
    if not signals.share("VFR_HUD.airspeed", lambda speed: speed > 0):
        return None
    if ignores_airspeed(settings, signals.notes):
        return "none"
    signals.take("airspeed", "VFR_HUD.airspeed")
    return "sensor"


def telemetry_flight(
    format_name: str, messages: Messages, notes: list[str], given: Parameters
) -> Flight:
    _drop_other_heartbeats(messages)
    messages, system = _our_vehicle(messages, notes)
    _stamp(messages)
    signals = Signals(on_one_clock(messages, notes), notes)
    messages = signals.messages
    stated = _usual(signals, "HEARTBEAT.autopilot")
    autopilot = SYSTEMS.get(stated or 0)
    mav_type = _usual(signals, "HEARTBEAT.type")
    kind = kind_of(mav_type)
    is_px4 = autopilot == "px4"
    logged = Settings.from_reports(_reports(messages.get("PARAM_VALUE", {}), is_px4))
    settings = logged.replaced(given)
    onboard = tuple(
        ParameterChange(float(t), name, float(value))
        for t, name, value in _reports(messages.get("ONBOARD_PARAM_VALUE", {}), False)
        if name.startswith(companion.PARAMETER_PREFIX) and np.isfinite(value)
    )
    texts = companion.texts_in(signals, "STATUSTEXT", "text")
    onboard += companion.add_named_values(signals, "NAMED_VALUE_FLOAT", "name", "value")
    companion.add_announced_state(signals, texts)
    companion.add_demand_stick(
        signals, lambda number: signals.column(f"RC_CHANNELS.chan{number}_raw"), settings, onboard
    )
    add_side_force(signals, autopilot)
    _add_motion(signals)
    add_health(signals, autopilot)
    vehicle = Vehicle(autopilot, None, kind, system)
    if is_px4:
        airspeed_use, modes = _add_px4(signals, settings, kind), PX4_MODES
        advice = ADVICE | dict.fromkeys(SURFACES, "use the .ulg from the SD card")
        obstacles = (TAILSITTER,) if mav_type in TAILSITTER_TYPES else tuple[str, ...]()
    else:
        airspeed_use = _add_ardupilot(signals, settings)
        advice = ADVICE | servos.rudder_advice(signals)
        modes = MODES if kind in (None, *FIXED_WING) else {}
        obstacles = servos.unexplained_servos(signals, "SERVO_OUTPUT_RAW", settings)
    if autopilot == "ardupilot":
        vehicle = vehicle_named_in([text.text for text in texts], kind, system)
    elif autopilot is None and stated is not None:
        modes, obstacles = {}, (UNKNOWN_FIRMWARE,)
    tests = injections.of_the_script(signals, texts) + injections.of_the_onboard_loop(
        signals, texts
    )
    return signals.flight(
        format_name,
        logged,
        modes=signals.mode_changes(modes, "HEARTBEAT.custom_mode"),
        vehicle=vehicle,
        logging_advice=advice,
        obstacles=obstacles,
        airspeed_use=airspeed_use,
        texts=texts,
        test_signals=tuple(tests),
        onboard_parameters=tuple(sorted(onboard, key=lambda report: report.t)),
    )
