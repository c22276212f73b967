"""PX4's simulator link: our aircraft's sensors go in, and its controls come back, in lockstep."""

import math
import select
import socket
import time

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from sim.airframe import AIR_DENSITY
from sim.dynamics import Controls
from tests.firmware.bridged_aircraft import STEP_S, STEP_US

LATITUDE, LONGITUDE, METRES_PER_DEGREE = 47.4, 8.55, 111_200
FIELD_GAUSS = 0.215, 0.013, 0.429  # north, east and down, at that place
IMU_ALONE, ALL_SENSORS = 0x3F, 0x1FFF
STEPS_PER_FRAME, STEPS_PER_FIX = 5, 25  # a frame has the slower sensors, and the receiver
# PX4 takes a sensor without noise for a stuck one. In m/s², rad/s, gauss, hPa and hPa.
NOISE = np.array([*[0.03] * 3, *[0.002] * 3, *[0.002] * 3, 0.01, 0.005])
GPS_NOISE = np.array([*[0.1] * 3, *[0.03] * 3])  # in m and m/s
RC_CHANNELS = 18
PATIENCE_S = 60


class Bridge:
    """`t` is PX4's clock, which stands still between steps.

    `channels` are the receiver's pulses in µs, or None while the transmitter is off.
    """

    def __init__(self, connection, aircraft):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(PATIENCE_S)
        self.aircraft, self.channels = aircraft, None
        self._connection, self._codec = connection, mavlink.MAVLink(None)
        self._rng = np.random.default_rng(0)
        self._steps, self._answered_us, self._outputs = 0, None, [0.0] * 4
        self._epoch_us = round(1e6 * time.time())  # PX4 names its logs by the time of the fix

    @property
    def t(self):
        return self._steps * STEP_S

    @property
    def _now_us(self):
        return self._steps * STEP_US

    def step(self):
        self.aircraft.step(self._controls())
        self._steps += 1
        is_frame = self._steps % STEPS_PER_FRAME == 0
        messages = [self._fix()] if self._steps % STEPS_PER_FIX == 0 else []
        if is_frame and self.channels:
            messages.append(self._receiver())
        messages.append(self._sensors(ALL_SENSORS if is_frame else IMU_ALONE))
        self._connection.sendall(b"".join(message.pack(self._codec) for message in messages))
        self._await_controls()

    def _await_controls(self):
        # PX4 sends none until its controllers run, and needs time to pass to get there.
        if self._answered_us is None and select.select([self._connection], [], [], STEP_S)[0]:
            self._receive()
        while self._answered_us is not None and self._answered_us < self._now_us:
            self._receive()

    def _receive(self):
        if not (data := self._connection.recv(65_536)):
            raise ConnectionError("PX4 has stopped: see its output.txt")
        for message in self._codec.parse_buffer(data) or ():
            if message.get_type() == "HIL_ACTUATOR_CONTROLS":
                self._answered_us, self._outputs = message.time_usec, message.controls[:4]

    def _controls(self):
        if not self.aircraft.airframe.elevons:
            return Controls(*self._outputs)
        left, right, _, throttle = self._outputs
        return Controls((right - left) / 2, (right + left) / 2, 0.0, throttle)

    def _sensors(self, updated):
        a = self.aircraft
        static_hpa = 1013.25 * (1 - 2.25577e-5 * a.height) ** 5.25588
        dynamic_hpa = AIR_DENSITY / 2 * a.airspeed**2 / 100
        true = (*a.specific_force, *a.rates, *a.in_body_axes(*FIELD_GAUSS), static_hpa, dynamic_hpa)
        measured = (true + NOISE * self._rng.normal(size=len(NOISE))).tolist()
        return self._codec.hil_sensor_encode(self._now_us, *measured, a.height, 15, updated)

    def _fix(self):
        true = (*self.aircraft.state[:3], *self.aircraft.velocity)
        north, east, down, *velocity = true + GPS_NOISE * self._rng.normal(size=len(GPS_NOISE))
        east_scale = METRES_PER_DEGREE * math.cos(math.radians(LATITUDE))
        vn, ve, vd = (round(100 * part) for part in velocity)
        return self._codec.hil_gps_encode(
            time_usec=self._epoch_us + self._now_us,
            fix_type=3,
            lat=round(1e7 * (LATITUDE + north / METRES_PER_DEGREE)),
            lon=round(1e7 * (LONGITUDE + east / east_scale)),
            alt=round(-1000 * down),
            eph=50,
            epv=80,
            vel=round(math.hypot(vn, ve)),
            vn=vn,
            ve=ve,
            vd=vd,
            cog=round(100 * math.degrees(math.atan2(ve, vn))) % 36_000,
            satellites_visible=14,
        )

    def _receiver(self):
        pulses = [*self.channels, *[1500] * (RC_CHANNELS - len(self.channels))]
        return self._codec.rc_channels_encode(self._now_us // 1000, RC_CHANNELS, *pulses, 100)
