"""One flight in the formats that the simulator does not write."""

import struct

import numpy as np
from pymavlink import DFReader
from scipy.spatial.transform import Rotation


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
    command, slow = np.c_[aileron.values, 0 * aileron.t, 0 * aileron.t], speed.t[::5]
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


def ulog(topics):
    head = b"ULog\x01\x12\x35\x01" + bytes(8) + _message("B", bytes(40))
    head += _keyed("I", "uint32_t ver_sw_release", struct.pack("<I", 0x010F00FF))
    head += _keyed("P", "float FW_R_TC", struct.pack("<f", 0.4))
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
