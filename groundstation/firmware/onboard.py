"""Our own loop on a companion computer, as a control target."""

import numpy as np

from groundstation.errors import Reason, Refusal
from groundstation.firmware.conditions import Speed
from groundstation.firmware.design import LoopDesign
from groundstation.firmware.target import LinearLaw, Parameters, Values
from onboard.law import MAX_SCALE, MIN_SCALE
from onboard.parameters import GAIN_SET, in_range, single
from synth.attitude.law import AnyGains, AxisName, Gains
from synth.attitude.uncertain_plant import UncertainPlant


class Onboard:
    title = "rolltune's onboard loop"
    axis: AxisName = "roll"
    system = "ardupilot"  # no other lends out the aileron alone
    # Attitude out to a companion and its override back in each wait for a 50 Hz task.
    delay_s = 0.04

    def objections(self, axis: AxisName, system: str | None = None) -> list[Reason]:
        """Why it cannot fly this axis, beside an autopilot of this system if that is known."""
        if axis != self.axis:
            return [Reason("The onboard loop flies roll only.", "not_for_companion")]
        if system not in (None, self.system):
            return [Reason("The onboard loop works with ArduPlane alone.", "not_for_companion")]
        return []

    def delay_of(self, parameters: Parameters) -> float:
        """The budget, or what the loop has measured if that is more."""
        return max(self.delay_s, parameters.get("RT_DELAY", 0) / 1000)

    def gain_set(self, gains: AnyGains, trim: float, airspeed: float | None) -> Values:
        return dict(zip(GAIN_SET, (*gains, trim, airspeed or 0.0), strict=True))

    def parameters_for(
        self, design: LoopDesign, plant: UncertainPlant, present: Parameters, speed: Speed
    ) -> Values:
        values = self.gain_set(design.gains, plant.trim, speed.m_s)
        for name, value in values.items():
            if not in_range(name, single(value)):
                text = f"{name} would be {value:.3g}, which is beyond the onboard loop's range."
                raise Refusal(f"{text} Use gentler weights, or trim the aircraft.", code="unmapped")
        return values

    def law(self, parameters: Parameters, axis: AxisName, speed: Speed) -> LinearLaw:
        k_phi, k_p, k_int, _, design_m_s = (parameters[name] for name in GAIN_SET)
        scale = 1.0
        if design_m_s and speed.m_s:
            scale = float(np.clip(design_m_s / speed.m_s, MIN_SCALE, MAX_SCALE))
        gains = Gains(scale * k_phi, scale * k_p, scale * k_int)
        return LinearLaw(gains.controller, self.delay_of(parameters))


ONBOARD = Onboard()
