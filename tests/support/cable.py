"""A serial cable to a simulated vehicle, which can be pulled out and plugged in again."""

import threading
import time

from pymavlink.dialects.v20 import common as mavlink

from sim.serving import PtyPort


class Cable:
    """Wraps a pty. Pulling closes it, so that the port fails and goes, as a USB device's does."""

    def __init__(self, port):
        self._port, self._lock = port, threading.RLock()
        self.device = port.device
        self._is_time = None

    def pull_when(self, is_time):
        """`is_time` is asked before each frame that the vehicle sends, and that frame is lost."""
        self._is_time = is_time

    def plug_in(self):
        """Gives the port's name, which may be another."""
        with self._lock:
            self._port, self._is_time = PtyPort(), None
            self.device = self._port.device
        return self.device

    def read(self, timeout_s):
        with self._lock:
            if self._port:
                return self._port.read(timeout_s)
        time.sleep(timeout_s)
        return b""

    def write(self, data):
        with self._lock:
            if self._is_time and self._is_time(data):
                self.close()
            if self._port:
                self._port.write(data)

    def close(self):
        with self._lock:
            if self._port:
                self._port.close()
            self._port = None


def is_log_data(frame):
    return frame[7:10] == bytes([mavlink.MAVLINK_MSG_ID_LOG_DATA, 0, 0])
