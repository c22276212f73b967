"""One flight in the formats that the simulator does not write."""

import struct

import numpy as np
from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation

from sim.autopilot.dataflash import DataFlashWriter


def dataflash_messages(path, **match):
    reader = DFReader.DFReader_binary(str(path))
    try:
        yield from iter(lambda: reader.recv_match(**match), None)
    finally:
        reader.close()


def text_log(bin_path):
    """As Mission Planner converts a .bin, by way of pymavlink."""
    rows = ([m.get_type(), *list(m.to_dict().values())[1:]] for m in dataflash_messages(bin_path))
    return "".join(", ".join(map(str, row)) + "\r\n" for row in rows).encode()


def dataflash(rows, parameters=None):
    """From (message, seconds, fields)."""
    reports = [("PARM", 0, {"Name": n, "Value": v}) for n, v in (parameters or {}).items()]
    formats = {"FMT": ("BBnNZ", "Type,Length,Name,Format,Columns")}
    for name, _, fields in reports + rows:
        codes = ("Z" if isinstance(value, str) else "f" for value in fields.values())
        formats[name] = ("Q" + "".join(codes), ",".join(["TimeUS", *fields]))
    log = DataFlashWriter(formats)
    for name, t, fields in reports + rows:
        log.write(name, 1e6 * t, *fields.values())
    return bytes(log.content)


def tlog(rows, parameters=None, autopilot=3):
    """From (message, seconds, fields), sent by a plane. Fields that are not given are zero."""
    start = [("HEARTBEAT", 0, {"type": 1, "autopilot": autopilot, "base_mode": 128})]
    for name, value in (parameters or {}).items():
        start.append(("PARAM_VALUE", 0, {"param_id": name, "param_value": value, "param_type": 9}))
    content = bytearray()
    for name, t, fields in start + rows:
        kind = getattr(mavlink, f"MAVLink_{name.lower()}_message")
        given = {"time_boot_ms": round(1e3 * t), "time_usec": round(1e6 * t)} | fields
        values = (given.get(field, 0) for field in kind.fieldnames)
        message = kind(*(value.encode() if isinstance(value, str) else value for value in values))
        codec = mavlink.MAVLink(None, fields.get("system", 1), fields.get("component", 1))
        content += struct.pack(">Q", 17 * 10**14 + round(1e6 * t)) + message.pack(codec)
    return bytes(content)


def _message(kind, body):
    return struct.pack("<HB", len(body), ord(kind)) + body


def _keyed(kind, key, value):
    return _message(kind, bytes([len(key)]) + key.encode() + value)


def px4_topics(flight, modern, vtol=False):
    """By (topic, instance): times and fields, as PX4 1.15 or PX4 1.9 names them."""
    roll, rate, aileron, speed = flight.roll, flight.roll_rate, flight.aileron, flight.airspeed
    angles = np.c_[0 * roll.t + 1, flight.pitch.values, roll.values]
    quaternion = Rotation.from_euler("ZYX", angles).as_quat()[:, [3, 0, 1, 2]]
    rates = np.c_[rate.values, flight.pitch_rate.values, flight.yaw_rate.values]
    command = np.c_[aileron.values, flight.elevator.values, flight.rudder.values]
    slow = speed.t[::5]
    status = {"arming_state": 2, "nav_state": 0, "system_type": 22 if vtol else 1, "is_vtol": vtol}
    status |= {"vehicle_type": 2} if modern else {"is_rotary_wing": 0}
    topics = {
        ("vehicle_status", 0): (slow, {name: value + 0 * slow for name, value in status.items()})
    }
    topics["vehicle_attitude", 0] = (roll.t, {"q": quaternion})
    if not modern:
        return topics | {
            ("sensor_combined", 0): (rate.t, {"gyro_rad": rates}),
            ("actuator_controls_0", 0): (aileron.t, {"control": command}),
            ("airspeed", 0): (speed.t, {"indicated_airspeed_m_s": speed.values}),
        }
    return topics | {
        ("vehicle_angular_velocity", 0): (rate.t, {"xyz": rates}),
        ("vehicle_torque_setpoint", 0): (aileron.t, {"xyz": command * (not vtol)}),
        ("vehicle_torque_setpoint", 1): (aileron.t, {"xyz": command * vtol}),
        ("airspeed_validated", 0): (speed.t, {"calibrated_airspeed_m_s": speed.values}),
    }


def ulog(topics, parameters=None):
    head = b"ULog\x01\x12\x35\x01" + bytes(8) + _message("B", bytes(40))
    head += _keyed("I", "uint32_t ver_sw_release", struct.pack("<I", 0x010F00FF))
    for name, value in ({"FW_R_TC": 0.4} | (parameters or {})).items():
        head += _keyed("P", f"float {name}", struct.pack("<f", value))
    subscriptions, data = b"", []
    for number, ((name, instance), (t, fields)) in enumerate(topics.items()):
        types = (f"float{f'[{v.shape[1]}]' if v.ndim > 1 else ''} {n};" for n, v in fields.items())
        head += _message("F", f"{name}:uint64_t timestamp;{''.join(types)}".encode())
        subscriptions += _message("A", struct.pack("<BH", instance, number) + name.encode())
        for time, row in zip(t, np.column_stack([*fields.values()]).astype("<f4"), strict=True):
            data.append(
                (time, _message("D", struct.pack("<HQ", number, round(1e6 * time)) + row.tobytes()))
            )
    data.append((np.median(t), _keyed("I", "char[5] note", b"hello")))
    return head + subscriptions + b"".join(message for _, message in sorted(data))
