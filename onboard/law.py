"""u = trim - k_phi (φ - φ_cmd) - k_p p - k_int ∫(φ - φ_cmd) dt, with no clock and no I/O."""

# Roll rate for a given aileron goes with airspeed. The bounds limit what a blocked or icing pitot
# can do: in cruise it costs 3 dB of the margin, and above the design speed more.
MIN_SCALE = 0.6
MAX_SCALE = 1.4
# The integral is there for trim errors; more than this would be winding up.
INTEGRAL_LIMIT = 0.35
# The difference from the pilot's last aileron fades over about this time.
HANDOVER_S = 0.4


def clamp(value: float, low: float, high: float) -> float:
    if value < low:
        return low
    if value > high:
        return high
    return value


class RollLaw:
    def __init__(
        self,
        k_phi: float,
        k_p: float,
        k_int: float,
        trim: float = 0.0,
        design_airspeed: float = 0.0,
        limit: float = 1.0,
    ) -> None:
        """A design airspeed of zero turns the scaling off."""
        self.k_phi = k_phi
        self.k_p = k_p
        self.k_int = k_int
        self.trim = trim
        self.design_airspeed = design_airspeed
        self.limit = limit
        self.integral = 0.0  # in units of aileron
        self._handover = 0.0
        self._transfer_from: float | None = None

    def bumpless_transfer(self, aileron: float) -> None:
        """Makes the next command equal `aileron`, so that engaging gives no jolt."""
        self.integral = 0.0
        self._transfer_from = aileron

    def step(self, roll: float, rate: float, demand: float, airspeed: float, dt: float) -> float:
        scale = 1.0
        if self.design_airspeed:
            scale = clamp(self.design_airspeed / max(airspeed, 1.0), MIN_SCALE, MAX_SCALE)
        error = roll - demand
        command = self.trim + self.integral - scale * (self.k_phi * error + self.k_p * rate)
        if self._transfer_from is not None:
            self._handover = self._transfer_from - command
            self._transfer_from = None
        command += self._handover
        self._handover *= HANDOVER_S / (HANDOVER_S + dt)
        growth = -scale * self.k_int * error * dt
        # Written so that NaN, for which every comparison is false, never enters the integral.
        if abs(command) < self.limit or growth * command < 0:
            self.integral = clamp(self.integral + growth, -INTEGRAL_LIMIT, INTEGRAL_LIMIT)
        return clamp(command, -self.limit, self.limit)
