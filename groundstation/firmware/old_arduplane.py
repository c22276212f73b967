"""ArduPlane 4.0 and earlier, as a control target. Its P, I and D act on the angle:

k_ff = (P - I τ) τ - D + FF        k_p = D        k_i = I τ
"""

from dataclasses import replace

from groundstation.firmware.arduplane import ArduPlane
from groundstation.firmware.cascade import CascadeLaw
from groundstation.firmware.conditions import Condition
from groundstation.firmware.design import CascadeGains
from groundstation.firmware.names import Names
from groundstation.firmware.target import Parameters, Values
from synth.attitude.law import AxisName

ROLL_NAMES = Names(
    time_constant="RLL2SRV_TCONST",
    feed_forward="RLL2SRV_FF",
    p="RLL2SRV_P",
    i="RLL2SRV_I",
    d="RLL2SRV_D",
    integral_limit="RLL2SRV_IMAX",
    rate_limit_up="RLL2SRV_RMAX",
    rate_limit_down="RLL2SRV_RMAX",
)


class OldArduPlane(ArduPlane):
    title = "ArduPlane 4.0 or earlier"
    names = {"roll": ROLL_NAMES}
    min_tau_s = 0.1
    max_integral_limit = 4500  # full travel, in hundredths of a degree
    has_rate_loop = False

    def defaults(self, axis: AxisName) -> Values:
        names = self.names[axis]
        values = dict(zip(names.tunable, (0.0, 1.0, 0.3, 0.08, 0.5), strict=True))
        values |= {names.integral_limit: 3000.0, names.rate_limit_up: 0.0}
        return values | {self.scaling_speed: 15.0}

    def _own_law(
        self, law: CascadeLaw, names: Names, parameters: Parameters, condition: Condition
    ) -> CascadeLaw:
        forward, feedback = self.unit_gains(parameters, condition)
        derived = max((law.k_p - law.k_i * law.tau) * law.tau - law.k_d, 0) * forward / feedback
        return replace(
            law,
            k_ff=law.k_ff + derived,
            k_p=law.k_d,
            k_i=law.k_i * law.tau,
            k_d=0.0,
            integral_limit=law.integral_limit / self.max_integral_limit,
        )

    def _gain_values(self, names: Names, gains: CascadeGains) -> Values:
        tau, k_ff, k_p, k_i = gains.tau, gains.k_ff, gains.k_p, gains.k_i
        p = (k_ff + k_p) / tau + k_i
        return {names.time_constant: tau, names.p: p, names.i: k_i / tau, names.d: k_p}
