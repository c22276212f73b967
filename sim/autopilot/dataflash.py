"""Writing a DataFlash log, with ArduPlane's names, units and default rates."""

import struct
from math import degrees, hypot
from typing import Any

from sim.autopilot.snapshot import Snapshot

_CODES = dict(zip("BMhHiIQfnNZcCeL", "B B h H i I Q f 4s 16s 64s h H i i".split(), strict=True))  # noqa: SIM905
_SCALES = {"c": 100, "C": 100, "e": 100, "L": 1e7}
FORMATS = {
    "FMT": ("BBnNZ", "Type,Length,Name,Format,Columns"),
    "PARM": ("QNf", "TimeUS,Name,Value"),
    "MSG": ("QZ", "TimeUS,Message"),
    "MODE": ("QMBB", "TimeUS,Mode,ModeNum,Rsn"),
    "STAT": ("QBBB", "TimeUS,isFlying,Armed,Stage"),
    "ATT": ("QffffH", "TimeUS,DesRoll,Roll,DesPitch,Pitch,Yaw"),
    "IMU": ("QBffffffB", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,GH"),
    "AETR": ("Qffff", "TimeUS,Ail,Elev,Thr,Rudd"),
    "RCIN": ("QHHHHHHHH", "TimeUS,C1,C2,C3,C4,C5,C6,C7,C8"),
    "RCOU": ("QHHHH", "TimeUS,C1,C2,C3,C4"),
    "ARSP": ("QBfBB", "TimeUS,I,Airspeed,U,H"),
    "GPS": ("QBBIHLLef", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt,Spd"),
    "NVAL": ("QINfBB", "TimeUS,TimeBootMS,Name,Value,SSys,SCom"),
    "RTT": ("Qffffff", "TimeUS,Roll,Pitch,Yaw,Ail,Elev,Rudd"),
}
GPS_WEEK = 2400


class DataFlashWriter:
    def __init__(self, formats: dict[str, tuple[str, str]] = FORMATS) -> None:
        self.content = bytearray()
        self._kinds = {
            name: (number, codes, struct.Struct("<" + "".join(map(_CODES.__getitem__, codes))))
            for number, (name, (codes, _)) in enumerate(formats.items(), 128)
        }
        for name, (number, codes, layout) in self._kinds.items():
            self.write("FMT", number, layout.size + 3, name, codes, formats[name][1])

    def write(self, name: str, *values: Any) -> None:
        number, codes, layout = self._kinds[name]
        packed = (
            value.encode()
            if code in "nNZ"
            else value
            if code == "f"
            else round(value * _SCALES.get(code, 1))
            for code, value in zip(codes, values, strict=True)
        )
        self.content += bytes((0xA3, 0x95, number)) + layout.pack(*packed)

    def record(self, now: Snapshot, step: int) -> None:
        """Call this at 50 Hz."""
        t, m = 1000 * now.boot_ms, now.motion
        self.write("IMU", t, 0, m.p, m.q, m.r, *now.acceleration, 1)
        if step % 2 == 0:
            aileron, elevator, rudder, throttle = now.controls
            angles = map(degrees, (now.demand, m.roll, now.pitch_demand, m.pitch))
            self.write("ATT", t, *angles, degrees(m.yaw) % 360)
            self.write("AETR", t, 4500 * aileron, 4500 * elevator, 100 * throttle, 4500 * rudder)
            self.write("RCIN", t, *now.channels)
            self.write("RCOU", t, *now.servos)
        if step % 5 == 0:
            self.write("ARSP", t, 0, m.airspeed, 1, 1)
        if step % 10 == 0:
            self.write("STAT", t, 1, 1, 3)
        if now.new_fix:
            speed = hypot(now.fix.north_speed, now.fix.east_speed)
            self.write("GPS", t, 0, 3, now.boot_ms, GPS_WEEK, *now.position, speed)
