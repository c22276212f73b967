"""The firmwares' own roll controllers, step by step as each computes it."""

import math

from onboard.law import clamp
from sim.autopilot.firmware import Settings


def _smoothing(cutoff_hz: float, dt: float) -> float:
    return dt / (dt + 1 / (2 * math.pi * cutoff_hz)) if cutoff_hz > 0 else 1


class StockController:
    """Without derivative terms, slew limiter or demand shaping, which an upload turns off."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._integral = self._target = self._error = 0.0

    def step(self, error: float, rate: float, airspeed: float, dt: float) -> float:
        """The aileron for a bank error (demand less roll)."""
        s = self._settings
        if "FW_R_TC" in s:
            return clamp(self._px4(error, rate, airspeed, dt), -1, 1)
        scaler = clamp(s["SCALING_SPEED"] / max(airspeed, 1), 0.5, 2)
        most = math.radians(s["RLL2SRV_RMAX"]) or math.inf
        wanted = clamp(error / s["RLL2SRV_TCONST"], -most, most)
        law = self._rate_loop if "RLL_RATE_P" in s else self._old_loop
        return clamp(math.degrees(law(wanted, rate, scaler, dt)) / 45, -1, 1)

    def _integrate(self, growth: float, limit: float) -> float:
        self._integral = clamp(self._integral + growth, -limit, limit)
        return self._integral

    def _rate_loop(self, wanted: float, rate: float, scaler: float, dt: float) -> float:
        s = self._settings
        self._target += _smoothing(s["RLL_RATE_FLTT"], dt) * (wanted - self._target)
        error = (self._target - rate) * scaler**2
        self._error += _smoothing(s["RLL_RATE_FLTE"], dt) * (error - self._error)
        integral = self._integrate(s["RLL_RATE_I"] * self._error * dt, s["RLL_RATE_IMAX"])
        return s["RLL_RATE_FF"] * scaler * self._target + s["RLL_RATE_P"] * self._error + integral

    def _old_loop(self, wanted: float, rate: float, scaler: float, dt: float) -> float:
        P, I, D, tau, FF = (self._settings[f"RLL2SRV_{n}"] for n in ("P", "I", "D", "TCONST", "FF"))  # noqa: E741
        error, limit = (wanted - rate) * scaler, math.radians(self._settings["RLL2SRV_IMAX"] / 100)
        forward = max((P - I * tau) * tau - D, 0) + FF
        integral = self._integrate(error * I * tau * scaler * dt, limit)
        return (wanted * forward + error * D) * scaler + integral

    def _px4(self, error: float, rate: float, airspeed: float, dt: float) -> float:
        s = self._settings
        speed = max(airspeed, s["FW_AIRSPD_STALL"])
        scaler = s["FW_AIRSPD_TRIM"] / speed if s["FW_ARSP_SCALE_EN"] else 1
        most = math.radians(s["FW_R_RMAX"])
        wanted = clamp(error / s["FW_R_TC"], -most, most)
        integral = self._integrate(s["FW_RR_I"] * (wanted - rate) * dt, s["FW_RR_IMAX"])
        return s["FW_RR_FF"] * scaler * wanted + scaler**2 * (
            s["FW_RR_P"] * (wanted - rate) + integral
        )
