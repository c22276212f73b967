"""What the messages of a MAVLink telemetry log mean."""

import numpy as np

from groundstation.firmware.ardupilot_modes import MODES
from groundstation.firmware.vehicles import ARMED_FLAG, AUTOPILOTS, FIXED_WING, kind_of
from groundstation.flight import Array, Flight, Vehicle
from groundstation.logs.ardupilot.meaning import DEGREE, vehicle_named_in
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

FIXED_WING_STATE, IN_AIR_STATE, FLOAT_TYPE = 4, 2, 9
MICROSECOND_WRAP_S = 2**32 / 1e6
_STREAMS = "record with `rolltune record`, which asks for the rates and parameters needed"
ADVICE = {
    "roll": f"{_STREAMS}, or raise SRn_EXTRA1",
    "roll_rate": f"{_STREAMS}, or raise SRn_EXTRA1",
    "aileron": f"{_STREAMS}, or raise SRn_RC_CHAN, or use the log from the SD card",
}
# PX4 puts its main mode in the third byte of custom_mode, and the sub-mode in the fourth.
_PX4_MAIN = {1: "Manual", 2: "Altitude", 3: "Position", 5: "Acro", 6: "Offboard", 7: "Stabilized"}
_PX4_AUTO = {
    2: ("Takeoff", "take-off"),
    3: ("Hold", None),
    4: ("Mission", None),
    5: ("Return", None),
    6: ("Land", "landing"),
}
PX4_MODES = {main << 16: (name, None) for main, name in _PX4_MAIN.items()} | {
    4 << 16 | sub << 24: mode for sub, mode in _PX4_AUTO.items()
}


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
        from_autopilot = (records["component"] == component) | (name == "NAMED_VALUE_FLOAT")
        return select(records, (records["system"] == system) & from_autopilot)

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


def _settings(records: Records, bytewise: bool) -> list[tuple[float, str, float]]:
    if not {"param_id", "param_value"} <= set(records):
        return []
    values = records["param_value"]
    if bytewise and values.dtype == np.float32:
        values = np.where(records["param_type"] == FLOAT_TYPE, values, values.view(np.int32))
    return list(zip(records["t"], map(text_of, records["param_id"]), values, strict=True))


def _add_motion(signals: Signals) -> None:
    for signal in ("roll", "pitch"):
        signals.take(signal, f"ATTITUDE.{signal}")
    for axis in ("roll", "pitch", "yaw"):
        signals.take(f"{axis}_rate", f"ATTITUDE.{axis}speed")
    if (speed := signals.column("VFR_HUD.airspeed")) and speed[1].any():
        signals.take("airspeed", "VFR_HUD.airspeed")
    signals.take("ground_speed", "VFR_HUD.groundspeed")
    signals.take("roll_demand", "NAV_CONTROLLER_OUTPUT.nav_roll", scale=DEGREE)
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
    known = column[1][np.isfinite(column[1])] if column else ()
    return int(np.median(known)) if len(known) else None


def telemetry_flight(format_name: str, messages: Messages, notes: list[str]) -> Flight:
    messages, system = _our_vehicle(messages, notes)
    _stamp(messages)
    signals = Signals(on_one_clock(messages, notes), notes)
    messages = signals.messages
    autopilot = AUTOPILOTS.get(_usual(signals, "HEARTBEAT.autopilot") or 0)
    kind = kind_of(_usual(signals, "HEARTBEAT.type"))
    is_px4 = autopilot == "px4"
    parameters, changes = parameter_history(_settings(messages.get("PARAM_VALUE", {}), is_px4))
    add_companion(signals, "NAMED_VALUE_FLOAT", "name", "value")
    _add_motion(signals)
    if "group_mlx" in (controls := messages.get("ACTUATOR_CONTROL_TARGET", {})):
        rows = controls["group_mlx"] == (kind == "vtol")
        messages["ACTUATOR_CONTROL_TARGET"] = select(controls, rows)
        signals.take("aileron", "ACTUATOR_CONTROL_TARGET.controls")
    if (servos := messages.get("SERVO_OUTPUT_RAW")) and not is_px4:
        servos = select(servos, ~(servos.get("port", np.zeros(len(servos["t"]))) > 0))

        def pwm_of(output: int) -> Array | None:
            return servos[f].astype(float) if (f := f"servo{output}_raw") in servos else None

        if recovered := aileron_from_servos(servos["t"], pwm_of, parameters, changes):
            origin = "SERVO_OUTPUT_RAW " + ", ".join(map(str, recovered[1]))
            signals.offer("aileron", origin, servos["t"], recovered[0])
        if "aileron" not in signals.found:
            notes.append(
                "Servo outputs are logged, but not the SERVOn parameters that tell which is the "
                "aileron and how far it travels."
            )
    texts = [text_of(text) for text in messages.get("STATUSTEXT", {}).get("text", ())]
    modes = PX4_MODES if is_px4 else MODES if kind in (None, *FIXED_WING) else {}
    return Flight(
        format_name,
        **signals.found,
        modes=mode_changes(signals.column("HEARTBEAT.custom_mode"), modes),
        parameters=parameters,
        parameter_changes=changes,
        vehicle=vehicle_named_in(texts, kind, system)
        if autopilot == "ardupilot"
        else Vehicle(autopilot, None, kind, system),
        origins=signals.origins,
        logging_advice=ADVICE | ({"aileron": "use the .ulg from the SD card"} if is_px4 else {}),
        notes=tuple(notes),
    )
